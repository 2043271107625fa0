"""The edits that put a plan into a table of the user's, which has a row for each item."""

import re
from collections import defaultdict
from contextlib import suppress
from functools import cached_property

import numpy as np

from replan.model.errors import InputError
from replan.model.plan import Entries
from replan.model.scene import Scene
from replan.tables.cells.date_order import date_column, date_order
from replan.tables.cells.dates import DAY
from replan.tables.cells.ids import number_ids
from replan.tables.cells.table import Table
from replan.tables.files.grids import Edits, Grid, positions
from replan.tables.problems.filters import scope_of_where
from replan.tables.problems.plans import read_plan, wanted_rows, with_copies_named
from replan.tables.shapes.originals import unread_items
from replan.tables.shapes.time_spelling import Spelling

OPPOSITES = {"1": "0", "true": "false", "yes": "no", "y": "n", "ja": "nein", "oui": "non"}


def differences(scene: Scene, found: Entries) -> list[str]:
    """The items that these rows do not have where the scene's plan does. Those that the problem lacks do not count."""
    plan, timing = scene.plan, scene.problem.timing
    row = np.full(len(scene.problem.items.names) + 1, -1)
    row[found.item] = np.arange(len(found.item))
    at, slack = row[plan.item], max(timing.tolerance, 1e-6) if timing else 0
    resource, start, end = (np.append(values, -1)[at] for values in (found.resource, found.start, found.end))
    same = (at >= 0) & (resource == plan.resource) & (np.abs(start - plan.start) <= slack)
    same &= ~(np.abs(end - plan.end) > slack)
    extra = np.flatnonzero((found.item >= 0) & ~np.isin(found.item, plan.item))
    return [*(plan.names[k] for k in np.flatnonzero(~same)), *(found.names[k] for k in extra)]


class TableCopy:
    def __init__(self, scene: Scene, table: Table, grid: Grid, *, standard: bool) -> None:
        """`table` is the grid, read as a plan. With `standard`, times are in ISO 8601, whatever the column has."""
        problem = self._problem = scene.problem
        self._scene, self._table, self._grid, self._standard = scene, table, grid, standard
        self._edits, self._spellings = Edits(), dict[str, Spelling]()
        self._own = grid.file == problem.source.file
        self._header, self._at = positions(table, grid)
        self._place = ["resource"] * (problem.resources != [""]) + ["start"] * bool(problem.timing)
        self._place += ["end"] * bool(problem.timing and ("end" in table or "start" not in table))
        self._date = date_column(table) if problem.timing and problem.timing.clock.style == "date" else None
        self._choice = _choice_cells(table, problem.reading.where)

    def edits(self) -> Edits:
        plan, rows = self._scene.plan, self._rows_by_item()
        changed, unread, new = self._changed(), unread_items(self._problem), []
        for column in self._place:
            self._need(column)
        for number, name in enumerate(plan.names):
            if not (own := rows.pop(name, [])):
                new.append(self._new_row(number))
            elif name in changed or len(own) > 1:
                chosen = own if self._problem.reading.all_uses else [max(own, key=lambda row: self._fit(row, number))]
                for row in own:
                    self._set(row, self._cells(number, row) if row in chosen else self._unplanned(row))
        for name, own in rows.items():
            for row in own if name not in unread else ():
                self._set(row, self._unplanned(row) if name in self._problem.items.index else None)
        if new:
            self._edits.added[int(self._table.rows[-1]) - 1 if len(self._table) else self._header] = new
        if "item" not in self._at and (new or self._edits.removed):
            self._name_rows(new)
        return self._edits

    def _rows_by_item(self) -> dict[str, list[int]]:
        names, rows = self._problem.items.names, defaultdict[str, list[int]](list)
        ids = with_copies_named(self._table, self._problem).labels("item")
        for row, (given, item) in enumerate(zip(ids, number_ids(ids, names, -1).tolist())):
            rows[names[item] if item >= 0 else given] += [row] * bool(given)
        return rows

    def _changed(self) -> set[str]:
        with suppress(InputError):  # A file of options may be no plan at all.
            if all(column in self._table for column in self._place):
                return {*differences(self._scene, read_plan(self._problem, self._grid.file, "the plan", old=True))}
        return {*self._scene.plan.names}

    @cached_property
    def _wanted(self) -> set[int]:
        """The rows that count when the file is read as an old plan."""
        with suppress(InputError):
            kept = wanted_rows(self._table, self._problem, "old").rows
            return {*np.flatnonzero(np.isin(self._table.rows, kept)).tolist()}
        return {*range(len(self._table))}

    def _need(self, column: str) -> None:
        if column not in self._at:
            self._at[column] = max([len(self._grid.rows[0]) - 1, *self._at.values()]) + 1
            self._edits.cells[self._header, self._at[column]] = column

    def _name_rows(self, new: list[dict[int, str]]) -> None:
        """Rows that are named by their numbers would get other names once some are gone."""
        self._need("item")
        for row, name in enumerate(self._table.cells["item"]):
            if self._table.rows[row] - 1 not in self._edits.removed:
                self._edits.cells[int(self._table.rows[row]) - 1, self._at["item"]] = name
        for cells in new:
            cells[self._at["item"]] = cells.pop(-1)

    def _text(self, row: int | None, column: str) -> str:
        return "" if row is None or column not in self._table else self._table.cells[column][row] or ""

    def _set(self, row: int, cells: dict[str, str] | None) -> None:
        """None removes the row, unless it counts for nothing already."""
        line = int(self._table.rows[row]) - 1
        if cells is None and row in self._wanted:
            self._edits.removed.add(line)
        for column, text in (cells or {}).items():
            if text != self._text(row, column) and f"{text}.0" != self._text(row, column):
                self._edits.cells[line, self._at[column]] = text

    def _fit(self, row: int, number: int) -> tuple[bool, int, bool]:
        """How well one of an item's rows stands for the option that the plan takes."""
        plan, cells = self._scene.plan, self._cells(number, row)
        said = {column: plan.others[column][number] or "" for column in plan.others.columns} | cells
        on_it = self._text(row, "resource") in ("", plan.resource_names[number])
        return on_it, sum(self._text(row, column) == text for column, text in said.items()), row in self._wanted

    def _cells(self, number: int, row: int | None) -> dict[str, str]:
        """Those that say where the plan's row of this number is."""
        plan, cells = self._scene.plan, dict[str, str]()
        if "resource" in self._place:
            cells["resource"] = plan.resource_names[number]
        times = {side: float(getattr(plan, side)[number]) for side in ("start", "end") if side in self._place}
        for column, time in times.items():
            spelling = self._spelling(column)
            cells[column] = spelling.standard(time) if self._standard else spelling.spell(time, self._text(row, column))
        if self._date and (timing := self._problem.timing):
            midnight = float(timing.clock.universal(timing.clock.local(times["start"]) // DAY * DAY))
            cells[self._date] = self._spelling(self._date).spell(midnight, self._text(row, self._date))
        if not self._own and self._options_of[plan.item[number]] > 1:  # These tell an item's options apart.
            repeated = (column for column in plan.others.columns if column in self._at and column not in cells)
            cells |= {
                c: plan.others[c][number] or "" for c in repeated if self._differs(row, c, plan.others[c][number])
            }
        return cells | ({} if row in self._wanted else self._choice)

    def _differs(self, row: int | None, column: str, text: str | None) -> bool:
        """Whether the cell has what another option says. Anything else is the user's own."""
        own = self._text(row, column)
        return own != (text or "") and own in self._problem.options.others[column]

    @cached_property
    def _options_of(self) -> list[int]:
        return np.bincount(self._problem.options.item, minlength=len(self._problem.items.names)).tolist()

    def _unplanned(self, row: int) -> dict[str, str] | None:
        """Without its resource, a row keeps its times, which may be all that says how long the item is."""
        if row not in self._wanted:
            return {}
        if self._choice:
            return {column: _opposite(text) for column, text in self._choice.items()}
        if "resource" in self._place and "" not in self._problem.resources:
            return {"resource": ""}
        return {column: "" for column in self._place if column != "resource"} or None

    def _new_row(self, number: int) -> dict[int, str]:
        plan = self._scene.plan
        cells = {column: plan.others[column][number] for column in plan.others.columns if column in self._at}
        cells |= {"item": plan.names[number]} | self._cells(number, None)
        return {self._at.get(column, -1): text for column, text in cells.items() if text}

    def _spelling(self, column: str) -> Spelling:
        if column not in self._spellings:
            assert self._problem.timing is not None
            clock, order = self._problem.timing.clock, None
            with suppress(InputError):
                order = date_order(self._table, [self._problem.source], clock.order)
            self._spellings[column] = Spelling(self._table, column, clock, order or clock.order)
        return self._spellings[column]


def _choice_cells(table: Table, where: tuple[str, ...]) -> dict[str, str]:
    """What marks a row as planned, by a filter such as old.selected=1."""
    conditions = (part for scope, text in map(scope_of_where, where) if scope == "old" for part in text.split(";"))
    found = (re.fullmatch(r"\s*([^!<>=]+?)\s*==?\s*([^|{]+?)\s*(\|.*)?", condition) for condition in conditions)
    return {column: match[2] for match in found if match and (column := table.lookup(match[1]))}


def _opposite(text: str) -> str:
    word = OPPOSITES.get(text.lower(), "")
    return word.upper() if text.isupper() else word.title() if text.istitle() else word
