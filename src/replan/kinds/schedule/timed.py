"""What the spaces with times share: a place is a tick on the timeline, and so names both a resource and a start."""

from functools import cached_property

import numpy as np

from replan.bounds.side_rows import Side
from replan.exact.model import Model, Subproblem
from replan.exact.slot_flows import flow_of_slots
from replan.exact.tuning import FLOWS
from replan.formulation.columns import Choice
from replan.formulation.presolve import is_linked
from replan.kinds.schedule.layout import Layout
from replan.kinds.schedule.linked_exact import LinkedModel, Spans
from replan.kinds.schedule.linking import Links
from replan.kinds.schedule.windows import Windows, all_windows
from replan.kinds.space import Space
from replan.model.arrays import Bools, Floats, Ints, ranges
from replan.model.plan import Picks
from replan.model.problem import Problem


class TimedSpace(Space):
    def __init__(self, problem: Problem, layout: Layout) -> None:
        self._layout, self.columns, self._line = layout, layout.columns, layout.line
        self._links = Links(problem, layout) if is_linked(problem) else None
        self.rounded = not layout.ticks.exact
        self._has_model = not (self._links and len(self._links.closed.gaps))

    @property
    def _sides(self) -> list[Side]:
        return self._links.sides if self._links else []

    @cached_property
    def subproblem(self) -> Subproblem | None:
        line, capacity = self._line, self._unit_capacity()
        if capacity is None or self.rounded or self._links or np.any(line.latest > line.release):
            return None
        flow = None
        for among in (np.flatnonzero(line.item < FLOWS.sample // 10), None):
            placements = self.placements(FLOWS.most_placements, among)
            if not (flow := placements and flow_of_slots(placements, line.item, line.duration, line.stride, capacity)):
                break
        return flow

    def _unit_capacity(self) -> Ints | None:
        """How many items each resource holds at a time, if that does not depend on which."""
        return np.ones(self._line.resources, np.int64)

    def picks(self, choice: Choice) -> Picks:
        return self._layout.picks(choice)

    def credit_stays(self, choice: Choice) -> Choice:
        return self._staying(self.columns.option[choice.column], choice)

    def without_clashes(self, choice: Choice, value: Floats | None = None) -> Choice:
        return self._links.without_clashes(choice, value) if self._links else choice

    def placements(self, most: int, among: Ints | None = None) -> Choice | None:
        among = np.arange(len(self._line.item)) if among is None else among
        if (grid := self._grid(most, among)) is None:
            return None
        windows, step = grid
        window, number = ranges(np.zeros_like(windows.release), (windows.latest - windows.release) // step + 1)
        return Choice(among[windows.column[window]], windows.release[window] + step * number)

    def lists_every_placement(self, most: int, among: Ints) -> bool:
        return (grid := self._grid(most, among)) is not None and grid[1] == 1

    def _grid(self, most: int, among: Ints) -> tuple[Windows, int] | None:
        """The columns' windows, and the finest step between starts that keeps their placements few enough."""
        windows = all_windows(self._line.only(among), most) if self._has_model and len(among) else None
        if windows is None:
            return None
        step, slack = 1, windows.latest - windows.release
        # A placement is in a row for each start that it covers.
        while (slack // step + 1) @ np.where(slack > 0, 1 + windows.duration / step / 4, 1) > most:
            if (step := step + max(step // 4, 1)) > np.median(windows.duration):
                return None
        return windows, step

    def place(self, picks: Picks) -> Choice:
        line, tick = self._line, self._layout.ticks.at(picks.start)
        choice = Choice(self.columns.free_of[picks.option], picks.resource * line.stride + tick)
        column, place = self._staying(picks.option, choice)
        if len(line.item):
            closes = np.append(0, line.openings.end)[np.searchsorted(line.openings.start, place, "right")]
            allowed = (line.release[column] <= tick) & (tick <= line.latest[column])
            column[~allowed | (place + line.duration[column] > closes)] = -1
        return Choice(column, place)

    def allows(self, choice: Choice) -> Bools:
        line, column, (resource, tick) = self._line, choice.column, np.divmod(choice.place, self._line.stride)
        return (
            (column >= 0)
            & (line.resource[column] == resource)
            & (line.release[column] <= tick)
            & (tick <= line.latest[column])
        )

    def _staying(self, option: Ints, choice: Choice) -> Choice:
        line, stay = self._line, self.columns.stay_of[option]
        there = stay >= 0
        there[there] = line.resource[stay[there]] * line.stride + line.release[stay[there]] == choice.place[there]
        return Choice(np.where(there, stay, choice.column), choice.place)

    def _linked_model(self, model: Model, release: Ints, latest: Ints, demand: Ints, capacity: Ints) -> Model:
        return LinkedModel(model, Spans(release, latest, demand, capacity), self._links) if self._links else model
