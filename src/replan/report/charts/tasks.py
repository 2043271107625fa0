"""Items that take no resource, as a Gantt chart: a lane for each, or packed lanes if they are many."""

import heapq
from dataclasses import replace

import numpy as np

from replan.model.arrays import Floats, Ints
from replan.model.problem import Timing
from replan.report.charts.lanes import Spans
from replan.report.charts.sides import Sides

MOST_NAMED = 130


def with_task_lanes(sides: Sides, timing: Timing) -> Sides:
    """The new lanes come after those of the resources, in place of the one that stands for none."""
    none = sides.scene.problem.no_resource
    if none < 0:
        return sides
    lane = sides.resource.tolist().index(none)
    tasks = [np.flatnonzero(side.lane == lane) for side in sides.both]
    item = {side.names[row]: side.entries.item[row] for side, rows in zip(sides.both, tasks) for row in rows.tolist()}
    if named := len(item) <= MOST_NAMED:
        names = sorted(item, key=lambda name: (item[name] < 0, item[name]))
        own = [[names.index(side.names[row]) for row in rows] for side, rows in zip(sides.both, tasks)]
    else:
        spans = (Spans.of(side, timing) for side in sides.both)
        own = [_packed(each.start[rows], each.end[rows]).tolist() for each, rows in zip(spans, tasks)]
        names = [f"row {k + 1}" for k in range(1 + max(max(each, default=0) for each in own))]
    both, first = [], len(sides.lanes) - 1
    for side, rows, numbers in zip(sides.both, tasks, own):
        lanes = side.lane - (side.lane > lane)
        lanes[rows] = first + np.array(numbers, np.int64)
        both.append(replace(side, lane=lanes))
    resource = np.append(np.delete(sides.resource, lane), np.full(len(names), none))
    return Sides(
        sides.scene, [*sides.lanes[:lane], *sides.lanes[lane + 1 :], *names], resource, both, named * len(names)
    )


def _packed(start: Floats, end: Floats) -> Ints:
    """Each goes to the lane that has been free for longest."""
    lane, taken = np.zeros(len(start), np.int64), list[tuple[float, int]]()
    order = np.lexsort((end, start))
    for row, begins, ends in zip(order.tolist(), start[order].tolist(), end[order].tolist()):
        lane[row] = own = heapq.heappop(taken)[1] if taken and taken[0][0] <= begins else len(taken)
        heapq.heappush(taken, (ends, own))
    return lane
