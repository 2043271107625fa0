"""The numbers that tune a run. Shares are of the time that is left; lengths are in a kind's shortest searches."""

from typing import NamedTuple

from replan.runtime.time_budget import Work


class OpeningTuning(NamedTuple):
    """The phases that lead to a first plan and good prices."""

    direct: float = 0.4  # The share of a kind's own exact algorithm.
    rough_pricing: float = 0.06
    polish: float = 0.04
    polish_length: float = 0.1
    polished_gap: float = 0.03  # A wider gap may need no more than that polish.
    small: int = 1000  # A problem with so few columns goes to CP-SAT before any search,
    size: Work = Work(0, 1, 0.5, 0.1)  # (counting options, conflicts and covers),
    small_share: float = 0.5  # with this share,
    small_seconds: float = 0.7  # but at most so long.
    solvers: int = 100_000  # Below so many options, the solvers' processes start with the run.
    small_work: Work = Work(0, 2e-4)  # It needs so long to stand a chance (columns),
    tiny: int = 120  # unless they are so few.
    direct_first: float = 0.002  # Seconds. Even before that, for the kind's own exact algorithm.
    dual: float = 0.7  # The share of exact prices, where reductions may solve a graph,
    dual_solves: int = 8  # if that is time for so many solves,
    least_solves: int = 3  # (or for so many once there are prices),
    dual_gap: float = 1e-3  # and no gap as wide as this will do.
    dual_pricing: float = 2  # The length of the pricing that gives its first guess.
    pricing: float = 0.25
    search: float = 0.1
    evicting: float = 0.4
    tightening: float = 0.65  # Of a repair, the share of a kind's dearer bound.
    any_plan: float = 0.5  # The share for any plan at all, if the first search found none.
    any_placements: Work = Work(5000, 150_000)  # The most for its search over moves. Seconds.
    long_limit: float = 1.2  # With a gap to reach, a time limit of so many efforts is long.
    hurried_search: tuple[float, float] = (0.1, 0.2)  # With a gap to reach: seconds, plus this length.


class RoundsTuning(NamedTuple):
    """The rounds of pricing, search and exact steps that follow."""

    pricing: float = 0.12
    growth: float = 8  # Each search is so many times as long as the last,
    growth_to_gap: float = 2.5  # or so many with a gap to reach,
    longest: float = 80  # up to this length.
    last: float = 2.5  # With less than so many searches' time left, one takes it all.
    last_to_gap: float = 1.5
    proof: float = 0.3  # The share of an attempt at the whole problem,
    small_proof: float = 0.6  # if it is small,
    likely_proof: float = 0.95  # and where the linear program is nearly whole.
    least_proof: float = 0.6  # Seconds. With less, HiGHS hardly gets past the root of such a program.
    most_proof_variables: int = 20_000
    searching: float = 0.85  # A round's share before its plans are recombined,
    likely_searching: float = 0.5  # and where the linear program is nearly whole.
    least_recombined: float = 0.15  # Seconds. Shorter rounds only search.
    largest_recombined: int = 3000  # Items in a plan. With more, a limit's last units no longer matter.
    least_exact: float = 0.02  # Seconds. With less left, no exact solver is asked.
    offered: int = 3  # The last states of a search that are checked as plans.
    pool: int = 30  # The last states of a search that are recombined.
    checking: Work = Work(0, 6e-7)  # What is kept of a time limit to check the plan. Options.
    after_exact: float = 20  # The length left to search once rounding alone keeps a tiny problem from its proof.


class PortfolioTuning(NamedTuple):
    """The choice among searches for a problem with rules."""

    most_placements: int = 400_000  # For the search over moves,
    needed_placements: int = 3_000_000  # and if nothing else finds a plan.
    first_round: float = 0.1
    first_length: Work = Work(0.15, 5e-6)  # The first round's least length, in seconds. Columns.
    longest_first: float = 6  # And its greatest, as a multiple of that.
    growth: float = 2.5  # Each round is so many times as long as the last,
    last: float = 3.5  # and with less than so many rounds' time left, one takes it all.
    pricing: float = 0.55  # The share of the first round that the block search's thread spends on prices,
    later_pricing: float = 0.25  # and of later ones.
    split_share: float = 0.65  # Of a round, for prices and blocks, where those take all threads.
    descents: int = 2  # Once rows count as knapsacks.
    belief_trial: float = 0.5  # The share of a round for the trial of belief propagation.
    diagram_trial: float = 0.35  # The share for decision diagrams, before the first round,
    longest_trial: float = 15  # up to so many of that round's least length.
    first_diagram_pricing: float = 0.1  # Of their time, the share for a first bound,
    diagram_guess: float = 0.5  # for a search whose prices are a better start,
    diagram_pricing: float = 0.6  # and for the bound from those.
    overtaking: float = 0.2  # They lead unless the first round closes this share of the gap that they left.
    decisive: float = 0.05  # A search that loses by this share of the gap is left out from then on.
    first_decisive: tuple[float, float] = (1, 0.6)  # What blocks and moves must win by in the first round.
    most_setup: float = 0.7  # Moves do not lose a round of which they needed more than this share to begin.
    heats: tuple[float, ...] = (1.0, 0.65)  # How hot the threads' searches over moves begin.
    few_changes: float = 0.05  # Under a limit of this share of the most change,
    few_changes_heat: float = 0.35  # that is multiplied by this.
    proof: float = 0.15  # The share of an attempt at the whole problem,
    likely_proof: float = 0.4  # and if the gap is within
    likely_gap: float = 0.03  # this.
    short_proof: float = 1.5  # Seconds. So short an attempt has that share in any case.
    proof_rate: tuple[float, float] = (1500, 20_000)  # In either case it needs a second for so many variables,
    most_proof_variables: int = 30_000  # up to so many.
    exact: float = 0.3  # The share of a round for exact neighbourhoods, at first,
    least_exact: float = 0.04  # at least,
    most_exact: float = 0.85  # and at most.
    least_exact_seconds: float = 0.2
    exact_fails: float = 0.1  # If they gain at most this share of what the searches did,
    longer_search: float = 0.25  # (a block search is credited with at least this share of the gap),
    exact_fall: float = 0.3  # their share falls by this factor.
    exact_succeeds: float = 0.3  # From this share on,
    exact_rise: float = 2.5  # it rises by this one.
    overrun: float = 0.25  # Of that least length, the part that cannot be cut short.
    short_round: float = 0.9  # Below this share of the first round's least length, a large problem holds no race.
    evicting: float = 0.45


class EvictionsTuning(NamedTuple):
    """The exact step around a few displaced items."""

    most_items: int = 120
    grid_entries: int = 300_000  # With more, starts are on a grid, and there is no bound.
    most_entries: int = 200_000  # Of the rows, without the goal's.
    most_candidates: int = 12_000  # Placements of the displaced items,
    most_packed: int = 600  # and where they go into bins.
    named: int = 40  # The items that do most for a budget.
    share: float = 0.7  # Of the time left, for each solve.
    patience: float = 0.5  # Seconds.
    work: Work = Work(0.002, 5e-7, 2e-7)  # Placements and entries.


class LightTuning(NamedTuple):
    """An update after a small disturbance. Efforts are shares of that of `solve`."""

    least_options: int = 5000  # A smaller problem is solved whole.
    displaced: float = 0.01  # The greatest share of the old plan's items that may have lost their places,
    few: int = 20  # unless they are so few,
    change: float = 0.01  # and of the most change that a limit may allow.
    repair: float = 0.22  # The effort for the least change,
    pricing: float = 0.05  # and for a step towards a bound on the best profit.
    longest_pricing: float = 2  # The greatest length of that step.
    pricings: int = 7  # There are at most so many steps,
    hope: float = 2  # as long as so many more like the next would settle it,
    most_hope: float = 0.25  # and it need not fall by more than this share.
    search: float = 0.09  # The effort for a short search, if they do not.
    reach: float = 0.03  # A repair that is further below its share of that bound gets the whole search.
    trust: float = 0.5  # How much of the short search's gap a whole one is taken to close at most.
    rough_bound: float = 0.025  # For each of two steps towards the bound on profit beside a price on change.
    enriching: float = 0.05  # The effort for more profit at the same change,
    within: float = 0.12  # and for all steps under a limit or a price,
    polish: float = 0.03  # of which this is for a polish.
    dual: float = 0.1  # This is for exact prices, where reductions may solve a graph.
    close: float = 0.005  # The first bound gets a second step unless it leaves such a gap.
    least_search: float = 1  # What is left goes to a search, if it has this length,
    longest_search: float = 6  # up to this one.
    exact_solves: float = 36  # Where reductions solve a graph, `solve` takes about so many of their runs.
    gap: float = 0.02  # If those steps leave a greater gap, it goes on as usual.


EVICTIONS, LIGHT, PORTFOLIO = EvictionsTuning(), LightTuning(), PortfolioTuning()


class DualTuning(NamedTuple):
    """The search for a row's price with an exact subproblem."""

    first_stride: float = 0.01  # From a guess, the price moves by this share,
    stride_growth: float = 3  # then by so many times the last,
    last_stride: float = 30  # up to this.
    margin: float = 8  # Each attempt at a proof frees what loses so many times as much as in the last,
    attempts: int = 3  # up to so many times.
    least_variables: int = 150  # Of what is left then,
    most_variables: int = 30_000  # and the most.


DUAL = DualTuning()


class MarginalsTuning(NamedTuple):
    """Prices that are found only to be reported."""

    tiny: int = 40  # With more columns, a linear program is quicker than kernels that are not loaded.
    few: int = 300  # With more, the run's own prices serve.
    brief: float = 0.004  # Seconds for a small problem,
    seconds: float = 0.03  # and for one that was proven before its prices had settled,
    most_columns: int = 100_000  # up to this size.
    explained: float = 0.01  # How far the prices' own bound may be above the best one.


MARGINALS = MarginalsTuning()


class UpdateTuning(NamedTuple):
    """The parts of an update. Efforts are multiples of that of `solve`."""

    keep_effort: float = 2
    best_profit: float = 0.4  # The share of the search for the best profit, under a time limit.
    gap_effort: float = 1.4  # With a gap, what follows takes so many times as long as that search,
    outright_gap_effort: float = 1.2  # (so many where a search for the target outright uses it all up),
    gap_seconds: float = 3  # or so many seconds,
    split_gap_seconds: float = 2  # or so many if one search takes all threads.
    ratio_pricing: float = 0.7  # The share for each of two steps towards the bound behind `reapproximation`.
    any_plan: float = 0.6  # The share of the search for the least change, if the first found no plan.
    least_change: float = 0.9
    opening: float = 0.5  # Of that, the share of prices and a first plan,
    tightening: float = 0.3  # of a kind's dearer bound,
    limits: float = 0.85  # and of the search over limits.
    loose: float = 0.8  # While so much of the change is above its bound,
    bisecting: float = 1.5  # and that limit is enough, so many times the update's effort go to lower ones,
    attempt: float = 0.23  # and this share of that to each.
    very_loose: float = 2  # At so many times its bound, they come first.
    enriching: float = 0.4  # The share for more profit at the same change.
    repair: float = 0.3  # The share for the least change, if what remains of the old plan is no plan.
    ruled_repair: float = 0.9  # With rules under a time limit, since no other search has a plan to start from.
    within_effort: float = 1.5
    first_plan: float = 0.5  # The share for the least change, if that found no plan within the limit.
    loose_gap: float = 0.01  # Above this, a search under a limit gets the kind's dearer bound too.
    worth: float = 1e-3  # A limit binds if all its change is worth this share of the profit, at its price.
    binding: float = 0.95  # With a limit on change, the share before change is lowered at the same profit,
    slack: float = 0.65  # and if that limit does not bind.
    frontier_ends: float = 1.2  # The effort for both ends of a frontier,
    frontier_point: float = 0.35  # and for each point.
    frontier_least: float = 0.35  # The least change's share of the ends.
    paper_effort: float = 20
    paper_work: Work = Work(0.24, 0.03, 1e-3)  # But at most this. Columns, and the pairs that enumeration may try.
    oracle_work: Work = Work(1e-4, 5e-8, 3e-4)  # Columns, and given elements.
    paper_pricing: tuple[float, ...] = (0.05, 0.2)  # The shares for a bound beside the paper's method.


class LimitsTuning(NamedTuple):
    """The search over limits on change."""

    least_price: float = 1e-4  # Below this share of the gains, a row counts as free.
    first_guess: float = 0.4  # How far the first limit that is only priced lies from the bound to the best plan.
    guesses: int = 6  # There are at most so many,
    guessing: float = 0.5  # each with this share,
    retreat: float = 0.25  # and no nearer to the bound than this share of the last.
    settled: float = 0.04  # They end with a step of this share.
    shortest: float = 0.4  # The least length of one limit's search.
    light: float = 0.1  # If what remains is within this share of the floor, it is polished first,
    polish: float = 0.2  # with this share.
    search: float = 0.95
    slope_fall: float = 0.3  # The price of change keeps at least this share of itself from one limit to the next.
    near: float = 0.15  # A plan that misses by this share of its change's worth is polished up to the floor,
    large: float = 0.5  # unless a shortest search takes so many seconds.
    closable: float = 0.5  # A longer search of a large problem closes at most this share of a short one's gap.
    steered_searches: int = 3  # A search that moves its own limit gets so many attempts,
    shortest_steered: float = 0.22  # each of at least this length,
    steered_pricing: float = 0.1  # with this share for its prices,
    steering: float = 0.85  # this for itself,
    steered_polish: float = 0.9  # and this to give back the profit that it has to spare.
    timed_steering: float = 0.7  # Under a time limit, the first has this.
    short_loss: float = 2  # With less than a shortest search left, it loses so many times more under a limit.
    surplus: float = 0.015  # It aims above the floor by this share of its change's worth,
    mendable: float = 0.005  # and is polished unless it ends below by this share.
    without_plan: float = 1.5  # A factor on a limit under which no plan was found.


LIMITS = LimitsTuning()


class LimitTuning(NamedTuple):
    """How patient that search is."""

    lengths: tuple[int, ...]  # Of its searches, relative to each other.
    first: float  # The first limit, as a multiple of the bound on change,
    shortfall: float  # plus so many times the change that would make up for the best plan's gap.
    up: float  # The next limit follows the missing profit so many times over,
    margin: float  # from this multiple of the last.
    down: float  # It follows a surplus of profit so far.
    last: float  # Without a plan yet, the last limit is at least this multiple of the one before.


OPENING, ROUNDS, UPDATE = OpeningTuning(), RoundsTuning(), UpdateTuning()
PATIENT = LimitTuning((1, 1, 2, 5, 5, 5), first=1.03, shortfall=0, up=1, margin=1, down=1, last=1)
HURRIED = LimitTuning((1, 1, 1), first=1, shortfall=1.3, up=1.4, margin=1.02, down=0.7, last=1.6)
HURRIED_LENGTH = 25
"""With less time than this, the search over limits is hurried."""
