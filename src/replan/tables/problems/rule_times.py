"""The limits of rules on `time`, which are times or durations, or columns of them."""

from dataclasses import replace

import numpy as np
import polars as pl

from replan.model.arrays import Floats, Ints
from replan.model.errors import InputError
from replan.model.problem import Problem
from replan.model.rules import Field, Rule
from replan.tables.cells.dates import DAY
from replan.tables.cells.table import Table
from replan.tables.problems.fields import Fields
from replan.tables.problems.lengths import lengths_in, times_in

MEASURES = ("end", "start", "span")


def timed_field(problem: Problem, field: Field, measure: str, *, most: bool) -> Field:
    """The field of a column, with its values on the problem's clock as their numbers."""
    assert problem.timing is not None
    if field.name == "duration" and measure == "span":
        return replace(field, numbers=field.numbers * problem.timing.clock.duration_unit)
    table = problem.source if field.owner == "option" else problem.resource_source
    column = table and table.lookup(field.name.removeprefix("resource.") if field.owner == "resource" else field.name)
    if field.owner == "day" or not column or field.name == "duration":
        raise InputError(f"{field.name} is no column of {'durations' if measure == 'span' else 'times'}")
    table = table.only(table.cells[column].is_first_distinct().to_numpy() & ~table.blank(column))
    values = _values(problem, table, column, measure, most)
    numbers = pl.Series(field.texts, dtype=pl.String).replace_strict(
        table.cells[column], values, default=np.nan, return_dtype=pl.Float64
    )
    return replace(field, numbers=numbers.to_numpy(writable=True))


def timed_constant(problem: Problem, fields: Fields, cell: Table, column: str, rule: Rule, keys: Ints) -> Floats:
    """For each group, what this row of the rules says. A clock time is on the group's day, if that is one."""
    assert rule.time is not None
    day, digits = None, keys
    for each in reversed(rule.per):
        digits, digit = np.divmod(digits, max(len(each.texts), 1))
        if each.name == "start.day":
            day = (fields.first_day + digit) * float(DAY)
    cells = cell if day is None else cell.at(np.zeros(len(keys), np.int64))
    return np.broadcast_to(_values(problem, cells, column, rule.time, column == "max", day), len(keys)).copy()


def _values(problem: Problem, table: Table, column: str, measure: str, most: bool, day: Floats | None = None) -> Floats:
    if measure == "span":
        return lengths_in(problem, table, column, like_durations=False)
    return times_in(problem, table, column, ends=most, day=day)
