"""When an option can run: its window, cut to the opening hours of its resource and of the resources that it uses."""

from typing import NamedTuple

import numpy as np

from replan.model.arrays import Array, Floats, Ints, grouped, ranges
from replan.model.pauses import Calendars
from replan.model.problem import ANY, GONE, Problem, Timing
from replan.model.spans import OwnedSpans


class Spans(NamedTuple):
    which: Ints
    """The position, among the given options, of the one that each belongs to."""
    start: Floats
    end: Floats

    def only(self, some: Array) -> "Spans":
        return Spans(self.which[some], self.start[some], self.end[some])


def open_spans(problem: Problem, option: Ints, resource: Ints | None = None, most: float = np.inf) -> Spans | None:
    """The stretches that can take each option (on that resource, or ANY), or None if there may be more than `most`.

    Work that pauses has one, from its first start to its last end.
    """
    timing, uses = problem.timing, problem.uses
    assert timing is not None
    if problem.pause:
        calendars = Calendars(problem, option, np.full(len(option), ANY) if resource is None else resource)
        soonest, latest = calendars.first_open(timing.start[option]), calendars.latest_starts(timing.end[option])
        spans = Spans(np.arange(len(option)), soonest, np.minimum(calendars.ends(latest), timing.end[option]))
        return spans.only((soonest <= latest + timing.tolerance) & (soonest < np.inf) & (latest > -np.inf))
    needs = [] if resource is None else [resource]
    if uses and np.isin(uses.resource, timing.hours_resource).any():
        user, pair = ranges(uses.option.searchsorted(option), uses.option.searchsorted(option, "right"))
        limited = np.isin(used := uses.resource[uses.thing[pair]], timing.hours_resource)
        user, used = (each[limited & (timing.duration[option[user]] > 0)] for each in (user, used))
        turn = np.arange(len(user)) - np.searchsorted(user, user)
        for number in range(turn.max(initial=-1) + 1):
            needs.append(np.full(len(option), GONE))
            needs[-1][user[turn == number]] = used[turn == number]
    spans = Spans(np.arange(len(option)), timing.start[option], timing.end[option])
    for needed in needs:
        touch = (timing.duration[option[spans.which]] == 0) * timing.tolerance  # A milestone may be at either end.
        reach = spans._replace(start=spans.start - touch, end=spans.end + touch)
        first, last, opens, closes = _openings_met(problem, needed[spans.which], reach)
        if (last - first).sum() > most:
            return None
        part, row = ranges(first, last)
        cut = Spans(
            spans.which[part], np.maximum(spans.start[part], opens[row]), np.minimum(spans.end[part], closes[row])
        )
        fits = cut.end - cut.start >= timing.duration[option[cut.which]] - timing.tolerance
        spans = cut.only(fits)
    return clear_of_closures(problem, option, spans)


def clear_of_closures(problem: Problem, option: Ints, spans: Spans) -> Spans:
    """The parts of the spans that can take their option while all that it uses can be had."""
    timing, uses = problem.timing, problem.uses
    assert timing is not None
    if uses and len(uses.closed.owner) and not problem.pause:
        own, closed = option[spans.which], uses.closed.merged()
        user, pair = ranges(uses.option.searchsorted(own), uses.option.searchsorted(own, "right"))
        user, pair = (each[timing.duration[own[user]] > 0] for each in (user, pair))
        entry, closure = ranges(*(closed.owner.searchsorted(uses.thing[pair], side) for side in ("left", "right")))
        barred = closed.only(closure)._replace(owner=user[entry])
        which, left = OwnedSpans(np.arange(len(own)), spans.start, spans.end).without(barred)
        fixed = np.flatnonzero(spans.start == spans.end)  # Milestones, of which nothing would be left.
        order = np.argsort(which := np.append(which, fixed), kind="stable")
        start, end = (np.append(times, spans.start[fixed])[order] for times in left[1:])
        spans = Spans(spans.which[which[order]], start, end)
    return spans.only(spans.end - spans.start >= timing.duration[option[spans.which]] - timing.tolerance)


def with_closed_hours(timing: Timing, closed: OwnedSpans) -> Timing:
    """A resource that was always open gets the hours that the options could use. One that has none left, a moment."""
    if not len(closed.owner):
        return timing
    hours, owners = timing.hours, np.unique(closed.owner)
    if len(always := np.setdiff1d(owners, hours.owner)):
        known = [times[np.isfinite(times)] for times in (timing.start, hours.start)]
        first = min((times.min() for times in known if len(times)), default=0.0)
        if np.isinf(timing.start).any():
            first = -np.inf if timing.clock.style == "date" else min(first, 0.0)
        last = max(timing.end.max(initial=first), first)
        hours = hours.followed_by(OwnedSpans(always, np.full(len(always), first), np.full(len(always), last)))
    left = hours.without(closed)[1]
    never = hours.only(np.unique(hours.owner, return_index=True)[1])
    never = never.only(~np.isin(never.owner, left.owner))
    moment = np.where(np.isinf(never.start), timing.start[np.isfinite(timing.start)][:1].sum(), never.start)
    return timing.with_hours(left.followed_by(OwnedSpans(never.owner, moment, moment)))


def _openings_met(problem: Problem, resource: Ints, spans: Spans) -> tuple[Ints, Ints, Floats, Floats]:
    """For each span, a range that holds the openings which it meets. Opening 0 is always open."""
    timing = problem.timing
    assert timing is not None
    owner, opens, closes = timing.hours_resource, timing.hours_start, timing.hours_end
    if (resource == ANY).any() and len(np.unique(owner)) == len(problem.resources):
        pooled = np.unique(np.column_stack([opens, closes]), axis=0)
        owner, opens, closes = np.append(owner, np.full(len(pooled), ANY)), *np.hstack([[opens, closes], pooled.T])
    order = np.lexsort((opens, owner))
    opens, closes = np.append(-np.inf, opens[order]), np.append(np.inf, closes[order])
    edges = 1 + np.searchsorted(owner[order], np.arange(GONE, len(problem.resources) + 1))
    first, last = np.zeros(len(resource), np.int64), np.ones(len(resource), np.int64)
    begins, members = grouped(resource - GONE, len(edges) - 1)
    for each in np.flatnonzero((np.diff(edges) > 0) & (np.diff(begins) > 0)):
        some, own = members[begins[each] : begins[each + 1]], slice(edges[each], edges[each + 1])
        first[some] = own.start + np.searchsorted(np.maximum.accumulate(closes[own]), spans.start[some], "right")
        last[some] = np.maximum(own.start + np.searchsorted(opens[own], spans.end[some]), first[some])
    return first, last, opens, closes
