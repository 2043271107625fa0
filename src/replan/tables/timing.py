"""The times of a schedule: options' spans, windows and demands, and resources' hours and capacities."""

import numpy as np

from replan.model.arrays import Bools, Floats, Ints, group_max
from replan.model.clock import Clock
from replan.model.errors import InputError
from replan.model.problem import Timing
from replan.tables.table import Table
from replan.tables.times import TimeReader


def read_timing(options: Table, resources: Table | None, resource_of_row: Ints, notes: list[str]) -> Timing:
    if "duration" not in options and not ("start" in options and "end" in options) and len(options):
        raise InputError(f"{options.source}: a schedule needs the columns start and end, or duration")
    reader = TimeReader()
    start, end = reader.read(options, "start"), reader.read(options, "end")
    opens, closes = np.zeros((2, 0))
    if resources is not None:
        opens, closes = reader.read(resources, "start"), reader.read(resources, "end")
        resources.refuse(np.isnan(opens) & ~np.isnan(closes), "start", "opening hours with an end need a start")
        resources.refuse(~np.isnan(opens) & np.isnan(closes), "end", "opening hours with a start need an end")
        resources.refuse(closes < opens, "end", "{} is before the start")
    clock = reader.clock or Clock()

    duration = options.numbers("duration", np.nan) * clock.duration_unit
    options.refuse(duration <= 0, "duration", "{} is not a duration above zero")
    options.refuse(np.isnan(start) & ~np.isnan(end), "start", "an option with an end needs a start")
    unsized = np.isnan(duration) & np.isnan(end)
    options.refuse(unsized, "duration" if "duration" in options else "end", "an option needs an end or a duration")
    options.refuse(end < start, "end", "{} is before the start")
    options.refuse(end == start, "end", "{} is the same as the start, which leaves no duration")
    duration = np.where(np.isnan(duration), end - start, duration)
    end = np.where(np.isnan(end), start + duration, end)

    stated = ~np.isnan(opens)
    earliest, latest = _filled(start, -np.inf), _filled(end, np.inf)
    hours = resource_of_row[stated], opens[stated], closes[stated]
    demand, capacity = options.numbers("demand", 1.0, signed=False), _capacities(options, resources, resource_of_row)
    timing = Timing(clock, earliest, latest, duration, *hours, demand, capacity)
    sized = "duration" if "duration" in options else "end"
    options.refuse(
        duration <= 4 * timing.tolerance * (timing.tolerance < 0.25),
        sized,
        "the span is too short to tell from zero beside the other times",
    )
    _note_short(options, latest - earliest < duration - timing.tolerance, notes)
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


def _note_short(options: Table, short: Bools, notes: list[str]) -> None:
    if short.any():
        where = f"{options.source}, row {options.rows[np.argmax(short)]}"
        notes.append(f"Windows shorter than their duration cannot be used: {short.sum():,}, the first at {where}.")
