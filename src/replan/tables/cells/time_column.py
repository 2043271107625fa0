"""A column of times as it is written: each cell a number, a clock time or a date."""

import math
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from replan.model.arrays import Bools, Floats, Ints
from replan.model.clock import Clock
from replan.tables.cells.date_order import NAMES
from replan.tables.cells.dates import DAY, Moment, parse_moment, readings
from replan.tables.cells.ids import number_ids
from replan.tables.cells.numerals import numeral
from replan.tables.cells.table import Table

BLANK, NUMBER, CLOCK, DATE = range(4)
SERIAL_EPOCH = 25_569
"""A spreadsheet's number for the first day of 1970."""
SERIALS = (18_264, 73_051)
"""Its numbers for 1950 and 2100."""
_ISO = r"^[1-9]\d{3}-\d\d-\d\d[T ]\d\d:\d\d(:[0-5]\d)?$"


@dataclass(frozen=True)
class TimeColumn:
    table: Table
    column: str
    sort: Ints
    value: Floats
    """A number, or the seconds of a `Moment`. NaN where the cell is empty."""
    offset: Floats

    @staticmethod
    def read(table: Table, column: str, order: str | None) -> "TimeColumn":
        blank, (value, offset) = table.blank(column), np.full((2, len(table)), np.nan)
        sort = np.where(blank, BLANK, NUMBER)
        if blank.all():
            return TimeColumn(table, column, sort, value, offset)
        cells = table.cells[column]
        odd = cells.cast(pl.Float64, strict=False).is_null().to_numpy() & ~blank
        if odd.any():
            spellings = cells.filter(odd).unique()
            moments = _moments(spellings, order)[number_ids(cells.filter(odd), spellings.to_list(), -1)]
            value[odd], offset[odd] = moments[:, 0], moments[:, 2]
            sort[odd] = np.where(np.isnan(moments[:, 0]), NUMBER, CLOCK + moments[:, 1])
            unread = cells.filter(odd & (sort == NUMBER)).unique()
            _refuse(table, column, [text for text in unread if not any(numeral(text))], order)
        if (numbers := sort == NUMBER).any():
            value[numbers] = table.only(numbers).numbers(column)
        return TimeColumn(table, column, sort, value, offset)

    def becoming(self, rows: Bools, sort: int, value: Floats) -> "TimeColumn":
        return replace(self, sort=np.where(rows, sort, self.sort), value=np.where(rows, value, self.value))

    def serials_as_dates(self) -> "TimeColumn":
        serial = (self.sort == NUMBER) & (self.value >= SERIALS[0]) & (self.value < SERIALS[1])
        epoch = (SERIAL_EPOCH - self.table.first_day) * DAY
        return self.becoming(serial, DATE, seconds_of(self.value) - epoch) if serial.any() else self

    @property
    def whole_days(self) -> Bools:
        """The cells that are a date without a time."""
        if not (midnight := (self.sort == DATE) & (self.value % DAY == 0)).any():
            return midnight
        timed = (
            self.table.cells[self.column].str.contains(r"(?i):|\d ?[ap]\.?m|\dT\d|\dh| \d\d?\.\d\d$").fill_null(True)
        )
        return np.asarray(midnight & ~timed.to_numpy())

    def in_zone(self, clock: Clock) -> "TimeColumn":
        """With the clock's offset for each date that has none."""
        bare = (self.sort == DATE) & np.isnan(self.offset)
        return replace(self, offset=np.where(bare, self.value - clock.universal(self.value), self.offset))

    def fractions_as_clock_times(self) -> "TimeColumn":
        fraction = (self.sort == NUMBER) & (self.value >= 0) & (self.value <= 1)
        return self.becoming(fraction, CLOCK, seconds_of(self.value))

    def on(self, day: Floats) -> "TimeColumn":
        """With each clock time on its row's day, where that is not NaN."""
        return self.becoming((self.sort == CLOCK) & ~np.isnan(day), DATE, self.value + day)

    @property
    def day(self) -> Floats:
        """The midnight before each date; NaN in other rows."""
        return np.where(self.sort == DATE, np.floor(self.value / DAY) * DAY, np.nan)

    @property
    def universal(self) -> Floats:
        return self.value - np.nan_to_num(self.offset)


def mostly_dates(cells: pl.Series) -> bool:
    """By a sample, and counting a spreadsheet's day numbers."""

    def is_date(text: str, number: float | None) -> bool:
        if number is not None:
            return SERIALS[0] <= number < SERIALS[1]
        return bool(readings(text) or ((moment := parse_moment(text, None)) and moment.dated))

    sample = cells.drop_nulls().head(50)
    return 2 * sum(map(is_date, sample, sample.cast(pl.Float64, strict=False))) > len(sample)


def seconds_of(days: Floats) -> Floats:
    """To the second; or to the minute, where rounding the days to four decimals explains the difference."""
    minutes = np.rint(days * 1440)
    return np.where(np.abs(np.round(minutes / 1440, 4) - days) < 1e-9, minutes * 60, np.rint(days * DAY))


def _moments(spellings: pl.Series, order: str | None) -> Floats:
    """One row of a `Moment`'s fields for each spelling. Plain ISO dates, which can be many, are read all at once."""
    iso = spellings.str.extract(f"({_ISO})").str.replace(" ", "T").str.replace(r"(T\d\d:\d\d)$", "${1}:00")
    seconds = iso.str.to_datetime("%Y-%m-%dT%H:%M:%S", strict=False, time_unit="ms").dt.epoch("s").cast(pl.Float64)
    moments = np.column_stack([seconds.to_numpy(), np.ones(len(iso)), np.full(len(iso), np.nan)])
    others = seconds.is_null()
    for row, text in zip(others.arg_true(), spellings.filter(others)):
        moments[row] = parse_moment(text, order) or Moment(math.nan, False)
    return moments


def _refuse(table: Table, column: str, unread: list[str], order: str | None) -> None:
    def cause(row: int) -> str:
        text = table.cells[column][row][:60]
        if order in NAMES and readings(text):
            return f"{text!r} is not a date when read {NAMES[order]}"
        return f"{text!r} is not a time; write a number, 2026-03-02 08:30 or 08:30"

    if unread:
        table.refuse(table.among(column, unread), column, cause)
