"""What flags add to the cells of the tables: values, units, ids and lists."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import polars as pl

from replan.model.errors import InputError
from replan.tables.cells.durations import minutes_in
from replan.tables.cells.headers import COLUMNS, flag, folded, scope_of
from replan.tables.cells.ids import LIST_SIGNS, parts_of
from replan.tables.cells.table import Table
from replan.tables.cells.units import unit_named

Tables = dict[str, Table]
LENGTHS = ("duration", "lag", "max_lag")


def ignoring(tables: Tables, ignore: tuple[str, ...]) -> Tables:
    for key in ignore:
        if folded(key).startswith("old."):  # It only says that the old plan's column means nothing.
            continue
        scope, name = scope_of(key)
        found = {role: table.find(name) for role, table in tables.items() if scope in (None, role)}
        if not any(found.values()) and (scope, name) != ("resources", "*"):
            raise InputError(f"--ignore {key}: no {f'{scope} ' if scope else ''}table has a column named {name}")
        tables = tables | {role: tables[role].passing_over(column) for role, column in found.items() if column}
    return tables


def numbered(table: Table) -> Table:
    return table.passing_over("item").adding(pl.Series("item", np.arange(len(table)) + 1).cast(pl.String))


def fills_by_table(tables: Tables, fill: Mapping[str, str]) -> dict[str, dict[str, str]]:
    """A column without a table is one of options, unless only another table has it or could use it."""
    fills: dict[str, dict[str, str]] = {}
    for key, value in fill.items():
        role, name = scope_of(key)
        if role is None and not tables["options"].lookup(name):
            with_gaps = [r for r, table in tables.items() if (own := table.lookup(name)) and table.blank(own).any()]
            owner = {"count": "resources", "capacity": "resources", "limit": "budgets"}.get(folded(name))
            role = owner or ("elements" if folded(name) == "profit" and "elements" in tables else None)
            role = role or (with_gaps[0] if with_gaps and folded(name) not in COLUMNS["options"] else None)
        role = role or "options"
        if role not in (*tables, "resources"):
            raise InputError(f"{flag('fill', key, value)}: there is no {role} table to fill")
        name = (role in tables and tables[role].lookup(name)) or (
            folded(name) if folded(name) in COLUMNS[role] else name
        )
        if fills.setdefault(role, {}).setdefault(name, value) != value:
            raise InputError(f"--fill {key} is given twice, as {fills[role][name]} and as {value}")
    return fills


def filled(table: Table, values: Mapping[str, str]) -> Table:
    for name, value in values.items():
        cells = table.cells[name] if name in table else pl.repeat(None, len(table), dtype=pl.String, eager=True)
        table = table.adding(cells.fill_null(value).alias(name), exact=[value])
    return table


def with_units(tables: Tables, units: Mapping[str, str]) -> Tables:
    for key, unit in units.items():
        scope, name = scope_of(key)
        found = {role: own for role, table in tables.items() if scope in (None, role) and (own := table.lookup(name))}
        if not found:
            raise InputError(f"--unit {key}={unit}: no {f'{scope} ' if scope else ''}table has a column named {name}")
        for role, column in found.items():
            table, timed = tables[role], column in LENGTHS or (role, column) == ("setups", "time")
            if not (minutes_in(f"1 {unit}") if timed else unit_named(unit)):
                raise InputError(f"--unit {key}={unit}: write a unit such as {'h or s' if timed else 'GB or MiB'}")
            tables = tables | {role: replace(table, units={**table.units, column: unit})}
    return tables


def with_all_uses(options: Table, alike: list[str]) -> Table:
    """`uses` as lists split by `|`, each with those of all the rows that agree in the columns `alike`."""
    if "uses" not in options:
        raise InputError(f"--all-uses: {options.source} has no column uses. Pass --column uses=NAME")
    lists = options.cells["uses"].drop_nulls().unique().to_list()
    # Beside semicolons, a comma is part of a name.
    signs = r"[;|\n]" if any(";" in cell for cell in lists) else LIST_SIGNS
    cells = options.cells.with_columns(pl.col("uses").replace(lists, ["|".join(parts_of(c, signs)) for c in lists]))
    joined = pl.col("uses").drop_nulls().unique(maintain_order=True).str.join("|").over(alike).replace("", None)
    first = cells.select(pl.struct(alike).is_first_distinct()).to_series().to_numpy()
    return replace(options, cells=cells.with_columns(joined)).only(first)
