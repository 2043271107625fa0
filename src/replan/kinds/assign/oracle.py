"""The local-ratio oracle for assignment, with ratio 1/2.

Each bin in turn takes its best contents, valuing an item by what it would gain over its place so far. If every
knapsack is solved exactly, the result is half the optimum or more. The knapsacks are NP-hard, so each gets a limited
search first. Whatever came of that, the optimum is at most the result plus each bin's bound at the final gains; only
if this fails to prove the ratio is the search repeated with more nodes.
"""

import itertools

import numpy as np

from replan.kinds.assign.bins import Bins, loads, natural_prices
from replan.kinds.assign.knapsack import Workspace, new_workspace
from replan.kinds.assign.knapsack_relaxation import pack
from replan.lagrange.oracle import Selection
from replan.model.arrays import Floats, Ints
from replan.runtime.jit import kernel


class LocalRatio:
    enumerable = True

    def __init__(self, bins: Bins, resource: Ints, items: int, epsilon: float) -> None:
        self._bins, self._resource, self._items = bins, resource, items
        self.ratio = 0.5 - epsilon

    def __call__(self, profits: Floats, given: tuple[int, ...] = ()) -> Selection | None:
        bins, columns = self._bins, np.array(given, np.int64)
        if len(set(bins.item[columns])) < len(columns):
            return None
        anywhere = range(len(bins.capacity))
        ways = [
            [b for b in anywhere if b != bins.barred_bin[c]] if self._resource[c] < 0 else [self._resource[c]]
            for c in given
        ]
        answers = []
        for places in itertools.product(*ways):
            fixed = Selection(columns, np.array(places, np.int64))
            if np.all((room := bins.capacity - loads(bins, *fixed)) >= 0):
                answers.append(
                    self._around(np.where(np.isin(bins.item, bins.item[columns]), 0.0, profits), fixed, room)
                )
        return max(answers, key=lambda answer: profits[answer.elements].sum(), default=None)

    def _around(self, profits: Floats, fixed: Selection, room: Ints) -> Selection:
        bins, nodes = self._bins, 400
        natural = natural_prices(bins, np.full(self._items, np.abs(profits).sum() / max(len(profits), 1) or 1.0))
        work, value = new_workspace(bins, self._items, np.random.default_rng(0)), np.zeros(len(profits))
        while True:
            earned, home, capacity_prices = np.zeros(self._items), np.full((self._items, 2), -1), np.zeros(room.shape)
            bound = take_turns(bins, room, profits, earned, home, True, value, capacity_prices, natural, nodes, work)
            if bound * self.ratio > (1 - self.ratio) * earned.sum():
                bound = take_turns(
                    bins, room, profits, earned, home, False, value, capacity_prices, natural, nodes, work
                )
            if bound * self.ratio <= (1 - self.ratio) * earned.sum():
                column, place = home[home[:, 0] >= 0].T
                return Selection(np.append(fixed.elements, column), np.append(fixed.places, place))
            nodes *= 8


@kernel
def take_turns(
    bins: Bins,
    room: Ints,
    profits: Floats,
    earned: Floats,
    home: Ints,
    moving: bool,
    value: Floats,
    capacity_prices: Floats,
    natural: Floats,
    nodes: int,
    work: Workspace,
) -> float:
    """Let each bin choose, and move the items if `moving`. Returns the sum of the bins' bounds."""
    bound = 0.0
    for bin in range(len(room)):
        for columns in (bins.own[bins.first[bin] : bins.first[bin + 1]], bins.free):
            for column in columns:
                value[column] = profits[column] - earned[bins.item[column]]
        if moving and bin > 0:
            for dimension in range(capacity_prices.shape[1]):
                capacity_prices[bin, dimension] = capacity_prices[bin - 1, dimension]
        count = pack(bins, bin, room[bin], value, bins.free, capacity_prices[bin], natural, nodes, work)
        bound += work.result[1]
        for k in range(count if moving else 0):
            if work.chosen[k]:
                item = bins.item[work.column[k]]
                earned[item], home[item, 0], home[item, 1] = profits[work.column[k]], work.column[k], bin
    return bound
