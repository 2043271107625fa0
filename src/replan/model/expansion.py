"""Every way to place the options, as finely as rules can tell them apart: by resource, and by the day of the start."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from replan.model.arrays import Floats, Ints, ranges
from replan.model.errors import InputError
from replan.model.hours import Spans, open_spans
from replan.model.pauses import Calendars, ends_at
from replan.model.problem import ANY, GONE, Problem
from replan.model.rules import Placings

DAY = 86_400
MOST_PLACINGS = 10_000_000
PLACING_BYTES, PAIR_BYTES = 800, 120
"""About what a run needs for each placing, and for each pair of one and a group, before its search."""


class Expansion(NamedTuple):
    option: Ints
    resource: Ints
    times: dict[str, Floats]
    """By day: the `start` and the `end` of a window whose starts are all on one day."""


def day_of(problem: Problem, start: Floats) -> Ints:
    """Counted from 1970, in the problem's time zone."""
    assert problem.timing is not None
    return np.asarray(problem.timing.clock.local(start + 2 * problem.timing.tolerance) // DAY).astype(np.int64)


def placings_of(problem: Problem, option: Ints, resource: Ints, start: Floats | None) -> Placings:
    rules = problem.rules
    assert rules is not None
    dated = problem.timing and problem.timing.clock.style == "date" and start is not None
    day = (
        day_of(problem, np.nan_to_num(start, neginf=0)) - rules.first_day if dated and start is not None else option * 0
    )
    return Placings(option if rules.option is None else rules.option[option], resource, day)


def expand(problem: Problem, *, by_resource: bool, days: int = 0, memory: float = math.inf) -> Expansion:
    """With `days` at 1 a window is cut at each midnight, and at 7 before each Monday. `memory` is in bytes."""
    most = int(min(MOST_PLACINGS, memory / PLACING_BYTES))
    option = np.flatnonzero(problem.options.resource != GONE)
    resource = problem.options.resource[option]
    if by_resource or (days and problem.pause):
        last = np.where(resource == ANY, len(problem.resources), resource + 1)
        _refuse_many(
            int((last - np.maximum(resource, 0)).sum()), most, "resources; name those that each option may use"
        )
        which, resource = ranges(np.maximum(resource, 0), last)
        option = option[which]
    return _by_day(problem, option, resource, days, most) if days else Expansion(option, resource, {})


def _by_day(problem: Problem, option: Ints, resource: Ints, days: int, most: int) -> Expansion:
    timing, spans = problem.timing, (_unbroken if problem.pause else open_spans)(problem, option, resource, most)
    assert timing is not None
    _refuse_many(len(spans.which) if spans else most + 1, most, "openings; narrow the windows")
    assert spans is not None
    if np.isinf(spans.end).any():
        name = problem.items.names[problem.options.item[option[spans.which[np.argmax(spans.end)]]]]
        raise InputError(f"{name} may start on any day at all; give it a window, or its resources opening hours")
    duration = timing.duration[option[spans.which]]
    # Day 4 from 1970 was a Monday.
    first, last = ((day_of(problem, start) - 4) // days for start in (spans.start, spans.end - duration))
    _refuse_many(int((last + 1 - first).sum()), most, "days; narrow the windows")
    span, period = ranges(first, np.maximum(first, last) + 1)
    begins, ends = (timing.clock.universal((each * days + 4.0) * DAY) for each in (period, period + 1))
    # Whatever fits, also does with every start as early as it can be, and so on the grid of the given times.
    times = np.concatenate([spans.start, duration, [problem.turnover]])
    moment = 1.0 if (times == np.trunc(times)).all() else 8 * timing.tolerance
    start = np.where(period > first[span], begins, spans.start[span])
    end = np.where(period < last[span], ends - moment + duration[span], spans.end[span])
    order = np.lexsort((period, spans.which[span]))
    which, period = spans.which[span[order]], period[order]
    heads = np.flatnonzero(np.append(True, (np.diff(which) != 0) | (np.diff(period) != 0))[: len(which)])
    window = {"start": np.minimum.reduceat(start[order], heads), "end": np.maximum.reduceat(end[order], heads)}
    option, resource = option[which[heads]], resource[which[heads]]
    if problem.pause:
        window["end"] = ends_at(problem, option, resource, window["end"] - timing.duration[option])
    return Expansion(option, resource, window)


def _unbroken(problem: Problem, option: Ints, resource: Ints, most: int) -> Spans | None:
    """For work that pauses: windows that would allow the same starts if it did not."""
    timing, calendars = problem.timing, Calendars(problem, option, resource)
    assert timing is not None
    duration, first, last = timing.duration[option], timing.start[option], calendars.latest_starts(timing.end[option])
    milestone, lasting = np.flatnonzero(duration == 0), np.where(duration > 0, last + timing.tolerance, -np.inf)
    openings = calendars.openings(first, lasting, most)
    points = open_spans(replace(problem, pause=False), option[milestone], resource[milestone], most)
    if openings is None or points is None:
        return None
    which, opens, closes = openings.only(lasting[openings.owner] > -np.inf)
    times = np.concatenate([first, duration, opens, closes, [problem.turnover]])
    moment = 1.0 if (times == np.trunc(times)).all() else 8 * timing.tolerance
    start, latest = np.maximum(opens, first[which]), np.minimum(closes - moment, last[which])
    spans = Spans(which, start, latest + duration[which]).only(start <= latest + timing.tolerance)
    points = points._replace(which=milestone[points.which])
    return Spans._make(map(np.append, spans, points))


def _refuse_many(count: int, most: int, advice: str) -> None:
    if count > most:
        room = ", which is all that this machine's memory holds" * (most < MOST_PLACINGS)
        what, _, mend = advice.partition(";")
        raise InputError(f"it would tell apart more than {most:,} pairs of options and {what}{room};{mend}")
