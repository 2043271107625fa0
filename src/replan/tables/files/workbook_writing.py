"""Writing tables as the sheets of a workbook. Text stays text, whatever it looks like."""

import html
import io
import re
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
MARK = "\ufdd0"
AWKWARD = re.compile(f"_x[0-9a-fA-F]{{4}}|^<r>|{MARK}")
"""Text that XlsxWriter may escape wrongly, or take for its own markup. It gets a stand-in: MARK and a number."""


def write_workbook(path: Path, sheets: Mapping[str, pl.DataFrame]) -> bytes:
    import xlsxwriter

    file, awkward = io.BytesIO(), dict[str, int]()
    workbook = xlsxwriter.Workbook(file, {"in_memory": True, "nan_inf_to_errors": True})
    workbook.set_properties({"created": datetime(2000, 1, 1)})  # The same plan gives the same bytes.
    for name, frame in sheets.items():
        if frame.height > MOST_ROWS:
            raise InputError(f"{path}: a sheet holds {MOST_ROWS:,} rows, not {frame.height:,}; write CSV or Parquet")
        sheet, bold = workbook.add_worksheet(name), workbook.add_format({"bold": True})
        sheet.freeze_panes(1, 0)
        for column, cells in enumerate(frame):
            texts = pl.concat([pl.Series([cells.name]), cells.cast(pl.String).fill_null("")])
            lengths = texts.str.len_chars() + texts.str.count_matches("[\U00010000-\U0010ffff]")  # As UTF-16.
            if (unfit := (lengths > LONGEST_TEXT) | texts.str.contains("[\ufffe\uffff]")).any():
                cause = f"a cell holds {LONGEST_TEXT:,} characters (an emoji is two or more), and no U+FFFE or U+FFFF"
                place = f"row {unfit.arg_true()[0] + 1}, column {cells.name[:60]}"
                raise InputError(f"{path}, {place}: {cause}; write CSV or Parquet")
            sheet.set_column(column, column, min(max(int(lengths.to_numpy().max()) + 2, 8), 50))
            sheet.write_string(0, column, _stand_in(cells.name, awkward), bold)
            _write_column(workbook, sheet, column, cells, awkward)
    workbook.close()
    return _with_awkward_texts(file.getvalue(), list(awkward)) if awkward else file.getvalue()


def count_sheets(path: Path | io.BytesIO) -> int:
    """0 if the file is no workbook."""
    try:
        with damaged(path, "workbook"), ZipFile(path) as archive:
            return len(sheet_parts(archive))
    except InputError:
        return 0


def _write_column(workbook: Any, sheet: Any, column: int, cells: pl.Series, awkward: dict[str, int]) -> None:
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
            sheet.write_string(row, column, _stand_in(str(cell), awkward), style)


def _stand_in(text: str, awkward: dict[str, int]) -> str:
    return f"{MARK}{awkward.setdefault(text, len(awkward))}" if AWKWARD.search(text) else text


def _with_awkward_texts(workbook: bytes, texts: list[str]) -> bytes:
    """Replace the stand-ins. The standard has _xHHHH_ for a control character, and for a `_` that looks like that."""

    def spelled(found: re.Match[str]) -> str:
        text = html.escape(texts[int(found[1])], quote=False)
        text = re.sub(r"_(?=x[0-9a-fA-F]{4})|[\x00-\x08\x0b-\x1f]", lambda odd: f"_x{ord(odd[0]):04X}_", text)
        return f'<t xml:space="preserve">{text}'

    with ZipFile(io.BytesIO(workbook)) as old, ZipFile(file := io.BytesIO(), "w") as new:
        for part in old.infolist():
            new.writestr(part, re.sub(f"<t>{MARK}([0-9]+)", spelled, old.read(part).decode()))
    return file.getvalue()


def _days(time: str) -> float:
    if "-" in time:
        return (datetime.fromisoformat(time) - DAY_ZERO).total_seconds() / 86400
    return sum(int(part) * unit for part, unit in zip(time.split(":"), (3600, 60, 1))) / 86400
