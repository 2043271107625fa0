"""Rows at a table's ends that hold no data: units below the header, and totals."""

import math
import re

import polars as pl

from replan.tables.cells.headers import Role
from replan.tables.cells.numerals import numeral
from replan.tables.cells.table import Table

TOTAL = r"(?i)^((grand |sub-? ?)?totals?|sum|summe|gesamt|somme|totale|totaal|suma|итого|合计|合計) ?:?$"


def without_extra_rows(table: Table, role: Role) -> Table:
    key = role.columns[0]
    if len(table) > 1 and key in table and _begins_with_units(table, key):
        table.note(f"Row {table.rows[0]} of {table.source} holds units, and is skipped; no number is converted.")
        table = table.only(table.rows > table.rows[0])
    if len(table) > 1 and key in table and _ends_with_totals(table, role):
        table.note(f"Row {table.rows[-1]} of {table.source} holds totals, and is skipped.")
        table = table.only(table.rows < table.rows[-1])
    return table


def note_suspect_rows(table: Table, key: str) -> None:
    """Point out rows that are read as data, but look like a subtotal or a footer."""
    suspect = table.cells[key].str.contains(TOTAL).fill_null(False).to_numpy(writable=True)
    if len(table) > 2 and table.cells.width > 1:
        suspect[-1] |= all(cells[-1] is None and cells.null_count() == 1 for cells in table.cells.drop(key))
    if suspect.any():
        row = int(suspect.argmax())
        table.note(
            f"{table.where(row, key)}: {table.cells[key][row]!r} is read as an id. If it is none, remove the row."
        )


def _begins_with_units(table: Table, key: str) -> bool:
    """The first row has no id, and only words above numbers."""
    first, second = (table.cells.row(row, named=True) for row in (0, 1))
    return first[key] is None and all(
        not re.match(r"\W*\d", cell) and re.search(r"\d", second[name] or "") for name, cell in first.items() if cell
    )


def _ends_with_totals(table: Table, role: Role) -> bool:
    """The last row has a total's label or no id, and its numbers add up. With a clear label, gaps in it will do."""
    key, last, above = role.columns[0], table.cells.row(-1, named=True), table.cells.head(-1)
    label = next((cell for cell in last.values() if cell and re.match(TOTAL, cell)), None)
    if last[key] is not None and (last[key] != label or label in role.ids):
        return False
    sums = [_adds_up(above[name], cell) for name, cell in last.items() if cell and any(numeral(cell))]
    gaps = any(cell is None and above[name].null_count() == 0 for name, cell in last.items())
    if label is None or (last[key] is not None and "total" not in label.lower()):
        return len(table) > 2 and bool(sums) and all(sums)
    if gaps or (len(table) > 2 and any(sums)):
        return True
    if len(table) > 2 and role.name in ("options", "elements"):
        table.fail(-1, key, f"{label!r} looks like a row of totals, but does not add up; remove it, or rename it")
    return False


def _adds_up(cells: pl.Series, total: str) -> bool:
    """With either decimal mark, and to the total's last digit."""
    stated = numeral(total)
    counted = [(numeral(text), count) for text, count in cells.drop_nulls().alias("text").value_counts().iter_rows()]
    for mark in (0, 1):
        if (written := stated[mark]) and counted and all(number[mark] for number, _ in counted):
            found = sum(float(number[mark] or 0) * count for number, count in counted)
            digits = len(written.partition(".")[2])
            if found and math.isclose(found, float(written), abs_tol=0.51 * 10.0**-digits):
                return True
    return False
