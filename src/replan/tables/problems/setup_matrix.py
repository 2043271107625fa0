"""Set-ups as a matrix, with a row for each `from` and a column for each `to`."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from replan.model.errors import InputError
from replan.tables.cells.conventions import Conventions
from replan.tables.cells.headers import Role
from replan.tables.cells.ids import number_ids
from replan.tables.cells.limits import check_shape
from replan.tables.cells.notes import Notes
from replan.tables.cells.table import Table
from replan.tables.files.sources import load

NAMELESS = re.compile(r"column \d+")
NO_TIME = ("-", "\u2013", "\u2014")
"""As on a diagonal."""


class Pairs(Table):
    """The cells of a matrix, a row each. Their faults are named by the author's columns."""

    def where(self, row: int, column: str) -> str:
        own = column in ("to", "time") and self.rows[row] > 0
        return super().where(row, (self.cells["to"][row] or "without a name") if own else column)


def load_setups(given: Any, role: Role, conventions: Conventions, notes: Notes) -> Table:
    """With a row for each pair, however they were given."""
    remarks = Notes()
    table = load(given, role.name, role, conventions, remarks)
    if not table.find(role.mapping.get("to", "to")) and not table.find("to"):
        matrix = load(given, role.name, replace(role, grid=True), conventions, of_matrix := Notes())
        if _is_matrix(matrix):
            table, remarks = _pairs(matrix), of_matrix
            remarks.add(f"{matrix.source} is read as a matrix of times, from each row to each column.")
    for remark in remarks:
        notes.add(remark, warn=remark in remarks.warnings)
    return replace(table, notes=notes)


def _is_matrix(table: Table) -> bool:
    """Most of its further headers are in its first column too."""
    headers = pl.Series([name for name in table.cells.columns[1:] if not NAMELESS.fullmatch(name)], dtype=pl.String)
    if not (len(table) and len(headers)):
        return False
    return bool(np.mean(number_ids(headers, table.cells[:, 0].drop_nulls().unique(), -1) >= 0) > 0.5)


def _pairs(matrix: Table) -> Table:
    first, *names = matrix.cells.columns
    if twice := [name for name in names if matrix.header(name).lower() in matrix.repeated]:
        raise InputError(f"{matrix.source}: there are two columns named {twice[0]}")
    check_shape(matrix.source, len(matrix) * len(names), 3)
    row, column = np.divmod(np.arange(len(matrix) * len(names)), len(names))
    times = pl.concat([matrix.cells[name] for name in names]).gather(column * len(matrix) + row)
    times = times.set(times.is_in(NO_TIME).fill_null(False), None)
    targets = pl.Series([None if NAMELESS.fullmatch(name) else name for name in names], dtype=pl.String)
    cells = pl.DataFrame({"from": matrix.cells[first].gather(row), "to": targets.gather(column), "time": times})
    exact = {"time": sorted({text for texts in matrix.exact.values() for text in texts})}
    pairs = Pairs(**vars(replace(matrix, cells=cells, rows=matrix.rows[row], exact=exact, headers={}, repeated=())))
    return pairs.only(times.is_not_null().to_numpy())
