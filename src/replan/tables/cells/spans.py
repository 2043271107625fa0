"""A table's starts and ends together: their day, spreadsheet numbers, and the night between them."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from replan.model.arrays import Bools, Floats
from replan.model.clock import Clock
from replan.model.errors import together
from replan.tables.cells.date_order import date_column
from replan.tables.cells.dates import DAY
from replan.tables.cells.table import Table
from replan.tables.cells.time_column import CLOCK, DATE, NUMBER, TimeColumn
from replan.tables.cells.zones import changes_in

LONGEST_NIGHT = 16 * 3600
"""An end that is earlier on the clock than its start is on the next day, if the span is then no longer than this."""


@dataclass(frozen=True)
class Spans:
    table: Table
    order: str | None
    start: TimeColumn
    end: TimeColumn

    @staticmethod
    def read(table: Table, order: str | None) -> "Spans":
        return Spans(
            table, order, *together(*(partial(TimeColumn.read, table, side, order) for side in ("start", "end")))
        )

    def has(self, sort: int) -> bool:
        return bool(self.rows_with(sort).any())

    def rows_with(self, sort: int) -> Bools:
        return (self.start.sort == sort) | (self.end.sort == sort)

    @property
    def numbers(self) -> Floats:
        return np.concatenate([side.value[side.sort == NUMBER] for side in (self.start, self.end)])

    def serials_as_dates(self) -> "Spans":
        return replace(self, start=self.start.serials_as_dates(), end=self.end.serials_as_dates())

    def fractions_as_clock_times(self) -> "Spans":
        return replace(self, start=self.start.fractions_as_clock_times(), end=self.end.fractions_as_clock_times())

    def over_midnight(self) -> "Spans":
        """With each end that is a clock time on its start's day, or on the next."""
        start, end = self.start, self.end
        if not (timed := (end.sort == CLOCK) & (start.sort >= CLOCK)).any():
            return self
        end = replace(end, offset=np.where(timed & np.isnan(end.offset), start.offset, end.offset)).on(start.day)
        length = end.universal - start.universal
        night = timed & (length < 0) & (length > -DAY) & ((length + DAY <= LONGEST_NIGHT) | (self.end.value == 0))
        if night.any():
            where = self.table.where(int(night.argmax()), "end")
            self.table.note(
                f"Ends earlier than their start are taken as the next day's: {night.sum():,}, the first at {where}."
            )
        return replace(self, end=replace(end, value=end.value + DAY * night))

    def to_the_end_of_days(self) -> "Spans":
        """With each end that is a date alone a day later, if the user has said so."""
        if not self.table.conventions.end_inclusive:
            return self
        return replace(self, end=replace(self.end, value=self.end.value + DAY * self.end.whole_days))

    def in_zone(self) -> "Spans":
        if not (zone := self.table.conventions.time_zone):
            return self
        clock = Clock("date", changes=changes_in(zone))
        return replace(self, start=self.start.in_zone(clock), end=self.end.in_zone(clock))

    def on(self, day: Floats) -> "Spans":
        return replace(self, start=self.start.on(day), end=self.end.on(day))

    def days(self) -> Floats:
        """The midnight that the `date` column gives for each row's clock times; NaN throughout without one."""
        if not (self.has(CLOCK) and (column := date_column(self.table))):
            return np.full(len(self.table), np.nan)
        return days_in(self.table, column, self.start.sort == CLOCK, self.order)

    def refuse_backwards(self) -> None:
        def cause(row: int) -> str:
            text = self.table.cells["end"][row]
            hint = "; for the next day, give a date or add 24 hours" * (len(text) < 12 and ":" in text)
            return f"{text!r} is before the start{hint}"

        self.table.refuse(self.end.universal < self.start.universal, "end", cause)


def days_in(table: Table, column: str, rows: Bools, order: str | None) -> Floats:
    """For these rows, the midnight before the column's date. NaN for the others."""
    table = table.only(rows)
    table.ids(column)
    dates, days = TimeColumn.read(table, column, order).serials_as_dates(), np.full(len(rows), np.nan)
    table.refuse(dates.sort != DATE, column, "{} is not a date; write one such as 2026-03-02")
    days[rows] = dates.day
    return days
