"""Moving the last limit while a block search runs, so that the search ends at a given gain.

A search that is asked for that gain outright counts what its second copies earn, and so ends below it. Here the limit
stays until the search has calmed down, and then follows a forecast. That errs on the high side, so the limit mostly
rises: an item that has left a full bin seldom finds its way back.
"""

import numpy as np

from replan.search.multipliers import Multipliers, Usage
from replan.search.tuning import STEERING


class Steering:
    def __init__(self, multipliers: Multipliers, aim: float) -> None:
        """It writes to the multipliers' limits."""
        self._prices, self._aim, self._done = multipliers, aim, STEERING.first
        self._limit, self._slope = float(multipliers.limit[-1]), float(multipliers.row_price[-1])

    def follow(self, done: float, usage: Usage) -> None:
        prices, weight, copies, late = self._prices, usage.totals[:-2], usage.copies, done**STEERING.lateness
        if done <= STEERING.first:
            return
        twice = np.flatnonzero(copies > 1)
        # In the end, nothing takes the place of a second copy, and no item that is out comes in.
        faults = ((copies[twice] - 1) * (prices.price[twice] + STEERING.hole * late * prices.size[twice])).sum()
        faults += (prices.row_price * np.maximum(weight - prices.limit, 0))[:-1].sum() * (1 + late)
        missing = self._aim - usage.totals[-2] + faults - (1 - late) * np.maximum(prices.price[copies == 0], 0).sum()
        share = min(STEERING.pace * (done - self._done) / max(STEERING.last - done, 1e-9), STEERING.most_share)
        self._limit += share * (weight[-1] + missing / max(self._slope, prices.row_price[-1], 1e-9) - self._limit)
        prices.limit[-1], self._done = round(np.clip(self._limit, -(2.0**62), 2.0**62)), done
