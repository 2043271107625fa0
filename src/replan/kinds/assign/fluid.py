"""The linear relaxation: capacities are priced, and each item takes its best column at those prices.

Bins of one shape form a pool with a price of its own, so that a column that may go anywhere looks at each pool and not
at each bin.
"""

from typing import NamedTuple

import numpy as np

from replan.core.goal import Goal
from replan.core.jit import kernel
from replan.core.volume import Relaxed
from replan.kinds.assign.bins import Bins, natural_rents
from replan.kinds.assign.knapsack import fits, rent_of
from replan.model.arrays import Bools, Floats, Ints

POOLS = 32


class Flows(NamedTuple):
    resource: Ints
    pool: Ints
    """For each bin, its pool's row among the prices, or -1 if no column needs pools."""
    largest: Ints
    """For each pool, the largest capacities in it."""
    amounts: Ints
    required: Bools


class Fluid:
    def __init__(self, bins: Bins, resource: Ints, goal: Goal) -> None:
        count, dimensions = bins.capacity.shape
        pool, largest, pooled = np.full(count, -1), np.zeros((0, dimensions), np.int64), np.zeros((0, dimensions))
        if len(bins.free):
            shapes, pool = np.unique(bins.capacity, axis=0, return_inverse=True)
            pool = pool.ravel() * min(POOLS, len(shapes)) // len(shapes)
            largest, pooled = np.zeros((pool.max() + 1, dimensions), np.int64), np.zeros((pool.max() + 1, dimensions))
            np.maximum.at(largest, pool, bins.capacity)
            np.add.at(pooled, pool, bins.capacity)
            pool = pool + count
        self._bins, self._flows = bins, Flows(resource, pool, largest, goal.amounts, goal.required)
        self._capacity = np.vstack([bins.capacity.astype(np.float64), pooled])
        self.floor = np.zeros(self._capacity.size)
        self.surplus = np.zeros(goal.items)
        """What each item's best column earned beyond its costs, in the last call of `solve`."""
        self._best = np.zeros((goal.items, 2), np.int64)

    def steps(self, sizes: Floats) -> Floats:
        return (
            natural_rents(self._bins, sizes) / np.maximum(self._capacity, self._bins.size.mean(axis=0) + 1e-9)
        ).ravel()

    def rents(self, prices: Floats) -> Floats:
        """What each bin charges in all."""
        rows, pool = prices.reshape(self._capacity.shape), self._flows.pool
        return rows[: len(pool)] + (rows[pool] if len(self._bins.free) else 0)

    def solve(self, prices: Floats, tolls: Floats) -> Relaxed:
        excess, weight, rows = -self._capacity, np.zeros(len(tolls)), prices.reshape(self._capacity.shape)
        rents = np.vstack([self.rents(prices), rows[len(self._flows.pool) :]])
        earned = pour(self._bins, self._flows, rents, tolls, self.surplus, self._best, excess, weight)
        looks = len(self._bins.own) + len(self._bins.free) * len(self._flows.largest)
        seconds = 1e-5 + 1e-9 * looks * (4 + 2 * rows.shape[1])
        return Relaxed(earned + float((rows * self._capacity).sum()), excess.ravel(), weight, seconds)


@kernel
def pour(
    bins: Bins, flows: Flows, rents: Floats, tolls: Floats, surplus: Floats, best: Ints, load: Floats, weight: Floats
) -> float:
    """Give each item its best column and row, add those to `load` and `weight`, and return what they earn."""
    count = len(bins.capacity)
    for item in range(len(best)):
        best[item, 0], surplus[item] = -1, -np.inf if flows.required[item] else 0.0
    for column in range(len(bins.item)):
        value, item, resource = float(flows.amounts[column, -1]), bins.item[column], flows.resource[column]
        for row in range(len(tolls)):
            value -= tolls[row] * flows.amounts[column, row]
        for row in range(resource if resource >= 0 else count, resource + 1 if resource >= 0 else len(rents)):
            net = value - rent_of(bins, column, rents[row])
            if net > surplus[item] and (resource >= 0 or fits(bins, column, flows.largest[row - count])):
                best[item, 0], best[item, 1], surplus[item] = column, row, net
    earned = 0.0
    for item in range(len(best)):
        column, row = best[item, 0], best[item, 1]
        if column >= 0:
            earned += surplus[item]
            for toll in range(len(tolls)):
                weight[toll] += flows.amounts[column, toll]
            for dimension in range(load.shape[1]):
                load[row, dimension] += bins.size[column, dimension]
                if row < count and flows.pool[row] >= 0:
                    load[flows.pool[row], dimension] += bins.size[column, dimension]
    return earned
