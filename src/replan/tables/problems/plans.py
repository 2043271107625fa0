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
from replan.tables.cells.conventions import Conventions
from replan.tables.cells.headers import COLUMNS, Role, folded
from replan.tables.cells.table import Table, lookalike, number_ids
from replan.tables.cells.times import plan_times
from replan.tables.files.extra_rows import without_extra_rows
from replan.tables.files.sources import load
from replan.tables.problems.budgets import amount_columns


def read_plan(problem: Problem, given: Any, name: str, *, old: bool = False) -> Entries:
    """A plan's rows. An `old` plan must say where each item was, and so may list none twice."""
    table = load_plan(given, name, _role(problem), problem.source.conventions)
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
    if old and (item < 0).any() and (hint := lookalike(stray := names[int(item.argmin())], problem.items.names)):
        table.note(f"{table.source} has an item that the problem has not: {stray!r}{hint}.")
    return Entries(names, item, places, resource, start, end, others, tuple(table.notes))


def load_plan(given: Any, name: str, role: Role, conventions: Conventions) -> Table:
    """A plan's table under our column names. One that we wrote has them already, and has decimal points."""
    table = load(given, name, role, conventions, [])
    if not len(table):
        return replace(table, cells=pl.DataFrame(schema=dict.fromkeys(("item", "resource", "start"), pl.String)))
    as_ours = table.separator == "," or (table.separator == "\t" and table.cells.columns[0] == "item")
    if as_ours or not isinstance(given, str | os.PathLike):
        table = replace(table, conventions=replace(conventions, decimal="point"))
    mapping = {o: theirs for o, theirs in role.mapping.items() if not table.find(o) or f"plan.{o}" in role.column}
    return without_extra_rows(table.named(role.columns, mapping), role)


def _role(problem: Problem) -> Role:
    """Where the options had a column of our name that was passed over for the user's, a plan's is passed over too."""
    mapping, columns = Role("plan", problem.column).mapping, set(map(folded, problem.source.cells.columns))
    passed = {f"plan.{ours}": theirs for ours, theirs in mapping.items() if f"{ours} (unused)" in columns}
    usable = {key: theirs for key, theirs in passed.items() if folded(theirs) not in COLUMNS["options"]}
    return Role("plan", {**problem.column, **usable}, problem.items.names)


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
