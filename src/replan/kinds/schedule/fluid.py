"""The first relaxation: time is a fluid, priced in cells, and each item takes its best column at those prices.

A column pays for its duration at the lowest price among the cells that its window touches. It has few prices, so it
settles in a few dozen steps, and its cost depends neither on the width of windows nor on the number of resources.
"""

from typing import NamedTuple

import numpy as np

from replan.core.goal import Goal
from replan.core.jit import integer, kernel
from replan.core.volume import Relaxed
from replan.kinds.schedule.timeline import Stretches, Timeline
from replan.model.arrays import Array, Bools, Floats, Ints, ranges


class Demands(NamedTuple):
    item: Ints
    duration: Floats
    amounts: Floats
    cells: Array
    """For each column, pairs that bound a range of cells: on its own resource, and on all resources pooled."""
    required: Bools


class Fluid:
    def __init__(self, line: Timeline, goal: Goal) -> None:
        deadline, lanes = line.latest + line.duration, line.lanes
        width = int(max((deadline - line.release).mean() / 4, 4 * line.duration.mean(), 1))
        width = max(width, int((lanes.end - lanes.start).sum()) // len(deadline))
        lane, step = ranges(np.zeros_like(lanes.start), np.maximum((lanes.end - lanes.start) // width, 1))
        cuts = lanes.start[lane] + step * width
        own = _thin(np.union1d(cuts, np.arange(line.resources) * line.stride), width, line.stride)
        self.capacity = _open_time(own, lanes, line.resources * line.stride)
        cells = np.zeros((len(deadline), 4 if len(line.free) else 2), np.uint32)
        shift = line.resource[line.bound] * line.stride
        cells[line.bound, :2] = _touched(own, line.release[line.bound] + shift, deadline[line.bound] + shift)
        if len(line.free):
            pooled = _thin(np.union1d(cuts % line.stride, [0]), width, line.stride)
            folded = Stretches(np.sort(lanes.start % line.stride), np.sort(lanes.end % line.stride))
            self.capacity = np.append(self.capacity, _open_time(pooled, folded, line.stride))
            cells[:, 2:] = len(own) + _touched(pooled, line.release, deadline)
        amounts, self._gain = goal.amounts.astype(np.float64), goal.gain
        self.demands = Demands(line.item, line.duration.astype(np.float64), amounts, cells, goal.required)
        self.floor = np.zeros(len(self.capacity))
        self.surplus = np.zeros(goal.items)
        """What each item's best column earned beyond its costs, in the last call of `solve`."""
        self._best = np.zeros(goal.items, np.int64)

    def steps(self, sizes: Floats) -> Floats:
        duration = self.demands.duration
        price = sizes[self.demands.item].sum() / duration.sum()
        return np.asarray(price / np.maximum(self.capacity, duration.mean()))

    def solve(self, prices: Floats, tolls: Floats) -> Relaxed:
        excess, weight = -self.capacity, np.zeros(len(tolls))
        earned = pour(self.demands, prices, tolls, self.surplus, self._best, excess, weight)
        return Relaxed(earned + float((prices * self.capacity).sum()), excess, weight, 3e-9 * self.demands.cells.size)

    def solve_charged(self, prices: Floats, tolls: Floats, charges: Floats) -> tuple[Relaxed, Floats]:
        self.demands.amounts[:, -1] = self._gain - charges
        relaxed = self.solve(prices, tolls)
        return relaxed, np.bincount(self._best[self._best >= 0], minlength=len(charges)).astype(np.float64)


def _thin(cuts: Ints, width: int, stride: int) -> Ints:
    """The first cut in each stretch of this width on each resource."""
    return cuts[np.diff(cuts - cuts % stride % width, prepend=-1) > 0]


def _touched(cuts: Ints, start: Ints, end: Ints) -> Ints:
    return np.column_stack([np.searchsorted(cuts, start, "right") - 1, np.searchsorted(cuts, end)])


def _open_time(cuts: Ints, lanes: Stretches, horizon: int) -> Floats:
    """The lanes' length between each cut and the next. Sums on the way may wrap; their differences are right."""
    edges = np.append(cuts, horizon)

    def elapsed_since(times: Ints) -> Ints:
        passed = np.searchsorted(times, edges)
        return passed * edges - np.append(0, np.cumsum(times))[passed]

    return np.diff(elapsed_since(lanes.start) - elapsed_since(lanes.end)).astype(np.float64)


@kernel
def cheapest(prices: Floats, first: int, last: int) -> int:
    best = integer(first)
    for cell in range(best + 1, integer(last)):
        if prices[cell] < prices[best]:
            best = cell
    return best


@kernel
def pour(
    demands: Demands, prices: Floats, tolls: Floats, surplus: Floats, best: Ints, load: Floats, weight: Floats
) -> float:
    """Give each item its best column, add those to `load` and `weight`, and return what they earn."""
    cells = demands.cells
    for item in range(len(best)):
        best[item], surplus[item] = -1, -np.inf if demands.required[item] else 0.0
    for column in range(len(cells)):
        value = demands.amounts[column, -1]
        for row in range(len(tolls)):
            value -= tolls[row] * demands.amounts[column, row]
        item = demands.item[column]
        if value > surplus[item]:
            for pair in range(0, cells.shape[1], 2):
                if cells[column, pair] < cells[column, pair + 1]:
                    cell = cheapest(prices, cells[column, pair], cells[column, pair + 1])
                    value -= demands.duration[column] * prices[cell]
            if value > surplus[item]:
                best[item], surplus[item] = column, value
    earned = 0.0
    for item in range(len(best)):
        column = best[item]
        if column >= 0:
            earned += surplus[item]
            for row in range(len(tolls)):
                weight[row] += demands.amounts[column, row]
            for pair in range(0, cells.shape[1], 2):
                if cells[column, pair] < cells[column, pair + 1]:
                    load[cheapest(prices, cells[column, pair], cells[column, pair + 1])] += demands.duration[column]
    return earned
