"""The course of a market search, from restless to settled."""

import math

import numpy as np

from replan.search.multipliers import Ledger, Market, Mood

FIRST_PREMIUM, LAST_PREMIUM = 0.02, 0.1


class Cooling:
    """Raises the premium so that faults die out evenly over the search, whatever the scale of the problem."""

    def __init__(self, market: Market, shake: float) -> None:
        self._size, self._shake = float(market.size.mean()), shake
        self._done, self._stiffness, self._faults, self._early_faults = 0.0, 1.0, 0.0, 0.0

    def mood(self, done: float, ledger: Ledger) -> Mood:
        """The mood when this share of the search is done."""
        step, self._done = done - self._done, done
        self._faults += min(1.0, 30 * step) * (float(ledger.totals[-1]) - self._faults)
        if done < 0.15:
            self._early_faults = self._faults
            if self._faults < min(0.01 * np.count_nonzero(ledger.copies), 2):
                self._stiffness *= math.exp(-25 * step)
        else:
            due = (self._early_faults + 0.5) * max(0.0, (0.95 - done) / 0.8) ** 1.2
            self._stiffness *= math.exp(5 * step * float(np.clip((self._faults - due) / (due + 0.3), -1, 1)))
        premium = FIRST_PREMIUM * (LAST_PREMIUM / FIRST_PREMIUM) ** done * self._stiffness
        # At the very end prices stop falling, so that no new copies appear.
        unrest = min(1.0, (1 - done) / 0.15) ** 2
        size = self._size * min(self._stiffness, 1.0)
        shake = self._shake * size * (0.1 + 0.9 * unrest)
        return Mood(premium, 0.2 * premium, 0.2 * premium * unrest, 0.3, 0.003 * size, shake)
