"""What a result carries so that a planner can accept it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from replan.api.problem import Problem
from replan.model import problem as model
from replan.model.arrays import Ints
from replan.model.entries import joined, relinked, rows_of
from replan.model.matching import match_options
from replan.model.plan import Entries, Picks
from replan.planner.carried import CarriedBounds
from replan.results.plan import Plan
from replan.store.database import Head
from replan.tables.cells.table import Table
from replan.tables.problems.plan_tables import entries_of, plan_of
from replan.tables.problems.plans import read_plan


@dataclass(frozen=True)
class Proposal:
    head: Head
    """Of the planner, when this was proposed."""
    problem: Problem
    """After the events, with all its options whatever the time."""
    old: Entries
    """The planner's plan against that."""
    now: Any
    bounds: CarriedBounds
    fresh: bool
    """The problem is an export, and not the planner's own after edits."""


class OrderedPlan(Plan):
    """In the one order that a planner keeps. Its table is made when it is first needed."""

    def __init__(self, problem: model.Problem, entries: Entries) -> None:
        self._parts = problem, entries

    @cached_property
    def _frame(self) -> pl.DataFrame:  # type: ignore[override]
        problem, entries = self._parts
        items, resources = problem.source, problem.resource_source or problem.source
        item, resource = _ranks(entries.names, items, "item"), _ranks(entries.resource_names, resources, "resource")
        order = np.lexsort((item, entries.start, resource) if problem.timing else (item,))
        entries, empty = rows_of(entries, order), pl.Series(dtype=pl.String).clear(len(order))
        others = [entries.others.get_column(name, default=empty).alias(name) for name in problem.options.others.columns]
        return plan_of(problem, replace(entries, others=pl.DataFrame(others))).to_polars()

    def __len__(self) -> int:
        return len(self._parts[1].names)

    def __reduce__(self) -> tuple[Any, ...]:
        return Plan, (self._frame,)


def _ranks(names: list[str], table: Table, column: str) -> Ints:
    """In the order of the table's rows, and after those by name."""
    own = pl.Series(column, names, pl.String)
    listed = pl.concat([table.labels(column).alias(column).drop_nulls(), own.sort()]).unique(maintain_order=True)
    return own.cast(pl.Enum(listed)).to_physical().to_numpy().astype(np.int64)


def carried_over(before: Problem, after: Problem) -> Entries:
    """The plan that is stored with one problem, against another. Times on another clock go through their spelling."""
    clocks = {
        problem.timing and (problem.timing.clock.style, problem.timing.clock.offset is None)
        for problem in (before, after)
    }
    if len(clocks) == 1 and not (after.reading.rota and after.source.file != before.source.file):
        return (
            before.stored.plan
            if after.items.names is before.items.names and after.resources is before.resources
            else relinked(before.stored.plan, after)
        )
    reading = replace(after.reading, where=())
    return read_plan(
        replace(after, reading=reading), OrderedPlan(before, before.stored.plan), "the planner's plan", old=True
    )


def with_options_filled(problem: Problem, plan: Entries) -> Entries:
    """A user's plan as the planner keeps one: each row that an option allows has its end and its columns."""
    option = match_options(problem, plan)
    known = entries_of(problem, Picks(option, plan.resource, plan.start).only(option >= 0))
    return joined(known, rows_of(plan, option < 0))


def spelt(problem: model.Problem) -> str | float | None:
    """Its time now, as that is given."""
    return None if problem.now is None or not problem.timing else problem.timing.clock.spell(problem.now)
