"""Reductions for the heaviest independent set, which keep an optimum and add no edge.

For an edge from u to v, let c bound what u's neighbours can earn beside v. If u is worth v and c together, v goes.
If u has no such neighbours, it can come along with v: their edge goes, and v is worth only what it adds to u. Between
them these cover the usual rules for heavy, dominating and simplicial vertices.
"""

from typing import NamedTuple

import numpy as np

from replan.formulation.graph import Lists
from replan.model.arrays import Array, Bools, Ints
from replan.runtime.jit import integer, kernel

HEAD, WAITING, CLOCK, TRAIL, STEPS = range(5)


class Reduction(NamedTuple):
    first: Ints
    end: Ints
    """Where each vertex's remaining neighbours end."""
    entries: Array
    weight: Ints
    """0 for a vertex that has gone."""
    queue: Ints
    queued: Bools
    mark: Ints
    trail: Array
    """The edges that went, each as (u, v): if v is taken, u is not."""
    counters: Ints

    @staticmethod
    def of(graph: Lists, weight: Ints) -> "Reduction":
        count, counters = len(weight), np.zeros(8, np.int64)
        counters[WAITING] = count
        return Reduction(
            graph.first,
            graph.first[1:].copy(),
            graph.entries.copy(),
            np.maximum(weight, 0),
            np.arange(count),
            np.ones(count, bool),
            np.zeros(count, np.int64),
            np.empty((len(graph.entries) // 2, 2), np.uint32),
            counters,
        )


@kernel
def _enqueue(r: Reduction, vertex: int) -> None:
    if not r.queued[vertex] and r.weight[vertex]:
        r.queued[vertex], r.queue[(r.counters[HEAD] + r.counters[WAITING]) % len(r.queue)] = True, vertex
        r.counters[WAITING] += 1


@kernel
def _unlink(r: Reduction, vertex: int, other: int) -> None:
    edge = r.first[vertex]
    while r.entries[edge] != other:
        edge += 1
    r.end[vertex] -= 1
    r.entries[edge] = r.entries[r.end[vertex]]


@kernel
def _examine(r: Reduction, u: int) -> None:
    """Apply the rules to u's edges."""
    entries, weight, mark, begin, end, around = r.entries, r.weight, r.mark, r.first[u], r.first[u], 0
    clock = r.counters[CLOCK] = r.counters[CLOCK] + 1
    for edge in range(begin, r.end[u]):
        v = entries[edge]
        if weight[v]:
            entries[end], mark[v], around, end = v, clock, around + weight[v], end + 1
    r.end[u], edge = end, begin
    while edge < r.end[u]:
        v = integer(entries[edge])
        beside = around - weight[v]
        for other in entries[r.first[v] : r.end[v]]:
            beside -= weight[other] * (mark[other] == clock)
        r.counters[STEPS] += 4 + r.end[v] - r.first[v]
        if beside and weight[v] + beside > weight[u]:
            edge += 1
            continue
        around, mark[v], r.end[u] = around - weight[v], 0, r.end[u] - 1
        entries[edge] = entries[r.end[u]]
        weight[v] = max(weight[v] - weight[u], 0)
        if weight[v]:
            _unlink(r, v, u)
            r.trail[r.counters[TRAIL], 0], r.trail[r.counters[TRAIL], 1] = u, v
            r.counters[TRAIL] += 1
        for other in entries[r.first[v] : r.end[v]]:
            _enqueue(r, integer(other))
        _enqueue(r, v)
        _enqueue(r, u)


@kernel
def reduce(r: Reduction, steps: int) -> None:
    """Until nothing is waiting, or it has made so many steps in all."""
    while r.counters[WAITING] and r.counters[STEPS] < steps:
        u = r.queue[r.counters[HEAD]]
        r.counters[HEAD], r.counters[WAITING], r.queued[u] = (
            (r.counters[HEAD] + 1) % len(r.queue),
            r.counters[WAITING] - 1,
            False,
        )
        if r.weight[u]:
            _examine(r, u)


@kernel
def expand(r: Reduction, taken: Bools) -> None:
    """From an independent set of what remains to one of the whole graph that is worth as much or more."""
    for step in range(r.counters[TRAIL] - 1, -1, -1):
        if taken[r.trail[step, 1]]:
            taken[r.trail[step, 0]] = False
