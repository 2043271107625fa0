"""Writing tables as the sheets of a workbook. Text stays text, whatever it looks like."""

import io
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import polars as pl

from replan.model.errors import InputError
from replan.tables.files.frames import damaged
from replan.tables.files.workbook_scan import sheet_parts

MOST_ROWS, LONGEST_TEXT = 1_048_575, 32_767
TIMES = ("start", "end", "old_start", "new_start")
FORMS = {
    r"^(19[1-9]|[2-9]\d\d)\d-\d\d-\d\d[T ]\d\d:\d\d(:\d\d)?$": "yyyy-mm-dd hh:mm",
    r"^\d{2,3}:[0-5]\d:[0-5]\d$": "[hh]:mm",
}
"""The times that a cell can hold, and how it shows them. Time zones and fractions of a second stay text."""
DAY_ZERO = datetime(1899, 12, 30)


def write_workbook(path: Path, sheets: Mapping[str, pl.DataFrame]) -> bytes:
    import xlsxwriter

    file = io.BytesIO()
    workbook = xlsxwriter.Workbook(file, {"in_memory": True, "nan_inf_to_errors": True})
    workbook.set_properties({"created": datetime(2000, 1, 1)})  # The same plan gives the same bytes.
    for name, frame in sheets.items():
        if frame.height > MOST_ROWS:
            raise InputError(f"{path}: a sheet holds {MOST_ROWS:,} rows, not {frame.height:,}; write CSV or Parquet")
        sheet, bold = workbook.add_worksheet(name), workbook.add_format({"bold": True})
        sheet.freeze_panes(1, 0)
        for column, cells in enumerate(frame):
            texts = pl.concat([pl.Series([cells.name]), cells.cast(pl.String).drop_nulls()])
            if (longest := int(texts.str.len_chars().to_numpy().max())) > LONGEST_TEXT:
                raise InputError(
                    f"{path}: the column {cells.name} has more text than a cell holds; write CSV or Parquet"
                )
            sheet.set_column(column, column, min(max(longest + 2, 8), 50))
            _write_text(sheet, 0, column, cells.name, bold)
            _write_column(workbook, sheet, column, cells)
    workbook.close()
    return file.getvalue()


def count_sheets(path: Path) -> int:
    """0 if the file is no workbook."""
    try:
        with damaged(path, "workbook"), ZipFile(path) as archive:
            return len(sheet_parts(archive))
    except InputError:
        return 0


def _write_column(workbook: Any, sheet: Any, column: int, cells: pl.Series) -> None:
    form, style = None, workbook.add_format({"num_format": "@"})  # Typing 007 into such a cell keeps its zeros.
    if cells.name in TIMES and cells.dtype == pl.String:
        form = next((form for pattern, form in FORMS.items() if cells.str.contains(pattern).all()), None)
    if form:
        style = workbook.add_format({"num_format": form + ":ss" * cells.str.contains(r":\d\d:(0[1-9]|[1-5])").any()})
    for row, cell in enumerate(cells.to_list(), 1):
        if cell is None:
            continue
        if form:
            sheet.write_number(row, column, _days(cell), style)
        elif isinstance(cell, bool):
            sheet.write_boolean(row, column, cell)
        elif isinstance(cell, int | float):
            sheet.write_number(row, column, cell)
        else:
            _write_text(sheet, row, column, str(cell), style)


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for its own markup.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)


def _days(time: str) -> float:
    if "-" in time:
        return (datetime.fromisoformat(time) - DAY_ZERO).total_seconds() / 86400
    return sum(int(part) * unit for part, unit in zip(time.split(":"), (3600, 60, 1))) / 86400
