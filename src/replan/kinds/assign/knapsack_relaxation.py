"""The classic Lagrangian relaxation of generalized assignment: items are priced, and each bin solves a knapsack.

A knapsack that is too hard counts with a bound of its own.
"""

import heapq
import itertools
from functools import partial
from typing import NamedTuple

import numpy as np

from replan.bounds.volume import Relaxed
from replan.formulation.goal import Goal
from replan.kinds.assign.bins import Bins, natural_prices
from replan.kinds.assign.knapsack import Workspace, adjust_prices, fill, fits, new_workspace, repack
from replan.kinds.assign.tuning import BOUND
from replan.model.arrays import Floats, Ints
from replan.runtime.jit import integer, kernel
from replan.runtime.time_budget import Threads, TimeBudget
from replan.runtime.tuning import nominal


class Case(NamedTuple):
    """A bin with some columns ruled in or out."""

    earned: float
    value: Floats
    room: Ints
    capacity_prices: Floats


class Solved(NamedTuple):
    cost: float
    """The bound, negated for the heap."""
    number: int
    pivot: int
    """The column to split on, or -1 if the bound is attained."""
    case: Case


class KnapsackRelaxation:
    """A bin whose search runs out of nodes counts with its linear bound, which keeps the total valid."""

    def __init__(self, bins: Bins, goal: Goal, capacity_prices: Floats, threads: Threads) -> None:
        self._bins, self._goal, self._threads, self._capacity_prices = bins, goal, threads, capacity_prices.copy()
        self._natural = natural_prices(bins, goal.sizes(np.zeros(len(goal.limit))))
        edges = np.linspace(0, len(capacity_prices), 3 if len(capacity_prices) >= 8 else 2).astype(int).tolist()
        rng = np.random.default_rng(0)
        self._parts = [(first, last, new_workspace(bins, goal.items, rng)) for first, last in itertools.pairwise(edges)]
        self.floor = np.where(goal.required, -np.inf, 0.0)

    def steps(self, sizes: Floats) -> Floats:
        return sizes

    def solve(self, prices: Floats, row_prices: Floats) -> Relaxed:
        return self.solve_with_sides(prices, row_prices, 0.0)[0]

    def solve_with_sides(
        self, prices: Floats, row_prices: Floats, side_costs: Floats | float
    ) -> tuple[Relaxed, Floats]:
        goal = self._goal
        value = goal.priced(row_prices) - prices[goal.item] - side_costs
        wanted = self._bins.free[value[self._bins.free] > 0]

        def solve_part(first: int, last: int, work: Workspace) -> tuple[float, Floats, float]:
            taken = np.zeros(len(value))
            work.steps[0] = 0
            total = pack_all(
                self._bins, first, last, value, wanted, self._capacity_prices, self._natural, BOUND.nodes, work, taken
            )
            return total, taken, 1e-9 * work.steps[0] / len(self._parts)

        totals, takens, seconds = zip(*self._threads.run([partial(solve_part, *part) for part in self._parts]))
        taken = np.sum(takens, axis=0)
        excess, weight = (
            np.bincount(goal.item, taken, goal.items).astype(np.float64) - 1,
            (goal.weight * taken).sum(axis=1),
        )
        spent = nominal(sum(seconds), visits=len(value))
        return Relaxed(sum(totals) + float(prices.sum()), excess, weight, spent), taken

    def solve_thoroughly(self, prices: Floats, row_prices: Floats, time: TimeBudget) -> Relaxed:
        """A lower value than `solve` gives, and no direction: hard bins are split into cases while time lasts."""
        value, total = self._goal.priced(row_prices) - prices[self._goal.item], float(prices.sum())
        for bin in range(len(self._capacity_prices)):
            order = itertools.count()
            cases = [
                self._case(
                    bin, Case(0.0, value, self._bins.capacity[bin], self._capacity_prices[bin]), next(order), time
                )
            ]
            # The case with the highest bound decides, so it is split until it is solved.
            while (pivot := cases[0].pivot) >= 0 and len(cases) < BOUND.cases and not time.over:
                parent = heapq.heappop(cases)
                earned, left, room, capacity_prices = parent.case
                others = np.where(self._bins.label == self._bins.label[pivot], 0.0, left)
                without = Case(earned, np.where(np.arange(len(left)) == pivot, 0.0, left), room, capacity_prices)
                for case in (
                    without,
                    Case(earned + left[pivot], others, room - self._bins.size[pivot], capacity_prices),
                ):
                    child = self._case(bin, case, next(order), time)
                    heapq.heappush(cases, child._replace(cost=max(child.cost, parent.cost)))
            total -= cases[0].cost
        return Relaxed(total, np.zeros(0), np.zeros(0), 0.0)

    def _case(self, bin: int, case: Case, number: int, time: TimeBudget) -> Solved:
        bins, work, capacity_prices = self._bins, self._parts[0][2], case.capacity_prices.copy()
        work.steps[0] = 0
        for nodes in (
            8,
            8,
            8,
            4 * BOUND.nodes,
        ):  # The short searches only serve to fit the capacity prices to the case.
            offered = pack(bins, bin, case.room, case.value, bins.free, capacity_prices, self._natural, nodes, work)
        time.spend(nominal(steps=work.steps[0]))
        found, bound, pivot = work.result[0], work.result[1], -1
        if bound > found * (1 + 1e-6):
            # The linear bound leans on a fraction of some large candidate that is barely worth its capacity cost.
            column = work.column[:offered]
            cost = (bins.size[column] * capacity_prices).sum(axis=1)
            pivot = int(column[np.argmax(cost - 10 * np.abs(case.value[column] - cost))])
        return Solved(-(case.earned + bound), number, pivot, case._replace(capacity_prices=capacity_prices))


@kernel
def pack(
    bins: Bins,
    bin: int,
    capacity: Ints,
    value: Floats,
    free: Ints,
    capacity_prices: Floats,
    natural: Floats,
    nodes: int,
    work: Workspace,
) -> int:
    """Fill an empty bin from its own columns and `free`. Returns the number of candidates; `result` counts from 0."""
    count, own = integer(0), bins.own[bins.first[bin] : bins.first[bin + 1]]
    for k in range(len(own) + len(free)):
        column = own[k] if k < len(own) else free[k - len(own)]
        if value[column] > 0 and bins.barred_bin[column] != bin and fits(bins, column, capacity):
            work.column[count], work.value[count], count = column, value[column], count + 1
    work.steps[0] += 4 * (len(own) + len(free))
    adjust_prices(bins, capacity, capacity_prices, natural, count, integer(5), work)
    held, worth = fill(bins, capacity, capacity_prices, integer(0), count, work), 0.0
    for k in range(held):
        worth += work.value[k]
    repack(bins, capacity, capacity_prices, held, count, 1e-11 * worth, min(nodes // 8, 2000), nodes, work)
    work.result[0] += worth
    work.result[1] += worth * (1 + 1e-10)  # For the rounding of the search's running sums.
    return count


@kernel
def pack_all(
    bins: Bins,
    first: int,
    last: int,
    value: Floats,
    free: Ints,
    capacity_prices: Floats,
    natural: Floats,
    nodes: int,
    work: Workspace,
    taken: Floats,
) -> float:
    total = 0.0
    for bin in range(first, last):
        count = pack(bins, bin, bins.capacity[bin], value, free, capacity_prices[bin], natural, nodes, work)
        total += work.result[1]
        for k in range(count):
            taken[work.column[k]] += work.chosen[k]
    return total
