"""The fields that rules can name: columns of the options and of the resources, and the day of the start."""

import difflib
from datetime import date, timedelta
from functools import cached_property
from typing import Literal

import numpy as np
import polars as pl

from replan.model.arrays import Floats, Ints, distinct
from replan.model.clock import plain
from replan.model.errors import InputError
from replan.model.expansion import day_of
from replan.model.problem import Problem
from replan.model.rules import Field
from replan.tables.cells.headers import UNUSED, folded
from replan.tables.cells.ids import number_ids
from replan.tables.cells.table import Table
from replan.tables.problems.days import MOST_DAYS, RUN, calendar_days, counted_days, runs_of
from replan.tables.problems.structures import capacity_columns

OF_START = ("start.day", "start.week", "start.weekday")
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


class Fields:
    """Each is read when a rule first names it. An `InputError` from here has the cause, and the caller the place."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._known, timing = problem, dict[str, Field](), problem.timing
        self.dated = bool(timing and timing.clock.style == "date")
        self.first_day = self._days = 0
        if timing and self.dated:
            times = np.concatenate([timing.start, timing.end, timing.hours_start, timing.hours_end])
            days = day_of(problem, times[np.isfinite(times)]) if np.isfinite(times).any() else np.zeros(1, np.int64)
            self.first_day, self._days = int(days.min()), int(np.ptp(days)) + 1

    def names(self) -> list[str]:
        options, resources = self._problem.source, self._problem.resource_source
        names = [*options.cells.columns, "resource", *["duration"] * bool(self._problem.timing), *OF_START * self.dated]
        names += [f"resource.{name}" for name in (resources.cells.columns if resources else ()) if name != "resource"]
        return [name for name in dict.fromkeys(names) if not name.endswith(UNUSED)]

    def find(self, name: str) -> Field | None:
        if folded(name) not in self._known and (found := self._read(name)):
            self._known[folded(name)] = self._known.setdefault(folded(found.name), found)
        return self._known.get(folded(name))

    def need(self, name: str) -> Field:
        if found := self.find(name):
            return found
        if folded(name) in OF_START:
            raise InputError(f"{name} needs a schedule with dates; otherwise give the options a column for it")
        names = {folded(each): each for each in self.names()}
        near = [each for each in names if each == f"resource.{folded(name)}"]
        near += difflib.get_close_matches(folded(name), names, 1)
        hint = f"the nearest is {names[near[0]]}" if near else f"the fields are {', '.join([*names.values()][:30])}"
        raise InputError(f"there is no field {name}; {hint}")

    def doubts(self, field: Field) -> list[str]:
        timing = self._problem.timing
        if timing and field.name in ("start", "end") and self._has_windows:
            return [f"{field.name} is that of an option's window, and not the time that the plan gives it"]
        return []

    @cached_property
    def days(self) -> Field:
        """Each day from the first on which something may start to the last, in turn."""
        if self.dated:
            self.need("start.day")
            return calendar_days(self._problem, self.first_day, self._days)
        return counted_days(self._problem, self.find("day"))

    def is_caseless(self, field: Field) -> bool:
        return field.name == "shift" and bool(self._problem.reading.rota)

    @cached_property
    def _has_windows(self) -> bool:
        timing = self._problem.timing
        return bool(timing and (timing.end - timing.start > timing.duration + timing.tolerance).any())

    def _read(self, name: str) -> Field | None:
        problem, (prefix, _, rest) = self._problem, name.partition(".")
        options, resources, timing = problem.source, problem.resource_source, problem.timing
        if (column := options.lookup(name)) == "resource" or folded(name) in ("resource", "resource.resource"):
            return _of_cells("resource", "resource", pl.Series(problem.resources).replace("", None), split=False)
        if timing and "duration" in (column, folded(name)):
            return _of_numbers("duration", "option", timing.duration / timing.clock.duration_unit)
        if column:
            bare = column.removesuffix(UNUSED)
            return self._of_column(
                column if bare in options else bare, "option", options, column, np.arange(len(options))
            )
        if folded(name) in OF_START and self.dated:
            return self._of_start(folded(name))
        if folded(name) in OF_START and problem.reading.rota:  # Without dates, a rota has these as columns.
            return self.find(rest)
        if run := RUN.fullmatch(folded(name)):
            return runs_of(self.days, int(run[1]))
        if folded(prefix) == "resource" and resources and (column := resources.lookup(rest)):
            owner = number_ids(resources.labels("resource").fill_null(""), problem.resources, 0)
            return self._of_column(f"resource.{column}", "resource", resources, column, owner)
        return None

    def _of_column(self, name: str, of: Literal["option", "resource"], table: Table, column: str, owner: Ints) -> Field:
        problem = self._problem
        sized = [folded(each) for each in capacity_columns(problem.source, problem.resource_source)]
        if problem.sizing and folded(column) in sized:  # In the unit that sizes and capacities share.
            amounts = problem.sizing.size if of == "option" else problem.sizing.capacity
            return _of_numbers(name, of, amounts[sized.index(folded(column))])
        owners = len(table) if of == "option" else len(problem.resources)
        return _of_table(name, of, table, column, owner, owners)

    def _of_start(self, name: str) -> Field:
        if self._days > MOST_DAYS:
            raise InputError(f"{name} needs the times to lie within {MOST_DAYS:,} days")
        days = [date(1970, 1, 1) + timedelta(self.first_day + day) for day in range(self._days)]
        if name == "start.weekday":
            value = np.array([day.weekday() for day in days])
            return Field(name, "day", np.arange(len(days) + 1), value, list(WEEKDAYS), np.arange(1.0, 8.0))
        texts = [day.isoformat() if name == "start.day" else "{}-W{:02}".format(*day.isocalendar()) for day in days]
        return _of_cells(name, "day", pl.Series(texts), split=False)


class Columns:
    """The fields of one table, before there is a problem. Each row counts as an option."""

    def __init__(self, table: Table) -> None:
        self._table = table

    def need(self, name: str) -> Field:
        table = self._table
        if not (column := table.lookup(name)):
            near = table.nearest(name)
            hint = f"the nearest is {near}" if near else f"it has {', '.join(table.cells.columns[:30])}"
            raise InputError(f"{table.source} has no column {name}; {hint}")
        return _of_table(column.removesuffix(UNUSED), "option", table, column, np.arange(len(table)), len(table))

    def doubts(self, field: Field) -> list[str]:
        return []

    def is_caseless(self, field: Field) -> bool:
        return False


def _of_table(
    name: str, of: Literal["option", "resource"], table: Table, column: str, owner: Ints, owners: int
) -> Field:
    found = _of_cells(name, of, table.labels(column), owner, owners, split=column not in ("item", "apart"))
    if np.isnan(found.numbers).any() or any("." in text for text in found.texts[:1000]):
        # Numbers may be written with commas or currency signs, by this table's conventions.
        try:
            spelt = dict(zip(table.cells[column], table.plain(column).cast(pl.Float64, strict=False).fill_null(np.nan)))
        except InputError:
            spelt = dict.fromkeys(found.texts, np.nan)
        found.numbers[:] = [spelt.get(text, number) for text, number in zip(found.texts, found.numbers)]
    found.numbers[~(np.abs(found.numbers) <= 1e15)] = np.nan
    return found


def _of_numbers(name: str, of: Literal["option", "resource"], amounts: Floats) -> Field:
    numbers, value = np.unique(amounts, return_inverse=True)
    return Field(name, of, np.arange(len(amounts) + 1), value, [str(plain(each)) for each in numbers.tolist()], numbers)


def _of_cells(
    name: str,
    of: Literal["option", "resource", "day"],
    cells: pl.Series,
    owner: Ints | None = None,
    owners: int | None = None,
    *,
    split: bool,
) -> Field:
    """`owner` holds each cell's, if that is not its position."""
    pairs = pl.DataFrame({"text": cells.cast(pl.String), "owner": np.arange(len(cells)) if owner is None else owner})
    owners, several = len(cells) if owners is None else owners, split and cells.str.contains("|", literal=True).any()
    if several:
        pairs = pairs.with_columns(pl.col("text").str.split("|")).drop_nulls().explode("text")
        pairs = pairs.with_columns(pl.col("text").str.strip_chars())
    pairs = pairs.filter(pl.col("text") != "")
    texts = pairs["text"].unique(maintain_order=True)
    value, owner = (
        pairs["text"].cast(pl.Enum(texts)).to_physical().to_numpy().astype(np.int64),
        pairs["owner"].to_numpy(),
    )
    if several or of == "resource":
        owner, value = np.divmod(distinct(owner * len(texts) + value), max(len(texts), 1))
    numbers = texts.cast(pl.Float64, strict=False).fill_null(np.nan).to_numpy(writable=True)
    return Field(name, of, np.searchsorted(owner, np.arange(owners + 1)), value, texts.to_list(), numbers)
