"""The greedy oracle. An item that it takes shuts out at most as many of an optimum's as it has conflicts."""

import numpy as np

from replan.formulation.graph import Lists, independent
from replan.lagrange.oracle import Selection
from replan.model.arrays import Floats, Ints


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
