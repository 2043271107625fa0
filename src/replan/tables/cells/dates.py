"""One date or clock time, in the usual spellings."""

import math
import re
import unicodedata
from datetime import date, datetime
from typing import NamedTuple

from replan.model.clock import EPOCH

DAY = 86_400
MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
NUMERIC = r"(\d\d?)([./-]) ?(\d\d?)[./-] ?(\d{4}|\d\d)"
"""A date that does not show which of its numbers is the day."""
_CLOCK = re.compile(
    r"(?P<hour>\d{1,12})"
    r"(?:(?:[:h]|\.(?=\d\d ?[ap]))(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?|h|(?= ?[ap]))"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<zone>z|utc|gmt)? ?(?:(?P<sign>[+-])(?P<east>[01]?\d)(?::?(?P<past>[0-5]\d))?)?",
    re.ASCII,
)
_THEN = r"(?:(?:t|,? (?:at )?)(?P<clock>.+))?"
_DAY, _MONTH = r"(?P<d>\d\d?)(?:st|nd|rd|th)?", r"(?P<m>[a-z]{3,9})\.?"
_DATES = [
    re.compile(pattern + _THEN, re.ASCII)
    for pattern in (
        r"(?P<y>\d{4})[./-] ?(?P<m>\d\d?)[./-] ?(?P<d>\d\d?)\.?",
        rf"{_DAY}\.?[ /-]?{_MONTH},?[ /-]?(?P<y>\d{{4}}|\d\d)",
        rf"{_MONTH}[ /-]{_DAY},?[ /-](?P<y>\d{{4}}|\d\d)",
        rf"(?P<y>\d{{4}})[ /-]{_MONTH}[ /-]{_DAY}",
    )
]
_NUMERIC = re.compile(NUMERIC + _THEN, re.ASCII)
_FRACTION = re.compile(r"\d{4}-?W?\d\d-?\d\d?.\d\d(:?\d\d)?[.,]\d")
_DOTTED = re.compile(r"^\d\d?(\.\d\d){1,2}(?![\d.])")
"""After a date, 08.45 is a clock time."""
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")


class Moment(NamedTuple):
    seconds: float
    """From 1970 if `dated`, or else from midnight; as the clock on the wall shows it."""
    dated: bool
    offset: float = math.nan
    """Seconds east of UTC, if a time zone is given."""


def parse_moment(text: str, order: str | None) -> Moment | None:
    """`order` is for dates of three short numbers: "dmy", "mdy" or "ymd"."""
    spelled = _simplified(text)
    if clock := _clock(spelled):
        return clock
    if match := _NUMERIC.fullmatch(spelled):
        return _moment(dict(zip(order, match.group(1, 3, 4))), match["clock"]) if order else None
    try:
        if _FRACTION.match(text):  # ISO 8601 has fractions of an hour, and Python takes them for those of a second.
            raise ValueError(text)
        moment = datetime.fromisoformat(text)
    except ValueError:
        match = next(filter(None, (pattern.fullmatch(spelled) for pattern in _DATES)), None)
        return _moment(match.groupdict(), match["clock"]) if match else None
    shift = moment.utcoffset()
    return Moment(
        (moment.replace(tzinfo=None) - EPOCH).total_seconds(),
        True,
        math.nan if shift is None else shift.total_seconds(),
    )


def readings(text: str) -> dict[str, Moment]:
    """For a date of three short numbers, what it is in each order that gives a real date."""
    if not (match := _NUMERIC.fullmatch(_simplified(text))):
        return {}
    # Only with hyphens is a short year commonly put first.
    orders = ("dmy", "mdy", "ymd") if match[2] == "-" and len(match[1]) == len(match[4]) == 2 else ("dmy", "mdy")
    return {order: moment for order in orders if (moment := parse_moment(text, order))}


def _simplified(text: str) -> str:
    return _WEEKDAY.sub("", " ".join(unicodedata.normalize("NFKC", text[:80]).lower().split()))


def _clock(text: str) -> Moment | None:
    if not (match := _CLOCK.fullmatch(text)):
        return None
    hour, offset = int(match["hour"]), math.nan
    if match["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (match["half"] == "p")
    if match["sign"]:
        offset = int(match["sign"] + "1") * (3600 * int(match["east"]) + 60 * int(match["past"] or 0))
    elif match["zone"]:
        offset = 0
    seconds = 3600 * hour + 60 * int(match["minute"] or 0) + float((match["second"] or "0").replace(",", "."))
    return Moment(seconds, False, offset)


def _moment(parts: dict[str, str], time: str | None) -> Moment | None:
    year, month = int(parts["y"]), parts["m"]
    if len(parts["y"]) <= 2:
        year += 2000 if year < 69 else 1900
    named = next((number for number, name in enumerate(MONTHS, 1) if name.startswith(month)), 0)
    clock = _clock(_DOTTED.sub(lambda dotted: dotted[0].replace(".", ":"), time)) if time else Moment(0, False)
    try:
        day = date(year, int(month) if month.isdigit() else named, int(parts["d"]))
    except ValueError:
        return None
    if clock is None or clock.seconds > DAY:
        return None
    return Moment((day - EPOCH.date()).days * DAY + clock.seconds, True, clock.offset)
