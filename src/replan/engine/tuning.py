"""The numbers that tune a run. Shares are of the time that is left; lengths are in a kind's shortest searches."""

from typing import NamedTuple

from replan.runtime.time_budget import Work


class RoundsTuning(NamedTuple):
    """The scheduler."""

    growth: float = 4  # Each round is so many times as long as the last.
    shortest: float = 0.01  # Seconds.
    in_lane: float = 0.4  # The share of each step before the challenger in its lane.
    trial: float = 0.3  # The most that a challenger gets where no thread is free for it.
    second_copy: float = 0.6  # What a second copy of the leader weighs, beside the first.
    steepness: float = 4  # A loser's weight is its part of what the winner closed, to this power.
    memory: float = 0.25  # What a round leaves of a weight.
    stalling: float = 0.6  # What it earns of its weight if no racer closes anything.
    least_merit: float = 0.1
    useful: float = 0.02  # A bound that closes less than this share of the gap gets less time.
    after_exact: float = 20  # The length left to search once rounding alone keeps a small problem from its proof.
    checking: Work = Work(0, 6e-7)  # What is kept of a time limit to check the plan. Options.


class SharesTuning(NamedTuple):
    """The few shares and weights that all improvers choose from."""

    brief: float = 0.06
    modest: float = 0.15
    pricing: float = 0.25
    exact: float = 0.45
    likely: float = 0.7
    outsider: float = 0.18
    favoured: float = 1.2
    first_pricing: float = 4  # The longest descent before the first search.
    shortest_descent: int = 300  # In solves of a relaxation.


class SearchesTuning(NamedTuple):
    polish: float = 0.1  # The length of the first polish,
    longest: float = 80  # and of the longest search.
    shortest: Work = Work(0.25, 0.1)  # The most that a first search needs. Shortest searches of the kind.
    offered: int = 3  # The last states of a search that are checked as plans.
    most_placements: int = 400_000  # For the searches over placements,
    needed_placements: int = 3_000_000  # and if nothing else finds a plan.
    moves_work: Work = Work(0.04, 4e-6)  # The shortest search over moves. Columns.
    least_heat: float = 0.6  # How far up its range of temperatures that begins, at least.


class ExactTuning(NamedTuple):
    small: int = 1000  # A problem with so few columns goes to CP-SAT before any search,
    small_seconds: float = 0.7  # for at most so long,
    tiny: int = 120  # and with so few, however short the time is.
    work: Work = Work(0.02, 5e-5, 2e-6)  # The shortest attempt that stands a chance. Variables, and entries of rules.
    most_variables: int = 30_000
    ready: int = 100_000  # Below so many options, the solvers' processes start with the run.
    required_variables: Work = Work(2000, 20_000)  # The largest model of the required items alone. Seconds.


class SequencesTuning(NamedTuple):
    """CP-SAT on problems with order."""

    small_seconds: float = 0.7  # Before any search, on a problem that is likely to be settled,
    few: int = 40  # since it has so few items,
    glance: float = 0.15  # and on another small one.
    exact_work: Work = Work(0.05, 4)  # The shortest attempt that stands a chance. The seconds of stating the model.
    neighbourhoods_work: Work = Work(0.15, 6e-4)  # Likewise. Columns.
    stride: float = 0.2  # The share of the gap that a refutation tries first.
    failures: int = 3  # It ends after so many trials that are not settled.


class EvictionsTuning(NamedTuple):
    """The exact step around a few displaced items."""

    most_items: int = 120
    most_entries: int = 300_000  # Of the rows, without the goal's.
    most_candidates: int = 12_000  # Placements of the displaced items,
    most_packed: int = 600  # and where they go into bins.
    named: int = 40  # The items that do most for a budget.
    patience: float = 0.5  # Seconds.


class DualTuning(NamedTuple):
    """The search for a row's price with an exact subproblem."""

    quick_seconds: float = 0.002  # For a small problem, before its kernels are loaded.
    least_solves: int = 3  # Reductions are tried on a graph if there is time for so many.
    first_stride: float = 0.01  # From a guess, the price moves by this share,
    stride_growth: float = 3  # then by so many times the last,
    last_stride: float = 30  # up to this.
    margin: float = 8  # Each attempt at a proof frees what loses so many times as much as in the last,
    attempts: int = 3  # up to so many times.


class UpdateTuning(NamedTuple):
    """The parts of an update. Efforts are multiples of that of `solve`."""

    effort: float = 1.5  # Under a limit or a price. Keeping a share takes 2.
    main: float = 0.92  # The share of the first aim, before ties are broken by the second.
    disturbed: float = 0.15  # The effort is in proportion to the share of the items that are touched, up to this,
    least_effort: float = 0.04  # but at least this share of the usual,
    loose_gap: float = 0.02  # and all of it while the gap is wider than this.
    settled: float = 0.04  # A limit on change is searched once its prices would move it by less than this share.
    local: float = 0.5  # A neighbourhood holds at most this share of the items.
    repair: float = 0.1  # Seconds for the search around a planner's events.
    step: Work = Work(0.7, -6e-6)  # And for the whole, where there is order. Options, which take time to lay out.
    drift: float = 0.01  # A planner searches the whole again once its carried gap has grown by this much.
    frontier_point: float = 0.35  # The effort for each point of a frontier.
    paper_effort: float = 20
    paper_work: Work = Work(0.24, 0.03, 1e-3)  # But at most this. Columns, and the pairs that enumeration may try.
    oracle_work: Work = Work(1e-4, 5e-8, 3e-4)  # Columns, and given elements.


class MarginalsTuning(NamedTuple):
    """Prices that are found only to be reported."""

    tiny: int = 40  # With more columns, a linear program is quicker than kernels that are not loaded.
    few: int = 300  # With more, the run's own prices serve.
    brief: float = 0.004  # Seconds for a small problem,
    seconds: float = 0.03  # and for one that was proven before its prices had settled.
    explained: float = 0.01  # How far the prices' own bound may be above the best one.


ROUNDS, SHARES, SEARCHES, EXACT = RoundsTuning(), SharesTuning(), SearchesTuning(), ExactTuning()
EVICTIONS, DUAL, UPDATE, MARGINALS = EvictionsTuning(), DualTuning(), UpdateTuning(), MarginalsTuning()
SEQUENCES = SequencesTuning()
