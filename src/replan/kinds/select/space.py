"""The select kind as the engine sees it."""

from dataclasses import replace

import numpy as np

from replan.bounds.volume import Prices, Relaxation, descend, prove
from replan.formulation.cliques import Cliques, cliques_of
from replan.formulation.columns import Choice, OldPlaces
from replan.formulation.goal import Goal
from replan.formulation.graph import Lists, independent, inverted, neighbours, renumbered
from replan.kinds.itemwise import ItemwiseSpace
from replan.kinds.select.balancing import balance
from replan.kinds.select.knapsack import solve_knapsack
from replan.kinds.select.oracle import Greedy
from replan.kinds.select.relaxation import PricedCliques, rents
from replan.kinds.select.search import Search
from replan.kinds.space import Brief, Finding, Model, Row, usual_effort
from replan.kinds.untimed import LinearModel
from replan.lagrange.oracle import Oracle
from replan.model.arrays import Floats, group_max, grouped, ranges
from replan.model.problem import GONE, Problem
from replan.runtime.time_budget import Crew, Span
from replan.search.annealing import Annealing


class SelectSpace(ItemwiseSpace):
    pricing = 0.6

    def __init__(self, problem: Problem, old: OldPlaces) -> None:
        items, (a, b) = len(problem.items.names), problem.conflicts.T
        needed = problem.items.required | (problem.items.pinned & old.planned)
        shut_out = a[a == b]
        if needed.any():
            shut_out = np.concatenate([shut_out, a[needed[b] & ~needed[a]], b[needed[a] & ~needed[b]]])
        usable, options = np.zeros(items, bool), problem.options
        usable[options.item[options.resource != GONE]] = True
        usable[shut_out] = False
        conflicts = problem.conflicts if usable.all() else problem.conflicts[usable[a] & usable[b]]
        self.graph, number = renumbered(neighbours(conflicts, items))
        super().__init__(problem, old, usable=usable[options.item], number=number)
        self._profit = group_max(number[options.item], options.profit, items, 0)
        self._covering: tuple[Cliques, Lists] | None = None
        size, edges = len(self.columns.item), len(self.graph.entries)
        self.pace = 0.01 + 4e-6 * size
        self.effort = usual_effort(2e-5 * size + 1e-6 * edges)
        # On sparse conflicts the cliques leave HiGHS little to branch on.
        if 0 < edges < 20 * size and len(problem.budgets) <= 1:
            self.suits_highs, self.core_size, self.proof_rate = True, 2500, 5000
            self.effort = max(self.effort, min(size / 2000, 5.0) if size <= 20_000 else 0.0)

    def _cliques(self, crew: Crew | None = None) -> tuple[Cliques, Lists]:
        """The cliques, and for each item those that it is in."""
        if self._covering is None:
            cliques = cliques_of(self.graph, self._profit, crew)
            every = np.arange(len(cliques.members.first) - 1)
            self._covering = cliques, inverted(cliques.members, len(self._profit), every)
        return self._covering

    def standing(self, choice: Choice) -> Choice:
        item = self.columns.item[choice.column]
        order = np.lexsort((-self._profit[item], ~self.columns.required[item]))
        return choice.only(order[independent(self.graph, item[order])])

    def relaxation(self, goal: Goal) -> Relaxation:
        cliques, member_of = self._cliques()
        return PricedCliques(cliques.members, member_of, goal)

    def annealing(self, brief: Brief) -> Annealing:
        return Search(self.graph, self._surplus(brief.goal, brief.prices), self.placed, brief)

    def _surplus(self, goal: Goal, prices: Prices) -> Floats:
        member_of = self._cliques()[1]
        return goal.priced(prices.tolls) - rents(member_of, prices.rows)[goal.item]

    def losses(self, goal: Goal, prices: Prices) -> Floats:
        surplus = self._surplus(goal, prices)
        best = group_max(goal.item, surplus, goal.items, -np.inf)
        return np.where(goal.required, best, np.maximum(best, 0))[goal.item] - surplus

    def rough_prices(self, goal: Goal, span: Span, enough: int) -> Prices:
        if not len(self.graph.entries):
            return super().rough_prices(goal, span, enough)
        self._cliques(span.crew)  # Before the clock for balancing starts.
        return self._balanced(goal, Prices(0, np.zeros(0), np.zeros(len(goal.limit))), span.part(most=0.2 * self.pace))

    def better_prices(self, goal: Goal, prices: Prices, span: Span, enough: int) -> Prices:
        relaxation, aim = self.relaxation(goal), 0.01
        if len(self.graph.entries):
            start = descend(relaxation, goal, prices.rows, prices.tolls, span.part(0), enough=enough, precision=0)
            prices, aim = min(start, self._balanced(goal, prices, span.part(0.85)), key=lambda p: p.bound), 1e-4
        lowered = descend(
            relaxation, goal, prices.rows, prices.tolls, span, enough=enough, precision=1e-7, first_aim=aim
        )
        return replace(lowered, settled=lowered.settled or (aim < 0.01 and span.length > 2 * self.pace))

    def _balanced(self, goal: Goal, start: Prices, span: Span) -> Prices:
        rows, tolls = balance(*self._cliques(span.crew), goal, start, span)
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
        (cliques, _), member_of = self._cliques()
        item = self.columns.item[placements.column]
        variable, entry = ranges(member_of.first[item], member_of.first[item + 1])
        first, order = grouped(member_of.entries[entry].astype(np.int64), len(cliques.first) - 1)
        members = (variable[order[first[clique] : first[clique + 1]]] for clique in np.flatnonzero(np.diff(first) > 1))
        return LinearModel(*placements, [Row.at_most(1, each) for each in {m.tobytes(): m for m in members}.values()])

    def oracle(self, epsilon: float) -> Oracle:
        return Greedy(self.graph, self.columns.item, np.maximum(self.resource, 0))
