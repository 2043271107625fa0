"""Rows that are not the table's data: units below the header, the header again, totals, and a further table."""

import math
import re
from dataclasses import replace

import numpy as np
import polars as pl

from replan.tables.cells.headers import Role, folded
from replan.tables.cells.numerals import numeral
from replan.tables.cells.table import ERRORS, Table

TOTAL = r"(?i)^((grand |sub-? ?)?totals?|sum|summe|gesamt|somme|totale|totaal|suma|итого|合计|合計) ?:?$"
NO_VALUE = r"(?i)^(n/?a|tb[acd]|none|null|nan|-?inf(inity)?|unknown|pending|\W+)$"
NUMERIC = ("profit", "start", "end", "duration", "limit")


def without_extra_rows(table: Table, role: Role) -> Table:
    key = table.cells.columns[0] if role.numbered and table.cells.width else role.columns[0]
    if len(table) > 1 and key in table and _begins_with_units(table, key):
        table.note(f"Row {table.rows[0]} of {table.source} holds units, and is skipped.")
        units = {name: cell for name, cell in table.cells.row(0, named=True).items() if cell}
        table = replace(table.only(table.rows > table.rows[0]), unit_row=units)
    if len(table) > 1 and table.cells.width > 1 and key in table:
        table = _without_further_table(_without_repeated_header(table, key), role)
    if len(table) > 1 and key in table and _ends_with_totals(table, role, key):
        table.note(f"Row {table.rows[-1]} of {table.source} holds totals, and is skipped.")
        table = table.only(table.rows < table.rows[-1])
    return table


def another_table(source: str, row: int) -> str:
    return f"Another table seems to start at row {row} of {source}. It is not read, nor is anything below it."


def note_suspect_rows(table: Table, key: str) -> None:
    """Point out rows that are read as data, but look like a subtotal or a footer."""
    total = table.cells[key].str.contains(TOTAL).fill_null(False).to_numpy()
    others = table.cells.drop(key)
    footer = len(table) > 2 and others.width and all(cells[-1] is None and cells.null_count() == 1 for cells in others)
    if total.any() or footer:
        row = int(total.argmax()) if total.any() else -1
        remark = f"{table.where(row, key)}: {table.cells[key][row]!r} is read as an id. If it is none, remove the row."
        table.notes.add(remark, warn=bool(total.any()) or others.width > 1)


def _without_repeated_header(table: Table, key: str) -> Table:
    """As in files that were joined, or printed in pages. Ids such as a and b may well be data."""
    again = (table.cells[key] == table.header(key)).fill_null(False)
    for name in table.cells.columns if len(table.header(key)) > 1 and again.any() else ():
        again &= (table.cells[name] == table.header(name)).fill_null(False)
    if len(table.header(key)) <= 1 or not again.any():
        return table
    table.note(f"Rows of {table.source} that repeat the header are skipped: {again.sum():,}.")
    return table.only(~again.to_numpy())


def _without_further_table(table: Table, role: Role) -> Table:
    """One begins after a title or an empty row, with a row of words where there were numbers."""
    cells, titled = table.cells, np.zeros(len(table), bool)
    if sum(column.null_count() == 0 for column in cells) <= 1:
        titled[1:] = cells.select(pl.sum_horizontal(pl.all().is_not_null()) == 1).to_series().to_numpy()[:-1]
    rows = np.flatnonzero(titled | (np.diff(table.rows, prepend=table.rows[0]) > 1))
    if role.grid or not len(rows):
        return table
    words = pl.all_horizontal(~pl.all().str.contains(rf"\d|{NO_VALUE}").fill_null(False))
    wide = pl.sum_horizontal(pl.all().is_not_null()) > 1
    for row in rows[cells[rows].select(words & wide).to_series().to_numpy()][:20].tolist():
        first, header = row - int(titled[row]), cells.row(row, named=True)
        above = cells.head(first).tail(1000)
        numeric = [c.name for c in above if c.count() and not c.null_count() and c.str.contains(r"^\W*\d").all()]
        worded = [name for name in numeric if header[name] and header[name] not in ERRORS]
        needed = any(name in NUMERIC or folded(name) in map(folded, role.more) for name in worded)
        distinct = len({*filter(None, header.values())}) == sum(map(bool, header.values()))
        unlike = row + 1 < len(table) and _pattern(cells.row(row + 1)) != _pattern(cells.row(first - 1))
        if distinct and worded and (titled[row] or len(worded) > 1 or (needed and unlike)):
            table.warn(another_table(table.source, table.rows[first]))
            return table.only(table.rows < table.rows[first])
    return table


def _pattern(row: tuple[str | None, ...]) -> list[bool | None]:
    """Which cells are numbers, words and empty."""
    return [None if cell is None else any(numeral(cell)) for cell in row]


def _begins_with_units(table: Table, key: str) -> bool:
    """The first row has no id, and only words above numbers."""
    first, second = (table.cells.row(row, named=True) for row in (0, 1))
    return first[key] is None and all(
        not re.match(r"\W*\d", cell) and re.search(r"\d", second[name] or "") for name, cell in first.items() if cell
    )


def _ends_with_totals(table: Table, role: Role, key: str) -> bool:
    """The last row has a total's label or no id, and its numbers add up. With a clear label, gaps in it will do."""
    last, above = table.cells.row(-1, named=True), table.cells.head(-1)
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
