"""Whether times that are numbers are really a spreadsheet's count of days."""

import numpy as np
import polars as pl

from replan.model.arrays import Floats
from replan.tables.cells.date_order import date_column
from replan.tables.cells.dates import DAY
from replan.tables.cells.spans import Spans
from replan.tables.cells.time_column import DATE, SERIALS, seconds_of

THIS_CENTURY = 36_526


def are_serials(slots: Spans, hours: Spans) -> bool:
    """They are if the flag says so, if other times are dates, or if they make sense in no other way."""
    options, numbers = slots.table, np.concatenate([slots.numbers, hours.numbers])
    if options.conventions.date_order in ("serial", "none") or not len(numbers):
        return options.conventions.date_order == "serial"
    if slots.has(DATE) or hours.has(DATE):
        return True
    if numbers.min() < THIS_CENTURY or numbers.max() >= SERIALS[1]:
        return False
    if options.conventions.end_inclusive or options.conventions.time_zone:  # These flags speak of dates.
        return True
    if not _whole_minutes(numbers):
        return False
    duration = options.labels("duration").cast(pl.Float64, strict=False).fill_null(np.inf).to_numpy()
    stated = ~options.blank("duration")
    if (duration < 1).any():
        return False  # The durations are in days too, so that plain numbers give the same plan.
    room = np.concatenate([spans.end.value - spans.start.value for spans in (slots, hours)])
    room = room[~np.isnan(room)]
    if (np.round(numbers, 3) != numbers).any() or (stated.any() and len(room) and room.max() < duration.min()):
        options.note("The times were read as a spreadsheet's dates. If they are plain numbers, pass --date-order none.")
        return True
    options.note("The times were read as plain numbers. If they are a spreadsheet's dates, pass --date-order serial.")
    return False


def are_fractions(spans: Spans) -> bool:
    """Whether the times are parts of the day in the `date` column."""
    numbers = spans.numbers
    if not len(numbers) or spans.table.conventions.date_order == "none" or numbers.min() < 0 or numbers.max() > 1:
        return False
    return _whole_minutes(numbers) and date_column(spans.table) is not None


def _whole_minutes(days: Floats) -> bool:
    """And not all whole days."""
    seconds = seconds_of(days)
    return bool((seconds % 60 == 0).all() and (seconds % DAY != 0).any())
