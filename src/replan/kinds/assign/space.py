"""The assign kind as the engine sees it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from replan.bounds.side_rows import descend_sided
from replan.bounds.volume import Prices, prove
from replan.formulation.columns import Choice, OldPlaces
from replan.formulation.goal import Goal
from replan.kinds.assign.bins import Bins, fits_somewhere, loads, natural_rents, whole_sizes
from replan.kinds.assign.fluid import BLURS, Fluid, Rented, Ways, find_ways, rents_of
from replan.kinds.assign.offers import Shop
from replan.kinds.assign.oracle import LocalRatio
from replan.kinds.assign.polish import polish
from replan.kinds.assign.relaxation import Packings
from replan.kinds.assign.search import Search
from replan.kinds.assign.ties import Ties
from replan.kinds.space import Brief, Model, Row, usual_effort
from replan.kinds.untimed import LinearModel, UntimedSpace
from replan.lagrange.oracle import Oracle
from replan.model.arrays import Bools, Floats, Ints, grouped
from replan.model.problem import ANY, Problem
from replan.runtime.time_budget import Span
from replan.search.overlaps import new_rivalry

SAMPLE = 100


class AssignSpace(UntimedSpace):
    by_resource = True

    def __init__(self, problem: Problem, old: OldPlaces) -> None:
        assert problem.sizing is not None
        options, self._items = problem.options, len(problem.items.names)
        size, capacity = whole_sizes(problem.sizing, self._items)

        def fits_in(resource: Ints) -> Bools:
            return np.asarray((size <= capacity[np.maximum(resource, 0)]).all(axis=1))

        usable = fits_in(options.resource)
        usable[options.resource == ANY] = fits_somewhere(size[options.resource == ANY], capacity)
        super().__init__(problem, old, usable, fits_in(old.resource[options.item]))
        option, named = self.columns.option, np.flatnonzero(self.resource != ANY)
        first, order = grouped(self.resource[named], len(capacity))
        free = np.flatnonzero(self.resource == ANY)
        stay = self.columns.stay_of[option]
        shunned = np.where((stay >= 0) & (self.resource == ANY), self.resource[stay], -1)
        self._ties, item = Ties(problem, self.columns, self.resource), self.columns.item
        self.bins = Bins(capacity, size[option], item, first, named[order], free, shunned, self._ties.kin[item])

        work = len(named) + len(capacity) * (100 + 2 * min(len(free), SAMPLE)) + 5 * self._items
        conflicts = len(self._ties.graph.entries)
        work += conflicts
        self.splits = work > 80_000 and len(capacity) >= 8 and not conflicts
        self._parts = 2 * min(2 + work // 300_000, 8, len(capacity) // 4) if self.splits else 1
        self.pace = 0.015 + work * (2e-6 if self.splits else 4e-6)
        self.effort = usual_effort(work * 1.2e-5)

    def untangled(self, choice: Choice, value: Floats | None = None) -> Choice:
        return self._ties.untangled(choice, value)

    def standing(self, choice: Choice) -> Choice:
        """From a bin that is over, the largest items leave first."""
        bins, required, choice = self.bins, self.columns.required, self.untangled(choice)
        load, keep = loads(bins, *choice), np.ones(len(choice.column), bool)
        first, order = grouped(choice.place, len(load))
        for bin in np.flatnonzero((load > bins.capacity).any(axis=1)):
            tenants = order[first[bin] : first[bin + 1]]
            column = choice.column[tenants]
            relief = (bins.size[column] / np.maximum(load[bin], 1) * (load[bin] > bins.capacity[bin])).sum(axis=1)
            for tenant in tenants[np.lexsort((-relief, required[bins.item[column]]))]:
                if np.any((load[bin] > bins.capacity[bin]) & (bins.size[choice.column[tenant]] > 0)):
                    keep[tenant], load[bin] = False, load[bin] - bins.size[choice.column[tenant]]
        return choice.only(keep)

    @cached_property
    def _ways(self) -> Ways:
        return find_ways(self.bins, self.resource, self._items)

    def rough_prices(self, goal: Goal, span: Span, enough: int) -> Prices:
        return Fluid(self.bins, self._ways, goal, self._ties.sides, span.crew).descend(None, 1, span)

    def better_prices(self, goal: Goal, prices: Prices, span: Span, enough: int) -> Prices:
        bins, sides = self.bins, self._ties.sides
        linear = Fluid(bins, self._ways, goal, sides, span.crew).descend(prices, len(BLURS), span)
        # Whole items matter to the bound where a bin holds few of them.
        crowded = self._items > 60 * len(bins.capacity) or len(bins.own) + len(bins.free) * len(bins.capacity) > 200_000
        if crowded or not linear.settled or linear.bound <= enough:
            return linear
        start = prices if isinstance(prices, Rented) and prices.bound < linear.bound else linear
        relaxation = Packings(bins, goal, self._rents(linear), span.crew)
        packed = descend_sided(
            relaxation, sides, goal, start, span.part(0.6), enough=enough, precision=3e-6, first_aim=2e-3
        )
        if span.left > 0.03 and packed.bound > enough and not sides:
            thorough = relaxation.solve_thoroughly(packed.rows, packed.tolls, span)
            packed = replace(packed, bound=min(packed.bound, prove(goal, thorough, packed.rows, packed.tolls)))
        if packed.bound >= linear.bound:
            return linear
        return replace(linear, **vars(packed))

    def rehearse(self, goal: Goal, prices: Prices, span: Span) -> None:
        relaxation = Packings(self.bins, goal, self._rents(prices), span.crew)
        descend_sided(relaxation, [], goal, prices, span, enough=0, precision=1.0)
        relaxation.solve_thoroughly(prices.rows, prices.tolls, span)

    def _rents(self, prices: Prices) -> Floats:
        if isinstance(prices, Rented) and prices.capacities is not None:
            return rents_of(self._ways, prices.capacities)[: len(self.bins.capacity)]
        return np.zeros(self.bins.capacity.shape)

    def _shop(self, brief: Brief) -> Shop:
        goal, natural = brief.goal, natural_rents(self.bins, brief.goal.sizes(brief.prices.tolls))
        rivalry = new_rivalry(self._ties.graph, mutual=True)
        return Shop(goal.amounts, self._rents(brief.prices), natural, SAMPLE, 24, 200, rivalry)

    def polish(self, brief: Brief) -> Choice:
        return polish(self.bins, self._ties, self._shop(brief), brief)

    def search(self, brief: Brief) -> Iterator[Choice]:
        return map(self.untangled, Search(self.bins, self._ties, self._shop(brief), brief, self._parts).run())

    def model(self, most: int, among: Ints | None = None) -> Model | None:
        bins, among = self.bins, np.arange(len(self.resource)) if among is None else among
        named, free = among[self.resource[among] != ANY], among[self.resource[among] == ANY]
        if len(named) + len(free) * len(bins.capacity) > most:
            return None
        column = np.append(named, np.repeat(free, len(bins.capacity)))
        place = np.append(self.resource[named], np.tile(np.arange(len(bins.capacity)), len(free)))
        possible = (bins.shunned[column] != place) & (bins.size[column] <= bins.capacity[place]).all(axis=1)
        return self.core(Choice(column, place).only(possible))

    def core(self, placements: Choice) -> Model:
        bins, rows = self.bins, self._ties.rows(placements)
        first, order = grouped(placements.place, len(bins.capacity))
        for bin, dimension in np.argwhere(loads(bins, *placements) > bins.capacity):
            tenants = order[first[bin] : first[bin + 1]]
            rows.append(
                Row(tenants, bins.size[placements.column[tenants], dimension], int(bins.capacity[bin, dimension]))
            )
        return LinearModel(*placements, rows)

    def oracle(self, epsilon: float) -> Oracle:
        return LocalRatio(self.bins, self.resource, self._items, epsilon)
