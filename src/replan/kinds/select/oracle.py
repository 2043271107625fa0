"""The greedy oracle. An item that it takes shuts out at most as many of an optimum's as it has conflicts."""

import numpy as np

from replan.core.jit import kernel
from replan.kinds.select.graph import Lists
from replan.lagrange.oracle import Selection
from replan.model.arrays import Bools, Floats, Ints


class Greedy:
    """Takes columns by falling profit. Its ratio is 1 over the largest degree, and 1 without conflicts."""

    enumerable = True

    def __init__(self, graph: Lists, item: Ints, place: Ints) -> None:
        self._graph, self._item, self._place = graph, item, place
        self.ratio = 1 / int(np.diff(graph.first).max(initial=1))

    def __call__(self, profits: Floats, given: tuple[int, ...] = ()) -> Selection | None:
        worthy = np.flatnonzero(profits > 0)
        order = np.append(np.array(given, np.int64), worthy[np.argsort(-profits[worthy], kind="stable")])
        taken = independent(self._graph, self._item[order])
        return Selection(order[taken], self._place[order[taken]]) if taken[: len(given)].all() else None


def independent(graph: Lists, items: Ints) -> Bools:
    """Which of the items are taken if each is, in turn, unless it or a neighbour has been."""
    taken = np.zeros(len(items), bool)
    _take_in_turn(graph, items, np.zeros(len(graph.first), bool), taken)
    return taken


@kernel
def _take_in_turn(graph: Lists, items: Ints, shut: Bools, taken: Bools) -> None:
    for turn in range(len(items)):
        item = items[turn]
        if not shut[item]:
            taken[turn] = shut[item] = True
            for other in graph.entries[graph.first[item] : graph.first[item + 1]]:
                shut[other] = True
