"""Plans: from a table to entries, and from the solver's picks to a table."""

import contextlib
import os
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from replan.model.arrays import Floats, Ints
from replan.model.clock import Clock
from replan.model.errors import InputError, together
from replan.model.plan import Entries, Picks, PlanData
from replan.model.problem import GONE, Problem
from replan.tables.cells.headers import COLUMNS, UNUSED, Role, folded
from replan.tables.cells.ids import misspelt, number_ids
from replan.tables.cells.notes import Notes
from replan.tables.cells.table import Table
from replan.tables.cells.times import plan_times
from replan.tables.files.extra_rows import without_extra_rows
from replan.tables.files.sources import load
from replan.tables.problems.budgets import amount_columns
from replan.tables.problems.conditions import fields_named
from replan.tables.problems.filling import numbered
from replan.tables.problems.filters import matching_rows, scope_of_where
from replan.tables.problems.multiplying import copy_names
from replan.tables.problems.reading import Reading
from replan.tables.warnings.unread import is_choice, rows_that_may_not_count


def read_plan(problem: Problem, given: Any, name: str, *, old: bool = False) -> Entries:
    """A plan's rows. An `old` plan must say where each item was, and so may list none twice."""
    table = load_plan(given, name, problem.reading, problem)
    table = _wanted_rows(table, problem, "old" if old else "plan") if name != "now" else table
    if old:
        table = _placed(table, problem)
    if problem.reading.copies and "item" in table:  # A plan of the user's may list an item once for each copy.
        again = table.cells.select(pl.int_range(pl.len()).over("item")).to_series().to_numpy()
        numbered_copies = copy_names(table.cells["item"], again)
        table = table.adding(numbered_copies.zip_with(numbered_copies.is_in(problem.items.names), table.cells["item"]))
    ids, resources, _ = together(
        lambda: table.distinct_ids("item") if old else table.ids("item"),
        lambda: _resources(table, problem.resources),
        lambda: problem.timing and table.ids("start"),
    )
    item, resource = number_ids(ids, problem.items.names, -1), number_ids(resources, problem.resources, GONE)
    if old and len(np.unique(item[item >= 0])) < (item >= 0).sum():  # It has both 7 and 7.0, so those are two ids.
        item[~ids.is_in(problem.items.names).to_numpy()] = -1
    start, end = np.zeros(len(table)), np.full(len(table), np.nan)
    if problem.timing:
        start, end = plan_times(table, problem, problem.timing, item, resource)
    others = table.cells.select(column for column in problem.options.others.columns if column in table)
    for column in set(amount_columns(problem)) & set(others.columns):
        with contextlib.suppress(InputError):  # These cells only tell options apart.
            others = others.with_columns(table.plain(column))
    names, places = _as_listed(ids, item, problem.items.names), _as_listed(resources, resource, problem.resources)
    for column, cells, unknown, known in (
        ("item", ids, item < 0, problem.items.names),
        ("resource", resources, resource == GONE, problem.resources),
    ):
        if old and unknown.any() and (doubt := misspelt(cells.filter(unknown), known)):
            table.warn(f"The column {column} of {table.source} has an id that the problem has not: {doubt}.")
    if old and len(item) and not (item >= 0).any():
        table.warn("The old plan shares no item with the problem.")
    return Entries(names, item, places, resource, start, end, others, tuple(table.notes), tuple(table.notes.warnings))


def load_plan(given: Any, name: str, reading: Reading, problem: Problem | None = None) -> Table:
    """A plan's table under our column names. One that we wrote has them already, and has decimal points."""
    role = reading.role("plan") if problem is None else _role(problem)
    table = load(given, name, role, reading.conventions, Notes())
    if not len(table):
        return replace(table, cells=pl.DataFrame(schema=dict.fromkeys(("item", "resource", "start"), pl.String)))
    as_ours = table.separator == "," or (table.separator == "\t" and table.cells.columns[0] == "item")
    if as_ours or not isinstance(given, str | os.PathLike):
        table = replace(table, conventions=replace(reading.conventions, decimal="point"))

    def applies(ours: str) -> bool:
        # A plan that we wrote repeats the user's column as the options had it, beside the place that now holds.
        repeated = problem and ours not in problem.source and table.cells.columns == _columns(problem)
        return not table.find(ours) or (f"plan.{ours}" in role.column and not repeated)

    role = replace(role, column={ours: theirs for ours, theirs in role.mapping.items() if applies(ours)})
    table = table.named(role)
    role = replace(role, numbered=role.numbered and ("item" not in table or _is_source(table, problem)))
    table = without_extra_rows(table, role)
    if role.numbered and problem and table.source != problem.source.source:
        table.note(f"The rows of {table.source} are numbered too, so they must be in the order of the problem's.")
    return numbered(table) if role.numbered else table


def _wanted_rows(table: Table, problem: Problem, role: str) -> Table:
    reading, named = problem.reading, set[str]()
    # A plan that we wrote repeats the options' columns, where they say nothing of what is planned.
    written = table.cells.columns == _columns(problem) and table.source != problem.source.source
    written &= table.header("item") == "item" and len(table) < len(problem.items.names)
    for text in reading.where:
        scope, conditions = scope_of_where(text)
        named |= {*map(folded, fields_named(conditions))} if scope == role else set()
        table = matching_rows(table, conditions, text) if scope == role else table
    named |= {folded(key).removeprefix("old.").removeprefix("options.") for key in reading.ignore}
    if role == "old" and not written:
        spare = [name for name in table.cells.columns if folded(table.header(name)) not in named]
        own = [name for name in spare if not problem.source.lookup(name) or is_choice(name)]
        for doubt in rows_that_may_not_count(table, own, role):
            table.warn(doubt)
    return table


def _is_source(table: Table, problem: Problem | None) -> bool:
    """Whether this is a file like the problem's, whose own column `item` was set aside."""
    if problem is None or not problem.source.find(f"item{UNUSED}") or table.find(f"item{UNUSED}"):
        return False
    return all(table.lookup(header) for header in map(problem.source.header, problem.source.cells.columns) if header)


def _placed(table: Table, problem: Problem) -> Table:
    """Without the items that have no place yet, such as new bookings."""
    nowhere = np.zeros(len(table), bool)
    if "resource" in table and "" not in problem.resources:
        nowhere |= table.blank("resource")
    if "start" in table and problem.timing:
        nowhere |= table.blank("start")
    if nowhere.any():
        table.note(
            f"Rows of {table.source} without a place count as items that are not planned yet: {nowhere.sum():,}."
        )
    table = table.only(~nowhere)
    if problem.reading.all_uses and "item" in table:
        place = pl.struct(name for name in ("item", "resource", "start") if name in table)
        return table.only(table.cells.select(place.is_first_distinct()).to_series().to_numpy())
    return table


def _columns(problem: Problem) -> list[str]:
    """Those of the plans that we write."""
    place = ["resource"] * (problem.resources != [""]) + ["start", "end"] * bool(problem.timing)
    return ["item", *place, *problem.options.others.columns]


def _role(problem: Problem) -> Role:
    """Where the options had a column of our name that was passed over for the user's, a plan's is passed over too."""
    mapping, columns = Role("plan", problem.reading.column).mapping, set(map(folded, problem.source.cells.columns))
    passed = {f"plan.{ours}": theirs for ours, theirs in mapping.items() if ours + UNUSED in columns}
    usable = {key: theirs for key, theirs in passed.items() if folded(theirs) not in COLUMNS["options"]}
    return replace(problem.reading.role("plan", problem.items.names), column={**problem.reading.column, **usable})


def _resources(table: Table, names: list[str]) -> pl.Series:
    if "resource" in table or len(names) > 1:
        return table.need("resource").fill_null("")
    return pl.repeat(names[0], len(table), dtype=pl.String, eager=True)


def _as_listed(ids: pl.Series, numbers: Ints, names: list[str]) -> list[str]:
    return [names[number] if number >= 0 else given for given, number in zip(ids.to_list(), numbers.tolist())]


def entries_of(problem: Problem, picks: Picks) -> Entries:
    item, end = problem.options.item[picks.option], np.full(len(picks.option), np.nan)
    if timing := problem.timing:
        end, closes = picks.start + timing.duration[picks.option], timing.end[picks.option]
        end = np.where(np.abs(end - closes) <= timing.tolerance, closes, _tidy(end, timing.tolerance))
    names = [problem.items.names[number] for number in item.tolist()]
    resources = [problem.resources[number] for number in picks.resource.tolist()]
    return Entries(names, item, resources, picks.resource, picks.start, end, problem.options.others[picks.option, :])


def plan_of(problem: Problem, entries: Entries) -> PlanData:
    columns = [pl.Series("item", entries.names, pl.String)]
    if problem.resources != [""]:
        columns.append(pl.Series("resource", entries.resource_names, pl.String))
    if problem.timing:
        columns += [
            _times(name, times, problem.timing.clock)
            for name, times in (("start", entries.start), ("end", entries.end))
        ]
    amounts = {"profit", "duration", *amount_columns(problem)}
    for series in entries.others:
        numbers = series.cast(pl.Float64, strict=False)
        numeric = series.name in amounts and numbers.is_finite().sum() == series.count()
        columns.append(_plainly(numbers) if numeric else series)
    return PlanData(pl.DataFrame(columns))


def _tidy(times: Floats, tolerance: float) -> Floats:
    """Without the last-digit noise of a sum, so that 0.1 + 0.2 ends at 0.3."""
    rounded = np.round(times, 9)
    return np.where(np.abs(rounded - times) <= np.minimum(2 * np.spacing(np.abs(times)), tolerance), rounded, times)


def _times(name: str, times: Floats, clock: Clock) -> pl.Series:
    if clock.style == "number":
        return _plainly(pl.Series(name, times, pl.Float64))
    distinct, which = np.unique(times, return_inverse=True)
    return pl.Series(name, [clock.spell(time) for time in distinct.tolist()], pl.String).gather(which)


def _plainly(numbers: pl.Series) -> pl.Series:
    return numbers.cast(pl.Int64) if ((numbers == numbers.round()) & (numbers.abs() < 2.0**63)).all() else numbers
