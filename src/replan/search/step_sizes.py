"""The schedule of a block search's penalty and step sizes."""

import math

import numpy as np

from replan.model.arrays import Floats
from replan.search.multipliers import Multipliers, StepSizes, Usage
from replan.search.tuning import BLOCKS


class StepSchedule:
    """Raises the copy penalty so that faults die out evenly over the search, whatever the scale of the problem."""

    def __init__(self, multipliers: Multipliers, noise_width: float) -> None:
        self._size, self._noise_width = float(multipliers.size.mean()), noise_width
        self._done, self._penalty_factor, self._faults, self._early_faults = math.inf, 1.0, 0.0, 0.0

    def step_sizes(self, done: float, usage: Usage) -> StepSizes:
        """The step sizes when this share of the search is done."""
        step, self._done = max(done - self._done, 0.0), done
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


class RowSteps:
    """Fits the steps of the rows' prices to how a large plan responds.

    Where many columns are nearly tied, the usual step overshoots, and the price swings for most of the search. Where
    few are, it lags. So a step shrinks while its row's excess changes sign from sweep to sweep, and else grows.
    """

    def __init__(self, multipliers: Multipliers, typical_weights: Floats) -> None:
        self._multipliers, self._usual = multipliers, multipliers.row_price_step.copy()
        self._chance = BLOCKS.chance_excess * typical_weights**2 * len(multipliers.price)
        self._last = np.zeros(len(self._usual))
        self._done = math.inf

    def adapt(self, usage: Usage, done: float) -> None:
        """`done` is the share of the search that is over. With few sweeps, prices need larger steps."""
        prices, last = self._multipliers, self._last
        haste, self._done = np.clip(BLOCKS.row_sweeps * (done - self._done), 1, BLOCKS.most_haste), done
        excess = (usage.totals[:-2] - prices.limit).astype(np.float64)
        self._last = excess = np.where(prices.row_price > 0, excess, np.maximum(excess, 0))
        agreement = 2 * excess * last / (excess**2 + last**2 + self._chance)
        factor = np.where(agreement > 0, BLOCKS.row_growth**haste, 1 / BLOCKS.row_damping) ** agreement
        least, most = np.outer(BLOCKS.row_steps, self._usual)
        prices.row_price_step[:] = np.clip(prices.row_price_step * factor, least, haste * most)
