"""The tree kind as the engine sees it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from replan.exact.model import Finding, Intervals, Model
from replan.formulation.columns import Choice, OldPlaces
from replan.formulation.goal import Goal
from replan.formulation.rows import Rows
from replan.kinds.itemwise import ItemRelaxation, ItemwiseSpace
from replan.kinds.tree.kruskal import Graph, Kruskal, PricedForest
from replan.kinds.tree.search import Search
from replan.kinds.tuning import TREE
from replan.lagrange.oracle import Oracle
from replan.model.arrays import Ints
from replan.model.problem import GONE, Problem
from replan.runtime.time_budget import TimeBudget
from replan.search.annealing import Annealing
from replan.search.task import SearchTask


@dataclass
class ForestModel:
    """Cycles are forbidden as they turn up."""

    column: Ints
    rows: Rows
    ends: Ints
    placed: Callable[[Ints], Choice]
    intervals: Intervals | None = None

    def realise(self, chosen: Ints) -> Choice | Rows:
        around: dict[int, set[int]] = {}
        cuts = []
        for a, b in self.ends[chosen].tolist():
            nodes = around.setdefault(a, {a})
            if b in nodes:
                cuts.append(self._no_cycle_among(self._without_leaves(chosen, nodes)))
            else:
                smaller, larger = sorted((nodes, around.setdefault(b, {b})), key=len)
                larger |= smaller
                around.update(dict.fromkeys(smaller, larger))
        return Rows.joined(cuts) if cuts else self.placed(self.column[chosen])

    def _without_leaves(self, chosen: Ints, nodes: set[int]) -> Ints:
        edges = self.ends[chosen][np.isin(self.ends[chosen], list(nodes)).all(axis=1)]
        while not (inner := (np.bincount(edges.ravel())[edges] > 1).all(axis=1)).all():
            edges = edges[inner]
        return np.unique(edges)

    def _no_cycle_among(self, nodes: Ints) -> Rows:
        return Rows.one(np.flatnonzero(np.isin(self.ends, nodes).all(axis=1)), 1, len(nodes) - 1)


class TreeSpace(ItemwiseSpace):
    plain_rows = False

    def __init__(self, problem: Problem, old: OldPlaces) -> None:
        network, item = problem.network, problem.options.item
        assert network is not None
        super().__init__(problem, old, usable=network.ends[item, 0] != network.ends[item, 1])
        self.graph = Graph(network.ends, len(network.nodes), network.spanning)
        if network.spanning:
            # A forest spans each component if it has as many edges as a forest can.
            self.columns = replace(
                self.columns, fewest=int(self.graph.acyclic(item[problem.options.resource != GONE]).sum())
            )
        self.min_search = TREE.min_search(len(self.columns.item))
        self.effort = max(3.0, TREE.whole_run * self.min_search)

    def feasible_part(self, choice: Choice) -> Choice:
        item = self.columns.item[choice.column]
        order = np.argsort(~self.columns.required[item], kind="stable")
        return choice.only(order[self.graph.acyclic(item[order])])

    def relaxation(self, goal: Goal) -> ItemRelaxation:
        return PricedForest(self.graph, goal)

    def annealing(self, task: SearchTask) -> Annealing:
        return Search(self.graph, self.placed, task)

    def solve_directly(self, goal: Goal, time: TimeBudget) -> Finding:
        """Kruskal's algorithm is exact for one amount with ties broken by another, in whole numbers.

        That settles a goal whose best forest keeps its rows, and one with a row at the least weight any forest has.
        """
        required = np.flatnonzero(goal.required)
        if not self.graph.acyclic(required).all():
            return Finding(None, -np.inf)
        tie = -goal.weight[goal.tie_row] if goal.tie_row >= 0 else np.zeros_like(goal.gain)
        best = self._best_by(goal, goal.gain, tie)
        bound = int(goal.gain[best.column].sum())
        for weight, limit in zip(goal.weight, goal.limit) if goal.score(best) is None else ():
            lightest = self._best_by(goal, -weight, goal.gain)
            if (least := weight[lightest.column].sum()) > limit:
                return Finding(None, -np.inf)
            if least == limit and (gain := int(goal.gain[lightest.column].sum())) <= bound:
                best, bound = lightest, gain
        return Finding(best, bound)

    def _best_by(self, goal: Goal, first: Ints, second: Ints) -> Choice:
        required = goal.required[goal.item]
        order = np.lexsort((-second, -first, ~required))
        order = order[(required | (first > 0) | ((first == 0) & (second > 0)) | self.graph.spanning)[order]]
        return self.placed(order[self.graph.acyclic(goal.item[order])])

    def core(self, placements: Choice) -> Model:
        item = self.columns.item[placements.column]
        rank = Rows.one(np.arange(len(item)), 1, int(self.graph.acyclic(item).sum()))
        return ForestModel(placements.column, rank, self.graph.ends[item], self.placed)

    def oracle(self, epsilon: float) -> Oracle:
        return Kruskal(self.graph, self.columns.item, np.maximum(self.resource, 0))
