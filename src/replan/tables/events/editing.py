"""The events that edit rows: `set`, `add` and `cancel`."""

from collections.abc import Container
from typing import Any

import numpy as np
import polars as pl

from replan.model.arrays import Ints
from replan.tables.cells.table import Table
from replan.tables.events.assigning import assigned
from replan.tables.events.closing import hours_in_table
from replan.tables.events.draft import Draft
from replan.tables.events.rows import Event
from replan.tables.events.selecting import rows_of
from replan.tables.problems.filling import fills_by_table
from replan.tables.problems.multiplying import ORIGINAL
from replan.tables.problems.unlinking import unlinked

SUBJECTS: dict[str, dict[str, tuple[str, ...]]] = {
    "options": {"items": ("item",)},
    "pins": {"items": ("item",)},
    "covers": {"items": ("item",)},
    "conflicts": {"items": ("a", "b")},
    "precedences": {"items": ("before", "after")},
    "setups": {"places": ("resource",)},
    "resources": {"places": ("resource",)},
    "closures": {"places": ("resource", "uses")},
    "budgets": {"limits": ("budget",)},
    "rules": {"limits": ("rule",)},
}
"""For each table, the columns that name what an edit to it touches."""


def matched(draft: Draft[Any], event: Event) -> tuple[Table, Ints]:
    if event.table not in draft.tables and event.table != "resources":
        columns = draft.problem.reading.order_columns * (event.table == "precedences")
        hint = f" table; its links are in the options, so set {' or '.join(columns)} there" if columns else ""
        event.fail("table", f"the problem has no {event.table}{hint}")
    if event.table == "resources":
        draft.list_resources()
    table, timing = draft.table(event.table), draft.problem.timing
    return table, rows_of(event, table, timing and timing.clock, table.warn)


def set_cells(draft: Draft[Any], event: Event) -> None:
    table, rows = matched(draft, event)
    cells = assigned(event, draft.problem, table, rows)
    spell_out_defaults(draft, cells.columns * (event.table == "options"))
    draft.write(event.table, rows, cells)
    _touch(draft, event, table.cells[rows, :], cells)


def add_rows(draft: Draft[Any], event: Event) -> None:
    if event.where:
        table, rows = matched(draft, event)
        cells = table.cells[rows, :].drop([ORIGINAL] * (not table.header(ORIGINAL) and "item" in event.set))
        cells = cells.with_columns(assigned(event, draft.problem, table, rows))
    else:
        if event.table == "resources":
            draft.list_resources()
        if any(each.sign != "=" for each in event.assignments()):
            event.fail("set", "a new row has no value to change; write COLUMN=VALUE, or copy a row with where")
        cells = assigned(event, draft.problem, draft.table(event.table), np.zeros(1, np.int64))
        fills = fills_by_table(draft.tables, draft.problem.reading.fill).get(event.table, {})
        if event.table == "options" and _all_required(draft):
            fills = {"required": "true"} | fills
        cells = cells.with_columns(
            (pl.col(name).fill_null(text) if name in cells else pl.lit(text)).alias(name)
            for name, text in fills.items()
        )
    spell_out_defaults(draft, cells.columns * (event.table == "options"))
    closures = draft.table("closures")
    if (
        event.table == "resources"
        and "resource" in cells
        and closures.labels("resource").is_in([*cells["resource"]]).any()
    ):
        hours_in_table(draft)  # New hours may open what was closed.
    draft.append(event.table, cells, cells.height)
    _touch(draft, event, cells)


def cancel_rows(draft: Draft[Any], event: Event) -> None:
    table, rows = matched(draft, event)
    if len(rows) == len(table) and event.table in ("resources", "elements"):
        event.fail(
            "where", f"that leaves no row of {table.source}, and a problem without that table has no such limits"
        )
    spell_out_defaults(draft, ["required"] * (event.table == "options" and "required" in table))
    draft.delete(event.table, rows)
    if event.table == "options":
        draft.apply(unlinked(draft.tables, table, draft.problem.reading))
    _touch(draft, event, table.cells[rows, :])


def _all_required(draft: Draft[Any]) -> bool:
    """Under `--minimise`, unless the column `required` marks some items and leaves the others empty."""
    reading, options = draft.problem.reading, draft.tables["options"]
    if not reading.minimise or reading.spanning:
        return False
    items = options.labels("item")
    marked, said = (items.filter(rows).n_unique() for rows in (options.flags("required"), ~options.blank("required")))
    return not (marked and marked == said < items.n_unique())


def spell_out_defaults(draft: Draft[Any], columns: Container[str]) -> None:
    """What an empty cell means can depend on the rest of its column, and must not change with one row."""
    options, reading = draft.tables["options"], draft.problem.reading
    if "profit" in columns and "profit" not in options and not reading.minimise and draft.problem.kind != "cover":
        draft.write("options", np.arange(len(options)), {"profit": "1"})
    if (
        "required" in columns
        and reading.minimise
        and not reading.spanning
        and (blank := options.blank("required")).any()
    ):
        said = options.labels("item").is_in(options.labels("item").filter(~blank).implode()).to_numpy()
        draft.write("options", np.flatnonzero(~said), {"required": str(_all_required(draft)).lower()})


def _touch(draft: Draft[Any], event: Event, *rows: pl.DataFrame) -> None:
    touched = {
        what: tuple(
            dict.fromkeys(name for some in rows for own in columns if own in some for name in some[own] if name)
        )
        for what, columns in SUBJECTS.get(event.table, {}).items()
    }
    draft.touch(**touched, columns=tuple(rows[-1].columns) * (event.table == "options" and event.word != "cancel"))
