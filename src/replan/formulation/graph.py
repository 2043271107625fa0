"""The conflicts between items."""

from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from replan.model.arrays import Array, Bools, Ints
from replan.runtime.jit import kernel
from replan.runtime.time_budget import Threads

SORTED_AT_ONCE = 100_000
"""So many neighbours fit in the cache."""


class Lists(NamedTuple):
    """List k is `entries[first[k]:first[k + 1]]`."""

    first: Ints
    entries: Array

    def only(self, some: slice) -> "Lists":
        return Lists(self.first[some.start : some.stop + 1], self.entries)


def neighbours(conflicts: Ints, items: int) -> Lists:
    """For each item, those that it conflicts with, once each."""
    conflicts = np.require(conflicts, np.int64, ["C", "W"])
    first = np.append(0, np.cumsum(np.bincount(conflicts.ravel(), minlength=items)))
    graph = Lists(first, np.empty(first[-1], np.uint32))
    if len(conflicts):
        _link(conflicts, first.copy(), np.full(items, -1, np.int32), graph)
    return Lists(first, graph.entries[: first[-1]])


def inverted(lists: Lists, members: int) -> Lists:
    """For each member, the lists that it is in."""
    counts = np.zeros(members + 1, np.int32)
    if len(lists.entries):
        _count(lists.entries, counts[1:])
    first = np.cumsum(counts, dtype=np.int64)
    result = Lists(first, np.empty(first[-1], np.uint32))
    if first[-1]:
        _invert(lists, first.copy(), result.entries)
    return result


def in_order(graph: Lists, order: Ints, threads: Threads) -> Lists:
    """The graph, with each item's neighbours in this order of the items."""
    first, entries, rank = graph.first, np.empty_like(graph.entries), np.empty_like(order)
    rank[order] = np.arange(len(order))

    def sort(low: int, high: int) -> None:
        keys = np.repeat(np.arange(high - low) << 32, np.diff(first[low : high + 1]))
        keys |= rank.take(graph.entries[first[low] : first[high]])
        keys.sort()
        entries[first[low] : first[high]] = order.take(np.bitwise_and(keys, 2**32 - 1, out=keys))

    cuts = np.searchsorted(first, np.arange(0, first[-1], SORTED_AT_ONCE)).tolist()
    threads.run([partial(sort, *ends) for ends in pairwise([*cuts, len(order)])])
    return Lists(first, entries)


def renumbered(graph: Lists) -> tuple[Lists, Ints]:
    """The graph with its items in the order of a breadth-first search, and each item's new number.

    Neighbours then have close numbers, and so share the processor's cache.
    """
    items = len(graph.first) - 1
    result, number = Lists(np.zeros_like(graph.first), np.empty_like(graph.entries)), np.full(items, -1, np.int32)
    _search(graph, number, np.zeros(items, np.int64), result)
    return result, number.astype(np.int64)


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


@kernel
def _link(conflicts: Ints, free: Ints, seen: Array, graph: Lists) -> None:
    for pair in range(len(conflicts)):
        for side in range(2):
            item = conflicts[pair, side]
            graph.entries[free[item]] = conflicts[pair, 1 - side]
            free[item] += 1
    size = 0
    for item in range(len(seen)):
        begin, graph.first[item] = graph.first[item], size
        for entry in range(begin, free[item]):
            other = graph.entries[size] = graph.entries[entry]
            size, seen[other] = size + (seen[other] != item), item
    graph.first[-1] = size


@kernel
def _count(entries: Array, counts: Array) -> None:
    """`np.bincount` would first copy the entries to 64 bits, which takes several times as long."""
    for member in entries:
        counts[member] += 1


@kernel
def _invert(lists: Lists, free: Ints, entries: Array) -> None:
    for number in range(len(lists.first) - 1):
        for member in lists.entries[lists.first[number] : lists.first[number + 1]]:
            entries[free[member]] = number
            free[member] += 1


@kernel
def _search(graph: Lists, number: Array, queue: Ints, result: Lists) -> None:
    found, root, size, copied = 0, 0, 0, 0
    for turn in range(len(number)):
        if turn == found:
            while number[root] >= 0:
                root += 1
            number[root], queue[found], found = found, root, found + 1
        if turn == copied:
            copied = min(found, turn + 256)
            _copy_ends(graph, queue, turn, copied, result)
        for other in graph.entries[graph.first[queue[turn]] : graph.first[queue[turn] + 1]]:
            if number[other] < 0:
                number[other], queue[found], found = found, other, found + 1
            result.entries[size], size = number[other], size + 1


@kernel
def _copy_ends(graph: Lists, queue: Ints, first: int, last: int, result: Lists) -> None:
    """Set where the next lists begin. Copying their ends brings them into the cache, and the misses overlap."""
    for turn in range(first, last):
        result.first[turn + 1] = result.first[turn] + graph.first[queue[turn] + 1] - graph.first[queue[turn]]
    for turn in range(first, last):
        if result.first[turn + 1] > result.first[turn]:
            result.entries[result.first[turn]] = graph.entries[graph.first[queue[turn]]]
            result.entries[result.first[turn + 1] - 1] = graph.entries[graph.first[queue[turn] + 1] - 1]
