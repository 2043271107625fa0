"""The select kind as the engine sees it."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from replan.core.annealing import Annealing
from replan.core.columns import Choice, OldPlaces
from replan.core.goal import Goal
from replan.core.graph import Lists, cliques_of, independent, memberships, neighbours
from replan.core.itemwise import ItemwiseSpace
from replan.core.space import Brief, Finding, Model, Row
from replan.core.span import Span
from replan.core.untimed import LinearModel
from replan.core.volume import Prices, Relaxation, descend, prove
from replan.kinds.select.balancing import balance
from replan.kinds.select.knapsack import solve_knapsack
from replan.kinds.select.oracle import Greedy
from replan.kinds.select.relaxation import PricedCliques
from replan.kinds.select.search import Search
from replan.lagrange.oracle import Oracle
from replan.model.arrays import Floats, group_max, grouped, ranges
from replan.model.problem import Problem


class SelectSpace(ItemwiseSpace):
    def __init__(self, problem: Problem, old: OldPlaces) -> None:
        items, (a, b) = len(problem.items.names), problem.conflicts.T
        needed = problem.items.required | (problem.items.pinned & old.planned)
        shut_out = np.concatenate([a[a == b], a[needed[b] & ~needed[a]], b[needed[a] & ~needed[b]]])
        super().__init__(problem, old, usable=~np.isin(problem.options.item, shut_out))
        usable = np.bincount(self.columns.item, minlength=items) > 0
        self.graph = neighbours(problem.conflicts[usable[a] & usable[b]], items)
        self._profit = group_max(problem.options.item, problem.options.profit, items, 0)
        size, edges = len(self.columns.item), len(self.graph.entries)
        self.pace = 0.01 + 4e-6 * size
        self.effort = max(3.0, 2e-5 * size + 1e-6 * edges)
        # On sparse conflicts the cliques leave HiGHS little to branch on.
        if 0 < edges < 20 * size and len(problem.budgets) <= 1:
            self.suits_highs, self.core_size, self.proof_rate = True, 2500, 5000
            self.effort = max(self.effort, min(size / 2000, 5.0) if size <= 20_000 else 0.0)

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
        return Search(self.graph, self._surplus(brief.goal, brief.prices), self.placed, brief)

    def _surplus(self, goal: Goal, prices: Prices) -> Floats:
        member_of = self._cliques[1]
        owner = np.repeat(np.arange(goal.items), np.diff(member_of.first))
        return goal.priced(prices.tolls) - np.bincount(owner, prices.rows[member_of.entries], goal.items)[goal.item]

    def losses(self, goal: Goal, prices: Prices) -> Floats:
        surplus = self._surplus(goal, prices)
        best = group_max(goal.item, surplus, goal.items, -np.inf)
        return np.where(goal.required, best, np.maximum(best, 0))[goal.item] - surplus

    def rough_prices(self, goal: Goal, span: Span, enough: int) -> Prices:
        if not len(self.graph.entries):
            return super().rough_prices(goal, span, enough)
        return self._balanced(goal, np.zeros(len(goal.limit)), span.part(most=0.2 * self.pace))

    def better_prices(self, goal: Goal, prices: Prices, span: Span, enough: int) -> Prices:
        relaxation, aim = self.relaxation(goal), 0.01
        if len(self.graph.entries):
            start = descend(relaxation, goal, prices.rows, prices.tolls, span.part(0), enough=enough, precision=0)
            prices, aim = min(start, self._balanced(goal, prices.tolls, span.part(0.85)), key=lambda p: p.bound), 1e-4
        lowered = descend(
            relaxation, goal, prices.rows, prices.tolls, span, enough=enough, precision=1e-7, first_aim=aim
        )
        return replace(lowered, settled=lowered.settled or (aim < 0.01 and span.length > 2 * self.pace))

    def _balanced(self, goal: Goal, tolls: Floats, span: Span) -> Prices:
        rows, tolls = balance(*self._cliques, goal, tolls, span)
        return Prices(prove(goal, self.relaxation(goal).solve(rows, tolls), rows, tolls), rows, tolls)

    def shortcut(self, goal: Goal, span: Span) -> Finding:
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
