"""How a problem spells its times."""

from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from typing import Literal

EPOCH = datetime(1970, 1, 1)


def plain(number: float) -> int | float:
    """A whole number as an int, so that it prints without a point."""
    return int(number) if float(number).is_integer() else float(number)


@dataclass(frozen=True)
class Clock:
    """Times are held as numbers. Dates count seconds from 1970, and clock times seconds from midnight."""

    style: Literal["number", "date", "time"] = "number"
    offset: int | None = None
    """Seconds east of UTC in which dates are written, if they came with a time zone."""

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
        moment = EPOCH + timedelta(seconds=time + (self.offset or 0))
        if self.style == "time":
            return f"{(moment - EPOCH) // timedelta(hours=1):02}{moment.time().isoformat()[2:]}"
        zone = None if self.offset is None else timezone(timedelta(seconds=self.offset))
        return moment.replace(tzinfo=zone).isoformat()
