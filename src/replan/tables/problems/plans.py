"""Plans: from a table to entries."""

import contextlib
import os
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from replan.model.arrays import Ints
from replan.model.errors import InputError, together
from replan.model.plan import Entries
from replan.model.problem import GONE, Problem
from replan.tables.cells.headers import COLUMNS, PLACE, UNUSED, Role, folded
from replan.tables.cells.ids import misspelt, number_ids
from replan.tables.cells.notes import Notes
from replan.tables.cells.table import SourceFile, Table
from replan.tables.cells.times import plan_times
from replan.tables.files.calendars import is_calendar
from replan.tables.files.extra_rows import without_extra_rows
from replan.tables.files.sources import file_of, load
from replan.tables.problems.budgets import amount_columns
from replan.tables.problems.conditions import fields_named
from replan.tables.problems.filling import numbered
from replan.tables.problems.filters import matching_rows, scope_of_where
from replan.tables.problems.multiplying import copy_names
from replan.tables.problems.reading import Reading
from replan.tables.shapes.recognising import refuse_headless
from replan.tables.shapes.rota import find_day, rota_of, time_text
from replan.tables.shapes.rota_files import load_rota
from replan.tables.shapes.rota_plans import plan_of_rota, relabelled
from replan.tables.shapes.task_cells import is_task_list
from replan.tables.warnings.unread import is_choice, rows_that_may_not_count

_OUR_TIME = r"^(-?[\d.e+]+|(\d{4}-\d\d-\d\d[T ])?\d+:\d\d:\d\d.*|\d{4}-\d\d-\d\d)$"
NO_RULES = (
    "This rota has no rules, so anyone who is free that day may get a shift, whatever they work before and after. "
    "For rest, runs of days or skills, pass --rules FILE."
)


def read_plan(problem: Problem, given: Any, name: str, *, old: bool = False, like: Entries | None = None) -> Entries:
    """A plan's rows. An `old` plan must say where each item was, and so may list none twice.

    In a rota, equal shifts are named so that the plan differs least from `like`.
    """
    if problem.reading.rota and name != "now":
        table = _of_rota(problem, given, name, like)
    else:
        table = load_plan(
            _on_its_day(problem, given) if problem.reading.rota else given, name, problem.reading, problem
        )
    table = wanted_rows(table, problem, "old" if old else "plan") if name != "now" else table
    # A copy of the user's file keeps the rows of the items that are left out.
    theirs = bool(table.file) and not is_ours(table, problem)
    if old or (theirs and (problem.timing or table.cells.width > 2 or table.header("item") != "item")):
        table = _placed(table, problem)
    if old and problem.reading.rota and not problem.rules:
        table.warn(NO_RULES)
    table = with_copies_named(table, problem)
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
    remarks = tuple(table.notes), tuple(table.notes.warnings)
    file = table.file if table.file and (theirs or problem.reading.rota or is_calendar(table.file)) else None
    return Entries(names, item, places, resource, start, end, others, *remarks, file)


def own_plan(problem: Problem) -> Any | None:
    """The old plan that a problem's file holds itself, in a form that `read_plan` takes."""
    file = problem.source.file
    dated_tasks = problem.reading.task_list and problem.pause
    return file if file and (problem.reading.rota or dated_tasks or is_calendar(file)) else None


def with_copies_named(table: Table, problem: Problem) -> Table:
    """A plan of the user's may list an item once for each copy."""
    if not problem.reading.copies or "item" not in table:
        return table
    again = table.cells.select(pl.int_range(pl.len()).over("item")).to_series().to_numpy()
    numbered_copies = copy_names(table.cells["item"], again)
    return table.adding(numbered_copies.zip_with(numbered_copies.is_in(problem.items.names), table.cells["item"]))


def is_ours(table: Table, problem: Problem) -> bool:
    """Whether it is laid out as the plans that we write, and is not the problem's own file."""
    headers = [table.header(name) for name in table.cells.columns]
    if headers != _columns(problem) or table.file == problem.source.file or table.separator in (";", "|"):
        return False
    times = table.cells["start"] if problem.timing else pl.Series(dtype=pl.String)
    return bool((table.rows[:1] == 2).all() and times.str.contains(_OUR_TIME).all())


def _of_rota(problem: Problem, given: Any, name: str, like: Entries | None) -> Table:
    """The plan is a rota too, unless it names items."""
    holders, table = dict(zip(like.names, like.resource_names)) if like else None, None
    given = file_of(given) or (list(given) if isinstance(given, Iterator) else given)
    if not (isinstance(given, SourceFile) and given.data == problem.source.file.data):
        with contextlib.suppress(InputError):
            table = load_plan(given, name, problem.reading, problem)
    if table is not None and "item" in table:
        file = table.file if table.file and is_calendar(table.file) else None
        return relabelled(problem, replace(table, file=file), holders, of_sheet=False)
    rota = load_rota(given, name, problem.reading, notes := Notes())
    return relabelled(problem, plan_of_rota(problem, rota, notes), holders, of_sheet=True)


def _on_its_day(problem: Problem, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """A rota's `now` may be a day as its sheet spells it. What is no text is a time, as in a plan."""
    if isinstance(now := rows[0]["start"], str) and not re.search(r"(?i)\d:\d|\d ?[ap]m\b", now):
        with contextlib.suppress(InputError):
            return [rows[0] | {"start": time_text(find_day(rota_of(problem), now))}]
    return rows


def load_plan(given: Any, name: str, reading: Reading, problem: Problem | None = None) -> Table:
    """A plan's table under our column names. One that we wrote has them already, and has decimal points."""
    role = reading.role("plan") if problem is None else _role(problem)
    table = load(given, name, role, problem.source.conventions if problem else reading.conventions, Notes())
    if reading.task_list and is_task_list(table):
        from replan.tables.shapes.task_reading import task_plan

        return task_plan(table, reading, problem.source if problem else None)
    if not len(table):
        table = table.named(role)
        absent = (name for name in ("item", "resource", "start") if name not in table)
        return replace(table, cells=pl.DataFrame(schema=dict.fromkeys((*table.cells.columns, *absent), pl.String)))
    as_ours = table.separator == "," or (table.separator == "\t" and table.cells.columns[0] == "item")
    if as_ours or not isinstance(given, str | os.PathLike | SourceFile):
        table = replace(table, conventions=replace(table.conventions, decimal="point"))
    refuse_headless(table, role)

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


def wanted_rows(table: Table, problem: Problem, role: str) -> Table:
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
    # A copy of the problem's file has its headers, also those that were mapped for the options alone.
    own = {ours: header for ours in (*PLACE, "date") if folded(header := problem.source.header(ours)) not in ("", ours)}
    role = problem.reading.role("plan", problem.items.names)
    return replace(role, column={**own, **problem.reading.column, **usable})


def _resources(table: Table, names: list[str]) -> pl.Series:
    if "resource" in table or len(names) > 1:
        return table.need("resource").fill_null("")
    return pl.repeat(names[0], len(table), dtype=pl.String, eager=True)


def _as_listed(ids: pl.Series, numbers: Ints, names: list[str]) -> list[str]:
    return [names[number] if number >= 0 else given for given, number in zip(ids.to_list(), numbers.tolist())]
