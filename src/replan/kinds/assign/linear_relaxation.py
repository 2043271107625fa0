"""The linear relaxation: capacities are priced, and each item takes its best column at those prices.

Bins of one shape form a pool with a price of its own, so that a column that may go anywhere looks at each pool and not
at each bin. Near the optimum most items are torn between pools, which stalls subgradient steps. So the prices are
found on a smoothed function, in which an item spreads over its near-best choices, and the bound is taken unsmoothed.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from replan.bounds.lbfgs import minimise
from replan.bounds.side_rows import Side, WithSides, with_rules
from replan.bounds.volume import LEEWAY, Prices, Relaxed, prove, summed
from replan.formulation.goal import Goal
from replan.kinds.assign.bins import Bins, natural_prices
from replan.kinds.assign.tuning import BOUND
from replan.model.arrays import Bools, Floats, Ints, grouped, unshared
from replan.runtime.jit import kernel
from replan.runtime.time_budget import Threads, TimeBudget, even_shares
from replan.runtime.tuning import nominal


class Ways(NamedTuple):
    """Each item's choices: a column, and the row of the bin or pool that it goes to."""

    first: Ints
    column: Ints
    row: Ints
    pool: Ints
    """For each bin, its pool's row, or -1 if no column needs pools."""
    capacity: Floats
    size: Floats
    """One row for each way."""


@dataclass(frozen=True)
class CapacityPrices(Prices):
    """`rows` holds the items' prices."""

    capacities: Floats | None = None
    """The prices of the bins' and pools' capacities."""
    stage: int = 0
    """How many of the smoothing stages those have been through."""

    def restated(self, factor: float, row_prices: Floats) -> Prices:
        capacities = None if self.capacities is None else self.capacities * factor
        return replace(super().restated(factor, row_prices), capacities=capacities, stage=min(self.stage, 1))  # type: ignore[call-arg]


def find_ways(bins: Bins, resource: Ints, items: int) -> Ways:
    count, dimensions = bins.capacity.shape
    pool, capacity, column, row = np.full(count, -1), bins.capacity.astype(np.float64), bins.own, resource[bins.own]
    if len(bins.free):
        # A pool lets an item draw one capacity from one bin and another from the next. That costs nothing among
        # bins that are alike in every way, so those with columns of their own stand alone if there is time for it.
        most = max(BOUND.ways // len(bins.free), BOUND.least_pools)
        alone = np.arange(1, count + 1) * (np.diff(bins.first) > 0) * (count <= most)
        shapes, shape = np.unique(np.column_stack([bins.capacity, alone]), axis=0, return_inverse=True)
        pools = min(len(shapes), most)
        pool = shape.ravel() * pools // len(shapes)
        largest, pooled = np.zeros((pools, dimensions), np.int64), np.zeros((pools, dimensions))
        np.maximum.at(largest, pool, bins.capacity)
        np.add.at(pooled, pool, capacity)
        size = bins.size[bins.free]
        free, into = np.nonzero(np.column_stack([(size <= room).all(axis=1) for room in largest]))
        column, row = np.append(column, bins.free[free]), np.append(row, count + into)
        pool, capacity = pool + count, np.vstack([capacity, pooled])
    first, order = grouped(bins.item[column], items)
    column = column[order]
    return Ways(first, column, row[order], pool, capacity, np.take(bins.size, column, axis=0).astype(np.float64))


def capacity_prices_of(ways: Ways, capacities: Floats) -> Floats:
    """What each bin and pool charges in all: a bin adds its pool's prices to its own."""
    capacity_prices = capacities.reshape(ways.capacity.shape).copy()
    if ways.pool[0] >= 0:
        capacity_prices[: len(ways.pool)] += capacity_prices[ways.pool]
    return capacity_prices


class LinearRelaxation:
    def __init__(self, bins: Bins, ways: Ways, goal: Goal, sides: Sequence[Side], threads: Threads) -> None:
        self._bins, self._ways, self._goal, self._sides = bins, ways, goal, sides
        self._amounts = np.take(goal.amounts, ways.column, axis=0).astype(np.float64)
        self._reduced_profit = np.zeros(goal.items)
        self._threads, self._shares, self._flow = threads, even_shares(ways.first, BOUND.share), np.zeros(len(ways.row))
        self.floor, self.smoothing = np.zeros(ways.capacity.size), 0.0

    def steps(self, sizes: Floats) -> Floats:
        room = np.maximum(self._ways.capacity, self._bins.size.mean(axis=0) + 1)
        return np.asarray(natural_prices(self._bins, sizes) / room).ravel()

    def solve(self, prices: Floats, row_prices: Floats) -> Relaxed:
        ways, capacity_prices, required = self._ways, capacity_prices_of(self._ways, prices), self._goal.required

        def solve_part(first: int, last: int) -> Relaxed:
            load, weight = np.zeros(ways.capacity.shape), unshared(len(row_prices))
            outputs = self._reduced_profit, self._flow, load, weight
            earned = solve_items(
                ways, self._amounts, required, first, last, capacity_prices, row_prices, self.smoothing, *outputs
            )
            return Relaxed(earned, load, weight, 0.0)

        earned, load, weight, _ = summed(self._threads.run([partial(solve_part, *share) for share in self._shares]))
        seconds = nominal(
            steps=len(ways.row) * (10 + 3 * len(load.T)) / min(len(self._shares), 2), layouts=load.size / 2
        )
        value, excess = earned + float((prices * ways.capacity.ravel()).sum()), (load - ways.capacity).ravel()
        return Relaxed(value, excess, weight, seconds)

    def solve_with_sides(self, prices: Floats, row_prices: Floats, side_costs: Floats) -> tuple[Relaxed, Floats]:
        self._amounts[:, -1] = (self._goal.gain - side_costs)[self._ways.column]
        return self.solve(prices, row_prices), np.bincount(self._ways.column, self._flow, len(side_costs)).astype(
            np.float64
        )

    def descend(self, start: Prices | None, stages: int, time: TimeBudget) -> CapacityPrices:
        """Go on from the start's prices through the first so many smoothing stages."""
        goal, rooms, (every_side, side_prices) = self._goal, len(self.floor), with_rules(self._sides, self._goal, start)
        whole = WithSides(self, every_side) if every_side else self
        own, stage, limit = len(whole.floor), 0, goal.limit + LEEWAY
        prices = np.concatenate([self.floor, side_prices, start.row_prices if start else np.zeros(len(goal.limit))])
        if isinstance(start, CapacityPrices) and start.capacities is not None:
            prices[:rooms], stage = start.capacities, min(start.stage, stages - 1)

        def evaluate(smoothing: float, prices: Floats) -> tuple[float, Floats]:
            self.smoothing = smoothing
            relaxed = whole.solve(prices[:own], prices[own:])
            time.spend(relaxed.seconds)
            value = relaxed.value + float((prices[own:] * limit).sum())
            return value, -np.append(relaxed.excess, relaxed.weight - limit)

        while stage < stages and not time.over and evaluate(0.0, prices)[0] >= goal.worst - 1:
            sizes = goal.sizes(prices[own:])
            metric = np.append(whole.steps(sizes), goal.row_price_steps(sizes))
            smoothing = BOUND.smoothing[stage] * float(sizes.mean())
            prices = minimise(
                partial(evaluate, smoothing),
                prices,
                metric,
                BOUND.stage_precision * smoothing * goal.items,
                goal.worst - 1,
                time,
            )
            stage += not time.over
        (capacities, sides, row_prices), self.smoothing = np.split(prices, [rooms, own]), 0.0
        total_price = np.append(capacities * self._ways.capacity.ravel(), sides * len(self._ways.pool))
        bound = prove(goal, whole.solve(prices[:own], row_prices), total_price, row_prices)
        proven = Prices(
            bound, self._reduced_profit.copy(), row_prices, stage == len(BOUND.smoothing), sides if len(sides) else None
        )
        return CapacityPrices(**vars(proven), capacities=capacities, stage=stage)


@kernel
def solve_items(
    ways: Ways,
    amounts: Floats,
    required: Bools,
    first: int,
    last: int,
    capacity_prices: Floats,
    row_prices: Floats,
    smoothing: float,
    reduced_profit: Floats,
    flow: Floats,
    load: Floats,
    weight: Floats,
) -> float:
    """Spread each of these items over its best ways, add those to the outputs, and return what they earn."""
    earned = 0.0
    for item in range(first, last):
        begin, row = ways.first[item], ways.row[ways.first[item] : ways.first[item + 1]]
        net = flow[begin : begin + len(row)]
        best = second = -np.inf if required[item] else 0.0
        for way in range(len(row)):
            value = amounts[begin + way, len(row_prices)]
            for row_price in range(len(row_prices)):
                value -= row_prices[row_price] * amounts[begin + way, row_price]
            for dimension in range(capacity_prices.shape[1]):
                value -= capacity_prices[row[way], dimension] * ways.size[begin + way, dimension]
            second = max(second, value if row[way] >= len(ways.pool) else min(best, value))
            net[way], best = value, max(best, value)
        # Any price between the two is optimal. The middle leaves the bins' own searches the fewest ties.
        reduced_profit[item] = (best + second) / 2 if second > -np.inf else best
        total = 0.0 if required[item] else softmax_weight(-best, smoothing)
        for way in range(len(row)):
            net[way] = softmax_weight(net[way] - best, smoothing)
            total += net[way]
        earned += best + smoothing * math.log(total)
        for way in range(len(row)):
            if net[way] > 0:
                net[way] /= total
                for row_price in range(len(row_prices)):
                    weight[row_price] += net[way] * amounts[begin + way, row_price]
                for dimension in range(capacity_prices.shape[1]):
                    load[row[way], dimension] += net[way] * ways.size[begin + way, dimension]
    for bin in range(len(ways.pool) if ways.pool[0] >= 0 else 0):
        for dimension in range(capacity_prices.shape[1]):
            load[ways.pool[bin], dimension] += load[bin, dimension]
    return earned


@kernel
def softmax_weight(shortfall: float, smoothing: float) -> float:
    return 1.0 if shortfall >= 0 else math.exp(shortfall / smoothing) if shortfall > -20 * smoothing else 0.0
