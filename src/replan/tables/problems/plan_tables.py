"""Plans: from the solver's picks to entries, and from those to a table."""

import numpy as np
import polars as pl

from replan.model.arrays import Floats
from replan.model.clock import Clock
from replan.model.pauses import ends_at
from replan.model.plan import Entries, Picks, PlanData
from replan.model.problem import Problem
from replan.model.sums import without_noise
from replan.tables.problems.budgets import amount_columns


def entries_of(problem: Problem, picks: Picks) -> Entries:
    item, end = problem.options.item[picks.option], np.full(len(picks.option), np.nan)
    if timing := problem.timing:
        end, closes = ends_at(problem, *picks), timing.end[picks.option]
        end = np.where(np.abs(end - closes) <= timing.tolerance, closes, without_noise(end, timing.tolerance))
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
        columns.append(plainly(numbers) if numeric else series)
    return PlanData(pl.DataFrame(columns))


def _times(name: str, times: Floats, clock: Clock) -> pl.Series:
    if clock.style == "number":
        return plainly(pl.Series(name, times, pl.Float64))
    distinct, which = np.unique(times, return_inverse=True)
    return pl.Series(name, [clock.spell(time) for time in distinct.tolist()], pl.String).gather(which)


def plainly(numbers: pl.Series) -> pl.Series:
    return numbers.cast(pl.Int64) if ((numbers == numbers.round()) & (numbers.abs() < 2.0**63)).all() else numbers
