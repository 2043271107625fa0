"""A project tool's task list as it stands: its tasks, their outline, their links and their dates."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from replan.model.arrays import Bools, Floats
from replan.model.errors import InputError, together
from replan.tables.cells.date_order import date_order
from replan.tables.cells.dates import DAY
from replan.tables.cells.headers import Role, folded
from replan.tables.cells.notes import some_of
from replan.tables.cells.table import FALSE, TRUE, Table
from replan.tables.cells.time_column import BLANK, DATE, TimeColumn
from replan.tables.files.extra_rows import TOTAL, without_extra_rows
from replan.tables.shapes.task_cells import WORKING_DAY, Length, length_in, people_in, predecessors_in, task_columns
from replan.tables.shapes.task_outline import by_dates, by_levels, by_numbers
from replan.tables.shapes.working_week import WEEKS, WorkingWeek

DATES = ("start", "finish", "constraint date", "earliest", "deadline")
EMPTY_ROWS = "Rows without a task are counted too; if they should not be, delete them"


class Link(NamedTuple):
    before: int
    after: int
    type: str
    lag: Length


class Dates(NamedTuple):
    time: Floats
    """NaN where there is none."""
    whole_day: Bools

    @property
    def end(self) -> Floats:
        """A date alone is the last day."""
        return self.time + DAY * self.whole_day


class TaskList:
    def __init__(self, table: Table, ignored: Collection[str] = (), header_row: int | None = None) -> None:
        """`table` is as it was loaded. Without ids, tasks are numbered from the row after `header_row`."""
        self.columns = task_columns(table, ignored)
        if lacking := [key for key in ("name", "duration") if key not in self.columns]:
            raise InputError(f"{table.source}: a task list needs its column of {lacking[0]}s")
        self._top = int(table.rows[:1].sum()) - 1 if header_row is None else header_row
        self.table = _tasks_only(table, self.columns)
        if not len(self.table):
            raise InputError(f"{table.source}: the task list has no tasks")
        self.ids, self.dates, _ = together(self._ids, self._dates, lambda: self.table.ids(self.columns["name"]))
        self.dated = not np.isnan(self.dates["start"].time).all()
        self.names, self.people = self._names(), self._people()
        self._given, self._predecessors = together(self._lengths, self._listed)
        self.last = self._outline()
        """For each row, the last of the rows that it sums up; its own if it is no summary."""
        self.summary = self.last > np.arange(len(self.table))
        self.active = ~self.among("active", FALSE)
        for row in np.flatnonzero(~self.active & self.summary):
            self.active[row : self.last[row] + 1] = False
        self.elapsed = np.array([bool(length and length.elapsed) for length in self._given])
        self.minutes = np.array([length.minutes if length else np.nan for length in self._given], np.float64)
        self.week = self._week()
        if self.dated:
            spanned = self.week.work(self.dates["finish"].end) - self.week.work(self.dates["start"].time)
            self.minutes = np.where(np.isnan(self.minutes) & (spanned >= 0), spanned, self.minutes)
        self.refuse(
            np.isnan(self.minutes) & self.is_task, "duration", "the task has no duration, and sums up no others"
        )

    @property
    def is_task(self) -> Bools:
        return self.active & ~self.summary

    @property
    def counts_empty_rows(self) -> bool:
        return self.by_rows and int(self.table.rows[-1]) - self._top > len(self.table)

    def cells(self, key: str) -> pl.Series:
        return self.table.labels(self.columns.get(key, ""))

    def among(self, key: str, words: Collection[str]) -> Bools:
        return self.cells(key).str.to_lowercase().is_in(words).fill_null(False).to_numpy().copy()

    def refuse(self, faulty: Bools, key: str, cause: str) -> None:
        self.table.refuse(faulty, self.columns.get(key, key), cause)

    def named(self, rows: Bools) -> str:
        return some_of([self.names[row] for row in np.flatnonzero(rows)[:6]])

    @cached_property
    def links(self) -> list[Link]:
        shares = np.nan_to_num(self.minutes).tolist()
        return [
            Link(before, after, kind, Length(round(share * shares[before])) if share else lag)
            for before, after, kind, lag, share in self._predecessors
        ]

    def misfits(self, week: WorkingWeek) -> Bools:
        """The tasks whose duration does not lead from their start to their finish."""
        (start, whole_start), (finish, whole_finish) = self.dates["start"], self.dates["finish"]
        most = week.work(finish + DAY * whole_finish) - week.work(start)
        least = week.work(finish) + whole_finish - week.work(start + (DAY - 60) * whole_start * self._has_part_days)
        wrong = (self.minutes > most + 1) | (self.minutes < least + whole_start * self._has_part_days - 0.5)
        return np.asarray(wrong & self.is_task & ~self.elapsed & (self.minutes > 0))

    @cached_property
    def _has_part_days(self) -> bool:
        """Only then may a task start after its day has opened."""
        lags = any(share or lag.minutes % WORKING_DAY for *_, lag, share in self._predecessors)
        return lags or bool((np.nan_to_num(self.minutes) % WORKING_DAY).any())

    def _ids(self) -> list[str]:
        if "id" not in self.columns:
            return [str(row - self._top) for row in self.table.rows.tolist()]
        return self.table.distinct_ids(self.columns["id"]).str.replace(r"^(\d+)\.0$", "$1").to_list()

    def _names(self) -> list[str]:
        names = [" ".join(name.split()) for name in self.cells("name")]
        count = Counter(names)
        names = [f"{name} ({number})" if count[name] > 1 else name for name, number in zip(names, self.ids)]
        self.refuse(~pl.Series(names).is_first_distinct().to_numpy(), "name", "{} names another task too")
        return names

    def _people(self) -> list[dict[str, float | None]]:
        cells = self.cells("people").fill_null("")
        separator = ";" if cells.str.contains(";").any() else ","
        read = {cell: people_in(cell, separator) for cell in cells.unique()}
        return [read[cell] for cell in cells]

    def _dates(self) -> dict[str, Dates]:
        columns = {key: self.columns[key] for key in DATES if key in self.columns}
        cells = self.table.cells.with_columns(pl.col(*columns.values()).replace("NA", None)) if columns else None
        table = self.table if cells is None else replace(self.table, cells=cells)
        order, found = None, {}
        for key in DATES:
            own = date_order(table, [], order, only=columns[key]) if key in columns else None
            times = TimeColumn.read(table, columns.get(key, ""), own).serials_as_dates()
            self.refuse(~np.isin(times.sort, (BLANK, DATE)), key, "{} is not a date")
            self.refuse(np.abs(times.value - 130 * 365 * DAY) > 130 * 365 * DAY, key, "{} is not from 1970 to 2229")
            order, found[key] = order or own, Dates(times.value, times.whole_days)
        self.order = order
        return found

    def _lengths(self) -> list[Length | None]:
        cells = self.cells("duration")
        lengths = [cell and length_in(cell) for cell in cells]
        unread = np.array([length is None for length in lengths]) & cells.is_not_null().to_numpy()
        self.refuse(unread, "duration", "{} is not a duration such as 5 days, 3d, 4 hrs, 2 wks or 3 edays")
        return lengths

    def _listed(self) -> list[tuple[int, int, str, Length, float]]:
        """Predecessors are ids. A name will do, and so will a row's number if no id is a number."""
        known = {name: row for row, name in enumerate(self.names)} | {key: row for row, key in enumerate(self.ids)}
        self.by_rows = "id" not in self.columns
        if not any(map(str.isdigit, self.ids)) and self.cells("after").str.contains(r"^\d").any():
            known = {str(row - self._top): k for k, row in enumerate(self.table.rows.tolist())} | known
            self.by_rows = True
        found, faults = [], dict[int, str]()
        for row, cell in enumerate(self.cells("after")):
            for each in predecessors_in(re.sub(r"^(\d+)\.0$", r"\1", cell), known) if cell else ():
                if isinstance(each, str):
                    what = "row number" if self.by_rows else self.columns["id"]
                    faults[row] = f"{each[:60]!r} is not a task's {what}, with perhaps a type and a lag as in 3FS+2d"
                    faults[row] += f". {EMPTY_ROWS}" * self.counts_empty_rows
                elif known[each.task] == row:
                    faults[row] = "the task is its own predecessor"
                else:
                    found.append((known[each.task], row, *each[1:]))
        self.table.refuse(
            np.isin(np.arange(len(self.table)), [*faults]), self.columns.get("after", ""), faults.__getitem__
        )
        return found

    def _outline(self) -> np.ndarray:
        table, rows = self.table, np.arange(len(self.table))
        if "level" in self.columns and self.cells("level").str.contains(r"^\d+(\.0)?$").any():
            return by_levels(table.numbers(self.columns["level"]))
        last = by_numbers(self.cells("outline").fill_null("").to_list())
        if (last > rows).any() or folded(self.columns.get("outline")).startswith("outline"):
            return last
        marked = self.among("summary", TRUE)
        said = (marked | self.among("summary", FALSE)).all()
        possible = marked if said else np.array([not people for people in self.people])
        linked = {(a, b) for a, b, *_ in self._predecessors}
        last = by_dates(self.dates["start"].time, self.dates["finish"].time, possible, linked, certain=bool(said))
        self.refuse(marked & said & (last == rows), "summary", "its tasks cannot be told; export Outline Level too")
        if (last > rows).any():
            table.warn(
                f"{table.source} has no outline. These rows are read as summaries of those below them, whose dates "
                f"they span: {self.named(last > rows)}. To be sure, add a column Outline Level."
            )
        return last

    def _week(self) -> WorkingWeek:
        """The first of those that fit most tasks. A day opens with the earliest start, if that is in the morning."""
        start = self.dates["start"]
        clock = start.time[~start.whole_day & ~np.isnan(start.time) & ~self.elapsed & (self.minutes > 0)] % DAY // 60
        opens = int(clock.min()) if len(clock) and 5 * 60 <= clock.min() <= 10 * 60 else WorkingWeek.opens
        weeks = [WorkingWeek(days, at) for days in WEEKS for at in dict.fromkeys([WorkingWeek.opens, opens])]
        wrong = [int(self.misfits(week).sum()) for week in weeks]
        best = int(np.argmin(wrong))
        return weeks[best if 2 * wrong[best] < wrong[0] else 0]


def _tasks_only(table: Table, columns: dict[str, str]) -> Table:
    """Without a further table, totals, and the rows that have only a number."""
    name, duration = table.cells[columns["name"]], table.cells[columns["duration"]]
    # GanttProject lists its people below the tasks.
    again = (name == name.name).fill_null(False) & (duration != duration.name).fill_null(True)
    if len(at := np.flatnonzero(again.to_numpy() & (np.diff(table.rows, prepend=table.rows[:1]) > 1))):
        table.note(f"The further table from row {table.rows[at[0]]} of {table.source} is not read.")
        table = table.at(slice(int(at[0])))
    first = table.cells.columns[0]
    table = without_extra_rows(table, Role("options", numbered=True))
    empty = np.logical_and.reduce([table.blank(columns.get(key, "")) for key in ("name", "duration", "after")])
    total = table.cells[first].str.contains(TOTAL).fill_null(False).to_numpy() & table.blank(columns["duration"])
    return table.only(~empty & ~(total & (first != columns["name"])))
