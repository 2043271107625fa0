"""Problems that are network flows: matchings, and fixed slots on equal resources.

OR-Tools' cost scaling solves them, and SciPy's shortest augmenting paths a dense matching.
"""

import heapq
import math
from collections import defaultdict
from functools import cached_property

import numpy as np

from replan.exact.model import Finding
from replan.exact.tuning import FLOWS
from replan.formulation.columns import Choice
from replan.model.arrays import Bools, Ints, distinct, group_max
from replan.runtime import solver_process
from replan.runtime.time_budget import TimeBudget

NO_FLOW = Finding(None, -math.inf)
EXACT_FLOAT = 2**50
"""A few whole numbers of this size can be added as floats without loss."""


def least_cost_flow(
    tail: Ints, head: Ints, capacity: Ints, cost: Ints, supply: Ints, time: TimeBudget
) -> Ints | Finding:
    request = {"task": "flow", "tail": tail.astype(np.int32), "head": head.astype(np.int32)}
    request |= {"capacity": capacity, "cost": cost, "supply": supply}
    time.spend(FLOWS.work(len(tail), len(supply)))
    answer = solver_process.ask("CP-SAT", request, time.threads, lambda: time.threads.stopped)
    if answer and answer["status"] == "OPTIMAL":
        return answer["flow"]
    return NO_FLOW if answer and answer["status"] == "INFEASIBLE" else Finding()


def _most_cost(nodes: int) -> int:
    """Cost scaling multiplies by the number of nodes, and a potential may sum the costs of as many arcs."""
    return min(2**61 // (nodes + 2) ** 2, EXACT_FLOAT)


class Matching:
    """Each placement takes one unit of a slot's capacity."""

    any_values, polynomial, seconds = True, True, 0.0

    def __init__(self, placements: Choice, item: Ints, slot: Ints, capacity: Ints) -> None:
        """`item` holds each column's, and `slot` each placement's."""
        self._placements, self._item, self._slot, self._items = (
            placements,
            item[placements.column],
            slot,
            item.max() + 1,
        )
        self._capacity = np.minimum(capacity, np.bincount(slot, minlength=len(capacity)))
        cells = int(self._items) * int(self._capacity.sum())
        self._dense = FLOWS.least_cells <= cells <= min(FLOWS.most_cells, FLOWS.sparsest * len(slot))
        self.most_value = EXACT_FLOAT if self._dense else _most_cost(int(self._items) + len(capacity))

    def optimise(self, value: Ints, required: Bools, time: TimeBudget) -> Finding:
        required, value = required[: self._items], value[self._placements.column]
        bonus = 2 * int(self._items) * int(np.abs(value).max()) + 1 if required.any() else 0
        chosen = (
            self._assign(value, required, bonus, time)
            if self._dense and bonus < EXACT_FLOAT
            else self._flow(value, required, time)
        )
        if isinstance(chosen, Finding):
            return chosen
        return Finding(self._placements.only(chosen), int(value[chosen].sum()))

    def beside(self, choice: Choice) -> Ints:
        column = self._placements.column
        held = np.isin(column, choice.column)
        only = held & (np.bincount(column)[column] == 1)
        room = self._capacity - np.bincount(self._slot[only], minlength=len(self._capacity))
        return np.unique(column[(room[self._slot] > 0) & ~np.isin(self._item, self._item[held])])

    @cached_property
    def _cell(self) -> Ints:
        return self._item * len(self._capacity) + self._slot

    def _assign(self, value: Ints, required: Bools, bonus: int, time: TimeBudget) -> Ints | Finding:
        """A slot is repeated for each unit of its capacity. An empty cell stands for staying out."""
        with time.threads.off_the_clock():
            from scipy.optimize import linear_sum_assignment

        cell, shape = self._cell, (self._items, len(self._capacity))
        worth = value + bonus * required[self._item] if bonus else value
        best, slot = group_max(cell, worth, shape[0] * shape[1], 0), np.repeat(np.arange(shape[1]), self._capacity)
        matrix = best.reshape(shape)
        item, unit = linear_sum_assignment(matrix if (self._capacity == 1).all() else matrix[:, slot], maximize=True)
        time.spend(FLOWS.dense_work(shape[0] * len(slot)))
        taken = np.zeros(len(best), bool)
        taken[item * shape[1] + slot[unit]] = True
        chosen = np.flatnonzero(taken[cell])
        chosen = chosen[(worth[chosen] == best[cell[chosen]]) & (worth[chosen] > 0)]
        chosen = chosen[np.unique(self._item[chosen], return_index=True)[1]]
        return chosen if required[self._item[chosen]].sum() == required.sum() else NO_FLOW

    def _flow(self, value: Ints, required: Bools, time: TimeBudget) -> Ints | Finding:
        """From each item, through a slot or past them all, to a sink."""
        useful, optional = np.flatnonzero((value > 0) | required[self._item]), np.flatnonzero(~required)
        slots = self._items + np.arange(len(self._capacity))
        tail, sink = np.concatenate([self._item[useful], optional, slots]), slots[-1] + 1
        head, capacity, cost = np.full(len(tail), sink), np.ones_like(tail), np.zeros_like(tail)
        head[: len(useful)], cost[: len(useful)] = slots[self._slot[useful]], -value[useful]
        capacity[-len(slots) :] = self._capacity
        supply = np.concatenate([np.ones(self._items, np.int64), 0 * slots, [-self._items]])
        flow = least_cost_flow(tail, head, capacity, cost, supply, time)
        return flow if isinstance(flow, Finding) else useful[flow[: len(useful)] > 0]


class EqualResources:
    """Each item has one span, on any resource of one pool. A pool flows along time, and each span is an arc."""

    polynomial, seconds = True, 0.0

    def __init__(self, placements: Choice, item: Ints, length: Ints, stride: int, pool: Ints, capacity: Ints) -> None:
        """`item` and `length` hold each column's. `pool` and `capacity` hold each resource's."""
        order = np.lexsort((placements.place, item[placements.column]))
        self._placements = placements = placements.only(order)
        self._item, self._first = np.unique(item[placements.column], return_index=True)
        """`_first` holds where each item's placements begin. They follow the order of its pool's resources."""
        resource, tick = np.divmod(placements.place[self._first], stride)
        self._pool, self._count = pool[resource], np.diff(self._first, append=len(order))
        start = self._pool * stride + tick
        times, node = np.unique([start, start + length[placements.column[self._first]]], return_inverse=True)
        self._start, self._end = node.reshape(2, -1)
        self._units = {each: capacity[pool == each] for each in np.unique(self._pool).tolist()}
        self._width = np.minimum(np.bincount(pool, capacity), len(start)).astype(np.int64)[times // stride]
        self._follows = np.diff(times // stride) == 0
        self.most_value, self.any_values = _most_cost(len(times)), len(np.unique(placements.column)) == len(start)

    def optimise(self, value: Ints, required: Bools, time: TimeBudget) -> Finding:
        every = value[self._placements.column]
        value, required = every[self._first], required[self._item]
        if np.any(every != np.repeat(value, self._count)):
            return Finding()
        useful, idle = np.flatnonzero((value > 0) & ~required), np.flatnonzero(self._follows)
        supply = self._width * (np.append(True, ~self._follows).astype(np.int64) - np.append(~self._follows, True))
        np.subtract.at(supply, self._start[required], 1)
        np.add.at(supply, self._end[required], 1)
        tail, head = np.append(self._start[useful], idle), np.append(self._end[useful], idle + 1)
        capacity, cost = np.append(np.ones_like(useful), self._width[idle]), np.append(-value[useful], 0 * idle)
        if isinstance(flow := least_cost_flow(tail, head, capacity, cost, supply, time), Finding):
            return flow
        chosen = np.append(np.flatnonzero(required), useful[flow[: len(useful)] > 0])
        return Finding(self._coloured(chosen), int(value[chosen].sum()))

    def beside(self, choice: Choice) -> Ints:
        return np.unique(self._placements.column)

    def _coloured(self, chosen: Ints) -> Choice:
        """In order of start, each span takes a unit of its pool that is free again, or else a new one."""
        chosen = chosen[np.argsort(self._start[chosen], kind="stable")]
        busy: dict[int, list[tuple[int, int]]] = defaultdict(list)
        unit = np.zeros(len(chosen), np.int64)
        for k, (pool, start, end) in enumerate(np.array([self._pool, self._start, self._end]).T[chosen].tolist()):
            unit[k] = heapq.heappop(busy[pool])[1] if busy[pool] and busy[pool][0][0] <= start else len(busy[pool])
            heapq.heappush(busy[pool], (end, int(unit[k])))
        for pool, capacity in self._units.items():
            own = self._pool[chosen] == pool
            unit[own] = np.searchsorted(np.cumsum(capacity), unit[own], "right")
        return self._placements.only(self._first[chosen] + unit)


def flow_of_slots(
    placements: Choice, item: Ints, length: Ints, stride: int, capacity: Ints
) -> Matching | EqualResources | None:
    """For fixed slots on a line of resources, of which each holds its `capacity` of them at a time."""
    (column, start), resource = placements, placements.place // stride
    if not len(column) or length[column].min() <= 0 or capacity[resource].min() <= 0:
        return None
    starts, first, slot = np.unique(start, return_index=True, return_inverse=True)
    lengths = length[column[first]]
    if np.all(lengths[slot] == length[column]) and np.all(starts[:-1] + lengths[:-1] <= starts[1:]):
        return Matching(placements, item, slot, capacity[starts // stride])
    owner, items = item[column], int(item.max()) + 1
    for each in (start % stride, length[column]):
        if np.any(group_max(owner, each, items, 0)[owner] != each):
            return None
    # A pool is named after its last resource. Every item must have each resource of one pool, once.
    last, pool = group_max(owner, resource, items, 0)[owner], np.arange(len(capacity))
    pool[resource] = last
    whole = np.bincount(owner)[owner] == np.bincount(pool)[last]
    if np.all(whole & (pool[resource] == last)) and len(distinct(owner * len(capacity) + resource)) == len(owner):
        return EqualResources(placements, item, length, stride, pool, capacity)
    return None
