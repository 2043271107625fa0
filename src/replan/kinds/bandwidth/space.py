"""Bandwidth allocation as the engine sees it."""

from collections.abc import Iterator
from copy import copy
from functools import cached_property

import numpy as np

from replan.bounds.side_rows import descend_with_sides, side_costs_of
from replan.bounds.tuning import VOLUME
from replan.bounds.volume import Prices, descend
from replan.exact.model import Model
from replan.formulation.columns import Choice, OldPlaces
from replan.formulation.goal import Goal
from replan.kinds.bandwidth.exact import LoadModel
from replan.kinds.bandwidth.oracle import WideAndNarrow
from replan.kinds.bandwidth.profile import choice_of
from replan.kinds.bandwidth.relaxation import CellRelaxation
from replan.kinds.bandwidth.requests import Finder, Requests, lay_requests
from replan.kinds.bandwidth.search import Search, profile_of
from replan.kinds.bandwidth.tuning import EFFORT
from replan.kinds.schedule.cells import Cells, cheapest, cut_cells, time_prices_of
from replan.kinds.schedule.linking import Links
from replan.kinds.schedule.timed import TimedSpace
from replan.kinds.space import usual_effort
from replan.lagrange.oracle import Oracle
from replan.model.arrays import Ints
from replan.model.plan import Picks
from replan.model.problem import Problem
from replan.runtime.time_budget import TimeBudget
from replan.search.task import SearchTask


class BandwidthSpace(TimedSpace):
    splits = False

    def __init__(self, problem: Problem, old: OldPlaces) -> None:
        layout, self._requests, tight, rounded = lay_requests(problem, old)
        self._tight = self._requests._replace(capacity=tight)
        super().__init__(problem, layout)
        self.rounded |= rounded
        self._finder, self._all_links = Finder(self._requests), self._links or Links(problem, layout)
        size = int(np.where(self._requests.latest > self._requests.release, EFFORT.window, 1).sum())
        self.min_search = EFFORT.min_search(size)
        self.effort = usual_effort(EFFORT.whole_run(size))

    @cached_property
    def _cells(self) -> Cells:
        requests = self._requests
        share = requests.demand / np.maximum(requests.capacity, 1)
        return cut_cells(
            requests.release, requests.latest, requests.duration, share, self._line.stride * self._line.resources
        )

    def _unit_capacity(self) -> Ints | None:
        requests, capacity = self._requests, np.zeros(self._line.resources, np.int64)
        if not len(requests.demand) or requests.demand.min() <= 0 or np.ptp(requests.demand):
            return None
        capacity[requests.release // self._line.stride] = requests.capacity // requests.demand
        return capacity

    def place(self, picks: Picks) -> Choice:
        choice = super().place(picks)
        return Choice(np.where(self._finder(choice) >= 0, choice.column, -1), choice.place)

    def placements(self, most: int, among: Ints | None = None) -> Choice | None:
        every = super().placements(most, among)
        return every and every.only(self._finder(every) >= 0)

    def feasible_part(self, choice: Choice) -> Choice:
        choice = self.without_clashes(choice)
        required = self.columns.required[self.columns.item[choice.column]]
        choice = choice.only(np.lexsort((choice.place + self._line.duration[choice.column], ~required)))
        profile = profile_of(self._requests, self._finder, len(self.columns.required), choice)
        return choice_of(self._requests, profile.held, profile.start)

    def rough_prices(self, goal: Goal, time: TimeBudget, enough: int) -> Prices:
        time_costs = CellRelaxation(self._requests, self._cells, goal)
        prices = descend(
            time_costs,
            goal,
            time_costs.first_prices(),
            np.zeros(len(goal.limit)),
            time,
            enough=enough,
            precision=VOLUME.rough_precision,
        )
        return prices.restarted(0.01)

    def better_prices(self, goal: Goal, prices: Prices, time: TimeBudget, enough: int) -> Prices:
        time_costs = CellRelaxation(self._requests, self._cells, goal)
        return descend_with_sides(
            time_costs, self._sides, goal, prices, time, enough=enough, precision=VOLUME.precision
        )

    def _search(self, task: SearchTask) -> Search:
        time_costs, _ = cheapest(self._cells, time_prices_of(self._cells, task.prices.own))
        if task.prices.sides is not None and self._sides:
            sides = [copy(side) for side in self._sides]  # A descent may be using their scratch space.
            time_costs += side_costs_of(sides, task.prices.sides)[self._requests.column]
        return Search(self._tight, self._finder, self._all_links, time_costs, task)

    def polish(self, task: SearchTask) -> Choice:
        return self._search(task).polish()

    def search(self, task: SearchTask) -> Iterator[Choice]:
        return self._search(task).run()

    def model(self, most: int, among: Ints | None = None) -> Model | None:
        requests = self._requests if among is None else self._requests.only(np.isin(self._requests.column, among))
        return self._model(requests) if len(requests.column) <= most and self._has_model else None

    def core(self, placements: Choice) -> Model:
        requests = self._requests.only(self._finder(placements))
        return self._model(requests._replace(release=placements.place, latest=placements.place))

    def _model(self, some: Requests) -> Model:
        return self._linked_model(
            LoadModel(some, self._line.stride), some.release, some.latest, some.demand, some.capacity
        )

    def oracle(self, epsilon: float) -> Oracle:
        return WideAndNarrow(self._requests, epsilon)
