"""Flags that name a column, and then have no effect."""

import difflib
from collections.abc import Iterator
from typing import NamedTuple

from replan.model.errors import InputError
from replan.model.problem import Problem
from replan.tables.cells.headers import COLUMNS, ORDER, flag, folded, scope_of
from replan.tables.cells.sizes import mostly_numbers
from replan.tables.cells.table import Table
from replan.tables.problems.usage import Usage, tables_of

OURS = sorted({"date", *(name for table, names in COLUMNS.items() for name in names if table not in ("rules", *ORDER))})
TAKE_UNITS = ("duration", "demand", "capacity", "lag", "max_lag", "time")
"""Beside sizes and their capacities."""


class Idle(NamedTuple):
    message: str
    summable: bool = False
    """A budget could still give it an effect."""


def refuse_idle(problem: Problem, usage: Usage, *, more_budgets: bool) -> None:
    if refused := [found.message for found in idle(problem, usage) if not (more_budgets and found.summable)]:
        raise InputError("\n".join(refused))


def idle(problem: Problem, usage: Usage) -> Iterator[Idle]:
    tables, reading = tables_of(problem), problem.reading
    if not len(problem.source):
        return
    for key, theirs in reading.column.items():
        scope, ours = scope_of(key)
        if scope == "plan":
            if folded(ours) not in _of_plans(problem) and not problem.source.find(ours):
                yield Idle(f"{flag('column', key, theirs)} has no effect: a plan of this problem has no column {ours}")
            continue
        made = {
            name: column
            for name, table in tables.items()
            if scope in (None, name) and (column := table.find(ours)) and folded(table.header(column)) == folded(theirs)
        }
        for_plans = scope is None and folded(ours) in _of_plans(problem)
        if not (for_plans or any(_displaces(theirs, ours, name, tables) for name in made)):
            yield from _unless_used(problem, usage, made, ours, flag("column", key, theirs))
    for key, value in reading.fill.items():
        scope, name = scope_of(key)
        made = {role: own for role, table in tables.items() if scope in (None, role) and (own := table.lookup(name))}
        if folded(name) not in map(folded, problem.source.grid):
            yield from _unless_used(problem, usage, made, name, flag("fill", key, value))
    for key, unit in reading.unit.items():
        scope, name = scope_of(key)
        made = {role: own for role, table in tables.items() if scope in (None, role) and (own := table.lookup(name))}
        uses = [(own, usage[role].get(own, "")) for role, own in made.items()]
        if not any(use.startswith(("a size", "a capacity")) or (use and own in TAKE_UNITS) for own, use in uses):
            yield Idle(f"{flag('unit', key, unit)} has no effect: {name} is no size, capacity or duration")


def without_dates(problem: Problem) -> Iterator[str]:
    said = problem.reading.conventions
    if not (problem.timing and problem.timing.clock.style == "date"):
        for name in ["--time-zone"] * bool(said.time_zone) + ["--end-inclusive"] * bool(said.end_inclusive):
            yield f"{name} has no effect: {problem.source.source} has no dates."


def _of_plans(problem: Problem) -> tuple[str, ...]:
    return ("item", "resource", *("start", "end", "date") * bool(problem.timing))


def _displaces(theirs: str, ours: str, name: str, tables: dict[str, Table]) -> bool:
    """Renaming a column is a way to take its meaning from it."""
    other = tables.get({"options": "resources", "resources": "options"}.get(name, ""))
    had_meaning = folded(theirs) in (*COLUMNS[name], "date") or bool(other and other.find(theirs))
    return had_meaning and folded(theirs) != folded(ours)


def _unless_used(problem: Problem, usage: Usage, made: dict[str, str], ours: str, given: str) -> Iterator[Idle]:
    """`made` holds the column that the flag has made in each table."""
    resources = problem.resource_source
    if any(column in usage[name] or (name == "resources" and not len(resources)) for name, column in made.items()):
        return
    near = difflib.get_close_matches(folded(ours), OURS, 1, 0.8)
    numeric = "options" in made and mostly_numbers(problem.source.cells[made["options"]].head(1000))
    if not made:
        cause = "another flag takes its place"
    elif folded(ours) == "profit" and problem.reading.minimise:
        cause = "--minimise gives the profit"
    elif folded(ours) in OURS:
        cause = f"the {problem.kind} kind does not use {ours} in {' or '.join(made)}"
    elif near:
        cause = f"nothing uses a column {ours}; is {near[0]} meant?"
    elif "resources" in made:
        cause = f"a capacity needs a column {ours} of numbers in both options and resources, and no times"
    else:
        cause = f"{ours} is none of our columns" + ", and no budget or capacity has that name" * numeric
    yield Idle(f"{given} has no effect: {cause}", numeric and not (near and folded(ours) not in ("count", "cost")))
