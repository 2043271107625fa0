"""From what a rota's header says of each day to a sequence of days."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from replan.tables.cells.dates import MONTHS
from replan.tables.shapes.day_names import EPOCH, Parts

LONGEST_GAP = 4
"""From a Friday to a Tuesday. Where the month is only inferred, days that are further apart speak against it."""


class Day(NamedTuple):
    label: str
    """The field `day`: an ISO date, or else much as the sheet spells it."""
    number: int
    """From 1970 if it is dated."""
    dated: bool
    parts: Parts
    """With at most one weekday."""


def days_of(given: Sequence[Parts], spelt: Sequence[str], title: Parts) -> list[Day] | None:
    """None if these are no days. `title` may have the month or the year that the cells leave out."""
    weekdays = weekday_chain(given) if all(parts.weekdays for parts in given) else None
    if not all(parts.day is not None for parts in given):
        return _named(given, spelt, weekdays) if weekdays else None
    if all(parts.year and parts.month for parts in given):
        return _dated(dates) if (dates := _dates(given, 0)) else None
    own_year = next((parts.year for parts in given if parts.year), None)
    with_month = [given[0].completed(Parts(month=title.month)), *given[1:]]
    stated = all(parts.month for parts in given)
    if year := own_year or title.year:
        # A rota of December and January may be headed with either year.
        for first in (year, year - 1):
            dates = _dates([parts._replace(year=None) for parts in with_month], first)
            if dates and year in (dates[0].year, dates[-1].year) and _plausible(dates, weekdays, stated):
                return _dated(dates)
    # Without a year, any will do that has these days.
    for year in (2001, 2003, 2004) if given[0].month else ():
        dates = _dates([parts._replace(year=None) for parts in given], year)
        if dates and _plausible(dates, None, stated):
            return _without_year(dates, weekdays)
    return None if stated else _numbered(given, spelt, weekdays)


def weekday_chain(given: Sequence[Parts]) -> list[int]:
    """The weekdays that lie closest together, counted from the Monday of the first."""

    def chain(first: int) -> list[int]:
        numbers = [first]
        for parts in given[1:]:
            numbers.append(numbers[-1] + min((each - numbers[-1] - 1) % 7 + 1 for each in parts.weekdays))
        return numbers

    return min(map(chain, sorted(given[0].weekdays)), key=lambda numbers: numbers[-1] - numbers[0])


def _dates(given: Sequence[Parts], year: int) -> list[date] | None:
    """A month or a year that is not said is that of the day before, or the next one where the numbers start again."""
    dates, month, day = list[date](), 0, 0
    for parts in given:
        assert parts.day is not None
        following = parts.month or (month and (month - 1 + (parts.day < day)) % 12 + 1)
        year, month, day = parts.year or year + (following < month), following, parts.day
        try:
            dates.append(date(year, month, day))
        except ValueError:
            return None
    return dates


def _plausible(dates: list[date], weekdays: list[int] | None, stated: bool) -> bool:
    if weekdays and any(day.weekday() != number % 7 for day, number in zip(dates, weekdays)):
        return False
    return stated or all(
        a.month == b.month or (b - a).days <= (LONGEST_GAP if weekdays else 1) for a, b in pairwise(dates)
    )


def _dated(dates: list[date]) -> list[Day]:
    return [
        Day(day.isoformat(), (day - EPOCH).days, True, Parts(day.year, day.month, day.day, frozenset([day.weekday()])))
        for day in dates
    ]


def _without_year(dates: list[date], weekdays: list[int] | None) -> list[Day]:
    days = []
    for k, day in enumerate(dates):
        parts = Parts(None, day.month, day.day, _weekday(weekdays, k))
        days.append(Day(f"{day.day} {MONTHS[day.month - 1][:3].title()}", (day - min(dates)).days + 1, False, parts))
    return days


def _numbered(given: Sequence[Parts], spelt: Sequence[str], weekdays: list[int] | None) -> list[Day] | None:
    numbers = [given[0].day or 0]
    for k, (before, after) in enumerate(pairwise(parts.day or 0 for parts in given)):
        again = weekdays[k + 1] - weekdays[k] if weekdays else 1
        numbers.append(numbers[-1] + (after - before if after >= before else again))
    return _labelled(given, spelt, numbers, weekdays)


def _named(given: Sequence[Parts], spelt: Sequence[str], weekdays: list[int]) -> list[Day]:
    numbers = [number + 1 for number in weekdays]
    for k in range(1, len(given)):  # The same name twice in a row is one day, unless it has a week of its own.
        if spelt[k] == spelt[k - 1] and len(given[k].weekdays) == 1 and len({*spelt}) > 1 and not given[k].week:
            numbers[k] = numbers[k - 1]
    return _labelled(given, spelt, numbers, weekdays)


def _labelled(
    given: Sequence[Parts], spelt: Sequence[str], numbers: list[int], weekdays: list[int] | None
) -> list[Day]:
    days, seen, week = [], Counter[str](), None
    for k, (parts, text) in enumerate(zip(given, spelt)):
        seen[text := " ".join(text.split())] += 1
        week = parts.week or week
        parts = Parts(day=parts.day, weekdays=_weekday(weekdays, k), week=week)
        days.append(Day(text + f"#{seen[text]}" * (seen[text] > 1), numbers[k], False, parts))
    return days


def _weekday(weekdays: list[int] | None, position: int) -> frozenset[int]:
    return frozenset([weekdays[position] % 7] if weekdays else [])
