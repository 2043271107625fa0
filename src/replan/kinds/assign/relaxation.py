"""The second relaxation: items are priced, and each bin takes its best contents at those prices."""

import heapq
import itertools
from functools import partial
from typing import NamedTuple

import numpy as np

from replan.bounds.volume import Relaxed
from replan.formulation.goal import Goal
from replan.kinds.assign.bins import Bins, natural_rents
from replan.kinds.assign.knapsack import Bench, adjust_rents, fill, fits, new_bench, repack
from replan.model.arrays import Floats, Ints
from replan.runtime.jit import integer, kernel
from replan.runtime.time_budget import Crew, Span

NODES, CASES = 2000, 16


class Case(NamedTuple):
    """A bin with some columns ruled in or out."""

    earned: float
    value: Floats
    room: Ints
    rents: Floats


class Solved(NamedTuple):
    cost: float
    """The bound, negated for the heap."""
    number: int
    pivot: int
    """The column to split on, or -1 if the bound is attained."""
    case: Case


class Packings:
    """A bin whose search runs out of nodes counts with its linear bound, which keeps the total valid."""

    def __init__(self, bins: Bins, goal: Goal, rents: Floats, crew: Crew) -> None:
        self._bins, self._goal, self._crew, self._rents = bins, goal, crew, rents.copy()
        self._natural = natural_rents(bins, goal.sizes(np.zeros(len(goal.limit))))
        edges = np.linspace(0, len(rents), 3 if len(rents) >= 8 else 2).astype(int).tolist()
        rng = np.random.default_rng(0)
        self._parts = [(first, last, new_bench(bins, goal.items, rng)) for first, last in itertools.pairwise(edges)]
        self.floor = np.where(goal.required, -np.inf, 0.0)

    def steps(self, sizes: Floats) -> Floats:
        return sizes

    def solve(self, prices: Floats, tolls: Floats) -> Relaxed:
        return self.solve_charged(prices, tolls, 0.0)[0]

    def solve_charged(self, prices: Floats, tolls: Floats, charges: Floats | float) -> tuple[Relaxed, Floats]:
        goal = self._goal
        value = goal.priced(tolls) - prices[goal.item] - charges
        wanted = self._bins.free[value[self._bins.free] > 0]

        def solve_part(first: int, last: int, bench: Bench) -> tuple[float, Floats, float]:
            taken = np.zeros(len(value))
            bench.steps[0] = 0
            total = pack_all(self._bins, first, last, value, wanted, self._rents, self._natural, NODES, bench, taken)
            return total, taken, 1e-9 * bench.steps[0] / len(self._parts)

        totals, takens, seconds = zip(*self._crew.run([partial(solve_part, *part) for part in self._parts]))
        taken = np.sum(takens, axis=0)
        excess, weight = (
            np.bincount(goal.item, taken, goal.items).astype(np.float64) - 1,
            (goal.weight * taken).sum(axis=1),
        )
        spent = sum(seconds) + 1e-4 + 1e-8 * len(value)
        return Relaxed(sum(totals) + float(prices.sum()), excess, weight, spent), taken

    def solve_thoroughly(self, prices: Floats, tolls: Floats, span: Span) -> Relaxed:
        """A lower value than `solve` gives, and no direction: hard bins are split into cases while the span lasts."""
        value, total = self._goal.priced(tolls) - prices[self._goal.item], float(prices.sum())
        for bin in range(len(self._rents)):
            order = itertools.count()
            cases = [self._case(bin, Case(0.0, value, self._bins.capacity[bin], self._rents[bin]), next(order), span)]
            # The case with the highest bound decides, so it is split until it is solved.
            while (pivot := cases[0].pivot) >= 0 and len(cases) < CASES and not span.over:
                parent = heapq.heappop(cases)
                earned, left, room, rents = parent.case
                others = np.where(self._bins.kin == self._bins.kin[pivot], 0.0, left)
                without = Case(earned, np.where(np.arange(len(left)) == pivot, 0.0, left), room, rents)
                for case in (without, Case(earned + left[pivot], others, room - self._bins.size[pivot], rents)):
                    child = self._case(bin, case, next(order), span)
                    heapq.heappush(cases, child._replace(cost=max(child.cost, parent.cost)))
            total -= cases[0].cost
        return Relaxed(total, np.zeros(0), np.zeros(0), 0.0)

    def _case(self, bin: int, case: Case, number: int, span: Span) -> Solved:
        bins, bench, rents = self._bins, self._parts[0][2], case.rents.copy()
        bench.steps[0] = 0
        for nodes in (8, 8, 8, 4 * NODES):  # The short searches only serve to fit the rents to the case.
            offered = pack(bins, bin, case.room, case.value, bins.free, rents, self._natural, nodes, bench)
        span.spend(1e-4 + 1e-9 * bench.steps[0])
        found, bound, pivot = bench.result[0], bench.result[1], -1
        if bound > found * (1 + 1e-6):
            # The linear bound leans on a fraction of some large candidate that is barely worth its rent.
            column = bench.column[:offered]
            rent = (bins.size[column] * rents).sum(axis=1)
            pivot = int(column[np.argmax(rent - 10 * np.abs(case.value[column] - rent))])
        return Solved(-(case.earned + bound), number, pivot, case._replace(rents=rents))


@kernel
def pack(
    bins: Bins,
    bin: int,
    capacity: Ints,
    value: Floats,
    free: Ints,
    rents: Floats,
    natural: Floats,
    nodes: int,
    bench: Bench,
) -> int:
    """Fill an empty bin from its own columns and `free`. Returns the number of candidates; `result` counts from 0."""
    count, own = integer(0), bins.own[bins.first[bin] : bins.first[bin + 1]]
    for k in range(len(own) + len(free)):
        column = own[k] if k < len(own) else free[k - len(own)]
        if value[column] > 0 and bins.shunned[column] != bin and fits(bins, column, capacity):
            bench.column[count], bench.value[count], count = column, value[column], count + 1
    bench.steps[0] += 4 * (len(own) + len(free))
    adjust_rents(bins, capacity, rents, natural, count, integer(5), bench)
    held, worth = fill(bins, capacity, rents, integer(0), count, bench), 0.0
    for k in range(held):
        worth += bench.value[k]
    repack(bins, capacity, rents, held, count, 1e-11 * worth, min(nodes // 8, 2000), nodes, bench)
    bench.result[0] += worth
    bench.result[1] += worth * (1 + 1e-10)  # For the rounding of the search's running sums.
    return count


@kernel
def pack_all(
    bins: Bins,
    first: int,
    last: int,
    value: Floats,
    free: Ints,
    rents: Floats,
    natural: Floats,
    nodes: int,
    bench: Bench,
    taken: Floats,
) -> float:
    total = 0.0
    for bin in range(first, last):
        count = pack(bins, bin, bins.capacity[bin], value, free, rents[bin], natural, nodes, bench)
        total += bench.result[1]
        for k in range(count):
            taken[bench.column[k]] += bench.chosen[k]
    return total
