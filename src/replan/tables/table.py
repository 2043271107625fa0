"""A table of text cells that knows where it came from, and turns its columns into arrays."""

import difflib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NoReturn

import numpy as np
import polars as pl

from replan.model.arrays import Bools, Floats, Ints
from replan.model.errors import InputError

LARGEST = 1e15
"""Every whole number up to this is held exactly."""
TRUE, FALSE = ("true", "yes", "y", "x", "1", "1.0"), ("false", "no", "n", "0", "0.0")


@dataclass(frozen=True)
class Table:
    source: str
    cells: pl.DataFrame
    """Trimmed text; an empty cell is null."""
    rows: Ints
    """Each row's number as its author sees it."""

    @staticmethod
    def of(source: str, header: list[str | None], cells: pl.DataFrame, first_row: int) -> "Table":
        """Trim the text, and leave out empty rows and nameless empty columns."""
        cells = cells.select(pl.all().str.strip_chars().replace("", None))
        names: dict[str, str] = {}
        for number, (given, column) in enumerate(zip(header, cells.columns), 1):
            name = (given or "").strip()
            if name.lower() in map(str.lower, names.values()):
                raise InputError(f"{source}: there are two columns named {name}")
            if name or cells[column].null_count() < cells.height:
                names[column] = name or f"column {number}"
        cells = cells.select(pl.col(column).alias(name) for column, name in names.items()) if names else pl.DataFrame()
        filled = np.zeros(cells.height, bool)
        for series in cells:
            filled |= series.is_not_null().to_numpy()
        return Table(source, cells.filter(filled), np.flatnonzero(filled) + first_row)

    def __contains__(self, column: str) -> bool:
        return column in self.cells.columns

    def __len__(self) -> int:
        return len(self.rows)

    def named(self, ours: tuple[str, ...], mapping: Mapping[str, str]) -> "Table":
        """With our columns under our names, whatever their case. `mapping` gives the author's name for some."""
        found = {column.lower(): column for column in self.cells.columns}
        renames = {found[name]: name for name in ours if name in found}
        for name, theirs in mapping.items():
            if (column := found.get(theirs.strip().lower())) is not None:
                renames = {old: new for old, new in renames.items() if new != name}
                renames[column] = name
        # A column that has one of our names, but was passed over for another, keeps its cells under a new one.
        renames |= {c: f"{c} (unused)" for c in found.values() if c not in renames and c.lower() in renames.values()}
        return replace(self, cells=self.cells.rename(renames))

    def find(self, name: str) -> str | None:
        return next((column for column in self.cells.columns if column.lower() == name.lower()), None)

    def need(self, column: str) -> pl.Series:
        if column not in self:
            near = difflib.get_close_matches(column, self.cells.columns, 1)
            hint = (
                f"If it is {near[0]}, pass --column {column}={near[0]}"
                if near
                else f"It has: {', '.join(self.cells.columns)}"
            )
            raise InputError(f"{self.source}: there is no column named {column}. {hint}")
        return self.cells[column]

    def fail(self, row: int, column: str, cause: str) -> NoReturn:
        raise InputError(f"{self.source}, row {self.rows[row]}, column {column}: {cause}")

    def refuse(self, faulty: Bools, column: str, cause: str | Callable[[int], str]) -> None:
        """Fail at the first faulty row. A `{}` in the cause stands for the cell."""
        if len(rows := np.flatnonzero(faulty)):
            row, others = int(rows[0]), len(rows) - 1
            text = (
                cause(row)
                if callable(cause)
                else cause.replace("{}", repr(self.cells[column][row]) if "{}" in cause else "")
            )
            self.fail(row, column, text + (f" (and {others:,} more row{'s' * (others > 1)})" if others else ""))

    def blank(self, column: str) -> Bools:
        return self.cells[column].is_null().to_numpy() if column in self else np.ones(len(self), bool)

    def ids(self, column: str) -> pl.Series:
        ids = self.need(column)
        self.refuse(self.blank(column), column, "the cell is empty")
        return ids

    def numbers(self, column: str, default: float | None = None, *, signed: bool = True) -> Floats:
        """An absent column or empty cell is `default`, or an error if there is none."""
        if default is None:
            self.ids(column)
        elif column not in self:
            return np.full(len(self), default, np.float64)
        blank = self.blank(column)
        values = self.cells[column].cast(pl.Float64, strict=False).to_numpy()
        self.refuse(~np.isfinite(values) & ~blank, column, "{} is not a number")
        self.refuse(np.abs(values) > LARGEST, column, f"{{}} is beyond the limit of {LARGEST:g}")
        if not signed:
            self.refuse(values < 0, column, "{} is negative")
        return np.where(blank, default or 0.0, values)

    def amounts(self, column: str, notes: list[str], *, signed: bool = True) -> Floats:
        """A column that is summed against a limit. An empty cell counts as 0, and is pointed out."""
        if (blank := self.blank(column)).any():
            notes.append(f"Empty cells in the column {column} of {self.source} count as 0: {blank.sum():,} of them.")
        return self.numbers(column, 0.0, signed=signed)

    def flags(self, column: str) -> Bools:
        if column not in self:
            return np.zeros(len(self), bool)
        text = self.cells[column].str.to_lowercase().fill_null("false")
        self.refuse(~text.is_in(TRUE + FALSE).to_numpy(), column, "{} is neither true nor false")
        return text.is_in(TRUE).to_numpy()


def number_ids(ids: pl.Series, names: list[str], missing: int) -> Ints:
    """Each id's position among the names."""
    positions = pl.Series(range(len(names)), dtype=pl.Int64)
    return np.array(
        ids.replace_strict(pl.Series(names, dtype=pl.String), positions, default=missing, return_dtype=pl.Int64),
        np.int64,
    )
