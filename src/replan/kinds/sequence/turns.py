"""Which items of a plan stay, by their places or by their turns."""

import numpy as np

from replan.formulation.columns import Choice
from replan.kinds.sequence.layout import Layout
from replan.kinds.sequence.shop import QUEUE, RELEASE, TURN
from replan.model.arrays import Bools, Floats, Ints
from replan.runtime.jit import kernel


def credited(layout: Layout, choice: Choice) -> Choice:
    """The same plan, with the stays that cost the least change."""
    columns, table = layout.columns, layout.shop.column
    option = columns.option[choice.column]
    stay, free = columns.stay_of[option], columns.free_of[option]
    if not len(able := np.flatnonzero(stay >= 0)):
        return choice
    stays, queues = np.zeros(len(stay), bool), table[stay[able], TURN] >= 0
    stays[able] = queues | (free[able] < 0) | (choice.place[able] == table[stay[able], RELEASE])
    queued = able[queues]
    queued = queued[:0] if _in_turn(layout, columns.item[stay[queued]], choice.place[queued]) else queued
    row = table[stay[queued]]
    key = row[:, QUEUE] * (len(layout.order) + 1) + row[:, TURN]
    order = np.lexsort((key, choice.place[queued], row[:, QUEUE]))
    if (np.diff(key[order]) < 0).any():
        queued, cost = queued[order], layout.problem.options.move_cost[option[queued[order]]]
        cost = np.where(free[queued] < 0, cost.sum() + 1, cost + 1e-12 * (cost.max() or 1))
        stays[queued] = heaviest_rise(key[order], cost) | (free[queued] < 0)
    column = np.where(stays, stay, free)
    return choice if np.array_equal(column, choice.column) else Choice(column, choice.place)


def _in_turn(layout: Layout, item: Ints, place: Ints) -> bool:
    """Whether these items plainly all keep their turns. It spares a sort."""
    start = np.full(len(layout.order), -1)
    start[item] = place
    queued = layout.shop.by_turn[start[layout.shop.by_turn] >= 0]
    return bool(((np.diff(start[queued]) >= 0) | (np.diff(layout.old.resource[queued]) != 0)).all())


def heaviest_rise(key: Ints, weight: Floats) -> Bools:
    """The heaviest subsequence whose keys never fall."""
    kept, count, rank = np.zeros(len(key), bool), len(key) + 1, np.unique(key, return_inverse=True)[1] + 1
    _heaviest_rise(rank, weight, np.zeros(count), np.full(count, -1), np.zeros(count, np.int64), kept)
    return kept


@kernel
def _heaviest_rise(rank: Ints, weight: Floats, most: Floats, ending: Ints, before: Ints, kept: Bools) -> None:
    """Ranks begin at 1. `most` and `ending` are a Fenwick tree."""
    last, top = -1, -1.0
    for k in range(len(rank)):
        node, total, before[k] = rank[k], 0.0, -1
        while node > 0:
            if most[node] > total:
                total, before[k] = most[node], ending[node]
            node &= node - 1
        node, total = rank[k], total + weight[k]
        while node < len(most):
            if total > most[node]:
                most[node], ending[node] = total, k
            node += node & -node
        if total > top:
            last, top = k, total
    while last >= 0:
        kept[last], last = True, before[last]
