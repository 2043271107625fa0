"""One side of a schedule, drawn as a lane for each resource."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from replan.model.arrays import Bools, Floats, Ints
from replan.model.problem import Timing
from replan.report.charts.labels import short
from replan.report.charts.parts import Area, Dot, Line, Panel, box
from replan.report.charts.sides import STATUSES, Side, Sides
from replan.report.charts.timeline import DAY, Timeline, moment_of, span_of
from replan.report.wording import figure
from replan.tables.shapes.task_cells import ELAPSED, LINKS, NOBODY

INSET, LINKED_INSET = 0.12, 0.22
"""The share of a lane's height that stays clear on each side, and the same where links pass between lanes."""
MOST_BARS = 1500
"""In a panel. Beyond this, or `MOST_STACKED` in a lane, a lane shows its load and not its items."""
MOST_STACKED = 80
NO_ONE = ("", NOBODY, LINKS, ELAPSED)
"""The names of what stands for no resource."""


@dataclass(frozen=True)
class Spans:
    side: Side
    start: Floats
    end: Floats
    demand: Floats

    @staticmethod
    def of(side: Side, timing: Timing) -> "Spans":
        """An old row keeps the end that it was planned with. One that has neither end nor option is a moment."""
        start, written = side.entries.start, side.entries.end
        end = np.where(written > start, written, start + np.append(timing.duration, 0)[side.option])
        return Spans(side, start, end, np.append(timing.demand, 1)[side.option])


@dataclass(frozen=True)
class Lanes:
    sides: Sides
    timing: Timing
    timeline: Timeline
    spans: Spans
    left: Floats
    right: Floats
    """With `left`, each row's position on the timeline."""

    @property
    def inset(self) -> float:
        linked = self.sides.scene.problem.precedences and not (self.sides.named or self.timing.shared)
        return LINKED_INSET if linked else INSET

    @cached_property
    def of_tasks(self) -> Bools:
        """For each lane."""
        return np.arange(len(self.sides.lanes)) >= len(self.sides.lanes) - self.sides.tasks

    @cached_property
    def piled(self) -> Bools:
        """For each lane, whether heights there are demands."""
        return ~self.of_tasks & self.timing.shared

    def within(self, lanes: range, left: float, right: float) -> Bools:
        lane = self.spans.side.lane
        overlaps = (self.left < right) & ((self.right > left) | (self.left == left))
        return (lanes.start <= lane) & (lane < lanes.stop) & overlaps

    def barred(self, lanes: range, left: float, right: float) -> Bools:
        """The rows within these that are not in a crowded lane, which shows only its load."""
        within, lane = self.within(lanes, left, right), self.spans.side.lane
        here = np.bincount(lane[within], minlength=len(self.sides.lanes))
        crowded = (within.sum() > MOST_BARS) & (here > MOST_BARS / len(lanes))
        return within & ~(crowded | (self.piled & (here > MOST_STACKED)))[lane]

    def draw(self, panel: Panel, lanes: range) -> None:
        """Lane k of the range takes the heights from k to k + 1, downwards."""
        rows = np.flatnonzero(self.within(lanes, *panel.x_range))
        barred, problem = self.barred(lanes, *panel.x_range), self.sides.scene.problem
        for top, lane in enumerate(lanes):
            here = rows[self.spans.side.lane[rows] == lane]
            panel.areas += self._hours(lane, top, panel.x_range)
            crowded = not barred[here].all()
            if problem.ordered and not crowded:
                moment = self.spans.start[here] == self.spans.end[here]
                panel.dots += self._milestones(here[moment], top)
                here = here[~moment]
            if len(here) and (self.piled[lane] or crowded):
                self._stack(panel, here, lane, top, by_status=crowded)
            else:
                panel.areas += self._bars(here, top, panel.x_range, self.of_tasks[lane])
        panel.lines += [Line("rule", panel.x_range, (y, y)) for y in range(len(lanes) + 1)]
        breaks = [x for x in self.timeline.edges.tolist() if panel.x_range[0] < x < panel.x_range[1]]
        panel.lines += [Line("break", (x, x), panel.y_range) for x in breaks]
        self.mark_now(panel)

    def mark_now(self, panel: Panel) -> None:
        now, line = self.sides.scene.problem.now, self.timeline
        if now is not None and line.start[0] <= now <= line.end[-1]:
            [x] = line.position(np.array([now])).tolist()
            if panel.x_range[0] <= x <= panel.x_range[1]:
                panel.lines.append(Line("now", (x, x), panel.y_range, f"now: {moment_of(line.clock, now)}"))

    def _hours(self, lane: int, top: int, window: tuple[float, float]) -> Iterator[Area]:
        """The stretches in which the resource is closed today."""
        own = np.flatnonzero(self.timing.hours_resource == self.sides.resource[lane])
        if self.sides.resource[lane] >= 0 and not len(own):
            return
        own = own[np.argsort(self.timing.hours_start[own])]
        opens, closes = (
            self.timeline.position(times[own]) for times in (self.timing.hours_start, self.timing.hours_end)
        )
        left = np.clip(np.append(window[0], np.maximum.accumulate(closes)), *window)
        right = np.clip(np.append(opens, window[1]), *window)
        seen = right - left > (window[1] - window[0]) / 1000
        if self.of_tasks[lane]:  # Work goes on through nights and breaks, which would be mere stripes.
            seen &= right - left >= DAY
        clear = not (self.of_tasks[lane] or self.sides.scene.problem.pause)
        label = "closed" if clear and self.spans.side is self.sides.both[-1] else ""
        yield from (box("closed", a, b, top, top + 1, label) for a, b in zip(left[seen], right[seen]))

    def _milestones(self, rows: Ints, top: int) -> Iterator[Dot]:
        side = self.spans.side
        for row in rows.tolist():
            style = "milestone" if side.status[row] in ("planned", "kept", "unlisted") else side.status[row]
            tip = side.tip(row, moment_of(self.timing.clock, self.spans.start[row]))
            yield Dot(style, self.left[row], top + 0.5, tip)

    def _bars(self, rows: Ints, top: int, window: tuple[float, float], task: bool) -> Iterator[Area]:
        """Where the lane of a `task` has its name, the bar has that of its resource."""
        side, problem = self.spans.side, self.sides.scene.problem
        turnover, resources = problem.turnover * (not task), [*problem.resources, ""]
        for row in rows.tolist():
            left, right = max(self.left[row], window[0]), min(self.right[row], window[1])
            if turnover:
                yield box("turnover", right, min(right + turnover, window[1]), top + 0.44, top + 0.56)
            label = side.names[row]
            if task and self.sides.named:
                label = " " if (name := resources[side.entries.resource[row]]) in NO_ONE else name
            yield box(side.status[row], left, right, top + self.inset, top + 1 - self.inset, label, self._tip(row))

    def _stack(self, panel: Panel, rows: Ints, lane: int, top: int, *, by_status: bool) -> None:
        """At each time, what runs is piled up from the lane's floor, so that the pile's height is the load."""
        side, (first, last) = self.spans.side, panel.x_range
        cuts = np.unique(np.clip([first, last, *self.left[rows], *self.right[rows]], first, last))
        cuts = cuts if len(cuts) <= 2 * MOST_STACKED + 2 else np.linspace(first, last, 2 * MOST_STACKED)
        rows = rows[np.lexsort((-self.right[rows], self.left[rows]))]
        groups = [rows[side.status[rows] == status] for status in STATUSES] if by_status else list(rows[:, None])
        groups = [group for group in groups if len(group)]
        piles = np.cumsum([np.zeros(len(cuts) - 1), *(self._load(group, cuts) for group in groups)], axis=0)
        capacity = self.sides.by_lane(self.timing.capacity)[lane]
        unit = (1 - 2 * INSET) / (max(capacity, piles.max()) or 1)
        heights = top + 1 - INSET - unit * piles
        for group, low, high in zip(groups, heights, heights[1:]):
            if len(running := np.flatnonzero(low != high)):
                rises = 1 + np.flatnonzero((np.diff(low) != 0) | (np.diff(high) != 0))
                corners = np.append(running[0], rises[(running[0] < rises) & (rises <= running[-1])])
                x, row = cuts[np.append(corners, running[-1] + 1)].tolist(), int(group[0])
                words = ("", "") if by_status else (side.names[row], self._tip(row))
                panel.areas.append(Area(side.status[row], x, low[corners].tolist(), high[corners].tolist(), *words))
        if capacity and self.timing.shared:
            panel.lines.append(Line("capacity", panel.x_range, (top + 1 - INSET - unit * capacity,) * 2))

    def _load(self, rows: Ints, cuts: Floats) -> Floats:
        """The demand of these rows midway between each two cuts."""
        middle, demand = (cuts[1:] + cuts[:-1]) / 2, self.spans.demand[rows]
        begun, ended = (
            np.bincount(np.searchsorted(middle, times[rows]), demand, len(cuts)) for times in (self.left, self.right)
        )
        return np.cumsum(begun - ended)[:-1]

    def _tip(self, row: int) -> str:
        details, option = (
            [span_of(self.timing.clock, self.spans.start[row], self.spans.end[row])],
            self.spans.side.option[row],
        )
        if self.timing.shared:
            details.append(f"demand {figure(self.spans.demand[row])}")
        if uses := self.sides.scene.problem.uses:
            things = uses.thing[slice(*np.searchsorted(uses.option, [option, option + 1]))]
            details += [short(uses.names[thing], 40) for thing in things[:4]]
        return self.spans.side.tip(row, ", ".join(details))
