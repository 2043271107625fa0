"""How early items can be, by their links, windows and hours alone, and the chain of links that makes it so."""

import heapq
from typing import NamedTuple

import numpy as np

from replan.model.arrays import Array, Bools, Floats, Ints, grouped
from replan.model.openings import openings_of
from replan.model.order import Precedences
from replan.model.problem import Problem

MOST_PASSES = 8
"""Over the items. Times that still rise after so many are left as they are, and are no less true."""


def with_predecessors(links: Precedences | None, items: Bools) -> Bools:
    """These items, and all that must be planned if they are."""
    return reached(links.after, links.before, items) if links else items


def reached(tail: Ints, head: Ints, items: Bools) -> Bools:
    """These items, and all that some way of arcs leads to from them."""
    new = items[tail] & ~items[head]
    if not new.any():
        return items
    edges, order = grouped(tail, len(items))
    first, heads, found, waiting = edges.tolist(), head[order].tolist(), items.tolist(), head[new].tolist()
    while waiting:
        if not found[item := waiting.pop()]:
            found[item] = True
            waiting += heads[first[item] : first[item + 1]]
    return np.array(found)


class Places(NamedTuple):
    """Options on their resources, each with a window, which may be narrower than its own."""

    option: Ints
    resource: Ints
    start: Floats
    end: Floats

    def only(self, which: Array) -> "Places":
        return Places(self.option[which], self.resource[which], self.start[which], self.end[which])

    @staticmethod
    def of(problem: Problem, option: Ints) -> "Places":
        assert problem.timing is not None
        return Places(
            option, problem.options.resource[option], problem.timing.start[option], problem.timing.end[option]
        )


class Hop(NamedTuple):
    link: int
    backwards: bool
    """It is the link's `max_lag` that counts, and so it leads from `after` to `before`."""


class Chains:
    """In every plan that has all the items of these places, each at one of its own, none is earlier than here."""

    def __init__(self, problem: Problem, places: Places, links: Precedences, rank: Floats | None = None) -> None:
        """It takes one pass if most links lead to a higher `rank`."""
        timing, count, item = problem.timing, len(problem.items.names), problem.options.item[places.option]
        assert timing is not None
        self._pause, self._noise = problem.pause, timing.padded(problem.turnover).tolerance
        edges, order = grouped(item, count)
        option, resource, since, until = places.only(order)
        hours = openings_of(problem, option, resource, self._noise)
        self._first = edges.tolist()
        self._places = list(zip(since.tolist(), until.tolist(), timing.duration[option].tolist(), hours))
        self.start, self.end = [-np.inf] * count, [-np.inf] * count
        self.late: dict[int, None] = {}
        """The items that fit none of their windows. They have the times that they would without those ends."""
        self._via: dict[int, tuple[int, Hop]] = {}
        self._relax(links, np.diff(edges) > 0, rank)

    def path(self, item: int) -> tuple[int, list[Hop]]:
        """The item that the chain to this one begins with, and its links from there."""
        hops, seen = [], {item}
        while (via := self._via.get(item)) and via[0] not in seen:
            seen.add(item := via[0])
            hops.append(via[1])
        return item, hops[::-1]

    def waits_for(self, item: int) -> int | None:
        return self._via[item][0] if item in self._via else None

    def _relax(self, links: Precedences, placed: Bools, rank: Floats | None) -> None:
        link = np.flatnonzero(placed[links.before] & placed[links.after])
        least, most = (link[np.isfinite(lag[link])] for lag in (links.lag, links.max_lag))

        def both(forwards: Array, backwards: Array) -> Array:
            return np.append(forwards[least], backwards[most])

        edges, order = grouped(both(links.before, links.after), len(placed))
        columns = (
            both(links.after, links.before),
            both(links.lag, -links.max_lag),
            both(links.from_end, links.to_end),
            both(links.to_end, links.from_end),
            np.append(least, ~most),
        )
        first, arcs = edges.tolist(), list(zip(*(each[order].tolist() for each in columns)))
        turn = (_turns(links.before[least], links.after[least], len(placed)) if rank is None else rank).tolist()
        items, start, end = np.flatnonzero(placed).tolist(), self.start, self.end
        for item in items:
            self._settle(item)
        queue, waiting = sorted((0, turn[item], item) for item in items), placed.tolist()
        steps = MOST_PASSES * len(items) + 10_000
        while queue and (steps := steps - 1):
            sweep, own, item = heapq.heappop(queue)
            waiting[item] = False
            for other, gap, from_end, to_end, code in () if item in self.late else arcs[first[item] : first[item + 1]]:
                times, time = end if to_end else start, (end if from_end else start)[item] + gap
                if time > times[other] + self._noise:
                    times[other], self._via[other] = time, (item, Hop(max(code, ~code), code < 0))
                    self._settle(other)
                    if not waiting[other]:
                        waiting[other] = True
                        heapq.heappush(queue, (sweep + (turn[other] <= own), turn[other], other))

    def _settle(self, item: int) -> None:
        """Raise its times to the least that one of its places allows."""
        floor, end_floor = self.start[item], self.end[item]
        fitting, others = list[tuple[float, float]](), list[tuple[float, float]]()
        for since, until, work, hours in self._places[self._first[item] : self._first[item + 1]]:
            start = max(since, floor, -np.inf if self._pause else end_floor - work)
            start, end = hours.earliest(work, start) if hours and work and start > -np.inf else (start, start + work)
            end = max(end, end_floor)
            (fitting if end <= until + self._noise and end < np.inf else others).append((start, end))
        if not fitting:
            self.late[item] = None
        found = fitting or others
        self.start[item], self.end[item] = found[0] if len(found) == 1 else map(min, zip(*found))


def _turns(tail: Ints, head: Ints, count: int) -> Floats:
    """Numbers that rise along the arcs, but for those on and after cycles."""
    if (tail < head).all():
        return np.arange(count, dtype=np.float64)
    edges, order = grouped(tail, count)
    first, heads, entering = edges.tolist(), head[order].tolist(), np.bincount(head, minlength=count).tolist()
    free = [node for node in range(count) if not entering[node]]
    for node in free:
        for other in heads[first[node] : first[node + 1]]:
            entering[other] -= 1
            free += [other] * (not entering[other])
    turn = np.arange(count, 2.0 * count)
    turn[free] = np.arange(len(free))
    return turn
