"""Editing some cells of a workbook, and marking them."""

import html
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from copy import copy
from datetime import date, datetime, time, timedelta
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import openpyxl
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import PatternFill
from openpyxl.utils.datetime import to_excel
from openpyxl.workbook.properties import CalcProperties

from replan.model.errors import InputError
from replan.tables.files.frames import damaged
from replan.tables.files.grids import Edits, Grid
from replan.tables.files.workbook_scan import sheet_parts

MARK = "FFFFE97F"
"""A yellow that no palette offers, so that the marks of an earlier run can be told from the user's colours."""
FRAGILE = {
    "charts": rb"xl/charts/",
    "pictures": rb"xl/media/",
    "pivot tables": rb"xl/pivotTables/",
    "slicers": rb"xl/(slicers|timelines)/",
    "form controls": rb"xl/(ctrlProps|activeX)/",
    "embedded objects": rb"xl/embeddings/",
    "threaded comments": rb"xl/threadedComments/",
    "data connections": rb"xl/(connections|queryTables/|model/)",
}
"""What openpyxl drops or draws anew, by the parts of the archive that hold it."""
FRAGILE_WITHIN = {
    "shapes": rb"<(xdr:)?(sp|cxnSp)[ >]",
    "sparklines": rb"sparklineGroup",
    "newer conditional formats": rb"<x14:conditionalFormatting",
    "lists that draw on other sheets": rb"<x14:dataValidation",
}
_FORMULA = re.compile(r'<c r="([A-Z]+\d+)"([^>]*)>(<f\b[^>]*?(?:/>|>[^<]*</f>))<v ?(?:/>|></v>)')


def edited_workbook(grid: Grid, edits: Edits, notes: list[str]) -> bytes:
    """A row that is removed is only emptied, so that no formula loses its place."""
    with damaged(grid.file.name, "workbook"), warnings.catch_warnings(action="ignore"):
        macros = grid.file.name.lower().endswith(".xlsm")
        book = openpyxl.load_workbook(io.BytesIO(grid.file.data), keep_vba=macros, rich_text=True)
        values = openpyxl.load_workbook(io.BytesIO(grid.file.data), data_only=True)
        sheet = _Sheet(book[grid.file.sheet], values[grid.file.sheet], grid.source)
        sheet.apply(edits, notes)
        book.calculation = book.calculation or CalcProperties()
        book.calculation.fullCalcOnLoad = True
        book.save(file := io.BytesIO())
    if fragile := list(_fragile(grid.file.data)):
        notes.append(f"{grid.file.name} has {', '.join(fragile)}, which the copy may lose or show differently.")
    return _with_values(file.getvalue(), values)


class _Sheet:
    def __init__(self, sheet: Any, values: Any, source: str) -> None:
        """`values` is the same sheet with what its formulas last came to."""
        self._sheet, self._values, self._source = sheet, values, source
        self._models: dict[int, Any] = {}
        self._formulas = 0

    def apply(self, edits: Edits, notes: list[str]) -> None:
        sheet = self._sheet
        for cell in (cell for row in sheet.iter_rows() for cell in row):
            if cell.has_style and cell.fill.fgColor.rgb == MARK:
                cell.fill = PatternFill()
        emptied = {(row, cell.column - 1): "" for row in edits.removed for cell in sheet[row + 1]}
        cells = {place: "" for place in emptied if self._cell(*place).value is not None} | edits.cells
        self._unmerge({*cells, *emptied})
        for (row, column), text in cells.items():
            self._write(row, column, text)
        for (row, column), text in edits.tallies.items():
            if self._cell(row, column).data_type == "f":
                self._values.cell(row + 1, column + 1).value = int(text)
            else:
                self._write(row, column, text)
        for last in sorted(edits.added, reverse=True):
            self._make_room(last + 1, len(edits.added[last]), notes)
            for row, added in enumerate(edits.added[last], last + 1):
                for above in sheet[last + 1]:
                    self._cell(row, above.column - 1)._style = copy(above._style)
                for column, text in added.items():
                    self._write(row, column, text)
        if self._formulas:
            notes.append(f"In the copy of {self._source}, values take the place of formulas: {self._formulas:,}.")

    def _cell(self, row: int, column: int) -> Any:
        return self._sheet.cell(row + 1, column + 1)

    def _unmerge(self, places: set[tuple[int, int]]) -> None:
        """Each cell of a merged range that changes gets the value for itself."""
        for merged in list(self._sheet.merged_cells.ranges):
            if any((row - 1, column - 1) in places for row, column in merged.cells):
                first = self._sheet.cell(merged.min_row, merged.min_col)
                value, style = self._values[first.coordinate].value, first._style
                self._sheet.unmerge_cells(merged.coord)
                for row, column in list(merged.cells)[1:]:
                    _set(cell := self._sheet.cell(row, column), value)
                    cell._style = copy(style)

    def _write(self, row: int, column: int, text: str) -> None:
        if ILLEGAL_CHARACTERS_RE.search(text):
            raise InputError(f"{self._source}: a workbook cannot hold the control characters in {text!r}")
        cell, own = self._cell(row, column), self._values.cell(row + 1, column + 1)
        model = own if own.value is not None else self._model(column)
        value = _as_type(text, model and model.value) if text else None
        self._formulas += cell.data_type == "f"
        if model and value is not None and not isinstance(value, str):
            cell.number_format = model.number_format
        _set(cell, value)
        cell.fill = PatternFill("solid", fgColor=MARK)

    def _model(self, column: int) -> Any:
        """A cell that shows the column's type. Headers and totals are at its ends."""
        if column not in self._models:
            cells = (cell for (cell,) in self._values.iter_rows(min_col=column + 1, max_col=column + 1))
            filled = [cell for cell in cells if cell.value is not None]
            self._models[column] = filled[len(filled) // 2] if filled else None
        return self._models[column]

    def _make_room(self, last: int, count: int, notes: list[str]) -> None:
        """Below this row, counted from 1."""
        sheet = self._sheet
        below = sheet.iter_rows(min_row=last + 1, max_row=min(last + count + 1, sheet.max_row + 1))
        merged = [each for each in sheet.merged_cells.ranges if each.min_row > last]
        if merged or any(cell.value is not None for row in below for cell in row):
            for each in (sheet, self._values):
                each.insert_rows(last + 1, count)
            for each in merged:
                each.shift(row_shift=count)
            notes.append(f"The copy of {self._source} has new rows below row {last}. Formulas do not know of them.")
        for table in sheet.tables.values():
            if table.ref.endswith(tuple(f"{letter}{last}" for letter in "ABCDEFGHIJKLMNOPQRSTUVWXYZ")):
                table.ref = table.ref.removesuffix(str(last)) + str(last + count)
                if table.autoFilter:
                    table.autoFilter.ref = table.ref


def _set(cell: Any, value: Any) -> None:
    cell.value = value
    if isinstance(value, str):
        cell.data_type = "s"
        cell.quotePrefix = value.startswith(("=", "+", "-", "@"))  # It stays text when someone edits it, too.


def _as_type(text: str, model: Any) -> Any:
    """The text as a value of the model's type, if it spells one."""
    with suppress(ValueError):
        if isinstance(model, date) and re.fullmatch(r"\d{4}-\d\d-\d\d([T ][\d:.]+)?", text):
            return datetime.fromisoformat(text)
        if isinstance(model, time | timedelta) and re.fullmatch(r"\d+:\d\d(:[\d.]+)?", text):
            span = timedelta(seconds=sum(float(part) * unit for part, unit in zip(text.split(":"), (3600, 60, 1))))
            return (datetime.min + span).time() if isinstance(model, time) and not span.days else span
        if type(model) in (int, float) and re.fullmatch(r"-?(0|[1-9]\d{0,14})(\.\d*[1-9])?", text):
            return float(text) if "." in text else int(text)
    return text


def _fragile(data: bytes) -> Iterator[str]:
    with ZipFile(io.BytesIO(data)) as archive:
        names = "\n".join(archive.namelist()).encode()
        parts = [name for name in archive.namelist() if re.match(r"xl/(drawings|worksheets)/[^/]+\.xml", name)]
        yield from (what for what, pattern in FRAGILE.items() if re.search(pattern, names))
        contents = [archive.read(name) for name in parts]
        yield from (what for what, sign in FRAGILE_WITHIN.items() if any(re.search(sign, xml) for xml in contents))


def _with_values(data: bytes, values: Any) -> bytes:
    """openpyxl saves formulas without their values, which only a spreadsheet program could then read."""
    with ZipFile(io.BytesIO(data)) as old, ZipFile(file := io.BytesIO(), "w", ZIP_DEFLATED) as new:
        sheets = {part: values[name] for name, part in sheet_parts(old).items()}
        for part in old.infolist():
            content = old.read(part)
            new.writestr(
                part, _sheet_with_values(content, sheets[part.filename]) if part.filename in sheets else content
            )
    return file.getvalue()


def _sheet_with_values(xml: bytes, values: Any) -> bytes:
    def completed(found: re.Match[str]) -> str:
        cell, attributes = values[found[1]], re.sub(r' t="\w+"', "", found[2])
        value, sort = cell.value, {"s": "str", "b": "b", "e": "e"}.get(cell.data_type, "n")
        if isinstance(value, date | time | timedelta):
            value = to_excel(value, values.parent.epoch)
        text = "" if value is None else html.escape(str(int(value) if sort == "b" else value))
        return f'<c r="{found[1]}"{attributes} t="{"str" if value is None else sort}">{found[3]}<v>{text}</v>'

    return _FORMULA.sub(completed, xml.decode()).encode() if b"<f" in xml else xml
