"""The schedule of a block search's penalty and step sizes."""

import math

import numpy as np

from replan.search.multipliers import Multipliers, StepSizes, Usage
from replan.search.tuning import BLOCKS


class StepSchedule:
    """Raises the copy penalty so that faults die out evenly over the search, whatever the scale of the problem."""

    def __init__(self, multipliers: Multipliers, noise_width: float) -> None:
        self._size, self._noise_width = float(multipliers.size.mean()), noise_width
        self._done, self._penalty_factor, self._faults, self._early_faults = 0.0, 1.0, 0.0, 0.0

    def step_sizes(self, done: float, usage: Usage) -> StepSizes:
        """The step sizes when this share of the search is done."""
        step, self._done = done - self._done, done
        self._faults += min(1.0, 30 * step) * (float(usage.totals[-1]) - self._faults)
        if done < BLOCKS.opening:
            self._early_faults = self._faults
            if self._faults < min(0.01 * np.count_nonzero(usage.copies), 2):
                self._penalty_factor *= math.exp(-BLOCKS.softening * step)
        else:
            due = (self._early_faults + 0.5) * max(0.0, (0.95 - done) / 0.8) ** 1.2
            self._penalty_factor *= math.exp(
                BLOCKS.feedback * step * float(np.clip((self._faults - due) / (due + 0.3), -1, 1))
            )
        copy_penalty = (
            BLOCKS.first_penalty * (BLOCKS.last_penalty / BLOCKS.first_penalty) ** done * self._penalty_factor
        )
        # At the very end prices stop falling, so that no new copies appear.
        unrest = min(1.0, (1 - done) / BLOCKS.closing) ** 2
        size = self._size * min(self._penalty_factor, 1.0)
        noise_width = self._noise_width * size * (0.1 + 0.9 * unrest)
        return StepSizes(
            copy_penalty,
            BLOCKS.price_step * copy_penalty,
            BLOCKS.price_step * copy_penalty * unrest,
            BLOCKS.row_step,
            BLOCKS.min_gain * size,
            noise_width,
        )
