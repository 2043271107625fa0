"""Sizes and their capacities, brought to one unit."""

import re
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
import polars as pl

from replan.model.arrays import Bools, Floats
from replan.tables.cells.headers import flag
from replan.tables.cells.limits import LARGEST
from replan.tables.cells.numerals import count_numbers
from replan.tables.cells.table import ERRORS, NONE, Table
from replan.tables.cells.units import MILLIBYTES, Unit, unit_in_header, unit_named

_WITH_UNIT = r"^(.*\d)\s?([A-Za-z][A-Za-z/]*)$"


@dataclass(frozen=True)
class Sizes:
    """A column of one table, with its units split off."""

    role: str
    written: Table
    column: str
    numbers: Table
    """The table with plain numbers in the column."""
    rows: dict[str, Bools]
    """For each unit that cells carry, which do."""

    @staticmethod
    def read(role: str, table: Table, column: str) -> "Sizes":
        if column not in table:
            return Sizes(role, table, column, table, {})
        numbers, units = _split(table.cells[column])
        if len(units):  # Kubernetes writes 1.2Gi as 1288490188800m. No processor has a million cores.
            huge = ((units == "m") & (numbers.cast(pl.Float64, strict=False) >= 1e9)).fill_null(False)
            units = units.set(huge, MILLIBYTES)
        rows = {unit: (units == unit).fill_null(False).to_numpy() for unit in units.drop_nulls().unique().sort()}
        return Sizes(role, table, column, replace(table, cells=table.cells.with_columns(numbers)), rows)

    @property
    def stated(self) -> str | None:
        """The unit of the cells that carry none."""
        unit = self.written.units.get(self.column) or self.written.unit_row.get(self.column, "").strip("()[]")
        return unit if unit_named(unit) else unit_in_header(self.written.header(self.column))


def mostly_numbers(cells: pl.Series, *, with_units: bool = False) -> bool:
    cells = _split(cells)[0] if with_units else cells
    return 2 * (count_numbers(cells) + int(cells.is_in(ERRORS).sum())) >= max(cells.count(), 1)


def in_one_unit(size: tuple[Sizes, Floats], capacity: tuple[Sizes, Floats]) -> tuple[list[Floats], str]:
    """The numbers of the columns, converted, and their unit. If there is nothing to convert, that is empty."""
    columns = size, capacity
    marked = any(sizes.rows or sizes.column in sizes.written.units for sizes, _ in columns)
    stated = [unit for sizes, _ in columns if (unit := unit_named(sizes.stated or ""))]
    if not marked and (len(set(stated)) < 2 or _clash(*stated)):
        return [values for _, values in columns], ""
    names = [name for sizes, _ in columns for name in (*sizes.rows, sizes.stated) if name]
    units = {name: unit for name in names if (unit := unit_named(name))}
    parts = [_rows_by_unit(sizes, values, units) for sizes, values in columns]
    units = {name: units.get(name, Unit("", Fraction(1))) for part in parts for name in part}
    for (sizes, _), part in zip(columns, parts):
        for name, rows in part.items():
            if other := next((other for other in units if name and other and _clash(units[name], units[other])), None):
                sizes.written.refuse(rows, sizes.column, f"{{}} is in {name}, which cannot be compared with {other}")

    def converted(target: Fraction) -> list[Floats]:
        results = [values.copy() for _, values in columns]
        for result, part in zip(results, parts):
            for name, rows in part.items():
                ratio = units[name].factor / target
                exact = pl.Series(result[rows] * float(ratio.numerator) / float(ratio.denominator))
                result[rows] = exact.round_sig_figs(15).to_numpy()
        return results

    # Short decimals are summed exactly, so take the largest unit that gives them.
    targets = {name: units[name].factor for name in sorted(units, key=lambda name: -units[name].factor)}
    targets |= {next((unit.base for unit in units.values() if unit.base), ""): Fraction(1)}
    name = next((name for name in targets if all(map(_short, converted(targets[name])))), next(iter(targets)))
    if not marked:
        said = " and ".join(f"{sizes.written.header(sizes.column)} in {sizes.stated}" for sizes, _ in columns)
        columns[0][0].written.note(f"Sizes were converted, with {said}.")
    return converted(targets[name]), name


def _split(cells: pl.Series) -> tuple[pl.Series, pl.Series]:
    """The cells without the units that we know, and those units."""
    if cells.cast(pl.Float64, strict=False).count() == cells.count():
        return cells, cells.clear()
    number, unit = cells.str.extract_groups(_WITH_UNIT).struct.unnest()
    known = unit.is_in([name for name in unit.drop_nulls().unique() if unit_named(name)]).fill_null(False)
    numbers = number.zip_with(known, cells.replace(NONE, None))
    return numbers.alias(cells.name), unit.zip_with(known, unit.clear(len(unit)))


def _rows_by_unit(sizes: Sizes, values: Floats, units: dict[str, Unit]) -> dict[str, Bools]:
    """Numbers without a unit take the stated one. Else they are of the unit "", where no other can be meant."""
    bare = (values > 0) & ~sizes.numbers.blank(sizes.column) & ~np.any([*sizes.rows.values()], axis=0)
    if not bare.any():
        return sizes.rows
    if not (name := sizes.stated or ""):
        least, most = values[bare].min(), values[bare].max()
        factors = {unit.factor for unit in units.values()}
        processors = bool(
            sizes.rows or re.search("(?i)cpu|core|gpu", sizes.column + sizes.written.header(sizes.column))
        )
        counts = not any(unit.base for unit in units.values()) and max(factors) <= 1
        are_cores = counts and (factors == {1} or (processors and most < 1000))
        are_bytes = {unit.base for unit in units.values()} <= {"", "bytes"} and min(
            factors - {Fraction(1, 1000)} if MILLIBYTES in units else factors, default=2
        ) > 1
        if not (are_cores or (are_bytes and least >= (1e6 if sizes.rows else 2**31))):
            mend = flag("unit", f"{sizes.role}.{sizes.column}", "UNIT")
            cause = f"{{}} has no unit, but other sizes are in {', '.join(units)}; pass {mend}"
            sizes.written.refuse(bare, sizes.column, cause)
    return sizes.rows | {name: bare | sizes.rows.get(name, False)}


def _clash(one: Unit, other: Unit) -> bool:
    """A large prefix alone goes with anything, but 512m beside 2G is no thousandth."""
    if one.base and other.base:
        return one.base != other.base
    small, large = ((not unit.base and unit.factor <= 1) for unit in (one, other))
    return small != large


def _short(values: Floats) -> bool:
    return bool(np.all((np.round(values, 3) == values) & (values <= LARGEST)))
