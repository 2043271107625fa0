"""The assign kind as the engine sees it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from replan.bounds.side_rows import descend_with_sides
from replan.bounds.tuning import VOLUME
from replan.bounds.volume import Prices, prove
from replan.exact.flows import Matching
from replan.exact.model import LinearModel, Model, Subproblem
from replan.exact.tuning import FLOWS
from replan.formulation.columns import Choice, OldPlaces
from replan.formulation.goal import Goal
from replan.formulation.rows import Rows, Source
from replan.kinds.assign.bins import Bins, fits_somewhere, loads, natural_prices, whole_sizes
from replan.kinds.assign.candidates import Candidates
from replan.kinds.assign.exchanges import call_exchange_kernels
from replan.kinds.assign.knapsack_relaxation import KnapsackRelaxation
from replan.kinds.assign.linear_relaxation import (
    CapacityPrices,
    LinearRelaxation,
    Ways,
    capacity_prices_of,
    find_ways,
)
from replan.kinds.assign.linking import Links
from replan.kinds.assign.oracle import LocalRatio
from replan.kinds.assign.polish import polish
from replan.kinds.assign.search import Search
from replan.kinds.assign.tuning import BOUND, CLASSES, EFFORT, SEARCH
from replan.kinds.space import usual_effort
from replan.kinds.untimed import UntimedSpace
from replan.lagrange.oracle import Oracle
from replan.model.arrays import Bools, Floats, Ints, grouped
from replan.model.problem import ANY, Problem
from replan.model.sums import excess
from replan.runtime.time_budget import TimeBudget
from replan.search.clash_costs import new_clash_costs
from replan.search.task import SearchTask


class AssignSpace(UntimedSpace):
    by_resource = True

    def __init__(self, problem: Problem, old: OldPlaces) -> None:
        assert problem.sizing is not None
        options, self._items = problem.options, len(problem.items.names)
        size, tight, capacity = whole_sizes(problem.sizing, self._items)

        def fits_in(resource: Ints) -> Bools:
            return np.asarray((size <= np.take(capacity, np.maximum(resource, 0), axis=0)).all(axis=1))

        usable = fits_in(options.resource)
        usable[options.resource == ANY] = fits_somewhere(size[options.resource == ANY], capacity)
        super().__init__(problem, old, usable, bool(old.planned.any()) and fits_in(old.resource[options.item]))
        # The columns are in order of resource, and those for any come last.
        option, anywhere = self.columns.option, np.count_nonzero(self.resource == ANY)
        named, free = np.split(np.arange(len(option)), [len(option) - anywhere])
        first = np.searchsorted(self.resource[: len(named)], np.arange(len(capacity) + 1))
        stay, barred_bin = self.columns.stay_of[option[free]], np.full(len(option), -1)
        barred_bin[free] = np.where(stay >= 0, self.resource[stay], -1)
        self._links, item = Links(problem, self.columns, self.resource), self.columns.item
        label = self._links.label[item] if problem.apart else item
        self.bins = Bins(capacity, np.take(size, option, axis=0), item, first, named, free, barred_bin, label)
        self._tight = self.bins._replace(capacity=tight)
        self.rounded, self._sizing = bool((tight < capacity).any()), problem.sizing

        work = len(named) + len(capacity) * (EFFORT.bin + min(2 * len(free), EFFORT.offers)) + EFFORT.item * self._items
        conflicts = len(self._links.graph.entries)
        work += conflicts
        self.splits = work > EFFORT.split and len(capacity) >= 8 and not conflicts
        self._parts = 2 * min(2 + work // EFFORT.share, 8, len(capacity) // 4) if self.splits else 1
        self.min_search = (EFFORT.split_search if self.splits else EFFORT.min_search)(work)
        self.effort = usual_effort(EFFORT.whole_run(work))

    def without_clashes(self, choice: Choice, value: Floats | None = None) -> Choice:
        return self._links.without_clashes(choice, value)

    def in_doubt(self, choice: Choice) -> bool:
        return self.rounded and bool((loads(self.bins, *choice) > self._tight.capacity).any())

    def feasible_part(self, choice: Choice) -> Choice:
        """From a bin that is over, the largest items leave first."""
        bins, required, choice = self._tight, self.columns.required, self.without_clashes(choice)
        load, keep = loads(bins, *choice), np.ones(len(choice.column), bool)
        first, order = grouped(choice.place, len(load))
        for bin in np.flatnonzero((load > bins.capacity).any(axis=1)):
            occupants = order[first[bin] : first[bin + 1]]
            column = choice.column[occupants]
            stated = zip(self._sizing.size[:, self.columns.option[column]].tolist(), self._sizing.capacity[:, bin])
            if self.rounded and not any(excess(*dimension) for dimension in stated):
                continue
            relief = (bins.size[column] / np.maximum(load[bin], 1) * (load[bin] > bins.capacity[bin])).sum(axis=1)
            for occupant in occupants[np.lexsort((-relief, required[bins.item[column]]))]:
                if np.any((load[bin] > bins.capacity[bin]) & (bins.size[choice.column[occupant]] > 0)):
                    keep[occupant], load[bin] = False, load[bin] - bins.size[choice.column[occupant]]
        return choice.only(keep)

    @cached_property
    def subproblem(self) -> Subproblem | None:
        """A matching, if all that may go in a bin have one size there."""
        bins = self.bins
        if self.rounded or self._links.exist or np.any(bins.size[bins.free] != bins.size[bins.free[:1]]):
            return None
        for among in (bins.own[: FLOWS.sample] if len(bins.own) else None, None):
            if (placements := self.placements(FLOWS.most_placements, among)) is None or not len(placements.column):
                return None
            size, each = bins.size[placements.column], np.zeros_like(bins.capacity)
            each[placements.place] = size
            if np.any(each[placements.place] != size):
                return None
        assert placements is not None
        room = np.where(each > 0, bins.capacity // np.maximum(each, 1), self._items).min(axis=1)
        return Matching(placements, bins.item, placements.place, np.maximum(room, 0))

    @cached_property
    def _ways(self) -> Ways:
        return find_ways(self.bins, self.resource, self._items)

    def rough_prices(self, goal: Goal, time: TimeBudget, enough: int) -> Prices:
        if self.splits:
            time.threads.run([lambda: self._ways, goal.precompute])
        return LinearRelaxation(self.bins, self._ways, goal, self._links.sides, time.threads).descend(None, 1, time)

    def better_prices(self, goal: Goal, prices: Prices, time: TimeBudget, enough: int) -> Prices:
        bins, sides = self.bins, self._links.sides
        linear = LinearRelaxation(bins, self._ways, goal, sides, time.threads).descend(
            prices, len(BOUND.smoothing), time
        )
        # Whole items matter to the bound where a bin holds few of them.
        crowded = (
            self._items > BOUND.most_items * len(bins.capacity)
            or len(bins.own) + len(bins.free) * len(bins.capacity) > BOUND.most_pairs
        )
        if crowded or not linear.settled or linear.bound <= enough:
            return linear
        start = prices if isinstance(prices, CapacityPrices) and prices.bound < linear.bound else linear
        relaxation = KnapsackRelaxation(bins, goal, self._capacity_prices(linear), time.threads)
        packed = descend_with_sides(
            relaxation,
            sides,
            goal,
            start,
            time.part(BOUND.descending),
            enough=enough,
            precision=VOLUME.precision,
            first_aim=BOUND.first_aim,
        )
        if time.left > 0.03 and packed.bound > enough and not (sides or goal.rules):
            thorough = relaxation.solve_thoroughly(packed.own, packed.row_prices, time)
            packed = replace(packed, bound=min(packed.bound, prove(goal, thorough, packed.own, packed.row_prices)))
        if packed.bound >= linear.bound:
            return linear
        return replace(linear, **vars(packed))

    def can_tighten(self, goal: Goal) -> bool:
        """Where many items move, rounding their sizes to classes loses more than whole places win."""
        bins, row = self.bins, goal.tie_row
        if not (len(bins.own) and len(bins.free)) or self._items > BOUND.most_items * len(bins.capacity):
            return False
        if np.bincount(bins.item[bins.own]).max() > 1 or min(bins.size.min(), bins.capacity.min()) < 0:
            return False
        if row < 0:
            return goal.of_change
        few_move = not goal.of_change and goal.limit[row] < (CLASSES.few - 1) * goal.most(-goal.weight[row])
        return bool(few_move) or len(np.unique(bins.size[bins.free[: 10 * CLASSES.most]], axis=0)) <= CLASSES.most

    def tighter_prices(self, goal: Goal, prices: Prices, time: TimeBudget, enough: int) -> Prices | None:
        from replan.kinds.assign.configurations import configuration_prices  # SciPy is slow to import.

        found = configuration_prices(self.bins, goal, self._capacity_prices(prices), prices.row_prices, enough, time)
        return found and replace(prices, bound=found.bound, row_prices=found.row_prices)

    def call_kernels(self, goal: Goal, prices: Prices, time: TimeBudget) -> None:
        relaxation = KnapsackRelaxation(self.bins, goal, self._capacity_prices(prices), time.threads)
        descend_with_sides(relaxation, [], goal, prices, time, enough=0, precision=1.0)
        relaxation.solve_thoroughly(prices.own, prices.row_prices, time)
        call_exchange_kernels()

    def _capacity_prices(self, prices: Prices) -> Floats:
        if isinstance(prices, CapacityPrices) and prices.capacities is not None:
            return capacity_prices_of(self._ways, prices.capacities)[: len(self.bins.capacity)]
        return np.zeros(self.bins.capacity.shape)

    def _candidates(self, task: SearchTask) -> Candidates:
        goal, natural = task.goal, natural_prices(self.bins, task.goal.sizes(task.prices.row_prices))
        clash_costs = new_clash_costs(self._links.graph, mutual=True)
        return Candidates(
            goal.amounts,
            self._capacity_prices(task.prices),
            natural,
            SEARCH.sample,
            SEARCH.breadth,
            SEARCH.nodes,
            clash_costs,
            np.zeros(0),
        )

    def polish(self, task: SearchTask) -> Choice:
        return polish(self._tight, self._links, self._candidates(task), task)

    def search(self, task: SearchTask) -> Iterator[Choice]:
        return map(
            self.without_clashes, Search(self._tight, self._links, self._candidates(task), task, self._parts).run()
        )

    def placements(self, most: int, among: Ints | None = None) -> Choice | None:
        if among is None and not len(self.bins.free):
            return Choice(self.bins.own, self.resource) if len(self.resource) <= most else None
        bins, among = self.bins, np.arange(len(self.resource)) if among is None else among
        named, free = among[self.resource[among] != ANY], among[self.resource[among] == ANY]
        if len(named) + len(free) * len(bins.capacity) > most:
            return None
        if not len(free):
            return Choice(named, self.resource[named])
        column = np.append(named, np.repeat(free, len(bins.capacity)))
        place = np.append(self.resource[named], np.tile(np.arange(len(bins.capacity)), len(free)))
        possible = (bins.barred_bin[column] != place) & (bins.size[column] <= bins.capacity[place]).all(axis=1)
        return Choice(column, place).only(possible)

    def core(self, placements: Choice) -> Model:
        return LinearModel(placements.column, self._links.rows(placements) + self._sizes(*placements), placements.only)

    def capacity_rows(self) -> Rows:
        named = np.flatnonzero(self.resource != ANY)
        return self._sizes(named, self.resource[named]).over(named)

    def _sizes(self, column: Ints, place: Ints) -> Rows:
        capacity, size = self.bins[:2]
        variable, dimension = np.nonzero(size[column])
        row, weight = place[variable] * size.shape[1] + dimension, size[column[variable], dimension]
        return Rows.of(row, variable, weight, capacity.ravel(), Source.SIZE, np.arange(capacity.size))

    def oracle(self, epsilon: float) -> Oracle:
        return LocalRatio(self.bins, self.resource, self._items, epsilon)
