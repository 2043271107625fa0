"""All the times of a problem, and those of its plans, on one clock."""

from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from replan.model.arrays import Floats, Ints, group_max, ranges
from replan.model.clock import Clock
from replan.model.errors import InputError, together
from replan.model.problem import Problem, Timing
from replan.tables.cells.date_order import NAMES, date_order
from replan.tables.cells.dates import DAY
from replan.tables.cells.limits import check_limit
from replan.tables.cells.serials import are_fractions, are_serials
from replan.tables.cells.spans import Spans
from replan.tables.cells.table import Table
from replan.tables.cells.time_column import BLANK, CLOCK, DATE, NUMBER, TimeColumn

Hours = tuple[Ints, Floats, Floats]
STYLES: dict[int, Literal["number", "date", "time"]] = {NUMBER: "number", CLOCK: "time", DATE: "date"}
LONGEST_DAILY = 3660
"""For how many days opening hours without a date are repeated at most."""


def problem_times(
    options: Table, resources: Table | None, resource_of_row: Ints, tables: list[Table]
) -> tuple[Clock, tuple[Floats, Floats], Hours]:
    """The clock, each option's start and end, and the resource, start and end of each stretch of opening hours."""
    if resources is None:
        resources = replace(options, cells=options.cells.clear(), rows=options.rows[:0])

    def read(table: Table) -> Spans:
        return Spans.read(table, date_order(table, tables))

    both: list[Spans] = together(partial(read, options), partial(read, resources))
    both = [spans.fractions_as_clock_times() if are_fractions(spans) else spans for spans in both]
    if are_serials(*both):
        both = [spans.serials_as_dates() for spans in both]
    slots, hours = (spans.over_midnight() for spans in both)
    slots = slots.on(slots.days())
    hours = _dated(hours, slots, resource_of_row)
    if not slots.has(DATE) and "date" in map(str.lower, options.cells.columns):
        options.note(f"The column date of {options.source} is not used: it needs dates, and clock times in start.")

    daily = slots.has(DATE) and hours.has(CLOCK) and not hours.has(DATE) and np.isnan(slots.start.offset).all()
    clock = _one_clock([slots.start, slots.end, *([] if daily else [hours.start, hours.end])], None)
    if daily:
        _one_clock([hours.start, hours.end], Clock("time"))
    opens, closes = hours.start.sort != BLANK, hours.end.sort != BLANK
    together(
        slots.refuse_backwards,
        hours.refuse_backwards,
        lambda: resources.refuse(closes & ~opens, "start", "opening hours with an end need a start"),
        lambda: resources.refuse(opens & ~closes, "end", "opening hours with a start need an end"),
    )
    stretches = resource_of_row[opens], hours.start.universal[opens], hours.end.universal[opens]
    orders = {slots.order, hours.order} & NAMES.keys()
    clock = replace(clock, order=orders.pop() if len(orders) == 1 else None)
    return (
        clock,
        (slots.start.universal, slots.end.universal),
        _every_day(stretches, slots, resources) if daily else stretches,
    )


def plan_times(table: Table, problem: Problem, timing: Timing, item: Ints, resource: Ints) -> tuple[Floats, Floats]:
    """Each row's start and end. `item` and `resource` are its numbers in the problem, or below 0."""
    clock, times = timing.clock, np.concatenate([timing.start, timing.end, timing.hours_start, timing.hours_end])
    first, last = times[np.isfinite(times)].min(initial=np.inf), times[np.isfinite(times)].max(initial=-np.inf)
    order = date_order(table, [problem.source], clock.order, lambda time: first - DAY < time.seconds < last + DAY)
    spans = Spans.read(table, order)
    if clock.style != "number" and are_fractions(spans):
        spans = spans.fractions_as_clock_times()
    spans = (spans.serials_as_dates() if clock.style == "date" else spans).over_midnight()
    if clock.style == "date" and spans.has(CLOCK):
        of_item = _only_day(problem.options.item, timing.start, len(problem.items.names))[item]
        of_resource = _only_day(timing.hours_resource, timing.hours_start, len(problem.resources))[resource.clip(-1)]
        if "start" not in problem.source and problem.source.find("date"):
            spans = spans.on(of_resource)  # The plan's date is then a mere copy of the option's.
        # Where a row's item or resource is gone, its day makes no difference.
        any_day = np.where((item < 0) | (resource < 0), first // DAY * DAY, np.nan)
        spans = spans.on(spans.days()).on(of_item).on(of_resource).on(any_day)
    _one_clock([spans.start, spans.end], clock)
    return spans.start.universal, spans.end.universal


def _dated(hours: Spans, slots: Spans, resource_of_row: Ints) -> Spans:
    """Opening hours on the days of their `date` column, unless the options have clock times alone."""
    days = hours.days()
    if not slots.has(CLOCK) or slots.has(DATE) or np.isnan(days).all():
        return hours.on(days)
    only = _only_day(resource_of_row, days, int(resource_of_row.max()) + 1)[resource_of_row]
    if (np.isnan(only) & ~np.isnan(days)).any():
        raise InputError(f"{slots.table.source}: its clock times need a column date, as the opening hours have several")
    hours.table.note(f"The column date of {hours.table.source} is not used, as the options have no dates.")
    return hours


def _only_day(owner: Ints, times: Floats, owners: int) -> Floats:
    """For each owner, the midnight before its times if they are all on one day. Else NaN, as in one more last entry."""
    owner, days = owner[np.isfinite(times)], times[np.isfinite(times)] // DAY * DAY
    last, first = group_max(owner, days, owners + 1, -np.inf), -group_max(owner, -days, owners + 1, -np.inf)
    return np.where(first == last, last, np.nan)


def _every_day(hours: Hours, slots: Spans, resources: Table) -> Hours:
    """Opening hours without a date, on each day from the options' first to their last. A night begins a day earlier."""
    (resource, opens, closes), days = hours, np.concatenate([slots.start.day, slots.end.day]) // DAY
    first, last = int(np.nanmin(days)), int(np.nanmax(days))
    if last - first >= LONGEST_DAILY:
        raise InputError(
            f"{resources.source}: opening hours need dates if the options span over {LONGEST_DAILY:,} days"
        )
    check_limit(resources.source, len(opens) * (last - first + 1), "rows")
    resources.note(f"The opening hours of {resources.source} have no dates, and so hold on every day.")
    row, day = ranges(first - (closes > DAY).astype(np.int64), np.full(len(opens), last + 1))
    return resource[row], opens[row] + day * DAY, closes[row] + day * DAY


def _one_clock(columns: list[TimeColumn], clock: Clock | None) -> Clock:
    """All times must be of one sort. Unless a clock is given, the first decides which."""
    for times in columns:
        zoned, table = ~np.isnan(times.offset), times.table
        table.refuse(zoned & (times.sort == CLOCK), times.column, "{} has a time zone, and so needs a date")
        _, firsts = np.unique(2 * times.sort + zoned, return_index=True)
        for row in sorted(row for row in firsts.tolist() if times.sort[row] != BLANK):
            own = Clock(STYLES[times.sort[row]], int(times.offset[row]) if zoned[row] else None)
            if own.describe() != (clock := clock or own).describe():
                cell = table.cells[times.column][row]
                table.fail(
                    row, times.column, f"{cell!r} is {own.describe()}, but the first time given is {clock.describe()}"
                )
    return clock or Clock()
