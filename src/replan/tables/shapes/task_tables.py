"""A task list as a schedule: a task is on the first of its people and uses the others, in working hours."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from replan.model.arrays import Floats
from replan.tables.cells.headers import COLUMNS, folded
from replan.tables.cells.limits import check_limit
from replan.tables.cells.notes import some_of
from replan.tables.cells.numerals import spelt_number
from replan.tables.cells.table import Table
from replan.tables.shapes.task_cells import ELAPSED, LINKS, NOBODY, WORKING_DAY
from replan.tables.shapes.task_list import TaskList
from replan.tables.shapes.task_network import Network, Node

YEAR = 260 * WORKING_DAY
TOO_LONG = "with {}, the project could take more than 200 years"
CONSTRAINTS = {
    "as soon as possible": "",
    "as late as possible": "",
    "start no earlier than": "S>",
    "start no later than": "S<",
    "must start on": "S<>",
    "finish no earlier than": "F>",
    "finish no later than": "F<",
    "must finish on": "F<>",
}


class TaskTables:
    def __init__(self, network: Network, staff: Table | None) -> None:
        """`staff` may say how many there are of each."""
        self._network, self._tasks, self._nodes = network, network.tasks, network.nodes
        self._rows = np.array([node.row for node in self._nodes], np.int64)
        self._is_task = np.array([node.is_task for node in self._nodes], bool)
        self._minutes, elapsed = np.array([node.length for node in self._nodes], np.float64).reshape(-1, 2).T
        self._elapsed, self._unit = elapsed > 0, 1 if self._tasks.dated else WORKING_DAY
        self._units = [self._units_of(node) for node in self._nodes]
        self.crews = self._crews(staff)
        """The size of each that is not simply one person."""
        self._people = [[name for name in units if name not in self.crews] for units in self._units]
        self.places = [
            ELAPSED if node.length.elapsed else people[0] if people else NOBODY if node.is_task else LINKS
            for node, people in zip(self._nodes, self._people)
        ]

    def tables(self, kept: list[str]) -> dict[str, Table]:
        """`kept` are further columns of the list that the options have."""
        tasks, links, names = self._tasks, self._network.links, [node.name for node in self._nodes]
        first, last = self._period() if tasks.dated else (0.0, 0.0)
        options: dict[str, Any] = {"item": names, "resource": self.places}
        options |= dict(zip(("start", "end"), map(spelt, self._windows(first, last)))) if tasks.dated else {}
        options["duration"] = self._lengths(self._minutes)
        options["uses"] = ["|".join(people[1:]) or None for people in self._people]
        for name in self.crews:
            options[f"{name} units"] = [spelt_number(units.get(name, 0)) for units in self._units]
        free = [None if node.is_task else "0" for node in self._nodes]
        options |= dict.fromkeys(("add_cost", "move_cost", "drop_cost"), free)
        mask = pl.Series(self._is_task)
        options |= {name: tasks.table.cells[name].gather(self._rows).set(~mask, None) for name in kept}
        precedences = {
            "before": [names[link.before] for link in links],
            "after": [names[link.after] for link in links],
            "type": [link.type for link in links],
            "lag": self._lengths(np.array([link.lag.minutes for link in links], np.float64)),
        }
        crews = [(name, "moment", f"{name} units", spelt_number(size)) for name, size in self.crews.items()]
        lines = tasks.table.rows[self._rows]
        found = {
            "options": replace(self._table(options, lines), file=tasks.table.file),
            "resources": self._resources(first, last),
            "precedences": self._table(precedences, lines[[link.after for link in links]]),
            "rules": self._table(dict(zip(("rule", "per", "sum", "max"), zip(*crews))), np.zeros(len(crews), np.int64)),
        }
        return {name: table for name, table in found.items() if len(table)}

    def _table(self, columns: dict[str, Any], rows: Any) -> Table:
        cells = [pl.Series(name, cells, pl.String) for name, cells in columns.items()]
        table = self._tasks.table
        cells = [each for each in cells if each.count() or each.name not in COLUMNS["options"]]
        exact = {each.name: each.unique().to_list() for each in cells if each.name in ("duration", "lag", "max")}
        return Table(table.source, pl.DataFrame(cells), rows, table.conventions, table.notes, exact=exact)

    def _lengths(self, minutes: Floats) -> list[str]:
        return [spelt_number(each) for each in np.round(minutes / self._unit, 6).tolist()]

    def _units_of(self, node: Node) -> dict[str, float]:
        busy = node.is_task and node.length.minutes and not node.length.elapsed
        return {name: units for name, units in self._tasks.people[node.row].items() if units} if busy else {}

    def _crews(self, staff: Table | None) -> dict[str, float]:
        sizes, partly = dict[str, float](), set[str]()
        for name, units in (pair for each in self._units for pair in each.items()):
            sizes[name] = max(sizes.get(name, 1), units)
            partly |= {name} if units != 1 else set()
        stated = {}
        if staff is not None:
            for column in ("start", "end"):
                staff.refuse(~staff.blank(column), column, "a task list has its own hours; use --close for time away")
            names, _ = staff.distinct_ids("resource"), staff.need("capacity")
            everyone = {name for people in self._tasks.people for name in people}
            staff.refuse(
                ~names.is_in(everyone).to_numpy(), "resource", f"no task of {self._tasks.table.source} has {{}}"
            )
            stated = dict(zip(names, staff.numbers("capacity", 1.0, signed=False).tolist()))
        if guessed := [f"{name} {size:g}" for name, size in sizes.items() if size > 1 and name not in stated]:
            self._tasks.table.warn(
                f"{self._tasks.table.source} does not say how large its crews are, so each is as large as any one "
                f"task needs: {some_of(guessed)}. To say, pass --resources FILE with the columns resource and capacity."
            )
        sizes = {name: stated.get(name, size) for name, size in sizes.items()}
        return {name: size for name, size in sizes.items() if size != 1 or name in partly}

    def _period(self) -> tuple[float, float]:
        """In work. There is room for one task after another, unless that is years more than the list's own plan."""
        tasks, load = self._tasks, defaultdict[str, float](float)
        times = tasks.week.work(np.concatenate([dates.end for dates in tasks.dates.values()]))
        first = float(np.nanmin(tasks.week.work(tasks.dates["start"].time)[tasks.active]))
        known = float(np.nanmax(times)) - first
        room = self._minutes.sum() + sum(abs(link.lag.minutes) for link in self._network.links)
        for units, minutes in zip(self._units, self._minutes.tolist()):
            for name, share in units.items():
                load[name] += minutes * share / (self.crews.get(name) or 1)
        if not np.isnan(tasks.dates["finish"].time[tasks.is_task]).any():
            room = min(room, 3 * max([known, YEAR, *load.values()]))
        last = float(np.ceil((first + known + room + YEAR / 2) / WORKING_DAY) * WORKING_DAY)
        tasks.refuse((last - first > 200 * YEAR) & (tasks.minutes == np.nanmax(tasks.minutes)), "duration", TOO_LONG)
        return first, last

    def _lead(self) -> float:
        """How long before the project a wait may have to begin, since it ends with a shorter item."""
        minutes, links = self._minutes, self._network.links
        leads = (link for link in links if link.type == "FF" and not self._is_task[link.after])
        return float(max([0, *(minutes[link.after] - minutes[link.before] for link in leads)]))

    def _windows(self, first: float, last: float) -> tuple[Floats, Floats]:
        tasks, week, minutes = self._tasks, self._tasks.week, self._minutes * ~self._elapsed
        known = tasks.among("constraint", CONSTRAINTS) | tasks.cells("constraint").is_null().to_numpy()
        tasks.refuse(~known, "constraint", "{} is no constraint such as Start No Earlier Than or Must Finish On")
        kinds = tasks.cells("constraint").str.to_lowercase().replace_strict(CONSTRAINTS, default="").fill_null("")
        undated = (kinds != "").to_numpy() & np.isnan(tasks.dates["constraint date"].time)
        tasks.refuse(undated, "constraint", "{} needs a date in a column Constraint Date")
        start = week.start_at(np.where(self._is_task | (self._minutes == 0), first, first - self._lead()))
        end = np.full(len(start), week.end_at(last))
        for key, said in (("constraint date", kinds), ("earliest", ["S>"]), ("deadline", ["F<"])):
            dates = tasks.dates[key]
            for row in np.flatnonzero(~np.isnan(dates.time) & tasks.active).tolist():
                kind, leaves = said[row % len(said)], self._network.leaves(row)
                own = slice(leaves.start, leaves.stop)
                if tasks.summary[row] and kind not in ("", "S>", "F<"):
                    tasks.table.fail(row, tasks.columns["constraint"], "a summary cannot have this constraint")
                # A start on a date alone is in its morning, and a finish in its evening.
                work = week.work(dates.time[row] if kind[:1] == "S" else dates.end[row])
                begun = work - minutes[own] * (kind[:1] == "F")
                early, late = week.start_at(begun), week.end_at(begun + minutes[own])
                early = np.where((kind[:1] == "F") & (minutes[own] == 0), late - 60 * self._minutes[own], early)
                late = np.where((kind[:1] == "S") & (minutes[own] == 0), early + 60 * self._minutes[own], late)
                start[own] = np.maximum(start[own], early) if ">" in kind else start[own]
                end[own] = np.minimum(end[own], late) if "<" in kind else end[own]
        for k in np.flatnonzero(end < start + 60 * self._minutes)[:1]:
            cause = "the task cannot keep its constraints and its deadline, if the project starts when it does"
            tasks.table.fail(self._rows[k], tasks.columns["name"], cause)
        return start, end

    def _resources(self, first: float, last: float) -> Table:
        names = [*dict.fromkeys([*(name for people in self._people for name in people), *self.places])]
        room = [str(len(self._nodes)) if name in (NOBODY, LINKS, ELAPSED) else "1" for name in names]
        cells, week = pl.DataFrame({"resource": names, "capacity": room}), self._tasks.week
        if self._tasks.dated:
            check_limit(self._tasks.table.source, int(len(names) * 2 * (last - first) / WORKING_DAY), "rows")

            def open_in(which: pl.Expr, hours: tuple[Any, Any]) -> pl.DataFrame:
                times = pl.DataFrame({"start": spelt(hours[0]), "end": spelt(hours[1])})
                return cells.filter(which).join(times, how="cross")

            name = pl.col("resource")
            parts = [
                open_in(~name.is_in([LINKS, ELAPSED]), week.openings(first, last)),
                open_in(name == LINKS, week.openings(first - self._lead(), last)),
                open_in(name == ELAPSED, (week.start_at([first]), week.end_at([last]))),
            ]
            cells = pl.concat(parts)
        # Under its own name, a large capacity would be suspected of counting seats.
        return replace(self._table(cells.to_dict(), np.arange(1, cells.height + 1)), headers={"capacity": "at once"})


def spelt(times: Floats) -> pl.Series:
    """NaN is an empty cell."""
    seconds = pl.Series(times, nan_to_null=True).cast(pl.Int64)
    return pl.from_epoch(seconds).dt.to_string("%Y-%m-%dT%H:%M")


def further_columns(tasks: TaskList) -> list[str]:
    """Those that say something else of a task, and whose names mean nothing to us."""
    read = {column for key, column in tasks.columns.items() if key not in ("id", "outline", "done")}
    ours = {*COLUMNS["options"], "date", "family"}
    return [name for name in tasks.table.cells.columns if name not in read and folded(name) not in ours]
