"""Further times and durations of a schedule, such as due dates and lags, on the problem's clock."""

from dataclasses import replace

import numpy as np

from replan.model.arrays import Floats
from replan.model.problem import Problem, Timing
from replan.tables.cells.date_order import date_order
from replan.tables.cells.dates import DAY
from replan.tables.cells.durations import on_clock, read_durations
from replan.tables.cells.table import Table
from replan.tables.cells.time_column import CLOCK, NUMBER, TimeColumn
from replan.tables.cells.times import one_clock


def first_moment(timing: Timing) -> float:
    """0 for plain numbers, and otherwise the earliest start."""
    starts = np.append(timing.start, timing.hours_start)
    known = starts[np.isfinite(starts)]
    return float(known.min()) if len(known) and timing.clock.style != "number" else 0.0


def from_first_moment(timing: Timing) -> Timing:
    """Where order counts, an option without a window cannot start before time begins."""
    first = timing.hours_start.min(initial=first_moment(timing))
    return replace(timing, start=np.where(np.isinf(timing.start), first, timing.start))


def lengths_in(problem: Problem, table: Table, column: str, *, like_durations: bool = True) -> Floats:
    """NaN where a cell is empty. Bare numbers are in the unit of the options' durations, unless they have their own."""
    timing, options = problem.timing, problem.source
    assert timing is not None
    if like_durations and (unit := options.units.get("duration")):
        table = replace(table, units={column: unit, **table.units})
    minutes, with_unit = read_durations(table, column)
    if timing.clock.style == "number" and with_unit.any():
        if len(timing.hours_start) or not options.blank("start").all():
            table.refuse(with_unit, column, "{} has a unit, but the times are plain numbers; give it in their unit")
        if not read_durations(options)[1].any():
            table.warn(
                f"{table.where(int(with_unit.argmax()), column)}: this has a unit, and so the bare durations of "
                f"{options.source} count as minutes. For another unit, pass, say, --unit duration=d."
            )
    return on_clock(minutes, timing.clock)


def times_in(problem: Problem, table: Table, column: str, *, ends: bool, day: Floats | None = None) -> Floats:
    """NaN where a cell is empty. `day` is the midnight before each row's clock time, where that is known."""
    assert problem.timing is not None
    clock = problem.timing.clock
    times = TimeColumn.read(table, column, date_order(table, [problem.source], clock.order, only=column))
    if clock.style == "date":
        times = times.serials_as_dates()
        if ends and (days := times.whole_days).any():
            times = replace(times, value=times.value + DAY * days * bool(table.conventions.end_inclusive))
            if table.conventions.end_inclusive is None:
                table.warn(
                    f"{table.where(int(days.argmax()), column)}: a date without a time is read as the midnight before "
                    "it. If the work may take that day too, pass --end-inclusive; if not, --end-exclusive."
                )
        if (times.sort == CLOCK).any():
            times = times.on(_only_day(problem.timing) if day is None else day)
        times = times.in_zone(clock) if table.conventions.time_zone else times
    elif clock.style == "time":
        times = times.fractions_as_clock_times()
    elif not len(problem.timing.hours_start) and problem.source.blank("start").all():
        cause = "{} is no number, and nothing says when the work begins; give an item a start, or the resources hours"
        table.refuse(times.sort > NUMBER, column, cause)
    one_clock([times], replace(clock, bare=False))
    return times.universal


def _only_day(timing: Timing) -> Floats:
    starts = np.append(timing.start, timing.hours_start)
    days = np.unique(timing.clock.local(starts[np.isfinite(starts)]) // DAY * DAY)
    return np.asarray(days if len(days) == 1 else [np.nan])
