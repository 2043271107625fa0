"""The course of a market search, from restless to settled."""

import math

import numpy as np

from replan.search.multipliers import Multipliers, StepSizes, Usage

FIRST_PREMIUM, LAST_PREMIUM = 0.02, 0.1


class StepSchedule:
    """Raises the premium so that faults die out evenly over the search, whatever the scale of the problem."""

    def __init__(self, multipliers: Multipliers, noise_width: float) -> None:
        self._size, self._noise_width = float(multipliers.size.mean()), noise_width
        self._done, self._penalty_factor, self._faults, self._early_faults = 0.0, 1.0, 0.0, 0.0

    def step_sizes(self, done: float, usage: Usage) -> StepSizes:
        """The mood when this share of the search is done."""
        step, self._done = done - self._done, done
        self._faults += min(1.0, 30 * step) * (float(usage.totals[-1]) - self._faults)
        if done < 0.15:
            self._early_faults = self._faults
            if self._faults < min(0.01 * np.count_nonzero(usage.copies), 2):
                self._penalty_factor *= math.exp(-25 * step)
        else:
            due = (self._early_faults + 0.5) * max(0.0, (0.95 - done) / 0.8) ** 1.2
            self._penalty_factor *= math.exp(5 * step * float(np.clip((self._faults - due) / (due + 0.3), -1, 1)))
        copy_penalty = FIRST_PREMIUM * (LAST_PREMIUM / FIRST_PREMIUM) ** done * self._penalty_factor
        # At the very end prices stop falling, so that no new copies appear.
        unrest = min(1.0, (1 - done) / 0.15) ** 2
        size = self._size * min(self._penalty_factor, 1.0)
        noise_width = self._noise_width * size * (0.1 + 0.9 * unrest)
        return StepSizes(copy_penalty, 0.2 * copy_penalty, 0.2 * copy_penalty * unrest, 0.3, 0.003 * size, noise_width)
