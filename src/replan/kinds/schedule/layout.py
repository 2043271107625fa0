"""From a problem's times to columns on a timeline, and back."""

import heapq
from dataclasses import dataclass, replace

import numpy as np

from replan.formulation.columns import Choice, Columns, OldPlaces
from replan.kinds.schedule.ticks import Ticks
from replan.kinds.schedule.timeline import Timeline, outermost
from replan.model.arrays import Floats, Ints, group_max
from replan.model.plan import Picks
from replan.model.problem import ANY, FAR, GONE, Options, Problem, Timing


@dataclass(frozen=True)
class Layout:
    columns: Columns
    line: Timeline
    ticks: Ticks
    release: Floats
    """Each column's earliest start as the input has it."""
    duration: Floats
    hours: Floats
    """When each opening begins, likewise."""
    turnover: float
    """The part of each duration that follows the item's end."""
    linked: bool
    """Items on different resources may have to wait for each other."""

    def picks(self, choice: Choice) -> Picks:
        column, place = choice.only(np.argsort(choice.place, kind="stable"))
        resource, tick = np.divmod(place, self.line.stride)
        start = np.where(tick == self.line.release[column], self.release[column], self.ticks.time(tick))
        if not self.ticks.exact:
            start = self._true_starts(column, place, 0.0)
            closes = self.line.openings.end[np.searchsorted(self.line.openings.start, place, "right") - 1]
            deadline = np.minimum(self.line.latest[column] + self.line.duration[column], closes % self.line.stride)
            if np.any(start + self.duration[column] > self.ticks.time(deadline) + 0.9 * self.ticks.grace):
                start = self._true_starts(column, place, 0.9 * self.ticks.grace)
        return Picks(self.columns.option[column], resource, start)

    def _true_starts(self, column: Ints, place: Ints, overlap: float) -> Floats:
        """Starts in the input's own numbers. Inexact ticks are a little short, so each waits for all that end first."""
        line, duration = self.line, self.duration[column]
        loose = (line.latest > line.release)[column]
        opens = self.hours[np.searchsorted(line.openings.start, place, "right") - 1]
        start = np.where(loose, np.maximum(self.release[column], opens), self.release[column])
        when = place % line.stride if self.linked else place
        lengths = [(line.duration[column], duration)]
        if self.linked and self.turnover:
            lengths.append((self.ticks.lasting(duration - self.turnover), duration - self.turnover))
        running: list[tuple[int, float]] = []
        free, lane = -np.inf, 0
        for k in np.argsort(when, kind="stable"):
            if when[k] // line.stride != lane:
                running, free, lane = [], -np.inf, when[k] // line.stride
            while running and running[0][0] <= when[k]:
                free = max(free, heapq.heappop(running)[1])
            if loose[k]:
                start[k] = max(start[k], free)
            for ticks, true in lengths:
                heapq.heappush(running, (when[k] + ticks[k], start[k] + true[k] - overlap))
        return start


def lay_out(problem: Problem, old: OldPlaces) -> Layout:
    assert problem.timing is not None
    timing, options, resources = problem.timing.padded(problem.turnover), problem.options, len(problem.resources)
    timing, duration = _without_far_ends(timing, old), timing.duration
    slack = np.minimum(
        timing.tolerance, np.maximum(64 * np.spacing(np.abs(np.nan_to_num(timing.start, neginf=0)) + duration), 1e-9)
    )
    fixed = timing.end - timing.start - duration <= slack
    kept, was_on, was_at = _old_places_allowed(options, timing, slack, old)
    was_at = np.where(fixed[kept], timing.start[kept], was_at)

    times = np.concatenate([timing.start, timing.end, timing.hours_start, timing.hours_end])
    times = times[np.isfinite(times)]
    origin, last_time = (times.min(), times.max()) if len(times) else (0.0, 0.0)
    stays = np.append(was_at, was_at + duration[kept])
    always_open = np.setdiff1d(np.arange(resources), timing.hours_resource)
    # Past every given time there is room for all items that have none, one after the other.
    unbounded = np.isinf(timing.end) & bool(len(always_open) or np.isinf(timing.hours_end).any())
    tail = group_max(options.item[unbounded], duration[unbounded], len(old.planned), 0)
    last = stays.max(initial=last_time)
    lengths = np.append(duration, problem.timing.duration) if problem.uses and problem.turnover else duration
    lines = max(resources, len(problem.uses.names) if problem.uses else 0)
    ticks = Ticks.of(
        np.concatenate([[origin, last_time], times, stays]), lengths, lines, float(tail.sum()), timing.tolerance
    )
    horizon = int(ticks.at(np.array([last]))[0] + ticks.lasting(tail[tail > 0]).sum())
    stride = horizon + 2

    shift = np.append(timing.hours_resource, always_open) * stride
    opens = shift + np.append(ticks.at(timing.hours_start).clip(0), np.zeros_like(always_open))
    closes = shift + np.minimum(ticks.at(np.append(timing.hours_end, np.full(len(always_open), np.inf))), horizon)
    openings = outermost(opens[opens < closes], closes[opens < closes])
    order = np.argsort(opens)
    hours = np.append(timing.hours_start, np.full(len(always_open), -np.inf))[order][
        np.searchsorted(opens[order], openings.start)
    ]

    earliest, lasting = np.maximum(timing.start, origin), ticks.lasting(duration)
    release = ticks.at(earliest)
    deadline = np.where(np.isinf(timing.end), horizon, ticks.at(np.minimum(timing.end, last_time)))
    latest = np.where(fixed, np.minimum(release, deadline - lasting), deadline - lasting)
    anywhere = Timeline(
        stride, resources, openings, options.item, np.maximum(options.resource, ANY), release, latest, lasting
    )
    there = ticks.at(was_at)
    is_open = replace(anywhere.only(kept), resource=was_on, release=there, latest=there).placeable()
    can_stay = np.zeros(len(fixed), bool)
    can_stay[kept[is_open]] = True

    only_there = can_stay & fixed & ((options.resource != ANY) | (resources == 1))
    columns = Columns.of(problem, old, can_stay, anywhere.placeable() & (options.resource != GONE) & ~only_there)
    option, stay = columns.option, columns.stay_of[kept[is_open]]
    line, begins = anywhere.only(option), earliest[option]
    if resources <= 1:
        line.resource[:] = 0
    line.resource[stay], begins[stay] = was_on[is_open], was_at[is_open]
    line.release[stay] = line.latest[stay] = there[is_open]
    return Layout(columns, line, ticks, begins, duration[option], hours, problem.turnover, problem.uses is not None)


def _old_places_allowed(options: Options, timing: Timing, slack: Floats, old: OldPlaces) -> tuple[Ints, Ints, Floats]:
    """The options that allow their item's old resource and start, and those."""
    option = np.flatnonzero((old.resource >= 0)[options.item])
    item, named = options.item[option], options.resource[option]
    resource, start = old.resource[item], old.start[item]
    allowed = ((named == ANY) | (named == resource)) & (timing.start[option] - slack[option] <= start)
    allowed &= start + timing.duration[option] <= timing.end[option] + slack[option]
    return option[allowed], resource[allowed], start[allowed]


def _without_far_ends(timing: Timing, old: OldPlaces) -> Timing:
    """Ends come no later than where everything fits with much to spare. A far one would cost precision."""
    starts = np.concatenate([timing.start, timing.hours_start, old.start[old.planned]])
    far = FAR * (np.abs(starts[np.isfinite(starts)]).max(initial=0) + timing.duration.sum())
    end, closes = (
        np.where(np.isinf(ends), ends, np.minimum(ends, np.ceil(far))) for ends in (timing.end, timing.hours_end)
    )
    return replace(timing, end=end, hours_end=closes)
