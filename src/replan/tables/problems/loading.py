"""A problem's tables, loaded, under our column names, and with a row for each option."""

from collections.abc import Container, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import polars as pl

from replan.model.errors import InputError, together
from replan.tables.cells.edits import with_edits
from replan.tables.cells.headers import COLUMNS, ORDER, folded, is_label, scope_of
from replan.tables.cells.notes import Notes
from replan.tables.cells.numerals import marks_in
from replan.tables.cells.sizes import mostly_numbers
from replan.tables.cells.table import Table
from replan.tables.files.extra_rows import note_suspect_rows, without_extra_rows
from replan.tables.files.sources import load
from replan.tables.problems import filling
from replan.tables.problems.filling import Tables
from replan.tables.problems.filters import filtered
from replan.tables.problems.links import with_operations_named
from replan.tables.problems.multiplying import with_copies, with_eligible
from replan.tables.problems.profits import goal_of, with_scores
from replan.tables.problems.reading import Reading
from replan.tables.problems.setup_matrix import load_setups
from replan.tables.problems.strangers import unless_stranger
from replan.tables.problems.unlinking import unlinked
from replan.tables.problems.wide import from_choices, from_grid
from replan.tables.shapes.recognising import refuse_headless, refuse_rota
from replan.tables.shapes.rota import rota_tables
from replan.tables.shapes.rota_files import load_rota


def load_tables(
    given: Mapping[str, Any], reading: Reading, notes: Notes, budgets: list[str], found: Container[str] = ()
) -> Tables:
    """`budgets` are the names of those that have no table. The tables in `found` were only picked up by their names."""
    tables = _as_data(_named(_loaded(given, reading, notes, found), reading), reading)
    if "budgets" in tables and "budget" in tables["budgets"]:
        budgets = [*budgets, *tables["budgets"].cells["budget"].drop_nulls()]
    fills = filling.fills_by_table(tables, reading.fill)
    empty = fills.get("options", {}).pop(reading.minimise or "profit", None) if reading.grid else None
    tables |= {name: filling.filled(tables[name], fills[name]) for name in fills if name in tables}
    unfiltered, tables = tables["options"], filtered(tables, reading.where)
    options = tables["options"] = _one_row_each(tables, reading, empty, {*map(folded, budgets)})
    if reading.copies and len(options):
        tables = with_copies(tables, reading.copies)
    if reading.where or reading.copies:
        tables = with_edits(tables, unlinked(tables, unfiltered, reading))
    anywhere = "resource" in reading.free or (reading.eligible and options.blank("resource").any())
    if "resources" not in tables and ("resources" in fills or anywhere):
        tables["resources"] = filling.filled(_resources_named(options, fills), fills.get("resources", {}))
    return filling.with_units(tables, reading.unit)


def _loaded(given: Mapping[str, Any], reading: Reading, notes: Notes, by_name: Container[str]) -> Tables:
    def table(name: str) -> Any:
        if reading.rota and name == "options":
            return load_rota(given[name], name, reading, notes)
        role = reading.role(name)
        if name == "setups":
            found = load_setups(given[name], role, reading.conventions, notes)
        else:
            found = load(given[name], name, role, reading.conventions, notes)
        if name == "options":
            refuse_rota(found, role)
        refuse_headless(found, role)
        return found

    def if_ours(name: str) -> Any:
        if name in ORDER and name in by_name:
            return unless_stranger(partial(table, name), given[name], reading.role(name), notes)
        return table(name)

    loaded = together(*(partial(if_ours, name) for name in given))
    tables = {name: table for name, table in zip(given, loaded) if table is not None}
    if reading.rota:
        return tables | rota_tables(tables["options"], reading, tables.get("resources"), notes)
    # A calendar has a time zone of its own, which holds for the other tables too.
    return {name: replace(table, conventions=tables["options"].conventions) for name, table in tables.items()}


def _named(loaded: Tables, reading: Reading) -> Tables:
    loaded = filling.ignoring(loaded, reading.ignore)
    together(*(partial(_check_mapped, loaded, key, theirs) for key, theirs in reading.column.items()))
    tables = {name: table.named(reading.role(name)) for name, table in loaded.items()}
    options = tables["options"]
    if not options.cells.columns:
        tables["options"] = replace(options, cells=pl.DataFrame(schema={"item": pl.String}))
    elif reading.grid and "item" not in options and not (reading.number_rows or reading.operation):
        _note_first_column(options)
        first = {**reading.column, "options.item": options.cells.columns[0]}
        tables["options"] = loaded["options"].named(replace(reading.role("options"), column=first))
    return tables


def _note_first_column(options: Table) -> None:
    """A grid without ids would lose its first resource."""
    ids = options.cells[:, 0]
    numbers = ids.cast(pl.Float64, strict=False)
    values = mostly_numbers(ids) and not is_label(ids.name) and not (numbers.diff().drop_nulls() == 1).all()
    remark = f"The items of {options.source} are named by its first column."
    options.notes.add(f"{remark} For others, pass --column item=NAME or --number-rows.", warn=values)


def _as_data(tables: Tables, reading: Reading) -> Tables:
    as_they_are = ("rules", "setups", *("options", "resources") * reading.rota)
    options = tables["options"] if reading.rota else without_extra_rows(tables["options"], reading.role("options"))
    options = filling.numbered(options) if reading.number_rows else with_operations_named(options, reading)
    items = options.cells["item"] if "item" in options else ()
    tables = {
        name: options
        if name == "options"
        else table
        if name in as_they_are
        else without_extra_rows(table, reading.role(name, items))
        for name, table in tables.items()
    }
    for name in ("options", "resources", "elements"):
        if name in tables and name not in as_they_are and COLUMNS[name][0] in tables[name]:
            note_suspect_rows(tables[name], COLUMNS[name][0])
    # Files with semicolons come from one source, so that each may show the decimal mark for the others.
    alike = [name for name, table in tables.items() if table.separator == ";"]
    marks = tuple(sorted({mark for name in alike for mark in marks_in(tables[name].cells)}))
    return tables | {name: replace(tables[name], marks=marks) for name in alike}


def _one_row_each(tables: Tables, reading: Reading, empty: str | None, budgets: set[str]) -> Table:
    options = tables["options"]
    if not len(options):
        return options
    if reading.grid:
        timed = [
            *["family"] * ("setups" in tables),
            *("job", "due", "weight") * (goal_of(options, reading) == "lateness"),
        ]
        kept = {*budgets, *timed, *map(folded, reading.order_columns)}
        options = from_grid(options, tables.get("resources"), reading, empty, kept)
    elif reading.choices:
        options = from_choices(options, reading)
    elif reading.score:
        options = with_scores(options, reading)
    if reading.eligible:
        options = with_eligible(options, reading.eligible, tables.get("resources"))
    if reading.all_uses:
        options.need("item")
        telling = {*COLUMNS["options"], "date", folded(reading.minimise), *budgets} - {"uses"}
        options = filling.with_all_uses(options, [name for name in options.cells.columns if folded(name) in telling])
    return options


def _resources_named(options: Table, fills: Mapping[str, Mapping[str, str]]) -> Table:
    """A table of the resources that the options name. Opening hours need none."""
    first = options.only(options.labels("resource").is_first_distinct().to_numpy() & ~options.blank("resource"))
    if len(first):
        cells = first.cells.select("resource")
    elif "start" in fills.get("resources", ()):
        first = options.only(options.rows == options.rows[:1])
        cells = pl.DataFrame({"start": [fills["resources"]["start"]] * len(first)}, {"start": pl.String})
    else:
        raise InputError(f"{options.source} names no resource. Pass --column resource=NAME, or --resources FILE")
    headers = dict.fromkeys(cells.columns, "")
    return Table(
        f"the resources of {options.source}", cells, first.rows, options.conventions, options.notes, headers=headers
    )


def _check_mapped(tables: Tables, key: str, theirs: str) -> None:
    scope, _ = scope_of(key)
    searched = [table for name, table in tables.items() if scope in (None, name)]
    if scope != "plan" and not any(table.find(theirs) for table in searched):
        near = next(filter(None, (table.nearest(theirs) for table in searched)), None)
        hint = f"; the nearest is {near}" if near else ""
        raise InputError(
            f"--column {key}={theirs}: no {scope + ' ' if scope else ''}table has a column named {theirs}{hint}"
        )
