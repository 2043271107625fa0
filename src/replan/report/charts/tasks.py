"""A project as a Gantt chart: a lane for each item, or packed lanes if they are many."""

import heapq
from dataclasses import replace

import numpy as np

from replan.model.arrays import Bools, Floats, Ints
from replan.model.problem import Timing
from replan.report.charts.lanes import NO_ONE, Spans
from replan.report.charts.sides import Sides

MOST_NAMED = 130


def with_task_lanes(sides: Sides, timing: Timing) -> Sides:
    """The new lanes come after those that stay."""
    if not (gone := _replaced(sides, timing)).any():
        return sides
    tasks = [np.flatnonzero(gone[side.lane]) for side in sides.both]
    item = {side.names[row]: side.entries.item[row] for side, rows in zip(sides.both, tasks) for row in rows.tolist()}
    if named := len(item) <= MOST_NAMED:
        names = sorted(item, key=lambda name: (item[name] < 0, item[name]))
        own = [[names.index(side.names[row]) for row in rows] for side, rows in zip(sides.both, tasks)]
    else:
        spans = (Spans.of(side, timing) for side in sides.both)
        own = [_packed(each.start[rows], each.end[rows]).tolist() for each, rows in zip(spans, tasks)]
        names = [f"row {k + 1}" for k in range(1 + max(max(each, default=0) for each in own))]
    both, kept = [], np.flatnonzero(~gone)
    resource = np.append(sides.resource[kept], np.full(len(names), -1))
    for side, rows, numbers in zip(sides.both, tasks, own):
        lanes = np.searchsorted(kept, side.lane)
        lanes[rows] = len(kept) + np.array(numbers, np.int64)
        resource[lanes[rows]] = sides.resource[side.lane[rows]]
        both.append(replace(side, lane=lanes))
    titles = [*(sides.lanes[lane] for lane in kept), *names]
    return Sides(sides.scene, titles, resource, both, tasks=len(names), named=named * len(names))


def _replaced(sides: Sides, timing: Timing) -> Bools:
    """The lanes that stand for no resource, or all those of a small project, since links get lost in a pile."""
    problem = sides.scene.problem
    project = problem.reading.task_list or (problem.precedences and timing.shared)
    if project and len(problem.items.names) <= MOST_NAMED:
        return np.ones(len(sides.lanes), bool)
    if problem.reading.task_list:
        return np.isin(sides.lanes, NO_ONE)
    return (sides.resource >= 0) & (sides.resource == problem.no_resource)


def _packed(start: Floats, end: Floats) -> Ints:
    """Each goes to the lane that has been free for longest."""
    lane, taken = np.zeros(len(start), np.int64), list[tuple[float, int]]()
    order = np.lexsort((end, start))
    for row, begins, ends in zip(order.tolist(), start[order].tolist(), end[order].tolist()):
        lane[row] = own = heapq.heappop(taken)[1] if taken and taken[0][0] <= begins else len(taken)
        heapq.heappush(taken, (ends, own))
    return lane
