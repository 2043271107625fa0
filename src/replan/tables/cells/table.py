"""A table of text cells that knows where it came from, and turns its columns into arrays."""

import difflib
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, NoReturn

import numpy as np
import polars as pl

from replan.model.arrays import Bools, Floats, Ints
from replan.model.errors import InputError, together
from replan.tables.cells.conventions import Conventions
from replan.tables.cells.headers import UNUSED, Role, flag, folded
from replan.tables.cells.limits import LARGEST as LARGEST
from replan.tables.cells.notes import Notes
from replan.tables.cells.numerals import DOUBTFUL, Numeral, marks_in, numeral

TRUE = ("true", "yes", "y", "x", "1", "1.0", "t", "✓", "✔", "wahr", "ja", "vrai", "oui", "verdadero", "sí")
FALSE = ("false", "no", "n", "0", "0.0", "f", "falsch", "nein", "faux", "non", "falso")
ERRORS = ("#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!", "#SPILL!", "#CALC!", "#UNCALCULATED!")
NONE = "<none>"
"""How Kubernetes prints an empty cell."""
SHOWN = 3
"""How many rows with the same fault are named."""


class SourceFile(NamedTuple):
    """A user's file as it was read, so that a plan can be written back in its layout."""

    name: str
    data: bytes
    sheet: str | None = None


@dataclass(frozen=True)
class Table:
    source: str
    cells: pl.DataFrame
    """Trimmed text; an empty cell is null."""
    rows: Ints
    """Each row's number as its author sees it; 0 if an event has added it."""
    conventions: Conventions = field(default_factory=Conventions)
    notes: Notes = field(default_factory=Notes)
    """Where reading it leaves remarks. A problem's tables share one list."""
    separator: str | None = None
    """Of a text file."""
    exact: Mapping[str, list[str]] = field(default_factory=dict)
    """For each column, the spellings such as 1.234 that are in no doubt, as their cells are stored as numbers."""
    marks: tuple[str, ...] = ()
    """The decimal marks that the problem's other tables show."""
    repeated: tuple[str, ...] = ()
    """Names that several columns have. That is an error only if the column is used."""
    headers: Mapping[str, str] = field(default_factory=dict)
    """The author's header for each column that we have renamed. It is empty for one that a flag has made."""
    units: Mapping[str, str] = field(default_factory=dict)
    """What `--unit` says of some columns."""
    unit_row: Mapping[str, str] = field(default_factory=dict)
    """What the row below the header says, if it holds units."""
    grid: tuple[str, ...] = ()
    """The author's columns that have become a row for each cell."""
    first_day: int = 0
    """What a workbook's day numbers must be raised by, if they count from 1904."""
    file: SourceFile | None = field(default=None, repr=False)

    def __contains__(self, column: str) -> bool:
        return column in self.cells.columns

    def __len__(self) -> int:
        return len(self.rows)

    def only(self, rows: Bools) -> "Table":
        return self if rows.all() else replace(self, cells=self.cells.filter(rows), rows=self.rows[rows])

    def at(self, rows: Ints | slice) -> "Table":
        return replace(self, cells=self.cells[rows, :], rows=self.rows[rows])

    def note(self, remark: str) -> None:
        self.notes.add(remark)

    def warn(self, remark: str) -> None:
        self.notes.add(remark, warn=True)

    def header(self, column: str) -> str:
        return self.headers.get(column, column)

    def adding(self, cells: pl.Series, *, exact: Iterable[str] = (), plain: bool = False) -> "Table":
        """With this column, new or in place of one. The numbers `exact`, or all if it is `plain`, are in no doubt."""
        name = cells.name
        sure = [
            *self.exact.get(name, ()),
            *exact,
            *(cells.filter(cells.str.contains(DOUBTFUL)).unique() if plain else ()),
        ]
        headers = self.headers if name in self else {**self.headers, name: ""}
        return replace(
            self, cells=self.cells.with_columns(cells), exact={**self.exact, name: sorted(sure)}, headers=headers
        )

    def passing_over(self, name: str) -> "Table":
        """With the column of this name, if there is one, set aside under another."""
        if not (column := self.find(name)):
            return self
        aside = column + UNUSED
        while aside in self:
            aside += UNUSED
        return replace(
            self, cells=self.cells.rename({column: aside}), headers={**self.headers, aside: self.header(column)}
        )

    def named(self, role: Role) -> "Table":
        """With our columns under our names, whatever their case and whatever the author calls them."""
        ours, mapping = role.columns, role.mapping
        mapped = {name: column for name, theirs in mapping.items() if (column := self.find(theirs))}
        own = {name: self.find(name) for name in ours if name not in mapped}
        origin = {name: column for name, column in own.items() if column not in mapped.values()} | mapped
        taken, columns = {folded(name) for name, column in origin.items() if column}, dict[str, pl.Series]()
        for cells in self.cells:
            # A column that has one of our names, but was passed over for another, keeps its cells under a new one.
            kept = cells.name + UNUSED if folded(cells.name) in taken else cells.name
            columns |= dict.fromkeys([name for name, column in origin.items() if column == cells.name] or [kept], cells)
        exact = {name: self.exact.get(cells.name, []) for name, cells in columns.items()}
        headers = {name: self.header(cells.name) for name, cells in columns.items()}
        frame = pl.DataFrame([cells.alias(name) for name, cells in columns.items()])
        if "resource" in columns and (columns["resource"] == NONE).any():
            frame = frame.with_columns(pl.col("resource").replace(NONE, None))
        return replace(self, cells=frame, exact=exact, headers=headers)

    def find(self, name: str) -> str | None:
        if (wanted := folded(name)) in self.repeated:
            raise InputError(f"{self.source}: there are two columns named {name}")
        return next((column for column in self.cells.columns if folded(column) == wanted), None)

    def lookup(self, name: str) -> str | None:
        """A column by our name for it, or by its author's."""
        renamed = (column for column in self.cells.columns if folded(self.header(column)) == folded(name))
        return self.find(name) or next(renamed, None)

    def nearest(self, name: str, likeness: float = 0.6, among: Iterable[str] | None = None) -> str | None:
        """The column most like this name, or one that has it as a word."""
        columns = {folded(column): column for column in (self.cells.columns if among is None else among)}
        near = difflib.get_close_matches(folded(name), columns, 1, likeness)
        near += [column for column in columns if folded(name) in column.replace("_", " ").split()]
        return columns[near[0]] if near else None

    def need(self, column: str) -> pl.Series:
        if column not in self:
            near, names = self.nearest(column), ", ".join(self.cells.columns[:30])
            hint = (
                f"If it is {near}, pass {flag('column', column, near)}"
                if near
                else f"Pass --column {column}=NAME with one of: {names}"
            )
            raise InputError(f"{self.source}: there is no column named {column}. {hint}")
        return self.cells[column]

    def where(self, row: int, column: str) -> str:
        place = f"row {self.rows[row]}" if self.rows[row] > 0 else "an added row"
        return f"{self.source}, {place}, column {column}"

    def fail(self, row: int, column: str, cause: str) -> NoReturn:
        raise InputError(f"{self.where(row, column)}: {cause}")

    def refuse(self, faulty: Bools, column: str, cause: str | Callable[[int], str]) -> None:
        """Fail at the first few faulty rows. A `{}` in the cause stands for the cell."""
        lines, rows = [], np.flatnonzero(faulty)
        for row in rows[:SHOWN].tolist():
            cell = self.cells[column][row] or "" if column in self else ""
            text = cause(row) if callable(cause) else cause.replace("{}", repr(cell[:60] + "..." * (len(cell) > 60)))
            lines.append(f"{self.where(row, column)}: {text}")
        if lines:
            others = len(rows) - len(lines)
            raise InputError("\n".join(lines) + (f" (and {others:,} more row{'s' * (others > 1)})" if others else ""))

    def blank(self, column: str) -> Bools:
        return self.cells[column].is_null().to_numpy() if column in self else np.ones(len(self), bool)

    def ids(self, column: str) -> pl.Series:
        ids = self.need(column)
        together(lambda: self.refuse(self.blank(column), column, "the cell is empty"), lambda: self.labels(column))
        return ids

    def distinct_ids(self, column: str) -> pl.Series:
        self.refuse(~self.ids(column).is_first_distinct().to_numpy(), column, "{} is listed twice")
        return self.cells[column]

    def labels(self, column: str) -> pl.Series:
        """Ids that may be empty or absent."""
        if column not in self:
            return pl.repeat(None, len(self), dtype=pl.String, eager=True)
        if self.cells[column].str.starts_with("#").any():
            self.refuse(self.among(column, ERRORS), column, "{} is a spreadsheet's error, not an id")
        return self.cells[column]

    def numbers(self, column: str, default: float | None = None, *, signed: bool = True) -> Floats:
        """An absent column or empty cell is `default`, or an error if there is none."""
        if default is not None and column not in self:
            return np.full(len(self), default, np.float64)
        values, blank = self.plain(column).cast(pl.Float64, strict=False).to_numpy(), self.blank(column)
        finite = np.isfinite(values)
        together(
            lambda: self.refuse(blank & (default is None), column, "the cell is empty"),
            lambda: self.refuse(~finite & ~blank, column, "{} is not a number"),
            lambda: self.refuse(
                finite & (np.abs(values) > LARGEST), column, f"{{}} is beyond the limit of {LARGEST:g}"
            ),
            lambda: self.refuse(finite & (values < 0) & (not signed), column, "{} is negative"),
        )
        return np.where(blank, default or 0.0, values)

    def plain(self, column: str) -> pl.Series:
        """The column with its numbers respelled as a program writes them. Other cells stay as they are."""
        cells = self.need(column)
        odd = cells.cast(pl.Float64, strict=False).is_null() & cells.is_not_null()
        pointed = cells.str.contains(".", literal=True).fill_null(False) & ~odd
        doubtful = pointed & cells.str.contains(DOUBTFUL) if pointed.any() else pointed
        if exact := self.exact.get(column):
            doubtful &= ~cells.is_in(exact)
        shown = {"point"} if (pointed & ~doubtful).any() else set()
        if not odd.any() and (shown or not doubtful.any()):
            return cells
        numerals = {text: numeral(text) for text in cells.filter(odd | doubtful).unique(maintain_order=True)}
        shown |= {number.mark for number in numerals.values() if number.mark}
        currencies = list(dict.fromkeys(number.currency for number in numerals.values() if number.currency))
        if len(currencies) > 1 and column != "limit":
            other = [text for text, number in numerals.items() if number.currency not in (None, currencies[0])]
            self.refuse(self.among(column, other), column, f"{{}} is not in {currencies[0]}, as the cells above are")
        comma = self._mark(column, shown, {text: n for text, n in numerals.items() if n.doubtful}) == "comma"
        plain = [(n.comma or n.point if comma else n.point or n.comma) or text for text, n in numerals.items()]
        return cells.replace(list(numerals), plain)

    def _mark(self, column: str, shown: set[str], doubtful: dict[str, Numeral]) -> str | None:
        """The decimal mark of cells such as 1,234: by the column, else the flag, else the other columns."""
        if not doubtful or len(shown) == 1 or self.conventions.decimal:
            return next(iter(shown)) if len(shown) == 1 else self.conventions.decimal
        shown = shown or set(marks_in(self.cells) or self.marks)
        first, number = next(iter(doubtful.items()))
        if self.separator != ";" and all(text.lstrip("+") == n.point for text, n in doubtful.items()):
            if shown != {"comma"}:
                return "point"
        elif len(shown) == 1:
            return shown.pop()
        elif not shown and self.separator == "," and all("," in text for text in doubtful):
            self.note(
                f"In {self.source}, {first!r} was read as {number.point}. If that is wrong, pass --decimal comma."
            )
            return "point"
        cause = f"{first!r} is {number.point} with --decimal point and {number.comma} with --decimal comma; pass one"
        self.fail(int(self.among(column, [first]).argmax()), column, cause)

    def among(self, column: str, texts: Collection[str]) -> Bools:
        return self.cells[column].is_in(texts).fill_null(False).to_numpy()

    def amounts(self, column: str, *, signed: bool = True) -> Floats:
        """A column that is summed against a limit. An empty cell counts as 0, and is pointed out."""
        if (blank := self.blank(column)).any():
            self.note(f"Empty cells in the column {column} of {self.source} count as 0: {blank.sum():,} of them.")
        return self.numbers(column, 0.0, signed=signed)

    def flags(self, column: str) -> Bools:
        if column not in self:
            return np.zeros(len(self), bool)
        flags, said = np.zeros(len(self), bool), ~self.blank(column)
        text = self.cells[column].drop_nulls().str.to_lowercase()
        flags[said] = ~text.is_in(TRUE + FALSE).to_numpy()
        self.refuse(flags, column, "{} is neither true nor false")
        flags[said] = text.is_in(TRUE).to_numpy()
        return flags
