"""Fixed slots as flows. Equal resources flow along time, by successive shortest paths with SciPy's Dijkstra."""

import heapq

import numpy as np

from replan.exact.flows import EXACT_FLOAT, NO_FLOW, Matching, affords
from replan.exact.model import Finding
from replan.exact.tuning import FLOWS
from replan.formulation.columns import Choice
from replan.model.arrays import Bools, Ints, distinct, group_max, grouped
from replan.runtime.time_budget import TimeBudget
from replan.runtime.tuning import nominal


def flow_of_slots(
    placements: Choice, item: Ints, length: Ints, stride: int, capacity: Ints
) -> "Matching | EqualResources | None":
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


class EqualResources:
    """Each item has one span, on any resource of one pool."""

    polynomial, seconds = True, 0.0

    def __init__(self, placements: Choice, item: Ints, length: Ints, stride: int, pool: Ints, capacity: Ints) -> None:
        """`item` and `length` hold each column's. `pool` and `capacity` hold each resource's."""
        owner = item[placements.column]
        self._placements = placements = placements.only(np.argsort(owner * len(pool) + placements.place // stride))
        self._item, self._first, self._count = np.unique(item[placements.column], return_index=True, return_counts=True)
        """`_first` holds where each item's placements begin. They follow the order of its pool's resources."""
        resource, self._start = np.divmod(placements.place[self._first], stride)
        self._end = self._start + length[placements.column[self._first]]
        first, spans = grouped(pool[resource], len(pool))
        self._pools = [(spans[first[k] : first[k + 1]], capacity[pool == k]) for k in np.unique(pool[resource])]
        self.most_value = EXACT_FLOAT // len(resource)
        self.any_values = len(distinct(placements.column)) == len(resource)

    def optimise(self, value: Ints, required: Bools, time: TimeBudget) -> Finding:
        every = value[self._placements.column]
        value, required = every[self._first], required[self._item]
        bonus, paths = int(np.abs(value).sum()) + 1, [min(units.sum(), len(spans)) for spans, units in self._pools]
        seconds = sum(count * nominal(layouts=6 * len(spans)) for count, (spans, _) in zip(paths, self._pools))
        if np.any(every != np.repeat(value, self._count)) or bonus * int(required.sum()) > EXACT_FLOAT:
            return Finding()
        if not affords(time, seconds):
            return Finding()
        worth, chosen = value + bonus * required, [self._first[:0]]
        for spans, units in self._pools:
            spans = spans[worth[spans] > 0]
            if (taken := _best_spans(self._start[spans], self._end[spans], worth[spans], units.sum(), time)) is None:
                return Finding()
            if required[spans[~taken]].any():
                return NO_FLOW
            unit = _coloured(self._start[spans[taken]], self._end[spans[taken]])
            chosen.append(self._first[spans[taken]] + np.searchsorted(np.cumsum(units), unit, "right"))
        return Finding(self._placements.only(np.concatenate(chosen)), int(every[np.concatenate(chosen)].sum()))

    def beside(self, choice: Choice) -> Ints:
        return distinct(self._placements.column)


def _best_spans(start: Ints, end: Ints, worth: Ints, units: int, time: TimeBudget) -> Bools | None:
    """The spans of most worth of which at most `units` meet. Each is an arc, beside arcs for idling between times."""
    with time.threads.off_the_clock():
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

    times, node = np.unique(np.append(start, end), return_inverse=True)
    count, idle = len(start), np.arange(len(times) - 1)
    tail, head = np.append(node[:count], idle), np.append(node[count:], idle + 1)
    cost, room = np.append(-worth, 0 * idle), np.append(np.ones(count, np.int64), np.full(len(idle), units))
    # Each arc is followed, so many places later, by the one that undoes it.
    arcs, tail, head = len(tail), np.append(tail, head), np.append(head, tail)
    cost, room = np.append(cost, -cost), np.append(room, 0 * room)
    (first, order), potential = grouped(tail, len(times)), -np.cumsum(np.bincount(node[count:], worth, len(times)))
    structure = head[order].astype(np.int32), first.astype(np.int32)
    for _ in range(units if count else 0):
        if time.overrun_by(FLOWS.grace):
            return None
        reduced = np.where(room > 0, cost + potential[tail] - potential[head], np.inf)
        graph = csr_array((reduced[order], *structure), (len(times),) * 2)
        distance, before = dijkstra(graph, indices=0, return_predecessors=True)
        time.spend(nominal(layouts=len(tail)))
        potential += distance
        if potential[-1] >= potential[0]:
            break
        on_path, at, steps = np.zeros(len(times), bool), len(times) - 1, before.tolist()
        while at > 0:
            on_path[at], at = True, steps[at]
        used = np.flatnonzero(on_path[head] & (before[head] == tail) & (distance[tail] + reduced == distance[head]))
        used = used[np.unique(head[used], return_index=True)[1]]
        room[used] -= 1
        room[(used + arcs) % len(room)] += 1
    return room[:count] == 0


def _coloured(start: Ints, end: Ints) -> Ints:
    """In order of start, each span takes a unit that is free again, or else a new one."""
    unit, order, busy = np.zeros_like(start), np.argsort(start, kind="stable"), list[tuple[int, int]]()
    for span, begins, ends in zip(order.tolist(), start[order].tolist(), end[order].tolist()):
        unit[span] = free = heapq.heappop(busy)[1] if busy and busy[0][0] <= begins else len(busy)
        heapq.heappush(busy, (ends, free))
    return unit
