"""Reading the sheets of a workbook as text."""

import io
from collections import defaultdict
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import numpy as np
import polars as pl

from replan.model.arrays import Ints
from replan.model.errors import InputError
from replan.tables.cells.headers import COLUMNS, TOP, Role, folded
from replan.tables.cells.limits import check_proportion
from replan.tables.cells.numerals import DOUBTFUL
from replan.tables.files.frames import damaged
from replan.tables.files.parquet import text_bytes
from replan.tables.files.workbook_scan import Scanner, Survey, check_size, first_day, sheet_parts


class Workbook:
    def __init__(self, path: Path, data: bytes) -> None:
        import fastexcel

        self.path, self.data, self._size = path, data, len(data)
        with damaged(path, "workbook"):
            archive = ZipFile(io.BytesIO(data))
            check_size(path, self._size, archive)
            self._parts, self._scanner = sheet_parts(archive), Scanner(archive, self._size)
            self.first_day = first_day(archive)
            self._reader = fastexcel.read_excel(data)
        self._surveys: dict[str, Survey] = {}
        if not self._parts:
            raise InputError(f"{path}: the workbook has no sheet")

    @property
    def sheets(self) -> list[str]:
        return list(self._parts)

    def named(self, name: str) -> str | None:
        return next((sheet for sheet in self._parts if folded(sheet) == folded(name)), None)

    def source_of(self, sheet: str) -> str:
        """Its name in messages."""
        return f"{self.path}#{sheet}" if len(self._parts) > 1 else str(self.path)

    def merged(self, sheet: str) -> list[tuple[int, int, int, int]]:
        """As in `Survey`, for a sheet that has been read."""
        return self._surveys[sheet].merged

    def sheet_for(self, role: Role, notes: list[str]) -> str:
        """The sheet of the table's name, or else the first that has its columns."""
        if own := self.named(role.name):
            return own
        free = [sheet for sheet in self._parts if folded(sheet) not in COLUMNS] or self.sheets
        if len(free) == 1:
            return free[0]
        tops = {sheet: self._load(sheet, "string", TOP).rows() for sheet in free}
        fitting = [sheet for sheet in free if any(map(role.fit, tops[sheet]))]
        if not fitting and role.name in ("options", "plan"):  # A task list has no column item.
            fitting = [sheet for sheet in free if any("predecessors" in map(folded, row) for row in tops[sheet])]
        if len(fitting) > 1:
            other = f"{self.path}#{fitting[1]}"
            notes.append(f"Of {self.path}, the sheet {fitting[0]} is read. For another, give a path such as {other}")
        return (fitting or free)[0]

    def read(self, sheet: str) -> tuple[pl.DataFrame, dict[str, list[str]]]:
        """The cells from the first row down, and each column's stored numbers that are spelled like 1.234."""
        text, exact = self._load(sheet, "string"), {}
        columns = [_in_full(*pair) for pair in zip(text, self._load(sheet, "float"))]
        if any(cells.str.contains(DOUBTFUL).any() for cells in columns):
            for cells, truth in zip(columns, self._load(sheet, "boolean")):  # A number has this form, and text has not.
                exact[truth.name] = cells.filter(cells.str.contains(DOUBTFUL) & truth.is_not_null()).to_list()
        if any(cells.str.contains(f"{_NO_DATE}|{_NEAR_SECOND}").any() for cells in columns):
            columns = [_as_times(*pair) for pair in zip(columns, self._load(sheet, "duration"))]
        with damaged(self.path, "workbook"):
            whole = _completed(list(map(_as_days, columns)), self._surveys[sheet])
        text_size = sum(map(text_bytes, whole))
        check_proportion(f"{self.path}#{sheet}", self._size, text_size, "bytes of text", "merged cells repeat theirs")
        return whole, exact

    def _load(self, sheet: str, form: Any, rows: int | None = None) -> pl.DataFrame:
        """Every cell in one form, or null. Each column is named by its number."""
        with damaged(self.path, "workbook"):
            if sheet not in self._surveys:
                self._surveys[sheet] = self._scanner.survey(f"{self.path}#{sheet}", self._parts[sheet])
            loaded = self._reader.load_sheet(sheet, header_row=None, skip_rows=0, n_rows=rows, dtypes=form)
            cells = loaded.to_polars()
            cells.columns = [str(column.absolute_index) for column in loaded.selected_columns]
        return cells


_NO_DATE = r"^(1899-12|190[04]-\d\d)-\d\d \d\d:"
"""A clock time or a duration comes with the first days of the workbook's calendar."""
_NEAR_SECOND = r"^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\.(0[0-4]|9[5-9])"


def _in_full(text: pl.Series, numbers: pl.Series) -> pl.Series:
    """As text, a number has only nine decimals. That is kept where it merely drops the noise of a formula."""
    cut = (text.cast(pl.Float64, strict=False) - numbers).abs() > 1e-15 * numbers.abs()
    return numbers.cast(pl.String).zip_with(cut.fill_null(False) & numbers.is_finite(), text).alias(text.name)


def _as_times(text: pl.Series, spans: pl.Series) -> pl.Series:
    """Times without a made-up date, and without the rounding error of a fraction of a day."""
    seconds = (spans.dt.total_milliseconds() + 500) // 1000
    clock = (seconds // 3600).cast(pl.String).str.zfill(2)
    for part in (seconds // 60 % 60, seconds % 60):
        clock = clock + ":" + part.cast(pl.String).str.zfill(2)
    timed, moments = spans.is_not_null(), text.str.to_datetime("%F %T%.f", strict=False)
    text = moments.dt.round("1s").dt.to_string("%F %T").zip_with(timed & text.str.contains(_NEAR_SECOND), text)
    return clock.zip_with(timed & text.str.contains(_NO_DATE), text).alias(spans.name)


def _as_days(text: pl.Series) -> pl.Series:
    """Dates alone, if all of the column's are at midnight."""
    midnight = text.str.contains(r"^\d{4}-\d\d-\d\d 00:00:00$")
    if not midnight.any() or (text.str.contains(r"^\d{4}-\d\d-\d\d ") & ~midnight).any():
        return text
    return text.str.head(10).zip_with(midnight.fill_null(False), text)


def _completed(columns: list[pl.Series], found: Survey) -> pl.DataFrame:
    """With errors spelled out, and with the value of a merged cell in each of its rows."""
    height = max([*map(len, columns), *(row + 1 for _, row, _ in found.errors)], default=0)
    grid = {int(cells.name): cells.extend_constant(None, height - len(cells)) for cells in columns}
    errors = defaultdict[int, dict[int, str]](dict)
    for column, row, text in found.errors:
        errors[column][row] = text
    for column, texts in errors.items():
        cells = grid.get(column, pl.Series([None] * height, dtype=pl.String))
        grid[column] = cells.scatter(sorted(texts), [texts[row] for row in sorted(texts)])
    origins = defaultdict[int, Ints](lambda: np.arange(height))
    for column, top, _, bottom in found.merged:
        if column in grid and 0 <= top < bottom:
            origins[column][top : bottom + 1] = top
    grid |= {column: grid[column].gather(origin) for column, origin in origins.items()}
    return pl.DataFrame([grid[column].alias(str(column)) for column in sorted(grid)])
