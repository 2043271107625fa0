"""Reductions for the heaviest independent set. On sparse graphs with local edges they often leave nothing.

Single edges: let c bound what u's neighbours can earn beside its neighbour v. If u is worth v and c together, v goes.
If c is 0, u can come along with v: their edge goes, and v is worth only what it adds to u.

Struction, in the extended form of Gellner, Lamm, Schulz, Strash and Zaválnij: a vertex and its neighbours give way to a
clique, with a vertex for each independent set of those neighbours that outweighs it. That is done wherever it shrinks
the graph. When nothing does, one vertex is allowed to grow it, by a slack that rises with each pass.
"""

from typing import NamedTuple

import numpy as np

from replan.formulation.graph import Lists
from replan.model.arrays import Array, Bools, Ints
from replan.runtime.jit import inlined, integer, kernel

VERTICES, ENTRIES, TRAIL, LIVE, WAITING, CLOCK, CURSOR, SLACK, STEPS, STUCK = range(10)
MOST_DEGREE, MOST_SETS = 62, 256
"""Of a vertex that gives way. Sets of its neighbours are bits of a whole number."""


class Reduction(NamedTuple):
    first: Ints
    end: Ints
    room: Ints
    """A vertex's neighbours lie from `first` to `end`, and may grow up to here. Some may have gone."""
    entries: Array
    weight: Ints
    """0 for a vertex that has gone."""
    queue: Ints
    """A stack of the vertices to look at again."""
    queued: Bools
    mark: Ints
    trail: Array
    """The way back, read from its end. (a, b, value) gives a that value if b is taken, or is a."""
    local: Ints
    """Working memory for one struction."""
    counters: Ints

    @staticmethod
    def of(graph: Lists, weight: Ints, growth: int) -> "Reduction":
        """It gives up when it has made `growth` times as many vertices or edges as there were."""
        count, edges = len(weight), len(graph.entries)
        vertices, entries = growth * count + 4 * MOST_SETS, 4 * growth * edges + 2**20
        first, end, room, own, queue, mark = np.zeros((6, vertices), np.int64)
        first[:count], end[:count], room[:count] = graph.first[:-1], graph.first[1:], graph.first[1:]
        own[:count], pool = np.maximum(weight, 0), np.empty(entries, np.uint32)
        live, counters = np.flatnonzero(weight > 0), np.zeros(16, np.int64)
        pool[:edges], queue[: len(live)] = graph.entries, live
        counters[[VERTICES, ENTRIES, LIVE, WAITING]] = count, edges, len(live), len(live)
        trail, local = np.empty((entries // 4, 3), np.uint32), np.zeros((7, MOST_SETS + 1), np.int64)
        return Reduction(first, end, room, pool, own, queue, own > 0, mark, trail, local, counters)


@inlined
def _enqueue(r: Reduction, vertex: int) -> None:
    if not r.queued[vertex] and r.weight[vertex]:
        r.queued[vertex], r.queue[r.counters[WAITING]] = True, vertex
        r.counters[WAITING] += 1


@inlined
def _remember(r: Reduction, vertex: int, witness: int, value: int) -> None:
    step = r.counters[TRAIL]
    r.trail[step, 0], r.trail[step, 1], r.trail[step, 2], r.counters[TRAIL] = vertex, witness, value, step + 1


@inlined
def _purge(r: Reduction, vertex: int) -> None:
    end = r.first[vertex]
    for other in r.entries[r.first[vertex] : r.end[vertex]]:
        r.entries[end] = other
        end += r.weight[other] > 0
    r.end[vertex] = end


@inlined
def _append(r: Reduction, vertex: int, other: int) -> None:
    if r.end[vertex] == r.room[vertex]:
        _purge(r, vertex)
    if r.end[vertex] == r.room[vertex]:
        begin, degree = r.counters[ENTRIES], r.end[vertex] - r.first[vertex]
        if begin + 2 * degree + 16 > len(r.entries):
            r.counters[STUCK] = 1
            return
        for k in range(degree):
            r.entries[begin + k] = r.entries[r.first[vertex] + k]
        r.first[vertex], r.end[vertex], r.room[vertex] = begin, begin + degree, begin + 2 * degree + 16
        r.counters[ENTRIES] = r.room[vertex]
    r.entries[r.end[vertex]] = other
    r.end[vertex] += 1


@kernel
def _single_edges(r: Reduction, u: int) -> None:
    entries, weight, mark, around = r.entries, r.weight, r.mark, 0
    clock = r.counters[CLOCK] = r.counters[CLOCK] + 1
    _purge(r, u)
    for other in entries[r.first[u] : r.end[u]]:
        mark[other], around = clock, around + weight[other]
    edge = r.first[u]
    while edge < r.end[u] and r.counters[TRAIL] < len(r.trail):
        v = integer(entries[edge])
        beside = around - weight[v]
        for other in entries[r.first[v] : r.end[v]]:
            beside -= weight[other] * (mark[other] == clock)
        r.counters[STEPS] += 8 + r.end[v] - r.first[v]
        if beside and weight[v] + beside > weight[u]:
            edge += 1
            continue
        around, mark[v], r.end[u] = around - weight[v], 0, r.end[u] - 1
        entries[edge], weight[v] = entries[r.end[u]], max(weight[v] - weight[u], 0)
        r.counters[LIVE] -= weight[v] == 0
        for back in range(r.first[v], r.end[v]):
            _enqueue(r, integer(entries[back]))
        if weight[v]:
            back = r.first[v]
            while entries[back] != u:
                back += 1
            r.end[v] -= 1
            entries[back] = entries[r.end[v]]
            _remember(r, u, v, 0)
            _enqueue(r, v)


@kernel
def _heavier_sets(r: Reduction, v: int, most: int) -> int:
    """List the independent sets of v's neighbours that outweigh it. Returns -1 if they are more than `most`."""
    member, clashes, sets, worth = r.local[0], r.local[1], r.local[2], r.local[3]
    held, free, value = r.local[4], r.local[5], r.local[6]
    degree, base = r.end[v] - r.first[v], r.counters[CLOCK] + 1
    r.counters[CLOCK] += degree
    for k in range(degree):
        member[k] = r.entries[r.first[v] + k]
        r.mark[member[k]] = base + k
    for k in range(degree):
        bits = 0
        for other in r.entries[r.first[member[k]] : r.end[member[k]]]:
            bits |= integer(r.mark[other] >= base) << ((r.mark[other] - base) & 63)
        clashes[k] = bits
        r.counters[STEPS] += 8 + r.end[member[k]] - r.first[member[k]]
    count, depth, k = 0, 0, 0
    held[0], free[0], value[0] = 0, (1 << degree) - 1, 0
    for _ in range(16 * most + 64):
        while free[depth] == 0:
            if depth == 0:
                return count
            depth, k = depth - 1, 0
        while not free[depth] >> k & 1:
            k += 1
        free[depth] ^= 1 << k
        held[depth + 1], free[depth + 1] = held[depth] | 1 << k, free[depth] & ~clashes[k]
        value[depth + 1], depth = value[depth] + r.weight[member[k]], depth + 1
        r.counters[STEPS] += 8
        if value[depth] > r.weight[v]:
            if count == most:
                break
            sets[count], worth[count], count = held[depth], value[depth] - r.weight[v], count + 1
    return -1


@kernel
def _struction(r: Reduction, v: int, slack: int) -> None:
    _purge(r, v)
    degree, new = r.end[v] - r.first[v], r.counters[VERTICES]
    count = _heavier_sets(r, v, min(degree + slack, MOST_SETS)) if degree <= MOST_DEGREE else -1
    if count < 0:
        return
    if new + count > len(r.weight) or r.counters[TRAIL] + (count + 1) * (degree + 1) > len(r.trail):
        r.counters[STUCK] = 1
        return
    member, sets, worth = r.local[0], r.local[2], r.local[3]
    r.weight[v] = 0
    for k in range(degree):
        r.weight[member[k]] = 0
    for number in range(count):
        vertex, r.weight[new + number] = new + number, worth[number]
        clock = r.counters[CLOCK] = r.counters[CLOCK] + 1
        _remember(r, v, vertex, 0)
        for other in range(new, vertex):
            _append(r, vertex, other)
            _append(r, other, vertex)
        for k in range(degree):
            if sets[number] >> k & 1:
                _remember(r, member[k], vertex, 1)
                for entry in r.entries[r.first[member[k]] : r.end[member[k]]]:
                    if r.weight[entry] and r.mark[entry] != clock:
                        r.mark[entry] = clock
                        _append(r, vertex, integer(entry))
                        _append(r, integer(entry), vertex)
        r.counters[STEPS] += 20 + 8 * (r.end[vertex] - r.first[vertex])
    _remember(r, v, v, 1)
    for k in range(degree):
        for entry in r.entries[r.first[member[k]] : r.end[member[k]]]:
            _enqueue(r, integer(entry))
    for vertex in range(new, new + count):
        _enqueue(r, vertex)
    r.counters[VERTICES], r.counters[LIVE] = new + count, r.counters[LIVE] + count - degree - 1


@kernel
def reduce(r: Reduction, steps: int, most_slack: int) -> None:
    """Until nothing is left, it is stuck, or it has made so many steps in all."""
    counters = r.counters
    while counters[LIVE] and counters[STEPS] < steps and not counters[STUCK]:
        counters[STEPS] += 4
        if counters[WAITING]:
            counters[WAITING] -= 1
            vertex = r.queue[counters[WAITING]]
            r.queued[vertex] = False
            if r.weight[vertex]:
                _single_edges(r, vertex)
                if not r.queued[vertex]:
                    _struction(r, vertex, integer(0))
        elif counters[CURSOR]:
            counters[CURSOR] -= 1
            if r.weight[counters[CURSOR]]:
                _struction(r, counters[CURSOR], counters[SLACK])
        elif counters[SLACK] >= most_slack:
            return
        else:
            counters[CURSOR], counters[SLACK] = counters[VERTICES], counters[SLACK] + counters[SLACK] // 4 + 1


@kernel
def expand(r: Reduction, taken: Bools) -> None:
    """From an optimum of what remains to one of the whole graph."""
    for step in range(r.counters[TRAIL] - 1, -1, -1):
        if taken[r.trail[step, 1]] or r.trail[step, 0] == r.trail[step, 1]:
            taken[r.trail[step, 0]] = r.trail[step, 2] == 1
