"""How a problem spells its times."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from functools import cached_property
from typing import Any, Literal

import numpy as np

from replan.model.arrays import Floats

EPOCH = datetime(1970, 1, 1)
FIRST, LAST = ((moment - EPOCH).total_seconds() for moment in (datetime.min, datetime.max.replace(microsecond=0)))
"""The ends of the calendar, in seconds from the epoch."""
Changes = tuple[tuple[float, int], ...]
"""Each offset from UTC, after the time from which it holds."""


def plain(number: float) -> int | float:
    """A whole number as an int, so that it prints without a point."""
    return int(number) if float(number).is_integer() else float(number)


@dataclass(frozen=True)
class Clock:
    """Times are held as numbers. Dates count seconds from 1970, and clock times seconds from midnight."""

    style: Literal["number", "date", "time"] = "number"
    offset: int | None = None
    """Seconds east of UTC of the first date, if dates came with a time zone."""
    order: str | None = None
    """How dates such as 01/02/2026 were read, if there were any: "dmy", "mdy" or "ymd"."""
    changes: Changes = ()
    """If the offset varies, or a time zone was named."""
    bare: bool = False
    """A time zone was named, and dates are written without their offsets."""

    @cached_property
    def _changes(self) -> Floats:
        return np.array(self.changes or [(-np.inf, self.offset or 0)], np.float64).T

    def local(self, time: Any) -> Any:
        """What the clock on the wall shows, for one time or many."""
        since, offset = self._changes
        return time + offset[np.searchsorted(since, time, "right") - 1]

    def universal(self, wall: Any) -> Any:
        """The reverse. An hour that comes twice is taken the first time, and one that is skipped as if it were not."""
        since, offset = self._changes
        return wall - offset[np.searchsorted(since[1:] + np.maximum(offset[:-1], offset[1:]), wall, "right")]

    @property
    def duration_unit(self) -> int:
        """What a bare duration of 1 stands for."""
        return 1 if self.style == "number" else 60

    def spell_duration(self, duration: float) -> str:
        return f"{duration / self.duration_unit:,.12g}{' min' * (self.style != 'number')}"

    def describe(self) -> str:
        if self.style == "date":
            return (
                "a date"
                if self.bare
                else "a date without a time zone"
                if self.offset is None
                else "a date with a time zone"
            )
        return "a number" if self.style == "number" else "a clock time without a date"

    def spell(self, time: float) -> int | float | str:
        """The time as a plan shows it: a number, or ISO 8601."""
        if math.isinf(time):
            return "any time"
        if self.style == "number":
            return plain(time)
        if self.style == "time":
            hours, seconds = divmod(round(time, 6), 3600)
            return f"{int(hours):02}{(EPOCH + timedelta(seconds=seconds)).time().isoformat()[2:]}"
        wall = float(self.local(time)) if self.changes else time + (self.offset or 0)
        if not FIRST <= wall <= LAST:
            return "a time outside the calendar"
        moment, bare = EPOCH + timedelta(seconds=wall), self.bare and abs(self.universal(wall) - time) < 1
        zone = None if self.offset is None or bare else timezone(timedelta(seconds=round(wall - time)))
        return moment.replace(tzinfo=zone).isoformat()
