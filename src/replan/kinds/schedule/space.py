"""The schedule kind as the engine sees it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from replan.core.columns import Choice, OldPlaces
from replan.core.goal import Goal
from replan.core.space import Brief, Model, Space
from replan.core.span import Span
from replan.core.volume import Prices, descend
from replan.kinds.schedule.dealer import Dealer
from replan.kinds.schedule.exact import WindowModel
from replan.kinds.schedule.fluid import Fluid
from replan.kinds.schedule.layout import lay_out
from replan.kinds.schedule.oracle import LocalRatio
from replan.kinds.schedule.polish import polish
from replan.kinds.schedule.relaxation import Lanes, Sequences, lay_lanes
from replan.kinds.schedule.search import SHARE, Search
from replan.kinds.schedule.windows import all_windows
from replan.lagrange.oracle import Oracle
from replan.model.arrays import Floats, Ints
from replan.model.plan import Picks
from replan.model.problem import Problem


class ScheduleSpace(Space):
    """A place is a tick on the timeline, and so names both a resource and a start."""

    def __init__(self, problem: Problem, old: OldPlaces) -> None:
        self._layout = lay_out(problem, old)
        self.columns, self._line = self._layout.columns, self._layout.line
        line = self._line
        work = np.where(line.latest > line.release, 12, 1) * np.where(line.resource < 0, 4, 1)
        size = int(work.sum())
        self.splits = size >= 2 * SHARE
        self.pace = 0.01 + size * (7e-7 if self.splits else 1.2e-6)
        self.effort = max(3.0, size * 1.5e-5)

    @cached_property
    def _dealer(self) -> Dealer:
        return Dealer(self._line)

    @cached_property
    def _lanes(self) -> Lanes | None:
        return lay_lanes(self._line)

    def adopt(self, picks: Picks) -> Choice:
        line, columns = self._line, self.columns
        tick = self._layout.ticks.at(picks.start)
        stay = columns.stay_of[picks.option]
        stays = stay >= 0
        stays[stays] = (line.resource[stay[stays]] == picks.resource[stays]) & (
            line.release[stay[stays]] == tick[stays]
        )
        column = np.where(stays, stay, columns.free_of[picks.option])
        choice = Choice(column, picks.resource * line.stride + tick).only(column >= 0)
        tick, end = choice.place % line.stride, choice.place + line.duration[choice.column]
        opening = np.searchsorted(line.openings.start, choice.place, "right")
        is_open = end <= np.append(0, line.openings.end)[opening]
        choice = choice.only(is_open & (line.release[choice.column] <= tick) & (tick <= line.latest[choice.column]))
        return self._without_overlaps(choice)

    def _without_overlaps(self, choice: Choice) -> Choice:
        """Of spans that overlap, keep the one that ends first, unless only the other is required."""
        choice = choice.only(np.argsort(choice.place + self._line.duration[choice.column], kind="stable"))
        start, end = choice.place.tolist(), (choice.place + self._line.duration[choice.column]).tolist()
        required = self.columns.required[self.columns.item[choice.column]].tolist()
        kept: list[int] = []
        for span in range(len(start)):
            while kept and end[kept[-1]] > start[span] and required[span] and not required[kept[-1]]:
                kept.pop()
            if not kept or end[kept[-1]] <= start[span]:
                kept.append(span)
        return choice.only(np.array(kept, np.int64))

    def picks(self, choice: Choice) -> Picks:
        return self._layout.picks(choice)

    def credit_stays(self, choice: Choice) -> Choice:
        line, stay = self._line, self.columns.stay_of[self.columns.option[choice.column]]
        there = (stay >= 0) & (line.resource[stay] * line.stride + line.release[stay] == choice.place)
        return Choice(np.where(there, stay, choice.column), choice.place)

    def rough_prices(self, goal: Goal, span: Span, enough: int) -> Prices:
        return self._fluid_prices(goal, np.zeros(len(goal.limit)), span, enough, 2e-3)

    def better_prices(self, goal: Goal, prices: Prices, span: Span, enough: int) -> Prices:
        if self._lanes is None:
            return self._fluid_prices(goal, prices.tolls, span, enough, 1e-6)
        relaxation = Sequences(self._lanes, goal, span.crew)
        return descend(relaxation, goal, prices.rows, prices.tolls, span, enough=enough, precision=1e-6)

    def _fluid_prices(self, goal: Goal, tolls: Floats, span: Span, enough: int, precision: float) -> Prices:
        fluid = Fluid(self._line, goal)
        prices = descend(fluid, goal, np.zeros(len(fluid.floor)), tolls, span, enough=enough, precision=precision)
        fluid.solve(prices.rows, prices.tolls)
        return replace(prices, rows=fluid.surplus, settled=prices.settled and precision < 1e-5)

    def polish(self, brief: Brief) -> Choice:
        return polish(self._dealer, brief)

    def search(self, brief: Brief) -> Iterator[Choice]:
        return Search(self._dealer, brief, self.splits).run()

    def model(self, most: int, among: Ints | None = None) -> Model | None:
        among = np.arange(len(self.columns.item)) if among is None else among
        windows = all_windows(self._line.only(among), most) if len(among) <= most else None
        if windows is None:
            return None
        return WindowModel(among[windows.column], windows.release, windows.latest, windows.duration)

    def core(self, placements: Choice) -> Model:
        return WindowModel(
            placements.column, placements.place, placements.place, self._line.duration[placements.column]
        )

    def oracle(self, epsilon: float) -> Oracle:
        return LocalRatio(self._line, epsilon)
