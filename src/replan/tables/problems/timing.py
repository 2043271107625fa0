"""The times of a schedule: options' spans, windows and demands, and resources' hours and capacities."""

from dataclasses import replace

import numpy as np

from replan.model.arrays import Bools, Floats, Ints, group_max
from replan.model.clock import LAST
from replan.model.errors import InputError, together
from replan.model.problem import ANY, Timing
from replan.tables.cells.dates import DAY
from replan.tables.cells.durations import on_clock, read_durations, warn_of_other_unit
from replan.tables.cells.sizes import Sizes, in_one_unit
from replan.tables.cells.table import Table
from replan.tables.cells.times import Hours, Times, problem_times
from replan.tables.problems.opening_hours import days_in_words, every_day


def read_timing(
    options: Table,
    resources: Table | None,
    resource: Ints,
    resource_of_row: Ints,
    tables: list[Table],
    *,
    free: bool,
    linked: bool = False,
) -> Timing:
    """Any of the `tables` may show which way round dates are written. With `free`, the starts are not binding.

    Where items are `linked`, one may be a milestone.
    """
    if "duration" not in options and not ("start" in options and "end" in options) and len(options):
        raise InputError(f"{options.source}: a schedule needs the columns start and end, or duration")
    (minutes, with_unit), (demand, capacity), times = together(
        lambda: read_durations(options),
        lambda: _demands(options, resources, resource_of_row),
        lambda: problem_times(options, resources, resource_of_row, tables, free=free),
    )
    clock, start, end, _, (_, opens, _), _ = times
    if clock.style == "number" and (len(opens) or not np.isnan(start).all()):
        options.refuse(with_unit, "duration", "{} has a unit, but the times are plain numbers; give it in their unit")
    duration = on_clock(minutes, clock)
    if clock.style != "number":
        warn_of_other_unit(options)
    unsized, sized = np.isnan(duration) & np.isnan(end), "duration" if "duration" in options else "end"
    milestone = linked & ((duration == 0) | (np.isnan(duration) & (end == start)))
    together(
        lambda: options.refuse((duration <= 0) & ~milestone, "duration", "{} is not a duration above zero"),
        lambda: options.refuse(np.isnan(start) & ~np.isnan(end), "start", "an option with an end needs a start"),
        lambda: options.refuse(unsized, sized, "an option needs an end or a duration"),
        lambda: options.refuse(
            (end == start) & ~milestone, "end", "{} is the same as the start, which leaves no duration"
        ),
    )
    duration = np.where(np.isnan(duration), end - start, duration)
    end = np.where(np.isnan(end), start + duration, end)
    if clock.style == "date":
        options.refuse(end + (clock.offset or 0) > LAST, sized, "the span would end after the year 9999")

    earliest, latest = _windows(options, times, end, duration, free)
    hours = times.hours
    if times.daily and resources is not None:
        # What an option uses may be a resource too.
        places = np.full(len(options), ANY) if "uses" in options else resource
        hours = _daily_hours(resources, times, places, earliest, latest, free)
    timing = Timing(clock, earliest, latest, duration, hours[0], hours[1], hours[2], demand, capacity)
    options.refuse(
        (duration <= 4 * timing.tolerance * (timing.tolerance < 0.25)) & ~milestone,
        sized,
        "the span is too short to tell from zero beside the other times",
    )
    _warn_of_closed_days(options, timing, times.day)
    _note_short(options, latest - earliest < duration - timing.tolerance)
    return timing


def _windows(options: Table, times: Times, end: Floats, duration: Floats, free: bool) -> tuple[Floats, Floats]:
    """Each option's earliest start and latest end. `end` is where its own times would have it end."""
    earliest, latest = _filled(times.start, -np.inf), _filled(end, np.inf)
    if free:
        earliest, latest = np.full(len(end), -np.inf), np.full(len(end), np.inf)
        if not len(times.hours[0]) and times.clock.style != "number":
            mend = "--fill resources.start=08:00 --fill resources.end=17:00"
            options.warn(f"There are no opening hours, so an item may start at night. To give some, pass, say, {mend}.")
        if not len(times.hours[0]) and times.clock.style == "date" and not np.isnan(end).all():
            # Time must begin somewhere. From there on, there is room for all.
            room = duration.sum() + DAY * len(end)
            earliest[:] = times.clock.universal(times.clock.local(np.nanmin(times.start)) // DAY * DAY)
            latest[:] = min(np.nanmax(end) + room, LAST - DAY)
    # What now runs past midnight, or is longer than a day, may still do so.
    midnight = times.clock.universal(times.clock.local(times.day) + DAY)
    now = np.where(times.start < midnight, times.start + duration, np.nan)
    day_end = np.fmax(np.maximum(times.day + duration, midnight), now)
    dated = ~np.isnan(times.day)
    return np.where(dated, times.day, earliest), np.where(dated, day_end, latest)


def _daily_hours(resources: Table, times: Times, resource: Ints, start: Floats, end: Floats, free: bool) -> Hours:
    clock = times.clock
    period, undated = clock.local(np.concatenate([times.start, times.end, times.day])), np.isinf(start).any()
    remark = f"The opening hours of {resources.source} have no dates, and so hold {days_in_words(period)}."
    remark += " Options without a date can only go there; for other days, give the hours a column date." * bool(undated)
    resources.notes.add(remark, warn=bool(undated) and not free)
    owner, opens, closes = every_day(times.hours, resources, period, resource, clock.local(start), clock.local(end))
    return owner, clock.universal(opens), clock.universal(closes)


def _demands(options: Table, resources: Table | None, resource_of_row: Ints) -> tuple[Floats, Floats]:
    """Each option's demand, and each resource's capacity."""
    if resources is None or not len(resources):
        count = max(options.cells["resource"].n_unique(), 1) if "resource" in options else 1
        return options.numbers("demand", 1.0, signed=False), np.ones(count)
    taken, offered = Sizes.read("options", options, "demand"), Sizes.read("resources", resources, "capacity")
    if "demand" not in options or "capacity" not in resources:  # A unit would have nothing to be compared with.
        taken, offered = (replace(sizes, numbers=sizes.written, rows={}) for sizes in (taken, offered))
    demand, stated = together(
        lambda: taken.numbers.numbers("demand", None if taken.rows else 1.0, signed=False),
        lambda: offered.numbers.numbers("capacity", -1.0, signed=False),
    )
    (demand, stated), _ = in_one_unit((taken, demand), (offered, stated))
    capacity = group_max(resource_of_row, stated, int(resource_of_row.max()) + 1, -1.0)
    cause = "{} differs from another row's; a resource has one capacity"
    resources.refuse((stated >= 0) & (stated != capacity[resource_of_row]), "capacity", cause)
    return demand, np.where(capacity < 0, 1.0, capacity)


def _filled(times: Floats, value: float) -> Floats:
    return np.where(np.isnan(times), value, times)


def _warn_of_closed_days(options: Table, timing: Timing, day: Floats) -> None:
    """A date may also say when an item was asked for, or is due."""
    day = day[~np.isnan(day)]
    if not len(day) or len(np.unique(timing.hours_resource)) < len(timing.capacity):
        return
    opened = np.searchsorted(np.sort(timing.hours_start), day + DAY)
    if 2 * (opened <= np.searchsorted(np.sort(timing.hours_end), day, "right")).sum() > len(day):
        options.warn(
            f"The column date of {options.source} keeps each item on its day, and on most of those nothing is open. "
            "If it means something else, pass --ignore options.date."
        )


def _note_short(options: Table, short: Bools) -> None:
    if short.any():
        where = f"{options.source}, row {options.rows[np.argmax(short)]}"
        options.note(f"Windows shorter than their duration cannot be used: {short.sum():,}, the first at {where}.")
