"""A problem's tables, loaded and under our column names."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import polars as pl

from replan.model.errors import InputError, together
from replan.tables.cells.conventions import Conventions
from replan.tables.cells.headers import COLUMNS, Role, column_flag, scope_of
from replan.tables.cells.numerals import marks_in
from replan.tables.cells.table import Table
from replan.tables.files.extra_rows import note_suspect_rows, without_extra_rows
from replan.tables.files.sources import load

OPTIONAL = ("profit", "resource", "duration", "required", "pinned", "add_cost", "move_cost", "drop_cost")
"""Columns whose misspelling would go unnoticed."""


def load_tables(
    given: Mapping[str, Any], column: Mapping[str, str], conventions: Conventions, notes: list[str]
) -> dict[str, Table]:
    roles = {name: Role(name, column) for name in given}
    loaded = dict(
        zip(given, together(*(partial(load, given[name], name, roles[name], conventions, notes) for name in given)))
    )
    together(*(partial(_check_mapped, loaded, key, theirs) for key, theirs in column.items()))
    tables = {name: table.named(COLUMNS[name], roles[name].mapping) for name, table in loaded.items()}
    if not tables["options"].cells.columns:
        tables["options"] = replace(tables["options"], cells=pl.DataFrame(schema={"item": pl.String}))
    options = tables["options"] = without_extra_rows(tables["options"], roles["options"])
    items = options.cells["item"] if "item" in options else ()
    for name in [name for name in tables if name != "options"]:
        tables[name] = without_extra_rows(tables[name], replace(roles[name], ids=items))
    for name in ("options", "resources", "elements"):
        if name in tables and COLUMNS[name][0] in tables[name]:
            note_suspect_rows(tables[name], COLUMNS[name][0])
    _note_near_misses(options, OPTIONAL)
    if "elements" in tables:
        _note_near_misses(tables["elements"], ("profit",))
    if "resources" in tables:
        _note_near_misses(tables["resources"], ("start", "end"))
    # Files with semicolons come from one source, so that each may show the decimal mark for the others.
    alike = [name for name, table in tables.items() if table.separator == ";"]
    marks = tuple(sorted({mark for name in alike for mark in marks_in(tables[name].cells)}))
    return tables | {name: replace(tables[name], marks=marks) for name in alike}


def _check_mapped(tables: dict[str, Table], key: str, theirs: str) -> None:
    scope, _ = scope_of(key)
    searched = [table for name, table in tables.items() if scope in (None, name)]
    if scope != "plan" and not any(table.find(theirs) for table in searched):
        near = next(filter(None, (table.nearest(theirs) for table in searched)), None)
        hint = f"; the nearest is {near}" if near else ""
        raise InputError(
            f"--column {key}={theirs}: no {scope + ' ' if scope else ''}table has a column named {theirs}{hint}"
        )


def _note_near_misses(table: Table, optional: tuple[str, ...]) -> None:
    for ours in optional:
        if ours not in table and (near := table.nearest(ours, 0.87)) and near not in COLUMNS["options"]:
            table.note(f"{table.source} has no column {ours}. If {near} is meant, pass {column_flag(ours, near)}.")
