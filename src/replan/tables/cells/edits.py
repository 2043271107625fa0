"""Edits to the rows of a table. They are small, so a planner stores them in place of the table."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from replan.model.arrays import Ints
from replan.tables.cells.table import Table


class Edit(NamedTuple):
    table: str
    rows: Ints
    """Positions, in order. Those past the table's end are new rows."""
    cells: pl.DataFrame | None = None
    """What these rows get in some columns. None deletes them."""


def with_edits(tables: Mapping[str, Table], edits: Sequence[Edit]) -> dict[str, Table]:
    """An edit to a table that is not there makes it."""
    options, made = tables["options"], dict(tables)
    for name in dict.fromkeys(edit.table for edit in edits):
        empty = Table(f"the {name}", pl.DataFrame(), options.rows[:0], options.conventions, options.notes)
        made[name] = edited(tables.get(name, empty), [edit for edit in edits if edit.table == name])
    return made


def edited(table: Table, edits: Sequence[Edit]) -> Table:
    """Each column is written once, however many edits there are."""
    count = len(table)
    ids, written = np.arange(count), defaultdict[str, list[tuple[Ints, pl.Series]]](list)
    for _, rows, cells in edits:
        if cells is None:
            ids = np.delete(ids, rows)
            continue
        if new := int(np.count_nonzero(rows >= len(ids))):
            ids, count = np.append(ids, np.arange(count, count + new)), count + new
        for column in cells:
            written[column.name].append((ids[rows], column))
    added, empty = count - len(table), pl.Series(dtype=pl.String)
    columns = {cells.name: cells.extend_constant(None, added) if added else cells for cells in table.cells}
    for name, parts in written.items():
        every, values = np.concatenate([rows for rows, _ in parts]), pl.concat([cells for _, cells in parts])
        rows, from_end = np.unique(every[::-1], return_index=True)
        column = columns[name].clone() if name in columns else empty.clear(count).alias(name)
        columns[name] = column.scatter(rows, values.gather(len(every) - 1 - from_end))
    numbers = np.append(table.rows, np.zeros(added, np.int64)) if added else table.rows
    table = replace(table, cells=pl.DataFrame(list(columns.values())), rows=numbers)
    if len(ids) == count:
        return table
    kept = np.zeros(count, bool)
    kept[ids] = True
    return table.only(kept)


def origins(name: str, count: int, edits: Sequence[Edit]) -> Ints:
    """For each row that a table of so many has after the edits, its position before them, or -1."""
    origin = np.arange(count)
    for table, rows, cells in edits:
        if table == name and cells is None:
            origin = np.delete(origin, rows)
        elif table == name and (new := np.count_nonzero(rows >= len(origin))):
            origin = np.append(origin, np.full(new, -1))
    return origin
