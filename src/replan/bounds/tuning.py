"""The numbers that tune these methods. Beside each estimate of `Work` stands what it counts."""

from typing import NamedTuple


class VolumeTuning(NamedTuple):
    """The volume algorithm. An aim is the decrease that a step is meant to bring."""

    row_stride: int = 15  # The goal's rows take steps this many times as long.
    patience: int = 10  # Steps without a decrease, before the aim shrinks.
    shrink: float = 0.66  # By this factor.
    grow: float = 1.2  # After a decrease along the direction.
    last_blend: float = 0.02  # The newest subgradient's share of the direction.
    first_blend: float = 0.1  # The same in the first steps.
    warm_aim: float = 5e-4  # The least first aim from another goal's prices.
    rough_precision: float = 2e-3  # The first prices have settled at this aim, as a share of what the items are worth,
    precision: float = 1e-6  # and the last at this.


class LbfgsTuning(NamedTuple):
    """Projected L-BFGS."""

    memory: int = 12  # The steps that estimate the curvature.
    first_step: float = 0.3  # As a share of the guessed inverse curvature.
    backtrack: int = 4  # Divides a step that gains too little.


class RulesTuning(NamedTuple):
    """The prices of the rules' rows."""

    most_links: int = 50_000  # With more pairs of a counter and an item, a counter's flag gets one row for them all.
    smoothing: float = 0.005  # The width of a flag's kink, as a share of the penalty that hangs on it.
    knapsack_items: float = 6  # A hard row that holds at most so many items of its mean weight is a knapsack,
    knapsack_room: int = 2000  # if its limit is at most this,
    knapsack_cells: int = 50_000_000  # and the limits times the members come to at most this in all.
    member_stride: float = 0.5  # A factor on the steps of the members' own prices.
    further_give: float = 0.1  # The share of that penalty over which a flag is taken to turn, for the size of steps.
    stride: float = 0.5  # A factor on the steps of these prices.


VOLUME, LBFGS = VolumeTuning(), LbfgsTuning()
RULES = RulesTuning()
