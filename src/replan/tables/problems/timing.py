"""The times of a schedule: options' spans, windows and demands, and resources' hours and capacities."""

import numpy as np

from replan.model.arrays import Bools, Floats, Ints, group_max
from replan.model.clock import LAST
from replan.model.errors import InputError, together
from replan.model.problem import Timing
from replan.tables.cells.durations import read_durations
from replan.tables.cells.table import Table
from replan.tables.cells.times import problem_times


def read_timing(options: Table, resources: Table | None, resource_of_row: Ints, tables: list[Table]) -> Timing:
    """Any of the `tables` may show which way round dates are written."""
    if "duration" not in options and not ("start" in options and "end" in options) and len(options):
        raise InputError(f"{options.source}: a schedule needs the columns start and end, or duration")
    (minutes, with_unit), demand, capacity, (clock, (start, end), (resource, opens, closes)) = together(
        lambda: read_durations(options),
        lambda: options.numbers("demand", 1.0, signed=False),
        lambda: _capacities(options, resources, resource_of_row),
        lambda: problem_times(options, resources, resource_of_row, tables),
    )
    if clock.style == "number" and (len(opens) or not np.isnan(start).all()):
        options.refuse(with_unit, "duration", "{} has a unit, but the times are plain numbers; give it in their unit")
    duration = minutes * clock.duration_unit
    if clock.style != "number":  # Seconds that went through minutes are whole again.
        duration = np.where(np.abs(duration - np.rint(duration)) <= 1e-15 * duration, np.rint(duration), duration)
    unsized, sized = np.isnan(duration) & np.isnan(end), "duration" if "duration" in options else "end"
    together(
        lambda: options.refuse(duration <= 0, "duration", "{} is not a duration above zero"),
        lambda: options.refuse(np.isnan(start) & ~np.isnan(end), "start", "an option with an end needs a start"),
        lambda: options.refuse(unsized, sized, "an option needs an end or a duration"),
        lambda: options.refuse(end == start, "end", "{} is the same as the start, which leaves no duration"),
    )
    duration = np.where(np.isnan(duration), end - start, duration)
    end = np.where(np.isnan(end), start + duration, end)
    if clock.style == "date":
        options.refuse(end + (clock.offset or 0) > LAST, sized, "the span would end after the year 9999")

    earliest, latest = _filled(start, -np.inf), _filled(end, np.inf)
    timing = Timing(clock, earliest, latest, duration, resource, opens, closes, demand, capacity)
    options.refuse(
        duration <= 4 * timing.tolerance * (timing.tolerance < 0.25),
        sized,
        "the span is too short to tell from zero beside the other times",
    )
    _note_short(options, latest - earliest < duration - timing.tolerance)
    return timing


def _capacities(options: Table, resources: Table | None, resource_of_row: Ints) -> Floats:
    if resources is None or not len(resources):
        return np.ones(max(options.cells["resource"].n_unique(), 1) if "resource" in options else 1)
    stated = resources.numbers("capacity", -1.0, signed=False)
    capacity = group_max(resource_of_row, stated, int(resource_of_row.max()) + 1, -1.0)
    cause = "{} differs from another row's; a resource has one capacity"
    resources.refuse((stated >= 0) & (stated != capacity[resource_of_row]), "capacity", cause)
    return np.where(capacity < 0, 1.0, capacity)


def _filled(times: Floats, value: float) -> Floats:
    return np.where(np.isnan(times), value, times)


def _note_short(options: Table, short: Bools) -> None:
    if short.any():
        where = f"{options.source}, row {options.rows[np.argmax(short)]}"
        options.note(f"Windows shorter than their duration cannot be used: {short.sum():,}, the first at {where}.")
