"""From a problem's times to columns on a timeline, and back."""

from dataclasses import dataclass, replace

import numpy as np

from replan.core.columns import Choice, Columns, OldPlaces
from replan.kinds.schedule.ticks import Ticks
from replan.kinds.schedule.timeline import Timeline, outermost
from replan.model.arrays import Floats, Ints, group_max
from replan.model.plan import Picks
from replan.model.problem import ANY, GONE, Problem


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

    def picks(self, choice: Choice) -> Picks:
        column, place = choice.only(np.argsort(choice.place))
        resource, tick = np.divmod(place, self.line.stride)
        start = np.where(tick == self.line.release[column], self.release[column], self.ticks.time(tick))
        if not self.ticks.exact:
            start = self._true_starts(column, place)
        return Picks(self.columns.option[column], resource, start)

    def _true_starts(self, column: Ints, place: Ints) -> Floats:
        """The same order in the input's own numbers, since spans in inexact ticks are a little short."""
        line = self.line
        opening = np.searchsorted(line.openings.end, place + line.duration[column])
        start = np.maximum(self.release[column], self.hours[opening])
        follows = (np.diff(place // line.stride) == 0) & (line.latest > line.release)[column[1:]]
        for k in np.flatnonzero(follows):
            start[k + 1] = max(start[k + 1], start[k] + self.duration[column[k]])
        return np.where((line.latest > line.release)[column], start, self.release[column])


def lay_out(problem: Problem, old: OldPlaces) -> Layout:
    timing, options, resources = problem.timing, problem.options, len(problem.resources)
    assert timing is not None
    slack, duration = timing.tolerance, timing.duration
    was_on, was_at = old.resource[options.item], old.start[options.item]
    can_stay = (was_on >= 0) & ((options.resource == ANY) | (options.resource == was_on))
    can_stay &= (timing.start - slack <= was_at) & (was_at + duration <= timing.end + slack)
    fixed = timing.end - timing.start - duration <= slack
    was_at = np.where(fixed, timing.start, was_at)

    times = np.concatenate([timing.start, timing.end, timing.hours_start, timing.hours_end])
    times = times[np.isfinite(times)]
    dawn, dusk = (times.min(), times.max()) if len(times) else (0.0, 0.0)
    stays = np.append(was_at[can_stay], (was_at + duration)[can_stay])
    always_open = np.setdiff1d(np.arange(resources), timing.hours_resource)
    # Past every given time there is room for all items that have none, one after the other.
    unbounded = np.isinf(timing.end) & (len(always_open) > 0)
    tail = group_max(options.item[unbounded], duration[unbounded], len(old.planned), 0)
    last = stays.max(initial=dusk)
    ticks = Ticks.of(np.concatenate([[dawn, dusk], times, stays]), duration, resources, float(tail.sum()))
    horizon = int(ticks.at(np.array([last]))[0] + ticks.lasting(tail[tail > 0]).sum())
    stride = horizon + 2

    shift = np.append(timing.hours_resource, always_open) * stride
    opens = shift + np.append(ticks.at(timing.hours_start), np.zeros_like(always_open))
    closes = shift + np.append(ticks.at(timing.hours_end), np.full_like(always_open, horizon))
    openings = outermost(opens[opens < closes], closes[opens < closes])
    order = np.argsort(opens)
    hours = np.append(timing.hours_start, np.full(len(always_open), -np.inf))[order][
        np.searchsorted(opens[order], openings.start)
    ]

    earliest, lasting = np.maximum(timing.start, dawn), ticks.lasting(duration)
    release = ticks.at(earliest)
    deadline = np.where(np.isinf(timing.end), horizon, ticks.at(np.minimum(timing.end, dusk)))
    latest = np.where(fixed, np.minimum(release, deadline - lasting), deadline - lasting)
    anywhere = Timeline(
        stride, resources, openings, options.item, np.maximum(options.resource, ANY), release, latest, lasting
    )
    there = ticks.at(np.where(can_stay, was_at, dawn))
    staying = replace(anywhere, resource=np.maximum(was_on, 0), release=there, latest=there)

    can_stay[can_stay] = staying.only(np.flatnonzero(can_stay)).placeable()
    only_there = can_stay & fixed & ((options.resource != ANY) | (resources == 1))
    columns = Columns.of(problem, old, can_stay, anywhere.placeable() & (options.resource != GONE) & ~only_there)
    option, stay = columns.option, columns.stays
    line = replace(
        anywhere.only(option),
        resource=np.where(stay, was_on[option], options.resource[option] if resources > 1 else 0),
        release=np.where(stay, there[option], release[option]),
        latest=np.where(stay, there[option], latest[option]),
    )
    return Layout(columns, line, ticks, np.where(stay, was_at[option], earliest[option]), duration[option], hours)
