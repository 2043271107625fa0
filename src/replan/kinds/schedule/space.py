"""The schedule kind as the engine sees it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from replan.bounds.side_rows import descend_with_sides
from replan.bounds.tuning import VOLUME
from replan.bounds.volume import Prices
from replan.exact.model import Model
from replan.formulation.columns import Choice, OldPlaces
from replan.formulation.goal import Goal
from replan.kinds.schedule.exact import WindowModel
from replan.kinds.schedule.layout import lay_out
from replan.kinds.schedule.linear_relaxation import Grid, LinearRelaxation
from replan.kinds.schedule.oracle import LocalRatio
from replan.kinds.schedule.polish import polish
from replan.kinds.schedule.sampling import BlockSampler
from replan.kinds.schedule.search import Search
from replan.kinds.schedule.sequence_relaxation import Lanes, SequenceRelaxation, lay_lanes
from replan.kinds.schedule.timed import TimedSpace
from replan.kinds.schedule.tuning import EFFORT
from replan.kinds.schedule.windows import all_windows
from replan.kinds.space import usual_effort
from replan.lagrange.oracle import Oracle
from replan.model.arrays import Ints
from replan.model.problem import Problem
from replan.runtime.time_budget import TimeBudget
from replan.search.beliefs import Slots
from replan.search.task import SearchTask


class ScheduleSpace(TimedSpace):
    def __init__(self, problem: Problem, old: OldPlaces) -> None:
        super().__init__(problem, lay_out(problem, old))
        line = self._line
        work = np.where(line.latest > line.release, EFFORT.window, 1) * np.where(line.resource < 0, EFFORT.anywhere, 1)
        size = int(work.sum()) * (EFFORT.linked if self._links else 1)
        self.splits = size >= 2 * EFFORT.share and not self._links
        self.min_search = (EFFORT.split_search if self.splits else EFFORT.min_search)(size)
        self.effort = usual_effort(EFFORT.whole_run(size))

    @cached_property
    def _sampler(self) -> BlockSampler:
        return BlockSampler(self._line)

    @cached_property
    def _lanes(self) -> Lanes | None:
        return lay_lanes(self._line)

    @cached_property
    def _cells(self) -> Grid:
        return Grid(self._line, len(self.columns.required))

    @cached_property
    def slots(self) -> Slots | None:
        line = self._line
        if self._links or np.any(line.latest > line.release) or np.any(line.resource < 0):
            return None
        start = line.resource * line.stride + line.release
        return Slots(start, start + line.duration)

    def _prepare(self, goal: Goal, time: TimeBudget) -> None:
        """On a large problem, lay out the lanes, the blocks and the cells side by side."""
        making: dict[str, Callable[[], object]] = {
            "_lanes": partial(lay_lanes, self._line),
            "_sampler": partial(BlockSampler, self._line),
            "_cells": partial(Grid, self._line, len(self.columns.required)),
        }
        if self.splits and time.length > 0.3 * self.min_search and not vars(self).keys() & {"_sampler", "_lanes"}:
            missing = [name for name in making if name not in vars(self)]
            made = time.threads.run([*(making[name] for name in missing), goal.precompute])
            vars(self).update(zip(missing, made))

    def feasible_part(self, choice: Choice) -> Choice:
        """Of spans that overlap, keep the one that ends first, unless only the other is required."""
        choice = choice.only(np.argsort(choice.place + self._line.duration[choice.column], kind="stable"))
        start, end = choice.place.tolist(), (choice.place + self._line.duration[choice.column]).tolist()
        required = self.columns.required[self.columns.item[choice.column]].tolist()
        kept: list[int] = []
        for k in range(len(start)):
            while kept and end[kept[-1]] > start[k] and required[k] and not required[kept[-1]]:
                kept.pop()
            if not kept or end[kept[-1]] <= start[k]:
                kept.append(k)
        return self.without_clashes(choice.only(np.array(kept, np.int64)))

    def rough_prices(self, goal: Goal, time: TimeBudget, enough: int) -> Prices:
        self._prepare(goal, time)
        time = time.part(most=0.01 + self.min_search * (1 if self._links else EFFORT.pricing))
        return self._linear_prices(
            goal, Prices(0, np.zeros(0), np.zeros(len(goal.limit))), time, enough, VOLUME.rough_precision
        )

    def better_prices(self, goal: Goal, prices: Prices, time: TimeBudget, enough: int) -> Prices:
        if self._lanes is None:
            return self._linear_prices(goal, prices, time, enough, VOLUME.precision)
        relaxation = SequenceRelaxation(self._lanes, goal, time.threads)
        return descend_with_sides(
            relaxation, self._sides, goal, prices, time, enough=enough, precision=VOLUME.precision
        )

    def _linear_prices(self, goal: Goal, start: Prices, time: TimeBudget, enough: int, precision: float) -> Prices:
        linear = LinearRelaxation(self._cells, goal, time.threads)
        start = replace(start.restarted(0.01), own=np.zeros(len(linear.floor)))
        prices = descend_with_sides(linear, self._sides, goal, start, time, enough=enough, precision=precision)
        linear.solve(prices.own, prices.row_prices)
        return replace(prices.restarted(0.01), own=linear.reduced_profit, settled=prices.settled and precision < 1e-5)

    def polish(self, task: SearchTask) -> Choice:
        return polish(self._sampler, self._links, task)

    def search(self, task: SearchTask) -> Iterator[Choice]:
        return map(self.without_clashes, Search(self._sampler, self._links, task, self.splits).run())

    def model(self, most: int, among: Ints | None = None) -> Model | None:
        among = np.arange(len(self.columns.item)) if among is None else among
        windows = all_windows(self._line.only(among), most) if len(among) <= most and self._has_model else None
        if windows is None:
            return None
        return self._model(among[windows.column], windows.release, windows.latest)

    def core(self, placements: Choice) -> Model:
        return self._model(placements.column, placements.place, placements.place)

    def _model(self, column: Ints, release: Ints, latest: Ints) -> Model:
        model, one = (
            WindowModel(column, release, latest, self._line.duration[column], self._line.stride),
            np.ones_like(column),
        )
        return self._linked_model(model, release, latest, one, one)

    def oracle(self, epsilon: float) -> Oracle:
        return LocalRatio(self._line, epsilon)
