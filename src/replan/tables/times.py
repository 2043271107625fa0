"""Columns of times: numbers, ISO 8601 dates, or clock times."""

import math
import re
from datetime import datetime

import numpy as np
import polars as pl

from replan.model.arrays import Floats
from replan.model.clock import EPOCH, Clock
from replan.tables.table import LARGEST, Table, number_ids

CLOCK_TIME = re.compile(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")


class TimeReader:
    """Reads all the times of a problem and its plans, which must be of one sort. The first decides which."""

    def __init__(self, clock: Clock | None = None) -> None:
        self.clock = clock

    def read(self, table: Table, column: str) -> Floats:
        """NaN where the cell is empty."""
        blank = table.blank(column)
        if blank.all():
            return np.full(len(table), np.nan)
        cells = table.cells[column]
        if cells.cast(pl.Float64, strict=False).null_count() == blank.sum():
            self._agree(Clock(), table, int(np.argmin(blank)), column)
            return table.numbers(column, math.nan)
        spellings = cells.drop_nulls().unique(maintain_order=True).to_list()
        which, times = number_ids(cells, spellings, -1), []
        for number, text in enumerate(spellings):
            time, clock = _parse(text)
            if clock is None:
                cause = "{} is not a time; write a number, 2026-03-02 08:30 or 08:30"
                table.refuse(which == number, column, cause)
            elif self.clock is None or clock.describe() != self.clock.describe():
                self._agree(clock, table, int(np.argmax(which == number)), column)
            times.append(time)
        return np.array([*times, math.nan])[which]

    def _agree(self, clock: Clock, table: Table, row: int, column: str) -> None:
        self.clock = self.clock or clock
        if clock.describe() != self.clock.describe():
            cell = table.cells[column][row]
            table.fail(
                row, column, f"{cell!r} is {clock.describe()}, but the first time given is {self.clock.describe()}"
            )


def _parse(text: str) -> tuple[float, Clock | None]:
    if match := CLOCK_TIME.fullmatch(text):
        return 3600 * int(match[1]) + 60 * int(match[2]) + float(match[3] or 0), Clock("time")
    try:
        return float(text), Clock() if abs(float(text)) <= LARGEST else None
    except ValueError:
        pass
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        return math.nan, None
    offset = None if (shift := moment.utcoffset()) is None else int(shift.total_seconds())
    return (moment.replace(tzinfo=None) - EPOCH).total_seconds() - (offset or 0), Clock("date", offset)
