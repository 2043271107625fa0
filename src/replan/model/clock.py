"""How a problem spells its times."""

from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from typing import Literal

EPOCH = datetime(1970, 1, 1)
FIRST, LAST = ((moment - EPOCH).total_seconds() for moment in (datetime.min, datetime.max.replace(microsecond=0)))
"""The ends of the calendar, in seconds from the epoch."""


def plain(number: float) -> int | float:
    """A whole number as an int, so that it prints without a point."""
    return int(number) if float(number).is_integer() else float(number)


@dataclass(frozen=True)
class Clock:
    """Times are held as numbers. Dates count seconds from 1970, and clock times seconds from midnight."""

    style: Literal["number", "date", "time"] = "number"
    offset: int | None = None
    """Seconds east of UTC in which dates are written, if they came with a time zone."""
    order: str | None = None
    """How dates such as 01/02/2026 were read, if there were any: "dmy", "mdy" or "ymd"."""

    @property
    def duration_unit(self) -> int:
        """What a bare duration of 1 stands for."""
        return 1 if self.style == "number" else 60

    def describe(self) -> str:
        if self.style == "date":
            return "a date without a time zone" if self.offset is None else "a date with a time zone"
        return "a number" if self.style == "number" else "a clock time without a date"

    def spell(self, time: float) -> int | float | str:
        """The time as a plan shows it: a number, or ISO 8601."""
        if self.style == "number":
            return plain(time)
        if self.style == "time":
            hours, seconds = divmod(round(time, 6), 3600)
            return f"{int(hours):02}{(EPOCH + timedelta(seconds=seconds)).time().isoformat()[2:]}"
        if not FIRST <= time + (self.offset or 0) <= LAST:
            return "a time outside the calendar"
        moment = EPOCH + timedelta(seconds=time + (self.offset or 0))
        zone = None if self.offset is None else timezone(timedelta(seconds=self.offset))
        return moment.replace(tzinfo=zone).isoformat()
