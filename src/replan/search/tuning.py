"""The numbers that tune these methods. Beside each estimate of `Work` stands what it counts."""

from typing import NamedTuple

from replan.runtime.time_budget import Work


class BlocksTuning(NamedTuple):
    """The block search. Penalties, steps and noise are shares of an item's size."""

    first_penalty: float = 0.02  # The copy penalty at the start, before feedback.
    last_penalty: float = 0.1  # The same at the end.
    opening: float = 0.15  # For this share of the search, the penalty only falls.
    softening: int = 25  # How fast it does, if there are hardly any faults.
    feedback: int = 5  # How fast it then follows the number of faults.
    closing: float = 0.15  # For this last share, prices fall ever more slowly.
    price_step: float = 0.2  # An item's, as a share of the copy penalty.
    row_step: float = 0.3  # The share of a row's excess that one step of its price aims to remove.
    min_gain: float = 0.003  # Smaller gains are not worth a block's while.
    sweeping: float = 0.93  # The share of the time before the polish.
    noise: int = 4  # Over the number of items, within the next two.
    least_noise: float = 0.006  # For large problems.
    most_noise: float = 0.04  # For small ones.
    call_seconds: float = 0.004  # The longest call of a kernel.
    sampling: float = 0.04  # In the second half, a state is handed over after each such share.
    call_work: Work = Work(6e-5, 1)  # A call, and the kernel's own seconds.
    turn_work: Work = Work(1e-4, 0.5, 2e-9)  # The threads' seconds, and items merged.
    recount_work: Work = Work(0, 1e-8)  # Items.


class WeightsTuning(NamedTuple):
    """Rising pressure on what is still wrong in a block search."""

    fall_growth: float = 1.05  # For each sweep that a required item is out.
    most_fall: float = 300.0  # The cap on that factor.
    clash_growth: float = 1.02  # For each sweep that a clash lasts.
    clash_decay: float = 0.3  # As a share of an item price's fall.


class AnnealingTuning(NamedTuple):
    """Annealing over sets of items. Temperatures are shares of a typical item's value."""

    hot: float = 0.12  # The first temperature, unless the kind has its own.
    cold: float = 0.004  # The last.
    missing: float = 1e3  # What a missing required item costs.
    polish_moves: int = 30  # For each column, in a polish.
    polish_least: int = 3000  # And so many more.
    call_seconds: float = 0.004  # The longest call of a kernel.
    sampling: float = 0.03  # In the second half, a state is handed over after each such share.
    drift: float = 0.02  # The step of a row's price.
    call_work: Work = Work(3e-5, 1e-9)  # Steps.


class RepairTuning(NamedTuple):
    """The rounds of a polish."""

    missing: float = 100.0  # What a missing required item costs, in sizes of the largest item.
    first_rise: float = 0.004  # Of the price of a row that is over its limit. It doubles each round.
    stalls: int = 12  # Rounds without a gain that end it.
    stalls_without_rows: int = 3  # The same if no price can vary.
    most_repairs: int = 30  # Rounds before it gives up on a plan.


BLOCKS, WEIGHTS, ANNEALING, REPAIR = BlocksTuning(), WeightsTuning(), AnnealingTuning(), RepairTuning()
