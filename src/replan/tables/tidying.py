"""From a grid of text to a table: without stray spaces, empty rows and columns, or a row of totals."""

import math
import re
from dataclasses import replace

import numpy as np
import polars as pl

from replan.tables.headers import Role, Row, folded
from replan.tables.numerals import numeral
from replan.tables.table import Table

TOTAL = r"(?i)^((grand |sub-? ?)?totals?|sum|summe|gesamt|somme|totale|totaal|suma|итого|合计|合計) ?:?$"
INVISIBLE = r"^[\s\x00\u200b\u200e\u200f\ufeff]+|[\s\x00\u200b\u200e\u200f\ufeff]+$"


def tidy(source: str, header: Row, cells: pl.DataFrame, first_row: int) -> Table:
    """Trim the text, and leave out empty rows and nameless empty columns."""
    columns: dict[str, pl.Series] = {}
    twins, filled = set(), np.zeros(cells.height, bool)
    for number, (given, column) in enumerate(zip(_trimmed(pl.Series(header, dtype=pl.String)), cells), 1):
        column, name = _trimmed(column), (given or f"column {number}").replace("\n", " ")
        while folded(name) in columns:
            twins.add(folded(name))
            name = f"{name} ({number})"
        if given or column.count():
            columns[folded(name)] = column.alias(name)
            filled |= column.is_not_null().to_numpy()
    cells = pl.DataFrame(list(columns.values()))
    return Table(
        source,
        cells if filled.all() or not columns else cells.filter(filled),
        np.flatnonzero(filled) + first_row,
        twins=frozenset(twins),
    )


def _trimmed(text: pl.Series) -> pl.Series:
    """Also with one spelling for each accented letter and for the end of a line."""
    if text.str.contains("[^ -~]").any():
        text = text.str.normalize("NFC").str.replace_all("\r\n?", "\n").str.replace_all(INVISIBLE, "")
    return text.str.strip_chars().replace("", None)


def without_totals(table: Table, role: Role) -> Table:
    """A last row goes if it has a total's label or no id, and either adds up or has both the label and gaps."""
    key = role.columns[0]
    if len(table) < 2 or key not in table:
        return table
    last, above = table.cells.row(-1, named=True), table.cells.head(-1)
    label = next((cell for cell in last.values() if cell and re.match(TOTAL, cell)), None)
    if last[key] is not None and (last[key] != label or label in role.ids):
        return table
    gaps = any(cell is None and above[name].null_count() == 0 for name, cell in last.items())
    adds_up = len(table) > 2 and any(_adds_up(above[name], cell) for name, cell in last.items() if cell)
    plainly = label is not None and "total" in label.lower()
    if not adds_up and not (gaps and (plainly or (label and last[key] is None))):
        if plainly and len(table) > 2 and role.name in ("options", "elements"):
            table.fail(-1, key, f"{label!r} looks like a row of totals, but does not add up; remove it, or rename it")
        return table
    table.note(f"Row {table.rows[-1]} of {table.source} holds totals, and is skipped.")
    return replace(table, cells=above, rows=table.rows[:-1])


def note_subtotals(table: Table, key: str) -> None:
    if len(rows := np.flatnonzero(table.cells[key].str.contains(TOTAL).fill_null(False).to_numpy())):
        label = table.cells[key][int(rows[0])]
        table.note(f"{table.where(rows[0], key)}: {label!r} is read as an id. If the row holds totals, remove it.")


def _adds_up(cells: pl.Series, total: str) -> bool:
    """With either decimal mark, and to the total's last digit."""
    if not any(stated := numeral(total)):
        return False
    counted = [(numeral(text), count) for text, count in cells.drop_nulls().alias("text").value_counts().iter_rows()]
    for mark in (0, 1):
        if (written := stated[mark]) and counted and all(number[mark] for number, _ in counted):
            found = sum(float(number[mark] or 0) * count for number, count in counted)
            digits = len(written.partition(".")[2])
            if found and math.isclose(found, float(written), abs_tol=0.51 * 10.0**-digits):
                return True
    return False
