"""Tables in memory, and the files that store typed columns, as text."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date, time, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from replan.model.errors import InputError
from replan.model.plan import PlanData
from replan.tables.cells.limits import check_limit, check_proportion, check_shape
from replan.tables.cells.numerals import DOUBTFUL
from replan.tables.cells.table import Table
from replan.tables.files.parquet import parquet_frame
from replan.tables.files.tidying import tidy


def from_memory(given: Any, name: str) -> Table:
    """A table from a plan, a pandas or Polars frame, a list of dicts or a dict of columns."""
    if isinstance(given, PlanData):
        given = given.to_polars()
    if isinstance(given, pl.LazyFrame):
        given = given.collect()
    columns = _columns(given, name)
    exact: dict[str, list[str]] = {f"c{number}": [] for number in range(len(columns))}
    try:
        texts = [_texts(cells, exact[key]).alias(key) for key, (_, cells) in zip(exact, columns)]
        if len({len(cells) for cells in texts}) > 1:
            raise InputError(f"{name}: the columns differ in length")
        check_shape(name, len(texts[0]) if texts else 0, len(texts))
        return tidy(name, [str(header) for header, _ in columns], pl.DataFrame(texts), 1, exact)
    except UnicodeError:
        raise InputError(f"{name}: it holds text that is not valid Unicode") from None


def read_parquet(path: Path, data: bytes) -> Table:
    with damaged(path, "Parquet file"):
        return from_memory(parquet_frame(path, data), str(path))


def read_json(path: Path, text: bytes) -> Table:
    check_limit(path, len(text), "bytes of JSON")
    try:
        given = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: this is not valid JSON ({error})") from None
    if isinstance(given, list):
        keys = {key for row in given if isinstance(row, dict) for key in row}
        check_proportion(path, len(text), len(given) * len(keys), "cells, with those left out")
    return from_memory(given, str(path))


@contextmanager
def damaged(path: object, what: str) -> Iterator[None]:
    """Around a library's reader. On a damaged file those raise anything, Rust's panics included."""
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        cause = str(error).partition("\n")[0][:120]
        raise InputError(f"{path}: this is not a readable {what} ({cause})") from None


def _columns(given: Any, name: str) -> list[tuple[Any, Iterable[Any]]]:
    if isinstance(given, pl.DataFrame):
        return [(series.name, series) for series in given]
    if hasattr(given, "iloc") and hasattr(given, "columns"):
        index = [level for level in given.index.names if level is not None and level not in given.columns]
        return [
            (header, _from_pandas(cells)) for header, cells in (given.reset_index(index) if index else given).items()
        ]
    if isinstance(given, Mapping) and all(
        isinstance(c, Iterable) and not isinstance(c, str | Mapping) for c in given.values()
    ):
        return list(given.items())
    if isinstance(given, Iterable) and not isinstance(given, Mapping):
        rows = list(given)
        if all(isinstance(row, Mapping) for row in rows):
            headers = dict.fromkeys(header for row in rows for header in row)
            check_shape(name, len(rows), len(headers))
            return [(header, [row.get(header) for row in rows]) for header in headers]
    raise InputError(f"{name}: expected a table: a path, a data frame, a list of dicts or a dict of columns")


def _from_pandas(cells: Any) -> Iterable[Any]:
    if isinstance(cells.dtype, np.dtype) and cells.dtype.kind in "iuf":
        return pl.Series(cells.to_numpy(), nan_to_null=True)
    return cells.astype(object).where(cells.notna(), None).tolist()


def _texts(cells: Iterable[Any], exact: list[str]) -> pl.Series:
    """Adds to `exact` the numbers whose spelling alone would be in doubt."""
    if isinstance(cells, np.ndarray) and cells.ndim == 1 and cells.dtype.kind in "iufMm":
        cells = pl.Series(cells.astype(f"{cells.dtype.kind}8[us]") if cells.dtype.kind in "Mm" else cells)
    if isinstance(cells, pl.Series):
        if cells.dtype.is_float() or cells.dtype.is_decimal():
            text = cells.cast(pl.String).str.strip_suffix(".0")
            exact.extend(text.filter(text.str.contains(DOUBTFUL)).unique(maintain_order=True))
            return text
        if cells.dtype.is_integer() or cells.dtype in (pl.String, pl.Boolean, pl.Categorical, pl.Enum, pl.Date):
            return cells.cast(pl.String)
        if isinstance(cells.dtype, pl.Datetime):
            return cells.dt.to_string("%Y-%m-%dT%H:%M:%S%.f" + "%:z" * bool(cells.dtype.time_zone))
    values = list(cells)
    text = pl.Series([cell_text(cell) for cell in values], dtype=pl.String)
    exact.extend(text[row] for row in text.str.contains(DOUBTFUL).arg_true() if not isinstance(values[row], str))
    return text


def cell_text(cell: Any) -> str | None:
    if cell is None or isinstance(cell, str):
        return cell
    if isinstance(cell, bool | np.bool_):
        return "true" if cell else "false"
    if isinstance(cell, float | np.floating):
        return str(int(cell)) if math.isfinite(cell) and cell == int(cell) and abs(float(cell)) < 1e16 else str(cell)
    if isinstance(cell, timedelta):
        return cell_text(cell.total_seconds() / 60)
    if isinstance(cell, bytes):
        return cell.decode()
    return cell.isoformat() if isinstance(cell, date | time) else str(cell)
