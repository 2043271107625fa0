"""The select kind as the engine sees it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from replan.bounds.rule_prices import RulePrices
from replan.bounds.tuning import VOLUME
from replan.bounds.volume import UNPROVEN, Prices, descend, prove
from replan.exact.model import Finding, LinearModel, Model, Subproblem
from replan.formulation.columns import Choice, OldPlaces
from replan.formulation.goal import Goal
from replan.formulation.graph import Lists, independent
from replan.formulation.rows import Rows, Source
from replan.kinds.itemwise import ItemRelaxation, ItemwiseSpace
from replan.kinds.select.balancing import balance
from replan.kinds.select.conflicts import Conflicts
from replan.kinds.select.knapsack import solve_knapsack
from replan.kinds.select.oracle import Greedy
from replan.kinds.select.reheating import cycle
from replan.kinds.select.relaxation import PricedCliques, clique_costs
from replan.kinds.select.search import Search, better_start
from replan.kinds.select.subproblem import ReducedGraph
from replan.kinds.select.tuning import BOUND, CYCLING, EFFORT
from replan.kinds.space import Space, usual_effort
from replan.lagrange.oracle import Oracle
from replan.model.arrays import Floats, group_max, ranges
from replan.model.problem import Problem
from replan.runtime.time_budget import Threads, TimeBudget
from replan.search.annealing import Annealing
from replan.search.task import SearchTask
from replan.search.tuning import COMMON


@dataclass(frozen=True)
class Balanced(Prices):
    seconds: float = 0.0
    """What they were given."""


class SelectSpace(ItemwiseSpace):
    own_search_takes_rules = False

    def __init__(self, problem: Problem, old: OldPlaces) -> None:
        self._conflicts = conflicts = Conflicts(problem, old)
        super().__init__(problem, old, usable=conflicts.usable[problem.options.item], number=conflicts.number)
        items, size, edges = len(problem.items.names), len(self.columns.item), len(self.graph.entries)
        self.min_search = EFFORT.min_search(size)
        self.effort = usual_effort(EFFORT.whole_run(size, edges))
        self._sparse = 0 < edges < EFFORT.sparse * size and not problem.rules
        self._cycles = self._sparse and items >= CYCLING.least_items
        self.splits = self._sparse and items >= CYCLING.split_items

    @property
    def graph(self) -> Lists:
        return self._conflicts.graph

    def share_with(self, other: Space) -> None:
        if isinstance(other, SelectSpace) and self._conflicts.equals(other._conflicts):
            self._conflicts = other._conflicts

    def feasible_part(self, choice: Choice) -> Choice:
        item = self.columns.item[choice.column]
        order = np.lexsort((-self._conflicts.profit[item], ~self.columns.required[item]))
        return choice.only(order[independent(self.graph, item[order])])

    def relaxation(self, goal: Goal, threads: Threads | None = None) -> ItemRelaxation:
        return PricedCliques(*self._conflicts.cliques(), goal, threads or Threads())

    def annealing(self, task: SearchTask) -> Annealing:
        reduced_profit = self._reduced_profit(task.goal, task.prices)
        return Search(
            self.graph, reduced_profit, self.placed, better_start(self.graph, reduced_profit, self.placed, task)
        )

    def polish(self, task: SearchTask) -> Choice:
        return _trimmed(task.goal, task.prices, super().polish(task))

    def search(self, task: SearchTask) -> Iterator[Choice]:
        return self._cycled(task) if self._cycles else super().search(task)

    def _cycled(self, task: SearchTask) -> Iterator[Choice]:
        goal, time, reduced_profit = task.goal, task.time, self._reduced_profit(task.goal, task.prices)
        task = better_start(self.graph, reduced_profit, self.placed, task)
        margin = CYCLING.margin * np.maximum(goal.priced(task.prices.row_prices), 0).mean()
        hopeful = np.append(np.flatnonzero((reduced_profit > -margin) | goal.required[goal.item]), task.start.column)
        copies = time.workers if self.splits else 1
        cycling = replace(task, time=time.part(COMMON.searching if len(goal.limit) else 1.0))
        yield (found := _trimmed(goal, task.prices, self.placed(cycle(self.graph, hopeful, cycling, copies))))
        if len(goal.limit):
            yield from Search(self.graph, reduced_profit, self.placed, replace(task, start=found)).run(polishing=True)

    @cached_property
    def subproblem(self) -> Subproblem | None:
        every = np.arange(len(self.columns.item))
        return ReducedGraph(self.graph, self.placed(every), self.columns.item) if self._sparse else None

    def call_kernels(self, goal: Goal, prices: Prices, time: TimeBudget) -> None:
        if self.subproblem and not goal.rules:
            self.subproblem.optimise(goal.gain, goal.required, time)
            cycle(
                self.graph, goal.item, SearchTask(goal, prices, Choice.empty(), None, np.random.default_rng(0), time), 1
            )

    def _reduced_profit(self, goal: Goal, prices: Prices) -> Floats:
        member_of = self._conflicts.cliques()[1]
        return goal.priced(prices.row_prices) - clique_costs(member_of, prices.own)[goal.item]

    def losses(self, goal: Goal, prices: Prices) -> Floats:
        reduced_profit = self._reduced_profit(goal, prices) - sum(
            sum(side.costs_at(prices)) for side in RulePrices.of(goal)
        )
        best = group_max(goal.item, reduced_profit, goal.items, -np.inf)
        return np.where(goal.required, best, np.maximum(best, 0))[goal.item] - reduced_profit

    def rough_prices(self, goal: Goal, time: TimeBudget, enough: int) -> Prices:
        if goal.rules or not len(self.graph.entries):
            return super().rough_prices(goal, time, enough)
        self._conflicts.cliques(time.threads)  # Before the clock for balancing starts.
        return self._balanced(
            goal,
            Prices(0, np.zeros(0), np.zeros(len(goal.limit))),
            time.part(most=self.min_search),
        )

    def better_prices(self, goal: Goal, prices: Prices, time: TimeBudget, enough: int) -> Prices:
        if goal.rules:
            return super().better_prices(goal, prices, time, enough)
        if isinstance(prices, Balanced) and prices.bound != UNPROVEN and time.length < prices.seconds:
            return prices  # Balancing would begin anew, and not get as far.
        lower = partial(descend, self.relaxation(goal, time.threads), goal, enough=enough, precision=VOLUME.precision)
        if not len(self.graph.entries):
            return lower(prices.own, prices.row_prices, time)
        start = lower(prices.own, prices.row_prices, time.part(0)) if prices.bound == UNPROVEN else prices
        too_far = goal.worst < enough < start.bound - BOUND.far * abs(enough)  # For a warm start from another goal's.
        balanced = self._balanced(goal, start if too_far else prices, time.part(BOUND.balancing))
        prices = min(start, balanced, key=lambda each: each.bound)
        lowered = lower(prices.own, prices.row_prices, time, first_aim=1e-4)
        settled = lowered.settled or time.length > 2 * self.min_search
        return Balanced(**vars(replace(lowered, settled=settled)), seconds=time.length)

    def _balanced(self, goal: Goal, start: Prices, time: TimeBudget) -> Prices:
        rows, row_prices = balance(*self._conflicts.cliques(time.threads), goal, start, time)
        relaxed = self.relaxation(goal, time.threads).solve(rows, row_prices)
        return Prices(prove(goal, relaxed, rows, row_prices), rows, row_prices)

    def solve_directly(self, goal: Goal, time: TimeBudget) -> Finding:
        if len(self.graph.entries) or len(goal.limit) > 1 or goal.rules:
            return Finding()
        columns, complete = solve_knapsack(goal, time)
        if columns is None:
            return Finding()
        gain = int(goal.gain[columns].sum())
        return Finding(self.placed(columns), gain + goal.tolerance(gain) if complete else np.inf)

    def core(self, placements: Choice) -> Model:
        member_of = self._conflicts.cliques()[1]
        item = self.columns.item[placements.column]
        variable, entry = ranges(member_of.first[item], member_of.first[item + 1])
        rows = Rows.of(member_of.entries[entry].astype(np.int64), variable, 1, 1, Source.CONFLICT)
        return LinearModel(placements.column, rows, placements.only)

    def oracle(self, epsilon: float) -> Oracle:
        return Greedy(self.graph, self.columns.item, np.maximum(self.resource, 0))


def _trimmed(goal: Goal, prices: Prices, choice: Choice) -> Choice:
    """For each row that is over, without the optional columns that are worth least for their weight in it."""
    for weight, limit in zip(goal.weight, goal.tight):
        if (excess := weight[choice.column].sum() - limit) > 0:
            heavy = np.flatnonzero((weight[choice.column] > 0) & ~goal.required[goal.item[choice.column]])
            column = choice.column[heavy]
            order = np.argsort(goal.priced(prices.row_prices)[column] / weight[column], kind="stable")
            leaving = heavy[order[: np.searchsorted(np.cumsum(weight[column[order]]), excess) + 1]]
            choice = choice.only(np.delete(np.arange(len(choice.column)), leaving))
    return choice
