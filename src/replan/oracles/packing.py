"""The configuration LP for the assign kind, with a knapsack for each resource, in any number of dimensions."""

import numpy as np

from replan.kinds.assign.bins import natural_prices
from replan.kinds.assign.knapsack import new_workspace
from replan.kinds.assign.knapsack_relaxation import pack
from replan.kinds.assign.space import AssignSpace
from replan.kinds.space import Space
from replan.lagrange.configuration import ROUNDING, ConfigurationLP
from replan.lagrange.oracle import Oracle, Selection
from replan.model.arrays import Floats, Ints
from replan.model.errors import InputError
from replan.oracles.status import OracleStatus

MOST_PAIRS = 5_000_000
ROUNDS, WORK = 12, 30_000
"""The LP gets at most so many rounds, and so many times its pairs, before a proof of the ratio is enough."""


def pairs_of(space: Space) -> int:
    assert isinstance(space, AssignSpace)
    return len(space.bins.own) + len(space.bins.free) * len(space.bins.capacity)


class Configurations:
    enumerable = False

    def __init__(self, space: Space, fallback: Oracle, epsilon: float, status: OracleStatus) -> None:
        assert isinstance(space, AssignSpace)
        if (pairs := pairs_of(space)) > MOST_PAIRS:
            raise InputError(
                f"the oracle configuration takes {MOST_PAIRS:,} pairs of an option and a resource, not {pairs:,}"
            )
        self._bins, self._fallback, self._status = (bins := space.bins), fallback, status
        self._items, self._rounds = len(space.columns.required), min(ROUNDS, WORK // max(pairs, 1))
        self._column = np.concatenate([np.append(own, bins.free) for own in np.split(bins.own, bins.first[1:-1])])
        self._first = bins.first + len(bins.free) * np.arange(len(bins.first))
        self.ratio = ROUNDING - epsilon

    def __call__(self, profits: Floats, given: tuple[int, ...] = ()) -> Selection | None:
        bins, first, time = self._bins, self._first, self._status.time
        if time.over:
            self._status.unproven = True
            return self._fallback(profits)
        natural = natural_prices(bins, np.full(self._items, np.abs(profits).sum() / max(len(profits), 1) or 1.0))
        work, capacity_prices = (
            new_workspace(bins, self._items, np.random.default_rng(0)),
            np.zeros(bins.capacity.shape),
        )
        value, position = np.zeros(len(profits)), np.zeros(len(profits), np.int64)

        def fill(bin: int, values: Floats, level: int) -> tuple[Ints, float]:
            columns = self._column[first[bin] : first[bin + 1]]
            value[columns], position[columns], work.steps[0] = values, np.arange(len(columns)), 0
            count = pack(
                bins, bin, bins.capacity[bin], value, bins.free, capacity_prices[bin], natural, 400 * 8**level, work
            )
            time.spend(5e-5 + 1e-9 * work.steps[0])
            return position[work.column[:count][work.chosen[:count]]], float(work.result[1])

        program = ConfigurationLP(bins.item[self._column], first, profits[self._column], fill, time)
        pairs, proven = program.solve(self.ratio, self._rounds)
        self._status.unproven |= not proven
        return Selection(self._column[pairs], np.searchsorted(first, pairs, "right") - 1)
