"""A coarse linear relaxation: time is priced in cells, and each item takes its best column at those prices.

Unlike a time-indexed one, a column pays for its duration at the lowest price among the cells that its window touches.
So it settles in a few dozen steps, at a cost that depends neither on the width of windows nor on the resources.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from replan.bounds.volume import Relaxed, summed
from replan.formulation.goal import Goal
from replan.kinds.schedule.timeline import Stretches, Timeline
from replan.kinds.schedule.tuning import BOUND
from replan.model.arrays import Array, Bools, Floats, Ints, grouped, positions, ranges, unshared
from replan.runtime.jit import integer, kernel
from replan.runtime.time_budget import Threads, even_shares
from replan.runtime.tuning import nominal


class Demands(NamedTuple):
    """The columns in order of item."""

    first: Ints
    duration: Floats
    amounts: Floats
    cells: Array
    """For each column, pairs that bound a range of cells: on its own resource, and on all resources pooled."""
    required: Bools


class Grid:
    """The cells and what each column touches of them, which serve every goal."""

    def __init__(self, line: Timeline, items: int) -> None:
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
        self.first, self.column = grouped(line.item, items)
        self.duration, self.cells = line.duration[self.column].astype(np.float64), cells[self.column]
        self.pooled = slice(len(own), None) if len(line.free) else slice(0)


class LinearRelaxation:
    def __init__(self, grid: Grid, goal: Goal, threads: Threads) -> None:
        self.capacity, self._column, self._pooled = grid.capacity, grid.column, grid.pooled
        amounts = np.take(goal.amounts, grid.column, axis=0).astype(np.float64)
        self.demands = Demands(grid.first, grid.duration, amounts, grid.cells, goal.required)
        self._gain, self._threads = goal.gain, threads
        self._shares = even_shares(grid.first, BOUND.linear_share, tapered=True)
        self.floor = np.zeros(len(self.capacity) + 1)
        """The last price is added to that of every pooled cell. One at a time, they could not rise."""
        self.reduced_profit = np.zeros(goal.items)
        """What each item's best column earned beyond its costs, in the last call of `solve`."""
        self._best = np.zeros(goal.items, np.int64)

    def steps(self, sizes: Floats) -> Floats:
        duration = self.demands.duration
        price = (sizes * np.diff(self.demands.first)).sum() / duration.sum()
        return price / np.maximum(np.append(self.capacity, self.capacity[self._pooled].sum() / 8), duration.mean())

    def solve(self, prices: Floats, row_prices: Floats) -> Relaxed:
        prices, common = prices[:-1].copy(), prices[-1]
        prices[self._pooled] += common

        def solve_part(first: int, last: int) -> Relaxed:
            load, weight = np.zeros(len(prices)), unshared(len(row_prices))
            earned = solve_items(
                self.demands, first, last, prices, row_prices, self.reduced_profit, self._best, load, weight
            )
            return Relaxed(earned, load, weight, 0.0)

        solved = summed(self._threads.run([partial(solve_part, *share) for share in self._shares]))
        value, seconds = (
            solved.value + float((prices * self.capacity).sum()),
            nominal(jumps=self.demands.cells.size / 2),
        )
        excess = solved.excess - self.capacity
        excess = np.append(excess, excess[self._pooled].sum())
        return Relaxed(value, excess, solved.weight, seconds / min(len(self._shares), 2))

    def solve_with_sides(self, prices: Floats, row_prices: Floats, side_costs: Floats) -> tuple[Relaxed, Floats]:
        self.demands.amounts[:, -1] = (self._gain - side_costs)[self._column]
        relaxed, best = self.solve(prices, row_prices), self._best
        return relaxed, np.bincount(self._column[best[best >= 0]], minlength=len(side_costs)).astype(np.float64)


def _thin(cuts: Ints, width: int, stride: int) -> Ints:
    """The first cut in each stretch of this width on each resource."""
    return cuts[np.diff(cuts - cuts % stride % width, prepend=-1) > 0]


def _touched(cuts: Ints, start: Ints, end: Ints) -> Ints:
    return np.column_stack([positions(cuts, start, "right") - 1, positions(cuts, end)])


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
def solve_items(
    demands: Demands,
    first: int,
    last: int,
    prices: Floats,
    row_prices: Floats,
    reduced_profit: Floats,
    best: Ints,
    load: Floats,
    weight: Floats,
) -> float:
    """Give each of these items its best column, add those to `load` and `weight`, and return what they earn."""
    cells, earned = demands.cells, 0.0
    for item in range(first, last):
        chosen, most = -1, -np.inf if demands.required[item] else 0.0
        for column in range(demands.first[item], demands.first[item + 1]):
            value = demands.amounts[column, -1]
            for row in range(len(row_prices)):
                value -= row_prices[row] * demands.amounts[column, row]
            for pair in range(0, cells.shape[1], 2):
                if cells[column, pair] < cells[column, pair + 1]:
                    cell = cheapest(prices, cells[column, pair], cells[column, pair + 1])
                    value -= demands.duration[column] * prices[cell]
            chosen, most = column if value > most else chosen, max(value, most)
        best[item], reduced_profit[item] = chosen, most
        if chosen >= 0:
            earned += most
            for row in range(len(row_prices)):
                weight[row] += demands.amounts[chosen, row]
            for pair in range(0, cells.shape[1], 2):
                if cells[chosen, pair] < cells[chosen, pair + 1]:
                    load[cheapest(prices, cells[chosen, pair], cells[chosen, pair + 1])] += demands.duration[chosen]
    return earned
