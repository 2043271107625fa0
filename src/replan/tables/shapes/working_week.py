"""The calendar of a task list: eight hours on each working day, with an hour's break after four."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from replan.model.arrays import Floats
from replan.tables.cells.dates import DAY
from replan.tables.shapes.task_cells import WORKING_DAY

HALF, BREAK = WORKING_DAY // 2, 60
WEEKS = {
    "Monday to Friday": "1111100",
    "Monday to Saturday": "1111110",
    "Sunday to Thursday": "1111001",
    "every day": "1111111",
}
_EPOCH = np.datetime64(0, "D")


@dataclass(frozen=True)
class WorkingWeek:
    """It converts between times, which are seconds from 1970, and work, which is the working minutes since then."""

    days: str = next(iter(WEEKS))
    opens: int = 8 * 60

    def work(self, time: ArrayLike) -> Floats:
        """NaN stays NaN."""
        day, minute = np.divmod(np.rint(np.asarray(time) / 60), 1440)
        dates, mask = _EPOCH + np.nan_to_num(day).astype(np.int64), WEEKS[self.days]
        done = np.clip(minute - self.opens, 0, HALF) + np.clip(minute - self.opens - HALF - BREAK, 0, HALF)
        return np.asarray(np.busday_count(_EPOCH, dates, mask) * WORKING_DAY + done * np.is_busday(dates, mask))

    def start_at(self, work: ArrayLike) -> Floats:
        """When the next minute's work begins."""
        days, minute = np.divmod(np.asarray(work), WORKING_DAY)
        date = np.busday_offset(_EPOCH, np.nan_to_num(days).astype(np.int64), "forward", WEEKS[self.days])
        return np.asarray(date.astype(np.int64) * DAY + 60.0 * (self.opens + minute + BREAK * (minute >= HALF)))

    def end_at(self, work: ArrayLike) -> Floats:
        """When the last minute's work was done."""
        return self.start_at(np.asarray(work) - 1) + 60

    def openings(self, first: float, last: float) -> tuple[Floats, Floats]:
        """Those that hold the work from `first` to `last`."""
        opens = self.start_at(np.arange(first // HALF * HALF, last, HALF))
        return opens, opens + 60 * HALF

    def __str__(self) -> str:
        a, b, c, d = (f"{at // 60:02}:{at % 60:02}" for at in np.cumsum([self.opens, HALF, BREAK, HALF]))
        return f"{self.days}, {a} to {b} and {c} to {d}"
