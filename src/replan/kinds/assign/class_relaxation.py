"""The relaxation by size classes: an item that moves pays for a place of its class, and bins supply those."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from replan.formulation.goal import Goal
from replan.kinds.assign.bins import Bins, loads
from replan.kinds.assign.exchanges import (
    Exchanges,
    Occupants,
    Offers,
    exchange,
    fill_table,
    new_exchanges,
    new_scratch,
)
from replan.kinds.assign.size_classes import SizeClasses
from replan.kinds.assign.tuning import CLASSES
from replan.model.arrays import Floats, Ints, group_max
from replan.runtime.time_budget import TimeBudget
from replan.runtime.tuning import nominal

Matrix = Any
"""Sparse. Each row holds what a choice takes of each class, its weights in the goal's rows, and its gain."""


class Responses(NamedTuple):
    value: float
    """A bound on the gain, but for rounding errors."""
    bins: Ints
    exchanges: Matrix
    """What the best one that was found for each of those bins changes."""


class ClassRelaxation:
    """The prices are those of the classes, and then those of the goal's rows."""

    def __init__(self, bins: Bins, goal: Goal, free: Ints, tie: float) -> None:
        """Each item has at most one column that names a bin. Of the others, only those in `free` are of any use."""
        self._goal, self._tie, self.bins = goal, tie, len(bins.capacity)
        self._housed = np.bincount(goal.item[bins.own], minlength=goal.items) > 0
        self.classes = classes = SizeClasses(bins.size[free], ~self._housed[goal.item[free]], bins.capacity)
        out, priced = np.flatnonzero(~goal.required), np.flatnonzero(classes.priced[classes.of_column])
        self._item = np.append(goal.item[free], out)
        amounts = np.vstack([goal.amounts[free], np.zeros((len(out), len(goal.limit) + 1))])
        bought = _ones(priced, classes.of_column[priced], len(self._item), len(classes))
        self._alternatives = sparse.hstack([bought, sparse.csr_array(amounts)], "csr")
        """To staying: each column for any bin, and each item's being left out."""
        loose = np.flatnonzero(~self._housed[self._item] & np.isin(self._item, goal.item[free]))
        self.loose, self.loose_item = self._alternatives[loose], self._item[loose]

        own, home = bins.own, np.repeat(np.arange(self.bins), np.diff(bins.first))
        self.all_stay = np.append(np.zeros(len(classes)), goal.amounts[own].sum(axis=0) - np.append(goal.limit, 0))
        self.room = bins.capacity - loads(bins, own, home)
        movable = np.isin(goal.item[own], self._item)
        self._own, self._home, self._size = own[movable], home[movable], bins.size[own[movable]]
        nothing, staying = sparse.csr_array((len(self._own), len(classes))), sparse.csr_array(goal.amounts[self._own])
        self._stays = sparse.hstack([nothing, staying], "csr", np.float64)
        self._first = np.searchsorted(self._home, np.arange(self.bins + 1))

    def solve(self, prices: Floats, nodes: int, time: TimeBudget) -> Responses:
        goal, classes, rates = self._goal, self.classes, np.append(-prices, 1)
        value, instead = self._alternatives @ rates, np.zeros(goal.items, np.int64)
        otherwise = group_max(self._item, value, goal.items, -np.inf)
        best = np.flatnonzero(value == otherwise[self._item])
        instead[self._item[best]] = best
        worth = self._stays @ rates - otherwise[goal.item[self._own]]
        offered, offers = classes.offers(prices[: len(classes)], self._tie)
        time.spend(nominal(layouts=len(value), steps=fill_table(classes.table, offers)))
        found = self._exchanges(offers, Occupants(self._first, self._size, worth, self.room), nodes, time)

        leaving, (bin, slot) = np.flatnonzero(found.leaves), np.nonzero(found.comes >= 0)
        left = self._alternatives[instead[goal.item[self._own[leaving]]]] - self._stays[leaving]
        changes = _ones(self._home[leaving], np.arange(len(leaving)), self.bins, len(leaving)) @ left
        changes -= _ones(bin, offered[found.comes[bin, slot]], self.bins, len(rates))
        total = (self.all_stay * rates).sum() + otherwise[~self._housed].sum() + found.bound.sum()
        solved = np.flatnonzero(np.isfinite(found.gain))
        return Responses(float(total), solved, changes[solved])

    def _exchanges(self, offers: Offers, occupants: Occupants, nodes: int, time: TimeBudget) -> Exchanges:
        """Once the time is over, the bins that are left get few nodes."""
        found, scratch = (
            new_exchanges(occupants, CLASSES.depth),
            [new_scratch(occupants, CLASSES.depth) for _ in range(2)],
        )
        for bins in np.array_split(np.arange(self.bins), 1 + self.bins * nodes // CLASSES.call_nodes):
            call = partial(
                exchange, self.classes.table, offers, occupants, CLASSES.nodes if time.over else nodes, found
            )
            used = time.threads.run([partial(call, *half) for half in zip(np.array_split(bins, 2), scratch)])
            time.spend(nominal(visits=max(used)))
        return found


def _ones(row: Ints, column: Ints, rows: int, columns: int) -> Matrix:
    return sparse.csr_array((np.ones(len(row)), (row, column)), (rows, columns))
