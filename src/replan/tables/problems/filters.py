"""`--where`: reading only the rows that match."""

from collections.abc import Iterator

import numpy as np

from replan.model.errors import InputError
from replan.model.rules import Placings
from replan.tables.cells.headers import COLUMNS, flag
from replan.tables.cells.table import Table
from replan.tables.problems.conditions import Conditions, fields_named
from replan.tables.problems.fields import Columns

PLANS = ("old", "plan")


def scope_of_where(text: str) -> tuple[str | None, str]:
    table, dot, conditions = text.partition(".")
    return (table.strip().lower(), conditions) if dot and table.strip().lower() in (*COLUMNS, *PLANS) else (None, text)


def by_table(where: tuple[str, ...], tables: dict[str, Table]) -> Iterator[tuple[str, str, str]]:
    """Each filter's table, conditions and text. Without a table it is for the options, unless only another fits."""
    for text in where:
        role, conditions = scope_of_where(text)
        fitting = (name for name, table in tables.items() if all(map(table.lookup, fields_named(conditions))))
        yield role or next(fitting, "options"), conditions, text


def filtered(tables: dict[str, Table], where: tuple[str, ...]) -> dict[str, Table]:
    for role, conditions, text in by_table(where, tables):
        if role in PLANS:
            continue
        if role not in tables:
            raise InputError(f"{flag('where', text)}: there is no {role} table")
        kept = matching_rows(tables[role], conditions, text)
        # A table without rows counts as absent, and that would lift its limits.
        if len(tables[role]) and not len(kept) and role in ("options", "resources", "elements"):
            raise InputError(f"{flag('where', text)}: no row of {kept.source} matches")
        tables = tables | {role: kept}
    return tables


def matching_rows(table: Table, conditions: str, text: str) -> Table:
    given, every = flag("where", text), np.arange(len(table))
    if not len(table):
        return table
    try:
        parsed = Conditions(Columns(table), table.conventions).parse(
            conditions, lambda doubt: table.warn(f"{given}: {doubt}.")
        )
    except InputError as error:
        raise InputError(f"{given}: {error}") from None
    kept = np.isin(every, Placings(every, every, every).matching(parsed))
    if not kept.all():
        table.note(f"{given} leaves out {np.count_nonzero(~kept):,} of the {len(table):,} rows of {table.source}.")
    return table.only(kept)
