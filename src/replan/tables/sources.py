"""Files, folders and frames as tables of text."""

import csv
import io
import math
import os
from collections.abc import Iterable, Mapping
from datetime import date, time, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from replan.model.errors import InputError
from replan.model.plan import Plan
from replan.tables.table import Table

TABLES = ("options", "resources", "conflicts", "budgets", "elements", "covers")
SEPARATORS = {".csv": ",", ".tsv": "\t"}
NOT_YET = (".xlsx", ".parquet")


def find_tables(path: str | os.PathLike[str]) -> dict[str, Path]:
    """The files of a problem, by table."""
    path = Path(path)
    if not path.is_dir():
        return {"options": path}
    found: dict[str, Path] = {}
    try:
        files = sorted(path.iterdir())
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    for file in files:
        name = file.stem.lower()
        if name in TABLES and file.suffix.lower() in (*SEPARATORS, *NOT_YET):
            if name in found:
                raise InputError(f"{path}: both {found[name].name} and {file.name} hold the {name} table; remove one")
            found[name] = file
    if "options" not in found:
        raise InputError(f"{path}: the folder has no options.csv")
    return found


def load(given: Any, name: str) -> Table:
    """A table from a path, a plan, a pandas or Polars frame, a list of dicts or a dict of columns."""
    if isinstance(given, str | os.PathLike):
        return _read(Path(given))
    if isinstance(given, Plan):
        given = given.to_polars()
    if isinstance(given, pl.LazyFrame):
        given = given.collect()
    columns = _columns(given, name)
    if len({len(cells) for _, cells in columns}) > 1:
        raise InputError(f"{name}: the columns differ in length")
    cells = pl.DataFrame([cells.alias(f"c{number}") for number, (_, cells) in enumerate(columns)])
    return Table.of(name, [str(header) for header, _ in columns], cells, first_row=1)


def read_text(path: Path) -> str:
    try:
        data = path.read_bytes()
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file or folder") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, row {row}: the text is not UTF-8; save the file as CSV UTF-8") from None
    if not text.strip():
        raise InputError(f"{path}: the file is empty")
    return text if "\n" in text.rstrip() else text.replace("\r", "\n")


def _read(path: Path) -> Table:
    if path.suffix.lower() in NOT_YET:
        raise InputError(f"{path}: {path.suffix} files cannot be read; save the table as CSV")
    text = read_text(path)
    separator = SEPARATORS.get(path.suffix.lower(), ",")
    header = text[:10_000].partition("\n")[0]
    if separator not in header and any(other in header for other in ";\t"):
        raise InputError(
            f"{path}, row 1: the columns must be separated by commas in a .csv file, and by tabs in a .tsv"
        )
    try:
        cells = pl.read_csv(text.encode(), has_header=False, infer_schema=False, separator=separator)
    except pl.exceptions.PolarsError:
        raise InputError(_malformed(path, text, separator)) from None
    table = Table.of(str(path), list(cells.row(0)), cells.slice(1), first_row=2)
    if len(table) > 2 and (label := table.cells[-1, 0] or "").lower() in ("total", "totals", "grand total"):
        table.fail(-1, table.cells.columns[0], f"{label!r} looks like a row of totals; remove it, or rename it")
    return table


def _malformed(path: Path, text: str, separator: str) -> str:
    rows, number = csv.reader(io.StringIO(text), delimiter=separator, strict=True), 0
    try:
        width = len(next(rows))
        for number, row in enumerate(rows, 1):
            if len(row) > width:
                return f"{path}, row {number + 1}: it has {len(row)} cells, but the header has {width}"
    except csv.Error:
        return f"{path}, row {number + 2}: a quotation mark is out of place or never closed"
    return f"{path}: this is not a CSV file"


def _columns(given: Any, name: str) -> list[tuple[Any, pl.Series]]:
    if isinstance(given, pl.DataFrame):
        return [(series.name, _texts(series)) for series in given]
    if hasattr(given, "iloc") and hasattr(given, "columns"):
        return [(header, _texts(cells.astype(object).where(cells.notna(), None))) for header, cells in given.items()]
    if isinstance(given, Mapping) and all(isinstance(c, Iterable) and not isinstance(c, str) for c in given.values()):
        return [(header, _texts(cells)) for header, cells in given.items()]
    if isinstance(given, Iterable) and not isinstance(given, Mapping):
        rows = list(given)
        if all(isinstance(row, Mapping) for row in rows):
            headers = dict.fromkeys(header for row in rows for header in row)
            return [(header, _texts(row.get(header) for row in rows)) for header in headers]
    raise InputError(f"{name}: expected a path, a data frame, a list of dicts or a dict of columns")


def _texts(cells: Iterable[Any]) -> pl.Series:
    if isinstance(cells, np.ndarray) and cells.ndim == 1 and cells.dtype.kind in "iufM":
        cells = pl.Series(cells.astype("datetime64[us]") if cells.dtype.kind == "M" else cells)
    if isinstance(cells, pl.Series) and (cells.dtype.is_numeric() or cells.dtype == pl.String):
        return cells.cast(pl.String).str.strip_suffix(".0") if cells.dtype.is_float() else cells.cast(pl.String)
    return pl.Series([_text(cell) for cell in cells], dtype=pl.String)


def _text(cell: Any) -> str | None:
    if cell is None or isinstance(cell, str):
        return cell
    if isinstance(cell, bool | np.bool_):
        return "true" if cell else "false"
    if isinstance(cell, float | np.floating):
        return str(int(cell)) if math.isfinite(cell) and cell == int(cell) and abs(float(cell)) < 1e16 else str(cell)
    if isinstance(cell, timedelta):
        return _text(cell.total_seconds() / 60)
    return cell.isoformat() if isinstance(cell, date | time) else str(cell)
