"""A rota as a schedule: each shift is an item that takes its whole day, and each person a resource."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import polars as pl

from replan.model.errors import InputError
from replan.model.problem import Problem
from replan.tables.cells.dates import DAY
from replan.tables.cells.headers import COLUMNS, UNUSED, Role, flag, folded, folded_code
from replan.tables.cells.notes import Notes, some_of
from replan.tables.cells.table import Table
from replan.tables.problems.fields import WEEKDAYS
from replan.tables.problems.reading import Reading
from replan.tables.shapes.day_names import EPOCH, Parts, parts_in
from replan.tables.shapes.days import Day, days_of
from replan.tables.shapes.rota_files import load_rota
from replan.tables.shapes.rota_sheet import Rota, is_free

_AWAY = re.compile(
    r"off|day off|[dw]/?o|rd|0|rest|free|a/?l|s/?l|(annual |sick |study )?leave|sick|ill|hol(iday)?s?|vac(ation)?|pto|"
    r"absent|n/a|urlaub|frei|krank|repos|cong[eé]|libre"
)


class Shift(NamedTuple):
    name: str
    day: Day
    code: str
    """As its cell spells it."""
    person: str
    line: int
    position: int


def shifts_of(rota: Rota, reading: Reading) -> list[Shift]:
    """By day. A name has only the day, the code and a count, so it does not depend on who has the shift."""
    return _shifts(rota, frozenset(map(folded_code, (*reading.off, *reading.free))))


@lru_cache(2)
def _shifts(rota: Rota, off: frozenset[str]) -> list[Shift]:
    lines, shifts, seen = rota.view.lines, [], Counter[str]()
    worked = {code for line in lines for code in line}
    worked = {code for code in worked if not is_free(code) and folded_code(code) not in off}
    for person, day, line, at in sorted(rota.cells(), key=lambda cell: cell[1].number):
        if (code := lines[line][at]) in worked:
            seen[name := shift_name(day.label, code)] += 1
            shifts.append(Shift(name + f"#{seen[name]}" * (seen[name] > 1), day, code, person, line, at))
    return shifts


@lru_cache(1 << 12)
def shift_name(day: str, code: str) -> str:
    return f"{day} {folded_code(code).upper()}"


@lru_cache(1 << 12)
def time_text(day: Day, later: int = 0) -> str:
    """The start of the day, or of a later one, as a cell."""
    return f"{EPOCH + timedelta(day.number + later)}T00:00" if day.dated else str(day.number + later)


def time_of(problem: Problem, day: Day, later: int = 0) -> float:
    assert problem.timing is not None
    return float(problem.timing.clock.universal((day.number + later) * DAY) if day.dated else day.number + later)


def rota_of(problem: Problem) -> Rota:
    """The sheet that the problem was read from."""
    return load_rota(problem.source.file, "options", problem.reading, Notes())


def rota_tables(rota: Rota, reading: Reading, staff: Table | None, notes: Notes) -> dict[str, Table]:
    """The options and the resources. `staff` may say more of the people, and list further ones."""
    grid, shifts = rota.view.grid, shifts_of(rota, reading)
    if not shifts:
        raise InputError(f"{grid.source}: the rota has no shifts")
    _remark_on_codes(rota, shifts, reading, notes)
    spellings = Counter(" ".join(shift.code.split()) for shift in shifts)
    usual = {
        folded_code(code): code for code in sorted(spellings, key=lambda code: (spellings[code], code.isupper(), code))
    }
    of_days = _day_columns(rota.days).gather(
        np.searchsorted([d.number for d in rota.days], [s.day.number for s in shifts])
    )
    cells = pl.DataFrame({"item": [shift.name for shift in shifts]}).hstack(of_days)
    cells = cells.with_columns(shift=pl.Series([usual[folded_code(s.code)] for s in shifts]), required=pl.lit("true"))
    rows = np.array([rota.view.cell(shift.line, shift.position)[0] + 1 for shift in shifts])
    options = Table(grid.source, cells, rows, reading.conventions, notes, file=grid.file)
    return {"options": options, "resources": _resources(rota, reading, staff, options)}


def day_span(problem: Problem, start: str | None, end: str | None) -> tuple[float, float]:
    """The times from the beginning of one day to the end of another. None leaves that side open."""
    rota = rota_of(problem)
    first, last = (None if text is None else find_day(rota, text) for text in (start, end))
    if first and last and last.number < first.number and not last.dated:  # As in Sat..Mon.
        last = next((day for day in rota.days if day.number > first.number and _is_called(day, end or "")), last)
    if first and last and last.number < first.number:
        raise InputError(f"the last day, {end}, is before the first, {start}")
    span = time_of(problem, first) if first else -math.inf, time_of(problem, last, 1) if last else math.inf
    if not any(span[0] <= time_of(problem, day) < span[1] for day in rota.days):
        raise InputError(f"the rota has none of these days; it runs from {rota.days[0].label} to {rota.days[-1].label}")
    return span


def find_day(rota: Rota, text: str) -> Day:
    """The day that is written as in the field `day` or in the sheet, or by parts that only one day has."""
    days, text = rota.days, text.strip()
    if own := [day for day in days if folded(day.label) == folded(text)]:
        return own[0]
    parts = parts_in([text], rota.period.order).get(0)
    if parts and parts.year and parts.month and parts.day and days[0].dated:
        own = days_of([parts], [text], Parts()) or []
    elif parts:
        own = [day for day in days if _agrees(day.parts, parts)]
        own = own or [day for day in days if parts == Parts(day=day.number) and not day.dated]
    if len(own) > 1:
        raise InputError(f"{text!r} may be several days of the rota: {some_of([day.label for day in own])}")
    if not own:
        raise InputError(f"{text!r} is no day of the rota, which runs from {days[0].label} to {days[-1].label}")
    return own[0]


def _is_called(day: Day, text: str) -> bool:
    return folded(day.label.partition("#")[0]) == folded(text)


def _agrees(day: Parts, said: Parts) -> bool:
    numbers = [(day.month, said.month), (day.day, said.day), (day.week, said.week)]
    named = not said.weekdays or bool(said.weekdays & day.weekdays)
    return named and all(ours == theirs for ours, theirs in numbers if theirs is not None) and any(said[2:4])


def _day_columns(days: Sequence[Day]) -> pl.DataFrame:
    """Without dates, the weekday and the week are columns."""
    columns = {"start": [time_text(day) for day in days], "end": [time_text(day, 1) for day in days]}
    columns["day"] = [day.label for day in days]
    if not days[0].dated:
        monday = days[0].number - min(days[0].parts.weekdays, default=0)
        columns["week"] = [str((day.number - monday) // 7 + 1) for day in days]
        if all(day.parts.weekdays for day in days):
            columns["weekday"] = [WEEKDAYS[min(day.parts.weekdays)] for day in days]
    return pl.DataFrame(columns)


def _resources(rota: Rota, reading: Reading, staff: Table | None, options: Table) -> Table:
    off, days = {*map(folded_code, reading.off)}, rota.days
    free, row_of = defaultdict[str, set[int]](set), dict[str, int]()
    for person, day, line, at in rota.cells():
        row_of.setdefault(person, rota.view.cell(line, at)[0] + 1)
        if folded_code(rota.view.lines[line][at]) not in off:
            free[person].add(day.number)
    people = {person: dict(about) for person, about in rota.people.items()}
    for person, about in _described(staff, reading, people):
        if person not in people:
            free[person], row_of[person] = {day.number for day in days}, 0
        people[person] = people.get(person, {}) | about
    headings = {folded(heading): heading for about in people.values() for heading in about}
    ours = {*COLUMNS["resources"], *COLUMNS["options"], "date"}
    names = {key: heading + UNUSED * (key in ours) for key, heading in headings.items()}
    called = rota.name_header if "resource" in Role("resources", reading.column).mapping else "resource"
    rows = [
        {called: person, "start": opens, "end": closes} | {names[folded(k)]: text or None for k, text in about.items()}
        for person, about in people.items()
        for opens, closes in _hours(days, free[person])
    ]
    cells = pl.DataFrame(rows, schema=dict.fromkeys([called, "start", "end", *names.values()], pl.String))
    headers = {called: rota.name_header or called} | {names[key]: heading for key, heading in headings.items()}
    numbers = np.array([row_of[person] for person in cells[called]])
    return replace(options, cells=cells, rows=numbers, headers=headers, file=None, separator=rota.view.grid.separator)


def _described(
    staff: Table | None, reading: Reading, people: dict[str, dict[str, str]]
) -> Iterator[tuple[str, dict[str, str]]]:
    if staff is None or not len(staff):
        return
    staff = staff.named(reading.role("resources"))
    if "resource" not in staff:  # It is probably headed as the rota is.
        naming = [cells.name for cells in staff.cells if cells.is_in(list(people)).any()]
        staff = staff.named(Role("resources", {"resource": naming[0]})) if naming else staff
    for column in ("start", "end"):
        staff.refuse(~staff.blank(column), column, "a rota's people have no hours; use --off or --close for days away")
    names = staff.distinct_ids("resource").to_list()
    if further := [name for name in names if name not in people]:
        staff.note(f"These people of {staff.source} are not in the rota, and may take shifts: {some_of(further)}.")
    if unknown := [person for person in people if person not in names]:
        staff.note(f"{staff.source} says nothing of these people, who stay in the rota: {some_of(unknown)}.")
    for row in staff.cells.drop("start", "end", strict=False).iter_rows(named=True):
        yield row.pop("resource"), {heading: text for heading, text in row.items() if text}


def _hours(days: Sequence[Day], free: set[int]) -> Iterator[tuple[str, str]]:
    """Each run of days on which a person is not away. Without any hours they would always be there."""
    first = None
    for day, following in zip(days, [*days[1:], None]):
        first = first or (day if day.number in free else None)
        if first and (following is None or following.number not in free):
            yield time_text(first), time_text(day, 1)
            first = None
    if not free:
        yield time_text(days[0]), time_text(days[0])


def _remark_on_codes(rota: Rota, shifts: list[Shift], reading: Reading, notes: Notes) -> None:
    source, codes = rota.view.grid.source, {folded_code(shift.code): shift.code for shift in reversed(shifts)}
    off = {*map(folded_code, (*reading.off, *reading.free))}
    if away := sorted(code for key, code in codes.items() if _AWAY.fullmatch(key) or off & {*re.split(r"\W+", key)}):
        mend = flag("off", ",".join([*reading.off, *away]))
        remark = f"In {source}, these are read as shifts that someone must work: {some_of(away, 10)}."
        advice = (
            f"If they mean that a person is away, pass {mend}; for one on whose days they may be asked, --free CODE."
        )
        notes.add(f"{remark} {advice}", warn=True)
    cells = [(person, rota.view.lines[line][at]) for person, _, line, at in rota.cells()]
    seen = {*map(folded_code, {cell for _, cell in cells}), "resource"}
    for name, given in (("off", reading.off), ("free", reading.free)):
        if unseen := [code for code in given if folded_code(code) not in seen]:
            notes.add(f"No cell of {source} has these codes of --{name}: {some_of(unseen)}.")
    if idle := [*dict.fromkeys(rota.people).keys() - {person for person, cell in cells if cell}]:
        notes.add(f"These people have nothing in {source}, and may take shifts: {some_of(sorted(idle))}.")
