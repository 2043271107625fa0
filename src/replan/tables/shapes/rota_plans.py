"""A rota as a plan. Equal shifts of a day have no names in a sheet, so they get those that change least."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import polars as pl

from replan.model.errors import InputError
from replan.model.problem import Problem
from replan.tables.cells.headers import folded
from replan.tables.cells.notes import Notes
from replan.tables.cells.table import Table
from replan.tables.shapes.rota import find_day, rota_of, shift_name, shifts_of, time_text
from replan.tables.shapes.rota_sheet import Rota


def plan_of_rota(problem: Problem, rota: Rota, notes: Notes) -> Table:
    """The sheet's shifts, on the days of the problem's rota. Those of other days are left out."""
    own, grid = rota_of(problem), rota.view.grid
    days = {day: day for day in rota.days if day.dated and own.days[0].dated}
    for day in (day for day in rota.days if day not in days):
        try:
            days[day] = find_day(own, day.label)
        except InputError:
            notes.add(f"{grid.source} has days that {problem.source.source} has not; they are not read.", warn=True)
    shifts = [shift for shift in shifts_of(rota, problem.reading) if shift.day in days]
    cells = {
        "item": [days[shift.day].label + shift.name.removeprefix(shift.day.label) for shift in shifts],
        "resource": [shift.person for shift in shifts],
        "start": [time_text(days[shift.day]) for shift in shifts],
        "end": [time_text(days[shift.day], 1) for shift in shifts],
    }
    rows = np.array([rota.view.cell(shift.line, shift.position)[0] + 1 for shift in shifts], np.int64)
    frame = pl.DataFrame(cells, schema=dict.fromkeys(cells, pl.String))
    return Table(grid.source, frame, rows, problem.reading.conventions, notes, file=grid.file)


def relabelled(problem: Problem, table: Table, like: Mapping[str, str] | None, *, of_sheet: bool) -> Table:
    """With the names of equal shifts exchanged, so that most are with whom `like`, or else the problem's sheet, says.

    A plan that is no sheet has chosen its names. Without `like`, they change only where the sheet has lost a shift.
    """
    if "item" not in table or "resource" not in table or not len(table):
        return table
    if of_sheet and like is None and table.file == problem.source.file:
        return table
    own = {shift.name: shift.person for shift in shifts_of(rota_of(problem), problem.reading)}
    holders, names, people = {**own, **(like or {})}, table.cells["item"].to_list(), table.cells["resource"].to_list()
    options = problem.source.cells.select("item", "day", "shift", tied=pl.Series(problem.options.resource))
    equal, rows = defaultdict[str, list[str]](list), defaultdict[str, list[int]](list)
    for item, day, code, tied in options.unique("item", maintain_order=True).iter_rows():
        equal[shift_name(day or "", code or "") if of_sheet else _stem(item)].append(item)
        holders[item] = problem.resources[tied] if tied >= 0 else holders.get(item, "")
    for name in (name for name in own if name not in problem.items.index):  # A sheet may still show what is cancelled.
        equal[_stem(name)].append(name)
    for row, name in enumerate(names):
        rows[_stem(name or "")].append(row)
    for stem, some in rows.items():
        given = [names[row] for row in some]
        lost = any(name not in own and name not in problem.items.index for name in given)
        if of_sheet or ((like is not None or lost) and len({*given}) == len(given)):
            pool = equal[stem] if of_sheet or lost else given
            for row, name in zip(some, _matched([people[row] for row in some], pool, holders, stem)):
                names[row] = name
    return replace(table, cells=table.cells.with_columns(item=pl.Series(names, dtype=pl.String)))


def _stem(name: str) -> str:
    stem, mark, count = name.rpartition("#")
    return stem if mark and count.isdigit() else name


def _matched(people: list[str], names: list[str], holders: Mapping[str, str], stem: str) -> list[str]:
    """A name for each person's shift: their own, else one that is left, else a new one."""
    own = {folded(holders.get(name)): name for name in reversed(names)}
    kept = [own.pop(folded(person), None) for person in people]
    new = (f"{stem}#{count}" if count > 1 else stem for count in range(1, len(names) + len(people) + 1))
    left = (name for name in dict.fromkeys([*names, *new]) if name not in kept)
    return [name or next(left) for name in kept]
