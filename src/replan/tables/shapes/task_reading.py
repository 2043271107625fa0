"""A project tool's task list as a problem and as a plan, with all that had to be assumed."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from replan.model.errors import InputError
from replan.model.problem import Problem
from replan.tables.cells.headers import folded
from replan.tables.cells.notes import Notes, some_of
from replan.tables.cells.table import SourceFile, Table
from replan.tables.files.grids import Grid, grid_of_sheet, grid_of_text, positions
from replan.tables.files.sources import format_of, load
from replan.tables.files.workbooks import Workbook
from replan.tables.problems.reading import Reading
from replan.tables.shapes.task_cells import task_columns
from replan.tables.shapes.task_list import EMPTY_ROWS, TaskList
from replan.tables.shapes.task_network import Network
from replan.tables.shapes.task_tables import TaskTables, further_columns, spelt


def grid_of(table: Table) -> Grid | None:
    """That of the file which the table was loaded from."""
    if not (file := table.file) or format_of(file) not in ("text", "workbook"):
        return None
    if file.sheet is None:
        return grid_of_text(file, table.conventions.encoding, [], table.separator)
    return grid_of_sheet(Workbook(Path(file.name), file.data), file.sheet)


def read_tasks(table: Table, reading: Reading) -> TaskList:
    """`table` is as it was loaded. Empty rows below its header have numbers too."""
    grid = grid_of(table) if len(table) and table.rows[0] > 2 else None
    return TaskList(table, reading.ignore, positions(table, grid)[0] + 1 if grid else None)


def tasks_in(problem: Problem, file: SourceFile) -> TaskList:
    role = problem.reading.role("options")
    return read_tasks(load(file, "options", role, problem.source.conventions, Notes()), problem.reading)


def task_tables(table: Table, reading: Reading, staff: Table | None) -> dict[str, Table]:
    tasks = read_tasks(table, reading)
    if not tasks.is_task.any():
        raise InputError(f"{table.source}: the task list has no active tasks")
    if not tasks.dated:
        tasks.refuse(
            tasks.elapsed & tasks.is_task, "duration", "{} is elapsed time, which needs dates; export Start too"
        )
        for key in ("constraint date", "earliest", "deadline"):
            tasks.refuse(~np.isnan(tasks.dates[key].time), key, "{} limits a task, which needs a column Start too")
    network = Network(tasks)
    tables = TaskTables(network, staff).tables(further_columns(tasks))
    hours = "It has no dates, so times are working days from 0."
    if tasks.dated:
        hours = f"Work is done {tasks.week}, and may go on until {str(tables['options'].cells['end'].max())[:10]}."
        _remark_on_dates(network)
    summaries = f" Summaries are no items: {tasks.named(tasks.summary)}." * bool(tasks.summary.any())
    table.note(f"{table.source} is read as a task list. {hours}{summaries}")
    if tasks.by_rows and tasks.links:
        remark = f"The predecessors of {table.source} are read as row numbers, of which 1 is below the header."
        # Dates would show a link that is a row off.
        table.notes.add(
            remark + f" {EMPTY_ROWS}." * tasks.counts_empty_rows, warn=tasks.counts_empty_rows and not tasks.dated
        )
    if not tasks.active.all():
        table.note(f"Inactive tasks are left out: {tasks.named(~tasks.active)}.")
    _remark_on_people(tasks)
    return tables


def task_plan(table: Table, reading: Reading, options: Table | None) -> Table:
    """The list's dates, as a plan for these options."""
    tasks = read_tasks(replace(table, notes=Notes()), reading)  # Its oddities are said of the problem.
    if not tasks.dated:
        raise InputError(f"{table.source} has no dates in a column Start, and so is no plan")
    network, places = Network(tasks), {}
    if options is not None:  # The people who do a task are the problem's to say.
        places = dict(options.cells.select("item", "resource").unique("item", keep="none").iter_rows())
    names = [node.name for node in network.nodes]
    resources = [places.get(name, place) for name, place in zip(names, TaskTables(network, None).places)]
    cells = pl.DataFrame({"item": names, "resource": resources, "start": spelt(network.starts()[0])})
    rows = tasks.table.rows[[node.row for node in network.nodes]]
    return Table(table.source, cells, rows, table.conventions, table.notes, file=table.file)


def warn_of_flags(table: Table) -> None:
    """For a task list that flags have made a plain table."""
    if {"start", "finish"} <= {*task_columns(table)}:
        table.warn(
            f"{table.source} looks like a project tool's task list, but is read as a plain table: a day has 24 hours, "
            "its dates bind, and summaries are tasks. To read it as the tool does, pass no flag that names its items."
        )


def _remark_on_dates(network: Network) -> None:
    tasks, table = network.tasks, network.tasks.table
    if (wrong := tasks.misfits(tasks.week)).any():
        table.warn(
            f"In {table.source}, the dates of these tasks do not fit their durations: {tasks.named(wrong)}. The "
            "durations count. If the project has holidays, give each as an event close without a where."
        )
    if broken := network.starts()[1]:
        names = some_of([*dict.fromkeys(network.nodes[link.after].name for link in broken)])
        doubt = " If rows were sorted or hidden, their numbers are wrong; export ID too." * tasks.by_rows
        table.warn(f"In {table.source}, these tasks start earlier than their predecessors allow: {names}.{doubt}")
    start, led = tasks.dates["start"].time, np.zeros(len(tasks.table), bool)
    for after in {link.after for link in tasks.links}:
        led[after : tasks.last[after] + 1] = True
    late = tasks.is_task & ~led & (tasks.week.work(start) > np.nanmin(tasks.week.work(start)))
    if late.any() and not {"constraint", "earliest"} & {*tasks.columns}:
        table.warn(
            f"In {table.source}, these tasks have no predecessor and start late, and may now be planned earlier: "
            f"{tasks.named(late)}. To hold them, export Constraint Type and Constraint Date, or add Earliest Start."
        )
    if (begun := tasks.cells("done").str.contains("[1-9]").fill_null(False).to_numpy() & tasks.is_task).any():
        table.note(f"Tasks that have begun stay as they are only in an update with --now: {tasks.named(begun)}.")
    if not np.isnan(tasks.dates["deadline"].time).all():
        table.note(f"Deadlines must be met. To lift them, pass --ignore {tasks.columns['deadline']}.")


def _remark_on_people(tasks: TaskList) -> None:
    table = tasks.table
    if things := sorted({name for people in tasks.people for name, units in people.items() if units is None}):
        table.note(f"These are read as materials or costs, and limit nothing: {some_of(things)}.")
    staffed = np.array([any(people.values()) for people in tasks.people]) & tasks.active
    if (idle := staffed & (tasks.summary | tasks.elapsed)).any():
        table.warn(
            f"Summaries and tasks in elapsed time do not keep their people from other work: {tasks.named(idle)}."
        )
    if not staffed.any():
        sheets = Workbook(Path(table.file.name), table.file.data).sheets if table.file and table.file.sheet else []
        elsewhere = "assignment_table" in map(folded, sheets) and "people" not in task_columns(table)
        remark = f"{table.source} names nobody for its tasks, so any number of them may run at once."
        table.notes.add(
            remark + " To have people count, export Resource Names with the tasks." * elsewhere, warn=elsewhere
        )
