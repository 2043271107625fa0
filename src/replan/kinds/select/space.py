"""The select kind as the engine sees it."""

from functools import cached_property

import numpy as np

from replan.core.annealing import Annealing
from replan.core.columns import Choice, OldPlaces
from replan.core.goal import Goal
from replan.core.itemwise import ItemwiseSpace
from replan.core.space import Brief, Finding, Model, Row
from replan.core.span import Span
from replan.core.untimed import LinearModel
from replan.core.volume import Prices, Relaxation
from replan.kinds.select.graph import Lists, cliques_of, memberships, neighbours
from replan.kinds.select.knapsack import solve_knapsack
from replan.kinds.select.oracle import Greedy, independent
from replan.kinds.select.relaxation import PricedCliques
from replan.kinds.select.search import Search
from replan.lagrange.oracle import Oracle
from replan.model.arrays import group_max, grouped, ranges
from replan.model.problem import Problem


class SelectSpace(ItemwiseSpace):
    def __init__(self, problem: Problem, old: OldPlaces) -> None:
        items, (a, b) = len(problem.items.names), problem.conflicts.T
        super().__init__(problem, old, usable=~np.isin(problem.options.item, a[a == b]))
        usable = np.bincount(self.columns.item, minlength=items) > 0
        self.graph = neighbours(problem.conflicts[usable[a] & usable[b]], items)
        self._profit = group_max(problem.options.item, problem.options.profit, items, 0)
        size, edges = len(self.columns.item), len(self.graph.entries)
        self.pace = 0.01 + 1e-5 * size
        self.effort = max(3.0, 4e-5 * size + 1e-6 * edges)
        # On sparse conflicts the cliques leave HiGHS little to branch on.
        if 0 < edges < 20 * size and len(problem.budgets) <= 1:
            self.core_size, self.proof_rate = 4000, 4000

    @cached_property
    def _cliques(self) -> tuple[Lists, Lists]:
        cliques = cliques_of(self.graph, self._profit)
        return cliques, memberships(cliques, len(self._profit))

    def standing(self, choice: Choice) -> Choice:
        item = self.columns.item[choice.column]
        order = np.lexsort((-self._profit[item], ~self.columns.required[item]))
        return choice.only(order[independent(self.graph, item[order])])

    def relaxation(self, goal: Goal) -> Relaxation:
        return PricedCliques(*self._cliques, goal)

    def annealing(self, brief: Brief) -> Annealing:
        return Search(self.graph, self.placed, brief)

    def shortcut(self, goal: Goal, prices: Prices, beat: int | None, span: Span) -> Finding:
        if len(self.graph.entries) or len(goal.limit) > 1:
            return Finding()
        columns, complete = solve_knapsack(goal, span)
        if columns is None:
            return Finding()
        gain = int(goal.gain[columns].sum())
        return Finding(self.placed(columns), gain + goal.tolerance(gain) if complete else np.inf)

    def core(self, placements: Choice) -> Model:
        cliques, member_of = self._cliques
        item = self.columns.item[placements.column]
        variable, entry = ranges(member_of.first[item], member_of.first[item + 1])
        first, order = grouped(member_of.entries[entry].astype(np.int64), len(cliques.first) - 1)
        members = (variable[order[first[clique] : first[clique + 1]]] for clique in np.flatnonzero(np.diff(first) > 1))
        return LinearModel(*placements, [Row.at_most(1, each) for each in {m.tobytes(): m for m in members}.values()])

    def oracle(self, epsilon: float) -> Oracle:
        return Greedy(self.graph, self.columns.item, np.maximum(self.resource, 0))
