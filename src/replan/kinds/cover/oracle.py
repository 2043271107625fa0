"""A greedy oracle for coverage less costs.

Greedy choice has no constant ratio for a submodular function less a linear one. What holds is this: the function is
subadditive, so the best single item, with which greedy begins, earns at least 1/n of the optimum.
"""

from collections.abc import Callable

import numpy as np

from replan.formulation.columns import Choice
from replan.kinds.cover.sets import Sets
from replan.lagrange.oracle import Selection
from replan.model.arrays import Bools, Floats, Ints, best_of_each
from replan.runtime.jit import kernel


class Greedy:
    enumerable = False

    def __init__(self, sets: Sets, item: Ints, closed: Callable[[Ints], Choice]) -> None:
        self._sets, self._item, self._closed = sets, item[: sets.columns], closed
        self.ratio = 1 / max(len(sets.first) - 1, 1)

    def __call__(self, profits: Floats, given: tuple[int, ...] = ()) -> Selection | None:
        sets, best = self._sets, best_of_each(self._item, profits[: self._sets.columns])
        worth = np.maximum(profits[sets.columns :], 0)
        margin = np.full(len(sets.first) - 1, -np.inf)
        margin[self._item[best]] = profits[best]
        margin += np.bincount(sets.owner, np.repeat(worth, np.diff(sets.first_owner)), len(margin))
        taken = np.zeros(len(margin), bool)
        _take_greedily(sets, worth, margin, taken)
        return Selection(*self._closed(best[taken[self._item[best]]]))


@kernel
def _take_greedily(sets: Sets, worth: Floats, margin: Floats, taken: Bools) -> None:
    while True:
        best, most = -1, 0.0
        for item in range(len(margin)):
            if margin[item] > most and not taken[item]:
                best, most = item, margin[item]
        if best < 0:
            return
        taken[best] = True
        for element in sets.element[sets.first[best] : sets.first[best + 1]]:
            if worth[element] > 0:
                for owner in sets.owner[sets.first_owner[element] : sets.first_owner[element + 1]]:
                    margin[owner] -= worth[element]
                worth[element] = 0.0
