"""Finding the lines of a grid that head its columns with days."""

import re
from collections.abc import Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from replan.tables.cells.headers import TOP
from replan.tables.shapes.day_names import Parts, parts_in
from replan.tables.shapes.days import days_of, weekday_chain

NUMBERS, WEEKDAYS, DATES = 1, 2, 3
"""How surely a line's cells are days."""
Lines = Sequence[Sequence[str]]


class Header(NamedTuple):
    lines: range
    main: int
    """The line that says most."""
    sort: int
    columns: list[int]
    parts: list[Parts]
    """For each of the columns, what all the lines say together."""


class _Line(NamedTuple):
    sort: int
    parts: dict[int, Parts]


class Headers:
    """Those of a grid, for one order of the numbers in a date."""

    def __init__(self, lines: Lines, order: str, first_day: int = 0) -> None:
        self._lines, self._order, self._first_day = lines, order, first_day

    def first(self) -> Header | None:
        """A title may have a date or two as well."""
        counts = []
        for number in range(min(TOP, len(self._lines))):
            counts.append(len(self._line(number).parts))
            if counts[-1] > 2:
                break
        return self._around(counts.index(max(counts)), 0) if any(counts) else None

    def following(self, first: Header) -> list[Header]:
        """With those further down that are of its sort, as where weeks are stacked."""
        headers = [first]
        for number in range(first.lines.stop, len(self._lines)):
            if number >= headers[-1].lines.stop and self._may_head(number, first) and self._line(number).sort:
                header = self._around(number, headers[-1].lines.stop)
                if header.sort == first.sort and (header.sort > NUMBERS or self._same_corner(header, first)):
                    headers.append(header)
        return headers

    def _may_head(self, number: int, first: Header) -> bool:
        """Most lines are ruled out by a few cells."""
        cells = [self._lines[number][column] for column in (*first.columns[:7], first.columns[-1])]
        return 2 * len(parts_in(cells, self._order, self._first_day)) > sum(map(bool, cells))

    def _same_corner(self, header: Header, first: Header) -> bool:
        """Shifts may be numbers too."""
        ours, theirs = (self._lines[each.main][: first.columns[0]] for each in (header, first))
        return ours == theirs

    def _around(self, number: int, top: int) -> Header:
        """A header has one line of each sort at most, and above those some that name months or weeks."""
        found, first, last = {number: self._line(number)}, number, number
        while last + 1 < len(self._lines) and self._goes_with(line := self._line(last + 1), list(found.values())):
            found[last := last + 1] = line
        main = max(found, key=lambda each: (self._has_days(found[each]), found[each].sort))
        columns = sorted(found[main].parts)
        parts = [found[main].parts[column] for column in columns]
        for line in found.values():
            parts = [ours.completed(line.parts.get(column, Parts())) for column, ours in zip(columns, parts)]
        while first > top and (periods := self._periods(first - 1, columns)):
            first -= 1
            parts = [ours.completed(periods.get(column, Parts())) for column, ours in zip(columns, parts)]
        return Header(range(first, last + 1), main, max(line.sort for line in found.values()), columns, parts)

    @staticmethod
    def _has_days(line: _Line) -> bool:
        return all(parts.day is not None for parts in line.parts.values())

    @staticmethod
    def _goes_with(line: _Line, others: list[_Line]) -> bool:
        shared = len(line.parts.keys() & others[0].parts.keys())
        return 2 * shared > len(others[0].parts) and all(line.sort != other.sort for other in others)

    def _periods(self, number: int, columns: list[int]) -> dict[int, Parts]:
        """Each month or week of a line that has nothing else, at the first column that it heads."""
        cells = self._lines[number]
        begins = [at for k, at in enumerate(columns) if cells[at] and (not k or cells[at] != cells[columns[k - 1]])]
        found = parts_in([cells[column] for column in begins], self._order, self._first_day)
        # A spreadsheet holds a month as its first day.
        periods = {k: p._replace(day=None) for k, p in found.items() if p.day is None or (p.day == 1 and p.year)}
        named = all(not parts.weekdays for parts in periods.values())
        return {begins[k]: parts for k, parts in periods.items()} if named and len(periods) == len(begins) else {}

    def _line(self, number: int) -> _Line:
        cells = self._lines[number]
        found = parts_in(cells, self._order, self._first_day)
        dates = {k: parts for k, parts in found.items() if parts.day and parts.month}
        if len(dates) == 1 or any(parts.day != 1 for parts in dates.values()):  # Else they are months.
            days = days_of(list(dates.values()), [""] * len(dates), Parts())
            steps = [abs(b.number - a.number) for a, b in pairwise(days or ())]
            if not steps or 0 < median(steps) <= 31 or len({*steps}) == 2:
                return _Line(DATES, dates)
        if weekdays := _weekdays(cells, {k: parts for k, parts in found.items() if parts.weekdays}):
            return _Line(WEEKDAYS, weekdays)
        numbers = {k: parts for k, parts in found.items() if parts.day is not None and parts == Parts(day=parts.day)}
        counted = [parts.day or 0 for parts in numbers.values()]
        steps = [1 if before >= 28 and after == 1 else after - before for before, after in pairwise(counted)]
        return _Line(NUMBERS, numbers) if steps and 3 * steps.count(1) > 2 * len(steps) else _Line(0, {})


def _weekdays(cells: Sequence[str], found: dict[int, Parts]) -> dict[int, Parts]:
    """Letters are weekdays only if they run through a week, since they may as well be shifts."""
    spelt_out = {k: parts for k, parts in found.items() if re.search(r"[^\W\d_]{3}", cells[k])}
    if 2 * len(spelt_out) > len(found):
        inside = range(min(spelt_out), max(spelt_out) + 1)
        return {k: parts for k, parts in found.items() if k in inside or len(cells[k]) > 1} if len(found) > 1 else {}
    if len(found) < (5 if any(len(cells[k]) == 1 for k in found) else 3):
        return {}
    chain = weekday_chain(list(found.values()))
    return found if all(b - a == 1 or (b % 7 == 0 and b - a <= 3) for a, b in pairwise(chain)) else {}
