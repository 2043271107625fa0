"""What each option earns: a profit, a cost, a scored word, or nothing because it is no option."""

import difflib
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import polars as pl

from replan.model.arrays import Bools, Floats
from replan.model.errors import InputError
from replan.tables.cells.headers import flag, folded
from replan.tables.cells.numerals import numeral
from replan.tables.cells.table import ERRORS, Table
from replan.tables.problems.reading import Reading

INFINITE = r"(?i)^\+?(inf|infinity|∞)$"
MINUS_INFINITE = r"(?i)^[-\u2212](inf|infinity|∞)$"
MOST_WORDS = 10
GOALS = ("makespan", "lateness")


def goal_of(options: Table, reading: Reading) -> str | None:
    """What `--minimise` names, if that is no column."""
    word = folded(reading.minimise)
    return word if word in GOALS and not options.lookup(word) else None


def value_column(options: Table, reading: Reading) -> str | None:
    """The column of the profits, or of the costs."""
    if reading.minimise is None:
        return "profit" if "profit" in options else None
    if not (column := options.lookup(reading.minimise)) and len(options) and not goal_of(options, reading):
        hint = f"; the nearest is {near}" if (near := options.nearest(reading.minimise)) else ""
        if meant := difflib.get_close_matches(folded(reading.minimise), GOALS, 1):
            hint = f"; is {meant[0]} meant?"
        raise InputError(f"--minimise {reading.minimise}: {options.source} has no such column{hint}")
    return column


def no_option(reading: Reading) -> str:
    """The cell of an option that is none."""
    return "inf" if reading.minimise else "-inf"


def are_no_option(cells: pl.Series, reading: Reading) -> pl.Series:
    return cells.str.contains(INFINITE if reading.minimise else MINUS_INFINITE).fill_null(False)


def scored(table: Table, column: str, reading: Reading) -> pl.Series:
    """The column as plain numbers, with a score in place of each word."""
    cells = table.cells[column]
    spellings = cells.drop_nulls().unique(maintain_order=True)
    odd = spellings.filter(spellings.cast(pl.Float64, strict=False).is_null() & ~are_no_option(spellings, reading))
    words = [word for word in odd if folded(word) not in reading.score and not any(numeral(word))]
    if words := [word for word in words if word not in ERRORS][:MOST_WORDS]:
        raise InputError("\n".join(_unscored(table, column, word) for word in words))
    scores = _scores(spellings, reading.score, no_option(reading))
    numbers = table.adding(cells.replace(list(scores), [None] * len(scores)) if scores else cells).plain(column)
    return numbers.fill_null(cells.replace(scores)) if scores else numbers


def _scores(spellings: pl.Series, score: Mapping[str, float | None], none: str) -> dict[str, str]:
    found = {word: score[folded(word)] for word in (spellings if score else ()) if folded(word) in score}
    return {word: none if number is None else repr(number).removesuffix(".0") for word, number in found.items()}


def _unscored(table: Table, column: str, word: str) -> str:
    where = table.where(int(table.among(column, [word]).argmax()), column)
    return f"{where}: {word[:60]!r} is not a number; pass {flag('score', word[:60], 'NUMBER')}, or =no for no option"


def with_scores(options: Table, reading: Reading) -> Table:
    if (column := value_column(options, reading)) is None:
        raise InputError(f"--score: {options.source} has no column profit. Pass --column profit=NAME, or --grid")
    return options.adding(scored(options, column, reading), plain=True)


def without_infinities(options: Table, reading: Reading) -> tuple[Table, Bools]:
    """The table with 0 for each infinite cost, and the rows that had one, which are no options."""
    reading = replace(reading, minimise=None) if goal_of(options, reading) else reading
    column = value_column(options, reading)
    if column is None or not (none := are_no_option(options.cells[column], reading)).any():
        return options, np.zeros(len(options), bool)
    return options.adding(options.cells[column].set(none, "0")), none.to_numpy()


def read_profits(options: Table, reading: Reading) -> Floats:
    if (column := value_column(options, reading)) is None:
        return np.full(len(options), 0.0 if reading.minimise else 1.0)
    return 0.0 - options.numbers(column) if reading.minimise else options.numbers(column)
