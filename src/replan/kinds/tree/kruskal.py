"""Kruskal's algorithm, which is exact: as the relaxation of the budgets, and as the oracle."""

from dataclasses import dataclass

import numpy as np

from replan.bounds.volume import Relaxed
from replan.formulation.goal import Goal
from replan.kinds.itemwise import ItemRelaxation
from replan.lagrange.oracle import Selection
from replan.model.arrays import Array, Bools, Floats, Ints
from replan.runtime.jit import kernel
from replan.runtime.tuning import nominal


@dataclass(frozen=True)
class Graph:
    ends: Ints
    """For each item."""
    nodes: int
    spanning: bool

    def acyclic(self, items: Ints) -> Bools:
        """Which of the items are taken if each is, in turn, unless it closes a cycle."""
        taken = np.zeros(len(items), bool)
        _join_in_turn(self.ends, items, np.arange(self.nodes), taken)
        return taken


class PricedForest(ItemRelaxation):
    """Only the goal's rows are priced. Required edges go first; should they hold a cycle, less is required."""

    def __init__(self, graph: Graph, goal: Goal) -> None:
        self._graph, self._goal = graph, goal
        self.floor = np.zeros(0)

    def steps(self, sizes: Floats) -> Floats:
        return self.floor

    def choose(self, prices: Floats, value: Floats) -> tuple[Relaxed, Array]:
        items = np.flatnonzero((value > -np.inf) & (self._goal.required | (value > 0) | self._graph.spanning))
        items = items[np.argsort(np.where(self._goal.required, -np.inf, -value)[items], kind="stable")]
        items = items[self._graph.acyclic(items)]
        return Relaxed(float(value[items].sum()), self.floor, self.floor, nominal(layouts=len(self._goal.item))), items


class Kruskal:
    ratio, enumerable = 1.0, True

    def __init__(self, graph: Graph, item: Ints, place: Ints) -> None:
        self._graph, self._item, self._place = graph, item, place

    def __call__(self, profits: Floats, given: tuple[int, ...] = ()) -> Selection | None:
        worthy = np.flatnonzero((profits > 0) | self._graph.spanning)
        order = np.append(np.array(given, np.int64), worthy[np.argsort(-profits[worthy], kind="stable")])
        taken = self._graph.acyclic(self._item[order])
        return Selection(order[taken], self._place[order[taken]]) if taken[: len(given)].all() else None


@kernel
def _root(leader: Ints, node: int) -> int:
    while leader[node] != node:
        leader[node] = leader[leader[node]]
        node = leader[node]
    return node


@kernel
def _join_in_turn(ends: Ints, items: Ints, leader: Ints, taken: Bools) -> None:
    for turn in range(len(items)):
        a, b = _root(leader, ends[items[turn], 0]), _root(leader, ends[items[turn], 1])
        leader[a], taken[turn] = b, a != b
