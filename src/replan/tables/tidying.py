"""From a grid of text to a table: without stray spaces, empty rows or empty columns."""

import numpy as np
import polars as pl

from replan.tables.headers import Row, folded
from replan.tables.table import Table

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
    if not text.str.contains("[^!-~]").any() and text.str.len_bytes().min() != 0:
        return text
    if text.str.contains("[^ -~]").any():
        text = text.str.normalize("NFC").str.replace_all("\r\n?", "\n").str.replace_all(INVISIBLE, "")
    return text.str.strip_chars().replace("", None)
