"""CSV and its relatives: finding the separator and the header, and keeping formulas out of spreadsheets."""

import csv
import io
import itertools
import re
from collections.abc import Iterator
from pathlib import Path

import polars as pl

from replan.model.errors import InputError
from replan.tables.cells.headers import TOP, Role
from replan.tables.cells.limits import check_proportion, check_shape

SEPARATORS = {".csv": ",", ".tsv": "\t"}
FORMULA = r"^[=+\-@]"
ESCAPED = r"(?s)^'([=+\-@].*) $"
"""An apostrophe keeps a formula text. Since no id ends in a space, the space tells it from an id's own apostrophe."""


def read_delimited(path: Path, data: bytes, role: Role) -> tuple[pl.DataFrame, int, str]:
    """The cells from the header down, the number of rows above the header, and the separator."""
    if data.startswith(b"```"):  # Copied from Markdown. The opening fence passes for a title.
        data = data.rstrip().removesuffix(b"```")
    separator, above, width, lines = layout_of(path, data[: 1 << 20].decode(errors="ignore"), role)
    if lines:
        data = data.split(b"\n", lines)[-1]
    check_shape(path, rows := data.count(b"\n") - 1, width)
    advice = f"the rows are far shorter than the header of {width:,} columns"
    check_proportion(path, len(data), rows * width, "cells, with those left out", advice)
    cells = _quickly(data, separator, width)
    if cells is None:
        cells = _patiently(path, data, separator, width, above)
    return cells.select(pl.all().str.replace(ESCAPED, "${1}")) if b"'" in data else cells, above, separator


def write_delimited(frame: pl.DataFrame, separator: str) -> bytes:
    def escaped(text: pl.Series) -> pl.Series:
        risky = text.str.contains(FORMULA) & ~text.str.contains(r"^[+-]\d+(\.\d+)?$")
        return ("'" + text + " ").zip_with(risky.fill_null(False), text).alias(text.name)

    safe = pl.DataFrame([escaped(cells) if cells.dtype == pl.String else cells for cells in frame])
    safe.columns = escaped(pl.Series(frame.columns, dtype=pl.String)).to_list()
    return safe.write_csv(separator=separator).encode()


def layout_of(path: Path, head: str, role: Role) -> tuple[str, int, int, int]:
    """The separator that gives the best header; the rows above that, its width, and the lines above it."""
    usual, layouts = SEPARATORS.get(path.suffix.lower(), ","), []
    stated = re.match(r'"?sep=([,;\t|])', head, re.IGNORECASE)
    for separator in stated[1] if stated else dict.fromkeys(usual + ",;\t|"):
        reader, rows, lines = csv.reader(io.StringIO(head), delimiter=separator, skipinitialspace=True), [], [0]
        try:
            for row in itertools.islice(reader, TOP):
                rows.append(row)
                lines.append(reader.line_num)
        except csv.Error:
            pass  # Reading the whole file will say where.
        above = role.header(rows)
        header = rows[above] if rows else []
        layouts.append(((role.fit(header), len(header)), (separator, above, max(len(header), 1), lines[above])))
    return max(layouts, key=lambda layout: layout[0])[1]


def _quickly(data: bytes, separator: str, width: int) -> pl.DataFrame | None:
    """None unless every row fits the header and every quotation mark is where the standard puts it."""
    inside = f"[^{separator}\n]"
    quoted = f'(?:[^"]*+(?<!{inside})"[^"]*+(?:""[^"]*+)*+"(?!{inside}))*+[^"]*+'
    if b'"' in data and not re.fullmatch(quoted.encode(), data):
        return None
    try:
        # A header of our own fixes the width, and keeps Polars from taking the text for an archive.
        names = separator.join(f"c{number}" for number in range(width)).encode()
        cells = pl.read_csv(names + b"\n" + data, infer_schema=False, separator=separator)
    except pl.exceptions.PolarsError:
        return None
    return cells if cells.height else None


def _patiently(path: Path, data: bytes, separator: str, width: int, above: int) -> pl.DataFrame:
    def rows() -> Iterator[list[str]]:
        number, text = above, io.TextIOWrapper(io.BytesIO(data), "utf-8", newline="")
        try:
            for number, row in enumerate(
                csv.reader(text, delimiter=separator, skipinitialspace=True, strict=True), above + 1
            ):
                if any(cell.strip() for cell in row[width:]):
                    cause = f"it has {len(row)} cells, but the header has {width}"
                    raise InputError(
                        f"{path}, row {number}: {cause}; put quotation marks around a cell with {separator!r}"
                    )
                yield row[:width] + [""] * (width - len(row))
        except csv.Error:
            raise InputError(f"{path}, row {number + 1}: a quotation mark is out of place or never closed") from None

    schema, stream = {f"c{number}": pl.String for number in range(width)}, rows()
    pieces = [pl.DataFrame(schema=schema)]
    while piece := list(itertools.islice(stream, min(50_000, 2_000_000 // width))):
        pieces.append(pl.DataFrame(piece, schema=schema, orient="row"))
    return pl.concat(pieces)
