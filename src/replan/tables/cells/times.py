"""All the times of a problem, and those of its plans, on one clock."""

from dataclasses import replace
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from replan.model.arrays import Floats, Ints, group_max
from replan.model.clock import Changes, Clock
from replan.model.errors import InputError, together
from replan.model.problem import Problem, Timing
from replan.tables.cells.date_order import NAMES, date_order
from replan.tables.cells.dates import DAY
from replan.tables.cells.headers import folded
from replan.tables.cells.serials import are_fractions, are_serials
from replan.tables.cells.spans import Spans, days_in
from replan.tables.cells.table import Table
from replan.tables.cells.time_column import BLANK, CLOCK, DATE, NUMBER, TimeColumn, mostly_dates
from replan.tables.cells.zones import changes_in, changes_shown

Hours = tuple[Ints, Floats, Floats]
STYLES: dict[int, Literal["number", "date", "time"]] = {NUMBER: "number", CLOCK: "time", DATE: "date"}
SEVERAL_ZONES = (
    "The times are in several zones, so days are counted in that of the first. For another, pass --time-zone."
)


class Times(NamedTuple):
    clock: Clock
    start: Floats
    """For each option, like the next two; NaN where it has none."""
    end: Floats
    day: Floats
    """The midnight of the day that keeps an option which has no start of its own."""
    hours: Hours
    """The resource, start and end of each row of opening hours."""
    daily: bool
    """The hours are clock times, to be repeated on the options' days."""


def problem_times(
    options: Table, resources: Table | None, resource_of_row: Ints, tables: list[Table], *, free: bool
) -> Times:
    """With `free`, the options' starts only say where they are now."""
    if resources is None:
        resources = replace(options, cells=options.cells.clear(), rows=options.rows[:0])

    def read(table: Table) -> Spans:
        return Spans.read(table, date_order(table, tables))

    both: list[Spans] = together(partial(read, options), partial(read, resources))
    both = [spans.fractions_as_clock_times() if are_fractions(spans) else spans for spans in both]
    if are_serials(*both):
        both = [spans.serials_as_dates() for spans in both]
    for spans in both:
        _warn_of_whole_days(spans)
    slots, hours = (spans.to_the_end_of_days().over_midnight() for spans in both)
    slots = slots.on(slots.days())
    hours = _dated(hours, slots, resource_of_row)
    day, order = _days(slots, hours, tables, free)
    dated = slots.has(DATE) or not np.isnan(day).all()
    if not dated and (column := next((name for name in options.cells.columns if folded(name) == "date"), None)):
        remark = (
            f"The column date of {options.source} is not used: it needs dates, and times that are no plain numbers."
        )
        several = options.cells[column].drop_nulls().n_unique() > 1
        options.notes.add(remark + " If that is as meant, pass --ignore date." * several, warn=several)

    zone, bare = options.conventions.time_zone, all(np.isnan(spans.start.offset).all() for spans in (slots, hours))
    daily = dated and hours.has(CLOCK) and not hours.has(DATE) and bool(zone or np.isnan(slots.start.offset).all())
    slots, hours = slots.in_zone(), hours.in_zone()
    clock = one_clock([slots.start, slots.end, *([] if daily else [hours.start, hours.end])], None)
    clock = Clock("date") if dated and clock.style == "number" else clock
    if zone and clock.style == "date":
        clock = replace(clock, offset=clock.offset or 0, changes=changes_in(zone), bare=bare)
    elif clock.offset is not None:
        clock = replace(clock, changes=_own_changes(slots, hours))
    if daily:
        one_clock([hours.start, hours.end], Clock("time"))
    opens, closes = hours.start.sort != BLANK, hours.end.sort != BLANK
    together(
        slots.refuse_backwards,
        hours.refuse_backwards,
        lambda: resources.refuse(closes & ~opens, "start", "opening hours with an end need a start"),
        lambda: resources.refuse(opens & ~closes, "end", "opening hours with a start need an end"),
    )
    stretches = resource_of_row[opens], hours.start.universal[opens], hours.end.universal[opens]
    orders = {order, hours.order} & NAMES.keys()
    clock = replace(clock, order=orders.pop() if len(orders) == 1 else None)
    return Times(clock, slots.start.universal, slots.end.universal, clock.universal(day), stretches, daily)


def _days(slots: Spans, hours: Spans, tables: list[Table], free: bool) -> tuple[Floats, str | None]:
    """The day that the column `date` gives each option without a fixed start, and the order of the table's dates."""
    table, none = slots.table, (np.full(len(slots.table), np.nan), slots.order)
    if "date" not in map(folded, table.cells.columns) or slots.has(NUMBER) or hours.has(NUMBER):
        return none
    rows = free | (slots.start.sort == BLANK)
    if not (rows.any() and (column := table.find("date")) and mostly_dates(table.cells[column])):
        return none
    order = date_order(table, tables, slots.order, only=column) or slots.order
    return days_in(table, column, rows & ~table.blank(column), order), order


def plan_times(table: Table, problem: Problem, timing: Timing, item: Ints, resource: Ints) -> tuple[Floats, Floats]:
    """Each row's start and end. `item` and `resource` are its numbers in the problem, or below 0."""
    clock, times = timing.clock, np.concatenate([timing.start, timing.end, timing.hours_start, timing.hours_end])
    first, last = times[np.isfinite(times)].min(initial=np.inf), times[np.isfinite(times)].max(initial=-np.inf)
    order = date_order(table, [problem.source], clock.order, lambda time: first - DAY < time.seconds < last + DAY)
    spans = Spans.read(table, order)
    if clock.style != "number" and are_fractions(spans):
        spans = spans.fractions_as_clock_times()
    spans = (spans.serials_as_dates() if clock.style == "date" else spans).to_the_end_of_days().over_midnight()
    if clock.style == "date" and spans.has(CLOCK):
        of_item = _only_day(problem.options.item, clock.local(timing.start), len(problem.items.names))[item]
        of_resource = _only_day(timing.hours_resource, clock.local(timing.hours_start), len(problem.resources))[
            resource.clip(-1)
        ]
        # Where a row's item or resource is gone, its day makes no difference.
        any_day = np.where((item < 0) | (resource < 0), first // DAY * DAY, np.nan)
        spans = spans.on(spans.days()).on(of_item).on(of_resource).on(any_day)
    spans = spans.in_zone()
    one_clock([spans.start, spans.end], replace(clock, bare=False))
    return spans.start.universal, spans.end.universal


def _warn_of_whole_days(spans: Spans) -> None:
    table, days = spans.table, spans.end.whole_days
    if days.any() and table.conventions.end_inclusive is None:
        one_day = days & (spans.end.value == spans.start.value)
        table.refuse(one_day, "end", "{} is the same as the start; if it is the last day, pass --end-inclusive")
        table.warn(
            f"{table.where(int(days.argmax()), 'end')}: a date without a time is read as the midnight before it. "
            "If it is the last day, pass --end-inclusive; if it is the first free one, --end-exclusive."
        )


def _own_changes(slots: Spans, hours: Spans) -> Changes:
    """Each start is in the day of its own offset. That has no meaning for a window among offsets that alternate."""
    times, offsets = (
        np.append(getattr(slots.start, name), getattr(hours.start, name)) for name in ("universal", "offset")
    )
    times, offsets = times[~np.isnan(offsets)], offsets[~np.isnan(offsets)]
    if not len(times) or not np.ptp(offsets):
        return ()
    clock = Clock("date", changes=changes_shown(times, offsets))
    alternate = np.diff([since for since, _ in clock.changes]).min() < 7 * DAY
    fixed = slots.table.blank("duration") | (slots.end.sort == BLANK) & (slots.start.sort != BLANK)
    if (clock.local(times) == times + offsets).all() and (fixed.all() or not alternate):
        return clock.changes
    slots.table.notes.add(SEVERAL_ZONES)
    return ()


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


def one_clock(columns: list[TimeColumn], clock: Clock | None) -> Clock:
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
