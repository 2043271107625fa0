"""The conflicts between items, and cliques that cover them."""

from typing import NamedTuple

import numpy as np

from replan.core.jit import integer, kernel
from replan.model.arrays import Array, Bools, Ints, distinct, grouped


class Lists(NamedTuple):
    """List k is `entries[first[k]:first[k + 1]]`."""

    first: Ints
    entries: Array


def neighbours(conflicts: Ints, items: int) -> Lists:
    a, b = conflicts.T
    owner, other = np.divmod(distinct(np.append(a * items + b, b * items + a)), max(items, 1))
    return Lists(np.append(0, np.cumsum(np.bincount(owner, minlength=items))), other.astype(np.uint32))


def cliques_of(graph: Lists, weight: Array) -> Lists:
    """Maximal cliques that cover every conflict. The heavier a neighbour, the sooner it joins one."""
    items, edges = len(graph.first) - 1, len(graph.entries)
    owner = np.repeat(np.arange(items), np.diff(graph.first))
    rank = np.argsort(np.argsort(-weight, kind="stable"))
    ordered = Lists(graph.first, graph.entries[np.argsort(owner * items + rank[graph.entries])])
    cliques = Lists(np.zeros(edges // 2 + 2, np.int64), np.zeros(4 * edges + 64, np.uint32))
    count = grow_cliques(
        ordered, np.argsort(rank), np.zeros(edges, bool), np.full(items, -1), np.zeros(items, np.int64), cliques
    )
    return Lists(cliques.first[: count + 1].copy(), cliques.entries[: cliques.first[count]].copy())


def memberships(cliques: Lists, items: int) -> Lists:
    """For each item, its cliques."""
    first, order = grouped(cliques.entries.astype(np.int64), items)
    return Lists(first, np.repeat(np.arange(len(cliques.first) - 1), np.diff(cliques.first))[order].astype(np.uint32))


@kernel
def grow_cliques(graph: Lists, order: Ints, covered: Bools, stamp: Ints, pool: Ints, cliques: Lists) -> int:
    """Grow a clique from each edge that none covers yet. When space runs short, the last edges stand alone."""
    first, entries, count, size, clock, left = graph.first, graph.entries, 0, integer(0), 0, len(graph.entries)
    for item in order:
        for edge in range(first[item], first[item + 1]):
            if covered[edge]:
                continue
            begin, newest, candidates = size, integer(entries[edge]), 0
            cliques.entries[size], size = item, size + 1
            for other in entries[first[item] : first[item + 1]]:
                pool[candidates], candidates = other, candidates + 1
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
                    fresh = stamp[entries[other]] == clock and not covered[other]
                    covered[other], left = covered[other] | fresh, left - fresh
            count += 1
            cliques.first[count] = size
    return count


def independent(graph: Lists, items: Ints) -> Bools:
    """Which of the items are taken if each is, in turn, unless it or a neighbour has been."""
    taken = np.zeros(len(items), bool)
    _take_in_turn(graph, items, np.zeros(len(graph.first), bool), taken)
    return taken


@kernel
def _take_in_turn(graph: Lists, items: Ints, shut: Bools, taken: Bools) -> None:
    for turn in range(len(items)):
        item = items[turn]
        if not shut[item]:
            taken[turn] = shut[item] = True
            for other in graph.entries[graph.first[item] : graph.first[item + 1]]:
                shut[other] = True
