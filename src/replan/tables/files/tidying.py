"""From a grid of text to a table: without stray spaces, empty rows or empty columns."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from replan.tables.cells.headers import Row, folded
from replan.tables.cells.table import Table

INVISIBLE = r"^[\s\x00\u200b\u200e\u200f\ufeff]+|[\s\x00\u200b\u200e\u200f\ufeff]+$"


def tidy(source: str, header: Row, cells: pl.DataFrame, first_row: int, exact: Mapping[str, list[str]]) -> Table:
    """Trim the text, and leave out empty rows and nameless empty columns. `exact` goes by the names in `cells`."""
    columns: dict[str, pl.Series] = {}
    repeated, stored, filled = set(), {}, np.zeros(cells.height, bool)
    for number, (given, raw) in enumerate(zip(trimmed(pl.Series(header, dtype=pl.String)), cells), 1):
        column, name = trimmed(raw), (given or f"column {number}").replace("\n", " ")
        while folded(name) in columns:
            repeated.add(folded(name))
            name = f"{name} ({number})"
        if given or column.count():
            columns[folded(name)], stored[name] = column.alias(name), exact.get(raw.name, [])
            filled |= column.is_not_null().to_numpy()
    rows = np.arange(cells.height if columns else 0) + first_row
    table = Table(source, pl.DataFrame(list(columns.values())), rows, exact=stored, repeated=tuple(sorted(repeated)))
    return table.only(filled[: len(rows)])


def trimmed(text: pl.Series) -> pl.Series:
    """Also with one spelling for each accented letter and for the end of a line."""
    if not text.str.contains("[^!-~]").any() and text.str.len_bytes().min() != 0:
        return text
    if text.str.contains("[^ -~]").any():
        text = text.str.normalize("NFC").str.replace_all("\r\n?", "\n").str.replace_all(INVISIBLE, "")
    return text.str.strip_chars().replace("", None)
