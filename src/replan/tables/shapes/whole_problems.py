"""A file that holds several tables in a shape of its own: a shop's or a project's text, or a task list."""

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from replan.model.errors import InputError
from replan.model.problem import Problem
from replan.tables.cells.notes import Notes
from replan.tables.cells.table import SourceFile, Table
from replan.tables.files.benchmark_formats import Ordered, recognised
from replan.tables.files.frames import from_memory
from replan.tables.files.sources import file_of, load
from replan.tables.problems.reading import Reading
from replan.tables.shapes.task_cells import LINKS, is_task_list, task_columns


def unpacked(given: Mapping[str, Any], reading: Reading, notes: Notes) -> tuple[Mapping[str, Any], Reading]:
    """The tables, and the flags that they imply. Any other options are only loaded."""
    options = given["options"]
    if reading.rota or reading.grid:
        return given, reading
    if isinstance(options, Iterator):
        options = list(options)
    elif isinstance(options, str | os.PathLike):
        with suppress(InputError):
            options = file_of(options)
    if isinstance(options, SourceFile) and (found := recognised(options)):
        options = found["options"]
    if isinstance(options, Ordered):
        own = {name: replace(from_memory(rows, name), source=options.source) for name, rows in options.tables.items()}
        return _joined(given, own, reading, notes), replace(reading, minimise=reading.minimise or "makespan")
    try:
        table = load(options, "options", reading.role("options"), reading.conventions, notes)
    except InputError:  # It is reported with the faults of the other tables.
        return {**given, "options": options}, reading
    if not is_task_list(table):
        return {**given, "options": table}, reading
    return _of_task_list(given, table, reading, notes)


def start_of_work(problem: Problem, first: float) -> float:
    """In a task list, what stands for a negative lag may begin at `first`, before the project does."""
    if not (problem.reading.task_list and problem.timing and LINKS in problem.resources):
        return first
    starts = problem.timing.start[problem.options.resource != problem.resources.index(LINKS)]
    return float(starts.min()) if len(starts) else first


def _of_task_list(given: Mapping[str, Any], table: Table, reading: Reading, notes: Notes) -> tuple[Any, Reading]:
    from replan.tables.shapes.task_reading import task_tables, warn_of_flags

    if reading.number_rows or reading.operation or "item" in reading.role("options").mapping:
        warn_of_flags(table)
        return {**given, "options": table}, reading
    staff = _named(given["resources"], "resources", reading, notes) if "resources" in given else None
    own = task_tables(table, reading, staff)
    after = None if reading.after and table.find(reading.after) == task_columns(table)["after"] else reading.after
    given = _joined({name: each for name, each in given.items() if name != "resources"}, own, reading, notes)
    pause, minimise = "start" in own["options"], reading.minimise or "makespan"
    return given, replace(reading, task_list=True, pause=pause, minimise=minimise, after=after)


def _named(given: Any, name: str, reading: Reading, notes: Notes) -> Table:
    return load(given, name, reading.role(name), reading.conventions, notes).named(reading.role(name))


def _joined(given: Mapping[str, Any], own: dict[str, Table], reading: Reading, notes: Notes) -> dict[str, Any]:
    """The user's rules, links and budgets add to the file's."""
    for name in [name for name in own if name in given and name != "options"]:
        theirs = _named(given[name], name, reading, notes)
        theirs.need(own[name].cells.columns[0])
        cells = pl.concat([theirs.cells, own[name].cells], how="diagonal")
        own[name] = replace(theirs, cells=cells, rows=np.append(theirs.rows, np.zeros(len(own[name]), np.int64)))
    return {**given, **own}
