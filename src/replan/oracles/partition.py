"""The oracle `halldorsson`: clique removal, with the same paper's partitioning, whose ratio is better on most graphs.

The items are split into parts that can each be solved exactly. One of k parts holds 1/k of an optimum or more. Here
each connected piece of a part has at most log2(n) items, which makes k at most n / log2(n), rounded up, and at most
the largest degree plus 1. On sparse conflicts it is far less.
"""

import math
from collections.abc import Iterator

import numpy as np

from replan.formulation.graph import independent
from replan.kinds.select.space import SelectSpace
from replan.kinds.space import Space
from replan.lagrange.oracle import Oracle, Selection
from replan.model.arrays import Floats, Ints, best_of_each, group_max
from replan.oracles.clique_removal import by_classes, ratio_of_classes
from replan.oracles.status import OracleStatus

FEW_ITEMS = 500
"""Clique removal takes quadratic time. With more items than this, it runs only where the ratio needs it."""


class Partition:
    """It answers with the best of their two sets and greedy's, and so has the best of the three ratios."""

    enumerable = True

    def __init__(self, space: Space, greedy: Oracle, status: OracleStatus) -> None:
        assert isinstance(space, SelectSpace)
        self._space, self._status, first = space, status, space.graph.first.tolist()
        around = [space.graph.entries[a:b].tolist() for a, b in zip(first, first[1:])]  # noqa: RUF007
        pieces = split(around, max(math.ceil(math.log2(max(len(around), 1))), 1))
        sets = [(k, members) for k, (_, items) in enumerate(pieces) for members in maximal_sets(items, around)]
        self._part = np.array([part for part, _ in pieces], np.int64)
        self._piece = np.array([piece for piece, _ in sets], np.int64)
        self._set = np.repeat(np.arange(len(sets)), [len(members) for _, members in sets])
        self._member = np.array([item for _, members in sets for item in members], np.int64)
        parted, removing = max(1 / (int(self._part.max(initial=0)) + 1), greedy.ratio), ratio_of_classes(len(around))
        self._greedy, self.ratio = greedy, max(parted, removing)
        self._removes = removing > parted or len(around) <= FEW_ITEMS

    def __call__(self, profits: Floats, given: tuple[int, ...] = ()) -> Selection | None:
        if (greedy := self._greedy(profits, given)) is None:
            return None
        graph, item = self._space.graph, self._space.columns.item
        worth = group_max(item, profits, len(graph.first) - 1, 0)
        for held in item[list(given)]:
            worth[held] = worth[graph.entries[graph.first[held] : graph.first[held + 1]]] = 0
        value = np.bincount(self._set, worth[self._member], len(self._piece))
        best = best_of_each(self._piece, value)
        part = np.argmax(np.bincount(self._part, value[best], 1))
        sets = [self._member[np.isin(self._set, best[self._part == part])]]
        self._status.time.spend(5e-8 * len(self._member))
        if self._removes:
            items, steps = by_classes(graph, worth)
            sets.append(items)
            self._status.time.spend(2e-6 * steps)

        def completed(favoured: Ints) -> Selection:
            """These items go first, and then whatever else still fits."""
            worthy = np.flatnonzero((profits > 0) & (worth[item] > 0))
            worthy = worthy[np.lexsort((-profits[worthy], ~np.isin(item[worthy], favoured)))]
            order = np.append(np.array(given, np.int64), worthy)
            return Selection(*self._space.placed(order[independent(graph, item[order])]))

        return max(*map(completed, sets), greedy, key=lambda answer: profits[answer.elements].sum())


def split(around: list[list[int]], most: int) -> list[tuple[int, list[int]]]:
    """Pieces, each with its part. An item joins the first part in which its piece stays within `most` items."""
    pieces: dict[int, tuple[int, list[int]]] = {}
    piece_of: dict[int, int] = {}
    for item in sorted(range(len(around)), key=lambda item: -len(around[item])):
        touched: dict[int, list[int]] = {}
        for piece in sorted({piece_of[other] for other in around[item] if other in piece_of}):
            touched.setdefault(pieces[piece][0], []).append(piece)
        part = 0
        while sum(len(pieces[piece][1]) for piece in touched.get(part, ())) >= most:
            part += 1
        members = [item, *(other for piece in touched.get(part, ()) for other in pieces.pop(piece)[1])]
        pieces[item] = part, members
        piece_of.update(dict.fromkeys(members, item))
    return list(pieces.values())


def maximal_sets(items: list[int], around: list[list[int]]) -> Iterator[list[int]]:
    """Every maximal independent set among these items."""
    shuts = {item: {item, *around[item]}.intersection(items) for item in items}

    def extend(chosen: list[int], free: set[int], passed: set[int]) -> Iterator[list[int]]:
        if not free and not passed:
            yield chosen
        elif free:
            # A maximal set holds this item or one of its neighbours.
            pivot = min(free | passed, key=lambda item: (len(shuts[item] & free), item))
            for item in sorted(shuts[pivot] & free):
                yield from extend([*chosen, item], free - shuts[item], passed - shuts[item])
                free, passed = free - {item}, passed | {item}

    return extend([], set(items), set())
