"""The days of a rota: which way round it is, where its headers are, and what they mean together."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple, NoReturn

from replan.model.errors import InputError
from replan.tables.cells.date_order import NAMES
from replan.tables.cells.notes import Notes
from replan.tables.files.grids import Cell, Grid
from replan.tables.files.workbook_xml import column_letters
from replan.tables.shapes.day_headers import NUMBERS, Header, Headers, Lines
from replan.tables.shapes.day_names import Parts, month_in_title, parts_in, plain_words
from replan.tables.shapes.days import Day, days_of, weekday_chain

_BEGINNING = re.compile(r"\b(?:w/[cb]|wc|commencing|beginning|starting|week of)\b\W*(.+)")


@dataclass(frozen=True)
class View:
    """A grid with a line for each person, whichever way round it is written."""

    grid: Grid
    lines: Lines
    turned: bool

    def cell(self, line: int, position: int) -> Cell:
        return (position, line) if self.turned else (line, position)

    def where(self, line: int, position: int) -> str:
        row, column = self.cell(line, position)
        return f"{self.grid.source}, row {row + 1}, column {column_letters(column)}"

    def fail(self, line: int, position: int, cause: str) -> NoReturn:
        raise InputError(f"{self.where(line, position)}: {cause}")

    def named(self, lines: list[int]) -> str:
        """Some lines, as their author calls them."""
        names = [column_letters(line) if self.turned else str(line + 1) for line in lines]
        return f"{'column' if self.turned else 'row'}{'s' * (len(names) > 1)} {', '.join(names[:8])}" + ", ..." * (
            len(names) > 8
        )


class Period(NamedTuple):
    view: View
    order: str
    headers: list[Header]
    days: list[list[Day]]
    """For each header, the day of each of its columns."""

    @property
    def span(self) -> int:
        numbers = [day.number for days in self.days for day in days]
        return max(numbers) - min(numbers)


def find_days(grid: Grid, order: str | None, notes: Notes) -> Period | None:
    """Of the ways to read dates such as 01/02, the one in which the days lie closest together."""
    views = View(grid, grid.rows, False), View(grid, list(zip(*grid.rows)), True)
    numeric = any(re.search(r"\d[./-] ?\d", cell) for view in views for line in view.lines[:50] for cell in line)
    orders = [order] if order in NAMES else list(NAMES) if numeric else ["dmy"]
    firsts = [
        (view, each, header)
        for view in views
        for each in orders
        if (header := Headers(view.lines, str(each), grid.first_day).first())
    ]
    if not firsts:
        return None
    best = max(_rank(view, header) for view, _, header in firsts)
    readings = [(view, str(each), header) for view, each, header in firsts if _rank(view, header) == best]
    if not (found := [period for reading in readings if (period := _period(*reading))]):
        _refuse_dates(readings[0][0], readings[0][2])
    closest, *others = sorted(found, key=lambda each: (-sum(map(len, each.days)), each.span))
    header = closest.headers[0]
    text = closest.view.lines[header.main][header.columns[-1]]
    if rivals := [other for other in others if other.days != closest.days]:
        if rivals[0].span == closest.span and sum(map(len, rivals[0].days)) == sum(map(len, closest.days)):
            cause = f"no date shows which way round {text!r} is; pass --date-order day-first or month-first"
            closest.view.fail(header.main, header.columns[-1], cause)
        notes.add(
            f"Dates such as {text!r} in {grid.source} were read {NAMES[closest.order]}, which keeps them together."
        )
    _check(closest, notes)
    return closest


def _rank(view: View, header: Header) -> tuple[bool, int, bool, bool, int]:
    """People may be numbered too, and a column may say when each of them joined."""
    corner = " ".join(view.lines[header.main][: header.columns[0] + 1]).lower()
    called_days = header.sort == NUMBERS and bool(re.search(r"\b(days?|dates?)\b", corner))
    return len(header.columns) > 2, header.sort, called_days, not view.turned, len(header.columns)


def _period(view: View, order: str, first: Header) -> Period | None:
    headers = Headers(view.lines, order, view.grid.first_day).following(first)
    # A header that comes again heads more people. If they are the same people, it heads the next days.
    runs, fresh = list[int](), list[Header]()
    for k, header in enumerate(headers):
        again = next((j for j in range(k) if _same_days(view, headers, j, k)), None)
        runs.append(len(fresh) if again is None else runs[again])
        fresh += [header] * (again is None)
    titles = _titles(view, first)
    parts = _from_beginning([each for header in fresh for each in header.parts], titles, order)
    spelt = [view.lines[header.main][column] for header in fresh for column in header.columns]
    if (days := days_of(parts, spelt, month_in_title(" ".join(titles)))) is None:
        return None
    ends = [sum(len(header.columns) for header in fresh[:k]) for k in range(len(fresh) + 1)]
    return Period(view, order, headers, [days[ends[run] : ends[run + 1]] for run in runs])


def _same_days(view: View, headers: list[Header], earlier: int, later: int) -> bool:
    def labels(k: int) -> set[tuple[str, ...]]:
        end = headers[k + 1].lines.start if k + 1 < len(headers) else len(view.lines)
        return {tuple(line[: headers[k].columns[0]]) for line in view.lines[headers[k].lines.stop : end] if any(line)}

    ours, theirs = labels(earlier), labels(later)
    dated = all(parts.day and parts.month for parts in headers[later].parts)
    return headers[earlier].parts == headers[later].parts and (dated or 2 * len(ours & theirs) < len(theirs))


def _titles(view: View, first: Header) -> list[str]:
    """The rows above the days, the corner beside them, and the sheet's name."""
    above = view.grid.rows[: first.columns[0] if view.turned else first.lines.start]
    corner = [] if view.turned else [view.lines[line][: first.columns[0]] for line in first.lines]
    texts = [" ".join(dict.fromkeys(filter(None, row))) for row in (*above, *corner)]
    return [text[:200] for text in (*texts, view.grid.file.sheet) if text]


def _from_beginning(given: list[Parts], titles: list[str], order: str) -> list[Parts]:
    """Weekdays get their dates from a title such as "Week commencing 1 March 2027", if that is the first of them."""
    if any(parts.day is not None for parts in given):
        return given
    chain, said = weekday_chain(given), (_BEGINNING.search(plain_words(title)) for title in titles)
    found = (
        parts_in([match[1]], each).get(0) for match in filter(None, said) for each in dict.fromkeys([order, *NAMES])
    )
    begins = set()
    for parts in found:
        if parts and parts.year and parts.month and parts.day and (days := days_of([parts], [""], Parts())):
            begins |= {date.fromisoformat(day.label) for day in days if chain[0] in day.parts.weekdays}
    if len(begins) != 1:
        return given
    dates = [min(begins) + timedelta(number - chain[0]) for number in chain]
    return [Parts(day.year, day.month, day.day) for day in dates]


def _refuse_dates(view: View, header: Header) -> NoReturn:
    column = next((at for at, p in zip(header.columns, header.parts) if not days_of([p], [""], Parts())), None)
    if column is None:
        view.fail(header.main, header.columns[0], "these days are not all dates; write each as one, such as 2027-03-01")
    view.fail(header.main, column, f"{view.lines[header.main][column]!r} is no day of the calendar")


def _check(period: Period, notes: Notes) -> None:
    view = period.view
    for header, days in zip(period.headers, period.days):
        seen = dict[int, int]()
        for column, day in zip(header.columns, days):
            if (other := seen.setdefault(day.number, column)) != column:
                again = view.where(header.main, other).removeprefix(f"{view.grid.source}, ")
                view.fail(header.main, column, f"this day is also in {again}; a rota has one cell for a person's day")
        wrong = (k for k, day in enumerate(days) if day.dated and header.parts[k].weekdays)
        if (k := next((k for k in wrong if not header.parts[k].weekdays & days[k].parts.weekdays), None)) is not None:
            place = view.where(header.main, header.columns[k])
            notes.add(f"{place}: {days[k].label} is not the weekday that the sheet says. The date counts.", warn=True)
    first = period.days[0][0]
    if first.dated and not all(parts.year and parts.month for parts in period.headers[0].parts):
        notes.add(f"By its headings, the first day of {view.grid.source} is {first.label}.")
