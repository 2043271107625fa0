"""The numbers that tune these methods. Beside each estimate of `Work` stands what it counts."""

from typing import NamedTuple

from replan.runtime.time_budget import Work


class VolumeTuning(NamedTuple):
    """The volume algorithm. An aim is the decrease that a step is meant to bring."""

    row_stride: int = 15  # The goal's rows take steps this many times as long.
    patience: int = 10  # Steps without a decrease, before the aim shrinks.
    shrink: float = 0.66  # By this factor.
    grow: float = 1.2  # After a decrease along the direction.
    last_blend: float = 0.02  # The newest subgradient's share of the direction.
    first_blend: float = 0.1  # The same in the first steps.
    warm_aim: float = 5e-4  # The least first aim from another goal's prices.
    step_work: Work = Work(4e-5, 1, 6e-9)  # The relaxation's seconds, and prices.
    side_work: Work = Work(2e-5, 1e-8)  # Entries of side rows, and columns.


class LbfgsTuning(NamedTuple):
    """Projected L-BFGS."""

    memory: int = 12  # The steps that estimate the curvature.
    first_step: float = 0.3  # As a share of the guessed inverse curvature.
    backtrack: int = 4  # Divides a step that gains too little.


VOLUME, LBFGS = VolumeTuning(), LbfgsTuning()
