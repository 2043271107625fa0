"""Cliques that cover a graph's conflicts."""

from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from replan.formulation.graph import Lists, in_order
from replan.model.arrays import Array, Bools, Ints, falling_order, stable_order
from replan.runtime.jit import integer, kernel
from replan.runtime.time_budget import Threads

BLOCK = 8192
"""Items are taken by weight within blocks of this many, which fit in the cache."""


class Cliques(NamedTuple):
    members: Lists
    parts: list[tuple[int, int]]
    """Ranges of the cliques. Of three, the first has only the lower half's items and the second the upper's."""

    def halves(self, items: int) -> list[slice]:
        """The items of each half, or all in one if the cliques are not in three parts."""
        return [slice(0, items // 2), slice(items // 2, items)] if len(self.parts) > 1 else [slice(0, items)]


def cliques_of(graph: Lists, weight: Array, threads: Threads | None = None) -> Cliques:
    """The heavier a neighbour, the sooner it joins a clique. They are maximal, but for those at the halves' seam."""
    items, edges, half = len(graph.first) - 1, len(graph.entries), (len(graph.first) - 1) // 2
    if not edges:
        return Cliques(Lists(np.zeros(1, np.int64), graph.entries), [(0, 0)])
    threads, order = threads or Threads(), falling_order(weight)
    ordered, covered = in_order(graph, order, threads), np.zeros(edges, bool)
    order = order[stable_order(order // BLOCK)]

    def grow(low: int, high: int) -> Lists:
        left = int(np.count_nonzero(~covered[graph.first[low] : graph.first[high]]))
        found = Lists(np.zeros(left // 2 + 2, np.int64), np.empty(4 * left + 64, np.uint32))
        work = np.full(items, -1), np.zeros(items, np.int64)
        count = _grow(ordered, order[(low <= order) & (order < high)], low, high, left, covered, *work, found)
        return Lists(found.first[: count + 1], found.entries[: found.first[count]])

    halved = items > 2 * BLOCK and 50 * np.count_nonzero(graph.entries[: graph.first[half]] >= half) < edges
    parts = threads.run([partial(grow, 0, half), partial(grow, half, items)]) if halved else []
    parts.append(grow(0, items))
    first = np.append(0, np.cumsum(np.concatenate([np.diff(part.first) for part in parts])))
    bounds = np.cumsum([0, *(len(part.first) - 1 for part in parts)]).tolist()
    return Cliques(Lists(first, np.concatenate([part.entries for part in parts])), list(pairwise(bounds)))


@kernel
def _grow(
    graph: Lists, order: Ints, low: int, high: int, left: int, covered: Bools, stamp: Ints, pool: Ints, cliques: Lists
) -> int:
    """Among the items from `low` to before `high`, grow a clique from each edge that none covers yet.

    At most `left` edges are uncovered. When space runs short, the last of them stand alone.
    """
    first, entries, count, size, clock = graph.first, graph.entries, 0, integer(0), 0
    for item in order:
        for edge in range(first[item], first[item + 1]):
            if covered[edge] or not low <= entries[edge] < high:
                continue
            begin, newest, candidates = size, integer(entries[edge]), 0
            cliques.entries[size], size = item, size + 1
            for other in entries[first[item] : first[item + 1]]:
                pool[candidates] = other
                candidates += low <= other < high
            while True:
                cliques.entries[size], size, clock, kept = newest, size + 1, clock + 1, 0
                for other in entries[first[newest] : first[newest + 1]]:
                    stamp[other] = clock
                for k in range(candidates):
                    pool[kept] = pool[k]
                    kept += stamp[pool[k]] == clock
                candidates = kept
                if candidates == 0 or size + left + 2 >= len(cliques.entries):
                    break
                newest = pool[0]
            clock += 1
            for member in cliques.entries[begin:size]:
                stamp[member] = clock
            for member in cliques.entries[begin:size]:
                for other in range(first[member], first[member + 1]):
                    fresh = (stamp[entries[other]] == clock) & (not covered[other])
                    covered[other], left = covered[other] | fresh, left - fresh
            count += 1
            cliques.first[count] = size
    return count
