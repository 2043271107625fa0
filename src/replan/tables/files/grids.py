"""A sheet or a text file as a plain grid of cells, each at the place where its author sees it."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import polars as pl

from replan.model.errors import InputError
from replan.tables.cells.headers import Role, folded
from replan.tables.cells.limits import check_proportion, check_shape
from replan.tables.cells.table import SourceFile, Table
from replan.tables.files.decoding import as_utf8, encoding_of
from replan.tables.files.delimited import ESCAPED, layout_of
from replan.tables.files.tidying import trimmed
from replan.tables.files.workbooks import Workbook

Cell = tuple[int, int]
"""A row and a column, both from 0."""


class Grid(NamedTuple):
    source: str
    file: SourceFile
    rows: list[list[str]]
    """Trimmed text, and all of one length."""
    separator: str | None = None
    first_day: int = 0
    """As in a table."""


@dataclass
class Edits:
    """Changes to a grid. All places are those of the grid as it was read."""

    cells: dict[Cell, str] = field(default_factory=dict)
    tallies: dict[Cell, str] = field(default_factory=dict)
    """Counts that follow from the other cells. Where a formula gives one, that stays."""
    removed: set[int] = field(default_factory=set)
    added: dict[int, list[dict[int, str]]] = field(default_factory=dict)
    """For a row, the new rows below it."""


def grid_of_sheet(workbook: Workbook, sheet: str) -> Grid:
    """A merged cell's text is in all of its places."""
    cells, _ = workbook.read(sheet)
    width = max(map(int, cells.columns), default=-1) + 1
    check_shape(workbook.source_of(sheet), cells.height, width)
    columns = {int(column.name): trimmed(column).fill_null("").to_list() for column in cells}
    rows = [list(row) for row in zip(*(columns.get(number, [""] * cells.height) for number in range(width)))]
    for left, top, right, bottom in workbook.merged(sheet):
        for row in rows[top : bottom + 1] if left < width else ():
            row[left : right + 1] = [row[left]] * len(row[left : right + 1])
    file = SourceFile(str(workbook.path), workbook.data, sheet)
    return Grid(workbook.source_of(sheet), file, rows, first_day=workbook.first_day)


def grid_of_text(file: SourceFile, encoding: str | None, notes: list[str], separator: str | None = None) -> Grid:
    path = Path(file.name)
    text = as_utf8(path, file.data, encoding, notes).decode()
    separator = separator or layout_of(path, text[: 1 << 20], Role("options"))[0]
    rows = [cells for cells, _ in records(file.name, text, separator)]
    width = max(map(len, rows))
    check_shape(path, len(rows), width)
    check_proportion(path, len(file.data), len(rows) * width, "cells, with those left out")
    flat = pl.Series([cell for row in rows for cell in (*row, *[""] * (width - len(row)))], dtype=pl.String)
    cells = trimmed(flat.str.replace(ESCAPED, "${1}")).fill_null("").to_list()
    return Grid(file.name, file, [cells[k * width : (k + 1) * width] for k in range(len(rows))], separator)


def positions(table: Table, grid: Grid) -> tuple[int, dict[str, int]]:
    """The header's row in the grid, and the position there of each of the table's columns that the file has."""
    headers = {name: folded(table.header(name)) for name in table.cells.columns if table.header(name)}
    above = grid.rows[: int(table.rows[0]) - 1] if len(table) else grid.rows
    line = max(range(len(above)), key=lambda k: (len({*map(folded, above[k])} & {*headers.values()}), k))
    cells = [folded(cell) for cell in above[line]]
    first = 0 if grid.separator else min(k for row in grid.rows for k, cell in enumerate(row) if cell)
    nameless = {f"column {k + 1 - first}": k for k, cell in enumerate(cells) if not cell}
    found = {name: cells.index(text) if text in cells else nameless.get(text) for name, text in headers.items()}
    return line, {name: position for name, position in found.items() if position is not None}


def records(source: str, text: str, separator: str) -> Iterator[tuple[list[str], str]]:
    """The cells of each row, with its text as it is written."""
    lines = io.StringIO(text, newline="").readlines()
    reader, done, count = csv.reader(lines, delimiter=separator, skipinitialspace=True), 0, 0
    try:
        for cells in reader:
            written, done, count = "".join(lines[done : reader.line_num]), reader.line_num, count + 1
            if written.count('"') % 2 and re.search("[\r\n].", written):
                raise csv.Error
            yield cells, written
    except csv.Error:
        raise InputError(f"{source}, row {max(count, 1)}: a quotation mark is out of place or never closed") from None


def as_written(file: SourceFile, encoding: str | None) -> tuple[bytes, str, str]:
    """A text file's byte order mark, the text after it with its own line ends, and its encoding."""
    found = encoding_of(Path(file.name), file.data, encoding, []) or "utf-8"
    mark = "\ufeff".encode(found) if re.fullmatch(r"utf-\d\d-[bl]e", found) else codecs.BOM_UTF8
    mark *= file.data.startswith(mark)
    return mark, file.data.removeprefix(mark).decode(found), found
