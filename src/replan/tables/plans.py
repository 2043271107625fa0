"""Plans: from a table to entries, and from the solver's picks to a table."""

from typing import Any

import numpy as np
import polars as pl

from replan.model.arrays import Floats
from replan.model.clock import Clock
from replan.model.plan import Entries, Picks, Plan
from replan.model.problem import GONE, Problem
from replan.tables.problems import COLUMNS
from replan.tables.sources import load
from replan.tables.table import Table, number_ids
from replan.tables.times import TimeReader


def read_plan(problem: Problem, given: Any, name: str, *, old: bool = False) -> Entries:
    """A plan's rows. An `old` plan must say where each item was, and so may list none twice."""
    table = load(given, name)
    table = table.named(COLUMNS["options"], {o: t for o, t in problem.column.items() if not table.find(o)})
    if not len(table):
        table = Table(
            table.source, pl.DataFrame(schema=dict.fromkeys(("item", "resource", "start"), pl.String)), table.rows
        )
    ids = table.ids("item")
    if old:
        table.refuse(~ids.is_first_distinct().to_numpy(), "item", "{} is listed twice")
    if "resource" in table or len(problem.resources) > 1:
        resources = table.need("resource").fill_null("")
    else:
        resources = pl.Series([problem.resources[0]] * len(table), dtype=pl.String)
    start, end = np.zeros(len(table)), np.full(len(table), np.nan)
    if problem.timing:
        table.ids("start")
        reader = TimeReader(problem.timing.clock)
        start, end = reader.read(table, "start"), reader.read(table, "end")
    item, resource = number_ids(ids, problem.items.names, -1), number_ids(resources, problem.resources, GONE)
    others = table.cells.select(column for column in problem.options.others.columns if column in table)
    return Entries(ids.to_list(), item, resources.to_list(), resource, start, end, others)


def entries_of(problem: Problem, picks: Picks) -> Entries:
    item, end = problem.options.item[picks.option], np.full(len(picks.option), np.nan)
    if timing := problem.timing:
        end, closes = picks.start + timing.duration[picks.option], timing.end[picks.option]
        end = np.where(np.abs(end - closes) <= timing.tolerance, closes, _tidy(end, timing.tolerance))
    names = [problem.items.names[number] for number in item.tolist()]
    resources = [problem.resources[number] for number in picks.resource.tolist()]
    return Entries(names, item, resources, picks.resource, picks.start, end, problem.options.others[picks.option, :])


def plan_of(problem: Problem, picks: Picks, entries: Entries) -> Plan:
    columns = [pl.Series("item", entries.names, pl.String)]
    if problem.resources != [""]:
        columns.append(pl.Series("resource", entries.resource_names, pl.String))
    if problem.timing:
        columns += [
            _times(name, times, problem.timing.clock)
            for name, times in (("start", entries.start), ("end", entries.end))
        ]
    amounts = {
        "profit",
        "duration",
        "add_cost",
        "move_cost",
        "drop_cost",
        *(name.lower() for name in (problem.sizing.names if problem.sizing else ())),
        *(budget.name.lower() for budget in problem.budgets),
    }
    for series in entries.others:
        numbers = series.cast(pl.Float64, strict=False)
        numeric = series.name.lower() in amounts and numbers.null_count() == series.null_count()
        columns.append(_plainly(numbers) if numeric else series)
    return Plan(pl.DataFrame(columns))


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
    return numbers.cast(pl.Int64) if (numbers == numbers.round()).all() else numbers
