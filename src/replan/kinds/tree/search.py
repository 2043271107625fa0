"""Annealing by two steps: drop an edge, or take one and drop another from the cycle that it closes."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from replan.formulation.columns import Choice
from replan.kinds.tree.kruskal import Graph, PricedForest
from replan.kinds.tuning import TREE
from replan.model.arrays import Floats, Ints, grouped
from replan.runtime.jit import integer, kernel, uniform
from replan.search.annealing import (
    Annealing,
    AnnealingState,
    accepts,
    add_to_move,
    assign,
    begin,
    commit,
    drift_prices,
    merit,
)
from replan.search.task import SearchTask


class Forest(NamedTuple):
    ends: Ints
    spanning: bool
    parent: Ints
    """For each node, or -1 at a root."""
    edge: Ints
    """The item that joins a node to its parent."""
    seen: Ints
    """When each node was last passed, and on which side; the last entry is the clock."""
    value: Floats
    """Each column's, at the starting row prices. It says which edge of a cycle to try without."""


class Search(Annealing):
    hot, cold = TREE.hot, TREE.cold

    def __init__(self, graph: Graph, placed: Callable[[Ints], Choice], task: SearchTask) -> None:
        goal, row_prices = task.goal, task.prices.row_prices
        value, relaxed = goal.priced(row_prices), placed(PricedForest(graph, goal).columns(np.zeros(0), row_prices)[1])
        # The relaxed forest is optimal at its own weight, and so the place to start, unless the best plan is as good.
        lag = value[relaxed.column].sum() - value[task.start.column].sum()
        scale = float(value.std() or np.abs(value).mean() or 1.0)
        if goal.score(task.start) is None or lag > scale:
            task = replace(task, start=relaxed)
        super().__init__(task, scale)
        self._placed, nowhere = placed, np.full(graph.nodes, -1)
        self._forest = Forest(
            graph.ends, graph.spanning, nowhere, nowhere.copy(), np.zeros(graph.nodes + 1, np.int64), value
        )
        items = goal.item[task.start.column]
        first, order = grouped(graph.ends[items].ravel(), graph.nodes)
        hang(self._forest, first, items[order // 2], np.zeros(graph.nodes, np.int64))

    def anneal(self, temperature: float, proposals: int) -> None:
        anneal(self._forest, self.state, temperature, proposals)

    def choice(self, columns: Ints) -> Choice:
        return self._placed(columns)


@kernel
def hang(forest: Forest, first: Ints, incident: Ints, queue: Ints) -> None:
    """Root each tree, breadth first."""
    for root in range(len(queue)):
        head, tail = 0, 1 if forest.parent[root] < 0 else 0
        queue[0] = root
        while head < tail:
            node, head = queue[head], head + 1
            for item in incident[first[node] : first[node + 1]]:
                if item != forest.edge[node]:
                    child = forest.ends[item, 0] + forest.ends[item, 1] - node
                    forest.parent[child], forest.edge[child], queue[tail], tail = node, item, child, tail + 1


@kernel
def meeting(forest: Forest, a: int, b: int, state: AnnealingState) -> int:
    """The nearest common ancestor of two nodes, or -1. They climb in turns, so the work follows the cycle's length."""
    forest.seen[-1] += 1
    while a >= 0 or b >= 0:
        if a >= 0:
            if forest.seen[a] == forest.seen[-1]:
                return a
            forest.seen[a], a = forest.seen[-1], forest.parent[a]
        a, b = b, a
        state.steps[0] += 8
    return -1


@kernel
def attach(forest: Forest, node: int, parent: int, item: int, last: int) -> None:
    """Hang a node from a new parent, turning the path from it up to `last` (or its root) around."""
    while node >= 0:
        above, edge = -1 if node == last else forest.parent[node], forest.edge[node]
        forest.parent[node], forest.edge[node] = parent, item
        node, parent, item = above, node, edge


@kernel
def anneal(forest: Forest, state: AnnealingState, temperature: float, proposals: int) -> None:
    come, go = integer(1), integer(-1)
    for proposal in range(proposals):
        if proposal % 16 == 0:
            drift_prices(state)
        column = integer(uniform(state.random) * len(state.item))
        item = state.item[column]
        present, a, b = state.column[item], forest.ends[item, 0], forest.ends[item, 1]
        if present == column and forest.spanning:
            continue
        begin(state)
        if present >= 0:
            add_to_move(state, present, go)
        if present != column:
            add_to_move(state, column, come)
        cut, side, least = go, a, np.inf
        top = meeting(forest, a, b, state) if present < 0 else go
        for end in (a, b):
            node = end
            while top >= 0 and node != top:
                edge = forest.edge[node]
                worth = (
                    forest.value[state.column[edge]]
                    + state.missing_penalty * state.required[edge]
                    + TREE.cut_noise * temperature * uniform(state.random)
                )
                if worth < least:
                    cut, side, least = node, end, worth
                node = forest.parent[node]
        if cut >= 0:
            add_to_move(state, state.column[forest.edge[cut]], go)
        if not accepts(state, merit(state), temperature):
            continue
        if cut >= 0:
            assign(state, forest.edge[cut], go)
        if present < 0:
            attach(forest, side, a + b - side, item, cut)
        elif present == column:
            child = a if forest.edge[a] == item else b
            forest.parent[child], forest.edge[child] = -1, -1
        assign(state, item, column if present != column else go)
        commit(state)
    state.steps[0] += proposals * (30 + 5 * len(state.limit))
