"""Bandwidth allocation as the engine sees it."""

import heapq
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from replan.core.columns import Choice, OldPlaces
from replan.core.goal import Goal
from replan.core.space import Brief, Model, Space
from replan.core.span import Span
from replan.core.volume import Prices, descend
from replan.kinds.bandwidth.chart import choice_of
from replan.kinds.bandwidth.exact import LoadModel
from replan.kinds.bandwidth.oracle import WideAndNarrow
from replan.kinds.bandwidth.relaxation import Cells, Rents, cut_cells
from replan.kinds.bandwidth.requests import Finder, lay_requests
from replan.kinds.bandwidth.search import Search, chart_of
from replan.lagrange.oracle import Oracle
from replan.model.arrays import Floats, Ints
from replan.model.plan import Picks
from replan.model.problem import Problem


class BandwidthSpace(Space):
    """A place is a tick on the timeline, as in a schedule."""

    splits = False

    def __init__(self, problem: Problem, old: OldPlaces) -> None:
        self._layout, self._requests = lay_requests(problem, old)
        self.columns, self._line, self._finder = self._layout.columns, self._layout.line, Finder(self._requests)
        size = int(np.where(self._requests.latest > self._requests.release, 4, 1).sum())
        self.pace = 0.01 + size * 1e-5
        self.effort = float(np.clip(size * 1e-4, 3.0, 20 + size * 1e-5))

    @cached_property
    def _cells(self) -> tuple[Cells, int]:
        return cut_cells(self._requests)

    def adopt(self, picks: Picks) -> Choice:
        free = self.columns.free_of[picks.option]
        place = picks.resource * self._line.stride + self._layout.ticks.at(picks.start)
        choice = self._staying(picks.option, Choice(free, place))
        choice = choice.only((choice.column >= 0) & (place // self._line.stride == picks.resource))
        required = self.columns.required[self.columns.item[choice.column]]
        choice = choice.only(np.lexsort((choice.place + self._line.duration[choice.column], ~required)))
        chart = chart_of(self._requests, self._finder, len(self.columns.required), choice)
        return choice_of(self._requests, chart.held, chart.start)

    def credit_stays(self, choice: Choice) -> Choice:
        return self._staying(self.columns.option[choice.column], choice)

    def _staying(self, option: Ints, choice: Choice) -> Choice:
        line, stay = self._line, self.columns.stay_of[option]
        there = stay >= 0
        there[there] = line.resource[stay[there]] * line.stride + line.release[stay[there]] == choice.place[there]
        return Choice(np.where(there, stay, choice.column), choice.place)

    def picks(self, choice: Choice) -> Picks:
        layout, line = self._layout, self._line
        column, place = choice.only(np.argsort(choice.place, kind="stable"))
        resource, tick = np.divmod(place, line.stride)
        start = np.where(tick == line.release[column], layout.release[column], layout.ticks.time(tick))
        return Picks(self.columns.option[column], resource, start if layout.ticks.exact else self._true(column, place))

    def _true(self, column: Ints, place: Ints) -> Floats:
        """Starts in the input's own numbers. Inexact ticks are a little short, so each waits for all that end first."""
        layout, line = self._layout, self._line
        end, loose = place + line.duration[column], (line.latest > line.release)[column]
        opens = layout.hours[np.searchsorted(line.openings.end, end)]
        start = np.where(loose, np.maximum(layout.release[column], opens), layout.release[column])
        running: list[tuple[int, float]] = []
        free = -np.inf
        for k in range(len(column)):
            if k and place[k] // line.stride != place[k - 1] // line.stride:
                running, free = [], -np.inf
            while running and running[0][0] <= place[k]:
                free = max(free, heapq.heappop(running)[1])
            if loose[k]:
                start[k] = max(start[k], free)
            heapq.heappush(running, (end[k], start[k] + layout.duration[column[k]]))
        return start

    def rough_prices(self, goal: Goal, span: Span, enough: int) -> Prices:
        rents = Rents(self._requests, *self._cells, goal)
        prices = descend(rents, goal, rents.floor, np.zeros(len(goal.limit)), span, enough=enough, precision=1e-3)
        return replace(prices, settled=False)

    def better_prices(self, goal: Goal, prices: Prices, span: Span, enough: int) -> Prices:
        rents = Rents(self._requests, *self._cells, goal)
        return descend(rents, goal, prices.rows, prices.tolls, span, enough=enough, precision=1e-6)

    def _search(self, brief: Brief) -> Search:
        rents = Rents(self._requests, *self._cells, brief.goal).rents(brief.prices.rows)
        return Search(self._requests, self._finder, rents, brief)

    def polish(self, brief: Brief) -> Choice:
        return self._search(brief).polish()

    def search(self, brief: Brief) -> Iterator[Choice]:
        return self._search(brief).run()

    def model(self, most: int, among: Ints | None = None) -> Model | None:
        requests = self._requests if among is None else self._requests.only(np.isin(self._requests.column, among))
        return LoadModel(requests) if len(requests.column) <= most else None

    def core(self, placements: Choice) -> Model:
        requests = self._requests.only(self._finder(placements))
        return LoadModel(requests._replace(release=placements.place, latest=placements.place))

    def oracle(self, epsilon: float) -> Oracle:
        return WideAndNarrow(self._requests, epsilon)
