"""A task list as items and precedences, and its dates as a start for each item.

A precedence joins two items, and its lag is elapsed time. So a summary that has links becomes a milestone at either
end, and a lag in working time becomes an item that waits.
"""

from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from replan.model.arrays import Floats
from replan.tables.cells.dates import DAY
from replan.tables.cells.notes import some_of
from replan.tables.shapes.task_cells import Length, in_days
from replan.tables.shapes.task_list import Link, TaskList


class Node(NamedTuple):
    name: str
    row: int
    """Its own, or that of the summary or the link that it stands for."""
    length: Length
    is_task: bool = False


class Network:
    def __init__(self, tasks: TaskList) -> None:
        self.tasks, rows = tasks, np.flatnonzero(tasks.is_task).tolist()
        lengths = map(Length, tasks.minutes[rows].tolist(), tasks.elapsed[rows].tolist())
        self.nodes = [Node(tasks.names[row], row, length, is_task=True) for row, length in zip(rows, lengths)]
        self.links: list[Link] = []
        """Between nodes."""
        self._before = np.append(0, np.cumsum(tasks.is_task)).tolist()
        self._ends, self._taken = dict[tuple[int, str], int](), {*tasks.names}
        for link in dict.fromkeys(tasks.links):
            self._add(link)
        self._order = self._sorted()

    def starts(self) -> tuple[Floats, list[Link]]:
        """When each node starts by the list's dates, or NaN; and the links that those break.

        A date alone stands for the first moment of that day that the task's links and its finish allow.
        """
        tasks, week, nodes = self.tasks, self.tasks.week, self.nodes
        rows, is_task = np.array([node.row for node in nodes]), np.array([node.is_task for node in nodes])
        (time, whole), finish = (each[rows] for each in tasks.dates["start"]), tasks.dates["finish"].time[rows]
        minutes, elapsed = np.array([node.length for node in nodes], np.float64).T
        given, first = week.work(time), np.nanmin(week.work(tasks.dates["start"].time))
        latest = np.where(whole, week.work(time + DAY) - (minutes > 0) * (1 - elapsed), given)
        by_finish = np.where(elapsed, np.nan, week.work(finish) - minutes)
        by_finish += np.where(tasks.dates["finish"].whole_day[rows] & (by_finish >= given), 1, 0)
        work = np.where(by_finish <= latest, np.fmax(given, by_finish), given)
        work = np.where(is_task, np.where(whole & (work == given + 1), given, work), np.nan).tolist()
        into, broken, ends = defaultdict[int, list[Link]](list), list[Link](), list(work)
        for link in self.links:
            into[link.after].append(link)
        for k in self._order:
            for link in into[k]:
                due = (ends if link.type[0] == "F" else work)[link.before]
                if link.lag.minutes:
                    moment = (week.end_at if link.type[0] == "F" else week.start_at)(due)
                    due = float(week.work(moment + 60 * link.lag.minutes))
                due -= minutes[k] * (link.type[1] == "F") * (not elapsed[k])
                if not is_task[k]:
                    work[k] = float(np.fmax(work[k], due))
                elif due > latest[k] and due > work[k]:
                    broken.append(link)
                elif due > work[k]:
                    work[k] = due
            ends[k] = work[k] + minutes[k]
            if elapsed[k]:  # It may start as a day closes, or on a day off.
                if whole[k]:
                    time[k] = week.end_at(work[k]) if work[k] > given[k] else time[k] + 60 * week.opens
                ends[k] = float(week.work(time[k] + 60 * minutes[k]))
        opening, closing = week.start_at(work), week.end_at(work)
        pushed = np.where(whole, np.array(work) > given, np.abs(time - closing) < np.abs(time - opening))
        starts = np.where((minutes == 0) & np.where(is_task, pushed, np.array(work) > first), closing, opening)
        starts = np.where(elapsed, time, starts)
        for link in (link for link in self.links if not (is_task[link.after] or minutes[link.after])):
            if link.type[0] == "S" or not minutes[link.before]:  # It may follow what happens only in the morning.
                starts[link.after] = np.fmax(starts[link.after], starts[link.before])
        return starts, broken

    def _add(self, link: Link) -> None:
        tasks, (before, after, kind, lag) = self.tasks, link
        if min(before, after) + 1 <= max(before, after) <= tasks.last[min(before, after)]:
            self._fail(after, f"{tasks.names[min(before, after)]} is linked with one of its own tasks")
        if not (self.leaves(before) and self.leaves(after)):
            tasks.table.warn(f"Links to and from the inactive tasks of {tasks.table.source} are left out with them.")
            return
        if lag.elapsed and lag.minutes and not tasks.dated:
            self._fail(after, "a lag in elapsed time needs dates; export Start too")
        a, b = self._side(before, kind[0], "F"), self._side(after, kind[1], "S")
        if not tasks.dated or (lag.elapsed and lag.minutes) or not (lag.minutes or kind == "SF"):
            self.links.append(Link(a, b, kind, lag))
            return
        name, wait = f"{tasks.names[before]} {kind}{'+' * (lag.minutes > 0)}{in_days(lag)}", lag.minutes
        if wait <= 0 and kind != "FS":
            # No work ends as a day opens, so an end could not meet a start. It is all measured from an end to a start.
            wait -= self.nodes[a].length.minutes * (kind[0] == "S") + self.nodes[b].length.minutes * (kind[1] == "F")
            kind = "FS"
        if not wait:
            self.links.append(Link(a, b, kind, Length(0)))
            return
        node, (near, far) = self._node(name, after, Length(abs(wait))), "SF" if wait > 0 else "FS"
        self.links += [Link(a, node, kind[0] + near, Length(0)), Link(node, b, far + kind[1], Length(0))]

    def leaves(self, row: int) -> range:
        """The nodes of the tasks that a row covers."""
        return range(self._before[row], self._before[self.tasks.last[row] + 1])

    def _side(self, row: int, side: str, exact: str) -> int:
        """The node for a row's start or finish. Only on the `exact` side does a link bind all of a summary's tasks."""
        tasks, leaves = self.tasks, self.leaves(row)
        if len(leaves) == 1:
            return leaves[0]
        if side != exact:
            times = tasks.dates["start" if side == "S" else "finish"].time[[self.nodes[k].row for k in leaves]]
            times = np.where(np.isnan(times), np.inf, times if side == "S" else -times)
            leaf = leaves[int(times.argmin())] if side == "S" else leaves[-1 - int(times[::-1].argmin())]
            word = "start" if side == "S" else "finish"
            tasks.table.note(
                f"The {word} of the summary {tasks.names[row]} is read as that of {self.nodes[leaf].name}."
            )
            return leaf
        if (row, side) not in self._ends:
            name = f"{tasks.names[row]} ({'start' if side == 'S' else 'finish'})"
            end = self._ends[row, side] = self._node(name, row, Length(0))
            self.links += [Link(*((end, leaf) if side == "S" else (leaf, end)), "FS", Length(0)) for leaf in leaves]
        return self._ends[row, side]

    def _node(self, name: str, row: int, length: Length) -> int:
        if name in self._taken:
            name += f" to {self.tasks.names[row]}"
        while name in self._taken:
            name += "'"
        self._taken.add(name)
        self.nodes.append(Node(name, row, length))
        return len(self.nodes) - 1

    def _sorted(self) -> list[int]:
        sorter = TopologicalSorter[int](dict.fromkeys(range(len(self.nodes)), ()))
        for link in self.links:
            sorter.add(link.after, link.before)
        try:
            return list(sorter.static_order())
        except CycleError as error:
            cycle = [self.nodes[k] for k in error.args[1]]
        self._fail(max(node.row for node in cycle), f"the links form a cycle: {some_of([n.name for n in cycle], 12)}")
        return []

    def _fail(self, row: int, cause: str) -> None:
        self.tasks.table.fail(row, self.tasks.columns["after"], cause)
