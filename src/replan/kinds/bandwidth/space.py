"""Bandwidth allocation as the engine sees it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from replan.bounds.side_rows import charges_of, descend_sided
from replan.bounds.volume import Prices, descend
from replan.formulation.columns import Choice, OldPlaces
from replan.formulation.goal import Goal
from replan.kinds.bandwidth.chart import choice_of
from replan.kinds.bandwidth.exact import LoadModel
from replan.kinds.bandwidth.oracle import WideAndNarrow
from replan.kinds.bandwidth.relaxation import Rents
from replan.kinds.bandwidth.requests import Finder, Requests, lay_requests
from replan.kinds.bandwidth.search import Search, chart_of
from replan.kinds.schedule.cells import Cells, cheapest, cut_cells, tariff_of
from replan.kinds.schedule.ties import Ties
from replan.kinds.schedule.timed import TimedSpace
from replan.kinds.space import Brief, Model
from replan.lagrange.oracle import Oracle
from replan.model.arrays import Ints
from replan.model.plan import Picks
from replan.model.problem import Problem
from replan.runtime.time_budget import Span


class BandwidthSpace(TimedSpace):
    splits = False

    def __init__(self, problem: Problem, old: OldPlaces) -> None:
        layout, self._requests = lay_requests(problem, old)
        super().__init__(problem, layout)
        self._finder, self._all_ties = Finder(self._requests), self._ties or Ties(problem, layout)
        size = int(np.where(self._requests.latest > self._requests.release, 4, 1).sum())
        self.pace = 0.01 + size * 1e-5
        self.effort = float(np.clip(size * 1e-4, 3.0, 20 + size * 1e-5))

    @cached_property
    def _cells(self) -> Cells:
        requests = self._requests
        share = requests.demand / np.maximum(requests.capacity, 1)
        return cut_cells(
            requests.release, requests.latest, requests.duration, share, self._line.stride * self._line.resources
        )

    def adopt(self, picks: Picks) -> Choice:
        choice = self.untangled(self._placed(picks))
        required = self.columns.required[self.columns.item[choice.column]]
        choice = choice.only(np.lexsort((choice.place + self._line.duration[choice.column], ~required)))
        chart = chart_of(self._requests, self._finder, len(self.columns.required), choice)
        return choice_of(self._requests, chart.held, chart.start)

    def rough_prices(self, goal: Goal, span: Span, enough: int) -> Prices:
        rents = Rents(self._requests, self._cells, goal)
        prices = descend(
            rents, goal, rents.first_prices(), np.zeros(len(goal.limit)), span, enough=enough, precision=1e-3
        )
        return replace(prices, settled=False, aim=0.01)

    def better_prices(self, goal: Goal, prices: Prices, span: Span, enough: int) -> Prices:
        rents = Rents(self._requests, self._cells, goal)
        return descend_sided(rents, self._sides, goal, prices, span, enough=enough, precision=1e-6)

    def _search(self, brief: Brief) -> Search:
        rents, _ = cheapest(self._cells, tariff_of(self._cells, brief.prices.rows))
        if brief.prices.sides is not None:
            rents += charges_of(self._sides, brief.prices.sides)[self._requests.column]
        return Search(self._requests, self._finder, self._all_ties, rents, brief)

    def polish(self, brief: Brief) -> Choice:
        return self._search(brief).polish()

    def search(self, brief: Brief) -> Iterator[Choice]:
        return self._search(brief).run()

    def model(self, most: int, among: Ints | None = None) -> Model | None:
        requests = self._requests if among is None else self._requests.only(np.isin(self._requests.column, among))
        return self._model(requests) if len(requests.column) <= most else None

    def core(self, placements: Choice) -> Model:
        requests = self._requests.only(self._finder(placements))
        return self._model(requests._replace(release=placements.place, latest=placements.place))

    def _model(self, some: Requests) -> Model:
        return self._tied_model(LoadModel(some), some.release, some.latest, some.demand, some.capacity)

    def oracle(self, epsilon: float) -> Oracle:
        return WideAndNarrow(self._requests, epsilon)
