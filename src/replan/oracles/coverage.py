"""Coverage as the method sees it: the elements are the options, and what they cover is a submodular function."""

from collections.abc import Callable, Sequence

import numpy as np

from replan.kinds.cover.sets import times_covered
from replan.kinds.cover.space import CoverSpace
from replan.kinds.space import Space
from replan.lagrange.objectives import Given, Submodular
from replan.lagrange.oracle import Oracle, Selection
from replan.model.arrays import Bools, Floats, Ints


class Covering(Submodular):
    """The objective, and its oracle from one over all columns, in which the covered elements have their own."""

    def __init__(self, space: Space, oracle: Oracle, gain: Ints) -> None:
        assert isinstance(space, CoverSpace)
        super().__init__(lambda options: float(self._rewards[self._covered(options)].sum()))
        self._sets, self._item, self._oracle = space.sets, space.columns.item, oracle
        self.options, self.closed = space.sets.columns, space.closed
        self.ratio, self.enumerable = oracle.ratio, oracle.enumerable
        self._rewards = gain[self.options :].astype(np.float64)

    def __call__(self, profits: Floats, given: Given = ()) -> Selection | None:
        within_reach = self._covered(np.flatnonzero(np.isfinite(profits))) & ~self._covered(given)
        answer = self._oracle(np.append(profits, self._rewards * within_reach), given)
        return answer and answer.only(answer.elements < self.options)

    def growth(self, given: Given) -> tuple[Callable[[int], float], Callable[[int], None]]:
        sets, left = self._sets, self._rewards * ~self._covered(given)

        def elements(option: int) -> Ints:
            return sets.element[sets.first[self._item[option]] : sets.first[self._item[option] + 1]]

        return lambda option: float(left[elements(option)].sum()), lambda option: left.put(elements(option), 0.0)

    def _covered(self, options: Sequence[int] | Ints) -> Bools:
        return times_covered(self._sets, self._item[np.array(options, np.int64)]) > 0
