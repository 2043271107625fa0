"""The edits that put a plan into a project tool's task list."""

import re

import numpy as np

from replan.model.arrays import Floats
from replan.model.errors import InputError
from replan.model.scene import Scene
from replan.tables.cells.dates import DAY
from replan.tables.cells.notes import some_of
from replan.tables.cells.table import SourceFile
from replan.tables.files.grids import Edits, Grid, positions
from replan.tables.shapes.originals import unread_items
from replan.tables.shapes.task_cells import Length, in_days
from replan.tables.shapes.task_list import TaskList
from replan.tables.shapes.task_network import Network
from replan.tables.shapes.task_reading import grid_of, tasks_in
from replan.tables.shapes.time_spelling import Spelling


def task_edits(scene: Scene, file: SourceFile, notes: list[str]) -> tuple[Grid, Edits]:
    """Dates and durations change. No row is added or removed, since predecessors may count them."""
    tasks = tasks_in(scene.problem, file)
    table, timing, grid = tasks.table, scene.problem.timing, grid_of(tasks.table)
    assert timing is not None
    assert grid is not None
    if not tasks.dated or timing.clock.style != "date":
        raise InputError(f"{table.source} has no dates to replace, so write the plan with --out")
    if new := sorted({*scene.plan.names} - {node.name for node in Network(tasks).nodes}):
        raise InputError(
            f"{table.source} has no rows for these, so add them or write the plan with --out: {some_of(new)}"
        )
    start, end, minutes = _planned(scene, tasks)
    gone = tasks.is_task & np.isnan(start) & ~np.isin(tasks.names, [*unread_items(scene.problem)])
    if gone.any():
        notes.append(f"The copy keeps these tasks and their links, without dates: {tasks.named(gone)}.")
    at, edits = positions(table, grid)[1], Edits()

    def put(key: str, row: int, text: str) -> None:
        edits.cells[int(table.rows[row]) - 1, at[tasks.columns[key]]] = text

    for key, times in (("start", start), ("finish", end)):
        if key not in tasks.columns:
            continue
        dates, cells = tasks.dates[key], tasks.cells(key)
        spelling = Spelling(table, tasks.columns[key], timing.clock, tasks.order)
        whole = np.where(np.isnan(dates.time), dates.whole_day.any(), dates.whole_day)
        wall = timing.clock.local(times)
        wall = np.where(whole, wall // DAY * DAY, wall)
        for row in np.flatnonzero(~np.isnan(wall) & ~(np.abs(wall - dates.time) <= 60)).tolist():
            put(key, row, spelling.spell(float(timing.clock.universal(wall[row])), cells[row]))
        for row in np.flatnonzero(gone & ~np.isnan(dates.time)).tolist():
            put(key, row, "")
    durations = tasks.cells("duration")
    for row in np.flatnonzero((np.abs(minutes - tasks.minutes) > 0.5) & durations.is_not_null().to_numpy()).tolist():
        put("duration", row, _duration(Length(minutes[row], bool(tasks.elapsed[row])), durations[row]))
    return grid, edits


def misplaced(scene: Scene, file: SourceFile) -> str | None:
    """The tasks that a copy does not start on their days."""
    assert scene.problem.timing is not None
    copy = tasks_in(scene.problem, file)
    start = scene.problem.timing.clock.local(_planned(scene, copy)[0])
    wrong = ~np.isnan(start) & (start // DAY != copy.dates["start"].time // DAY) & copy.is_task
    return f"the copy would not show where these are: {copy.named(wrong)}" if wrong.any() else None


def _planned(scene: Scene, tasks: TaskList) -> tuple[Floats, Floats, Floats]:
    """Each row's start, end and duration, or NaN. A summary spans its tasks."""
    plan, timing = scene.plan, scene.problem.timing
    assert timing is not None
    index = {name: k for k, name in enumerate(plan.names)}
    at = np.where(tasks.is_task, [index.get(name, -1) for name in tasks.names], -1)
    lengths = timing.duration[scene.option] / 60
    start, end, minutes = (np.append(values, np.nan)[at] for values in (plan.start, plan.end, lengths))
    for row in np.flatnonzero(tasks.summary).tolist():
        own = slice(row + 1, tasks.last[row] + 1)
        start[row], end[row] = np.fmin.reduce(start[own]), np.fmax.reduce(end[own])
    spans = tasks.week.work(timing.clock.local(end)) - tasks.week.work(timing.clock.local(start))
    # What an event has fixed lasts from its start to its end, and a closure only interrupts.
    return start, end, np.where(tasks.elapsed & tasks.is_task, minutes, np.fmin(spans, minutes))


def _duration(length: Length, like: str) -> str:
    """In days, and otherwise as the cell that it replaces."""
    text = in_days(length)
    if re.fullmatch(r"[\d.,]+", like):
        return text.removesuffix("d")
    if like.lower().startswith("e"):
        return "e" + text.replace("e", "")
    return re.sub(r"e?d", r" \g<0>ay" + "s" * (text.rstrip("ed") != "1"), text) if " " in like else text
