"""The numbers that tune these methods. Beside each estimate of `Work` stands what it counts."""

from typing import NamedTuple

from replan.runtime.time_budget import Work


class CommonTuning(NamedTuple):
    """Every search."""

    call_seconds: float = 0.004  # The longest call of a kernel,
    call_share: float = 0.01  # and the same as a share of the search.
    searching: float = 0.93  # The share of the time before the polish.
    sampling: float = 0.04  # In the second half, a state is handed over after each such share.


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
    row_growth: float = 1.15  # In a split search, a factor on that step while the excess keeps its sign,
    row_damping: float = 0.5  # and while it does not,
    row_steps: tuple[float, float] = (0.02, 2.5)  # between these multiples of the usual one.
    row_sweeps: int = 150  # With fewer sweeps, its growth and that upper end rise in proportion,
    most_haste: float = 4  # up to this factor.
    chance_excess: float = 0.05  # The variance of an excess that is mere chance, in typical weights for each item.
    min_gain: float = 0.003  # Smaller gains are not worth a block's while.
    noise: float = 0.008  # On values,
    rule_noise: float = 0.035  # and where rules make plans harder to leave.
    halved_prices: int = 40_000  # From so many items on, two threads update their prices.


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
    drift: float = 0.02  # The step of a row's price.


class RepairTuning(NamedTuple):
    """The rounds of a polish."""

    missing: float = 100.0  # What a missing required item costs, in sizes of the largest item.
    first_rise: float = 0.004  # Of the price of a row that is over its limit. It doubles each round.
    stalls: int = 12  # Rounds without a gain that end it.
    most_repairs: int = 30  # Rounds before it gives up on a plan.


class RuleWeightsTuning(NamedTuple):
    """The weights of the hard rules' rows. They begin as shares of an item's size, for a typical violation."""

    breaking: float = 0.5  # What breaking a row counts as beyond its excess, in typical amounts.
    block_first: float = 0.3  # In a block search,
    block_rise: float = 1.1  # for each sweep that a row is broken,
    block_decay: float = 0.1  # and for each that it is not, while prices may fall.
    last_soft_share: float = 0.5  # How far soft rows count there as they are, and not by their prices, at the end.
    annealing_first: float = 0.3  # In annealing,
    annealing_rise: float = 1.2  # for each call that ends with a row broken,
    annealing_decay: float = 0.98  # and for each that does not.


class MovesTuning(NamedTuple):
    """The search over placements. The tuples are for its five kinds of move."""

    attempts: tuple[int, ...] = (16, 4, 2, 2, 0)  # The variables tried for the item that moves,
    tries: tuple[int, ...] = (0, 0, 32, 64, 64)  # and for each that it evicts.
    first_shares: tuple[float, ...] = (0.15, 0.3, 0.3, 0.2, 0.05)
    adapting: float = 0.7  # The share of the time that follows the moves' success,
    memory: float = 0.02  # of which each call is this share.
    first_tries: int = 2000  # For an item that the start lacks.
    descent: float = 0.03  # The share of the first descent,
    descent_work: Work = Work(0.002, 1e-6)  # and the most that it takes. Variables.
    hot: float = 0.3  # The first temperature, as a share of the median cost of a refused move.
    cold: float = 0.08  # The last, as a share of the smallest difference in gain,
    widest: float = 300  # but at least the first over this.
    period: Work = Work(3000, 50, 4)  # The steps between changes of the weights. Items and rows.
    rise: float = 1.06  # Of a broken row's weight, in each period.
    decay: float = 0.994  # Of all weights, if no row is broken.
    leak: float = 0.0005  # The fall of the others' if one is, at the start.
    first_weight: float = 2  # Of a typical violation, in typical differences of gain.
    push: float = 0.005  # The rise of all weights in each period, once no plan was seen
    patience: float = 0.1  # for this share of the time that is left.
    closing: float = 0.97  # After this share of the time,
    last_push: float = 0.05  # they rise by this.
    least_weight: float = 2  # In temperatures.


class BeliefsTuning(NamedTuple):
    """Belief propagation. Temperatures are shares of an item's size, and pushes are in their units."""

    opening: int = 80  # The first sweeps, over all columns,
    opening_heat: float = 0.048  # at this temperature,
    unlikely: float = 1e-3  # leave out those with a lower belief.
    heats: tuple[float, float] = (0.027, 0.039)  # Each attempt draws one between these.
    sweeps: int = 600  # The most in an attempt,
    least_sweeps: int = 150  # and the least that are worth beginning.
    worthwhile: int = 300  # The search needs the time of so many sweeps over all columns.
    push: float = 2.5  # It grows to this as the square of the time,
    last_push: tuple[float, float] = (10, 16)  # and by this much more as this power.
    noise: float = 0.1  # The first push is random,
    pull: float = 0.3  # and in every other attempt it favours the best plan by this.
    row_step: float = 0.5  # The share of a row's excess that one step of its price aims to remove,
    rule_step: float = 0.2  # and the same for a rule.
    fade: float = 0.8  # Steps fall by this share over an attempt.
    most_count: int = 40  # A rule that counts to more is only priced,
    most_entries: int = 5000  # and so is a row of more columns.
    polish: float = 0.07  # The share of each attempt's time for its polish.
    work: Work = Work(2e-5, 4e-8, 1e-9)  # A sweep: columns and entries of rules, and cells of knapsacks.
    setup_work: Work = Work(1e-3, 3e-7)  # The same columns and entries.


class PathsTuning(NamedTuple):
    """The search over decision diagrams. Weights and noise are multiples of a small difference in gain."""

    quantile: float = 0.25  # Which difference counts as small.
    variation: float = 2  # Each attempt takes it as up to so many times larger or smaller.
    sweeps: int = 1500  # In an attempt.
    turns: tuple[float, ...] = (0, 0.5, 0.9, 1)  # At these shares of it,
    weights: tuple[float, ...] = (10, 0.5, 5, 100)  # the square has these weights.
    noise: float = 0.5
    step: float = 0.4  # How far a price follows the square's slope after each sweep.
    stepping: float = 2  # Above this weight, its steps grow no longer.
    settled: float = 0.6  # At this share, the mean prices are noted for the bound.
    mending: float = 0.15  # The share of an attempt for the search over moves,
    mending_heat: float = 0.2  # and how hot that begins.
    memory: float = 0.02  # Each sweep's share in the mean prices.
    inertia_rise: float = 2  # After a path that was refused,
    inertia_fall: float = 0.7  # and after any other.


MOVES, BELIEFS, PATHS = MovesTuning(), BeliefsTuning(), PathsTuning()
BLOCKS, WEIGHTS, ANNEALING, REPAIR = BlocksTuning(), WeightsTuning(), AnnealingTuning(), RepairTuning()
COMMON, RULE_WEIGHTS = CommonTuning(), RuleWeightsTuning()
