"""The numbers that tune these methods. Beside each estimate of `Work` stands what it counts."""

from typing import NamedTuple

from replan.runtime.time_budget import Work


class EffortTuning(NamedTuple):
    """How long a selection gets."""

    min_search: Work = Work(0.01, 4e-6)  # Columns, for the shortest search worth making.
    whole_run: Work = Work(0, 2e-5, 1e-6)  # Columns and conflicts, for a run without a time limit.
    sparse: int = 20  # Up to so many conflicts for each column, HiGHS gets the first turn.
    sparse_core: int = 2500  # `Space.core_size` then.
    sparse_proof_rate: int = 5000  # `Space.proof_rate` then.
    pricing: float = 0.6  # `Space.pricing`.
    start_work: Work = Work(2e-4, 2e-7)  # Columns, to set up a search.


class SearchTuning(NamedTuple):
    """Annealing. A loss is how far the start is below the bound, for each item that it holds."""

    margin: float = 0.2  # Columns that lose less than this share of an item's value are tried,
    loss_margin: int = 10  # or less than so many losses.
    hot: int = 5  # The first temperature with conflicts, in losses.
    least_hot: float = 0.015  # Its least share of an item's value.
    most_hot: float = 0.15  # Its largest.
    cooling: int = 6  # The temperature falls by at least this factor.


class BoundTuning(NamedTuple):
    """Clique prices, and the exact knapsack."""

    first_smoothing: float = 0.1  # As a share of an item's size.
    warm_smoothing: float = 0.04  # The same from another goal's prices.
    last_smoothing: float = 0.001  # The same at the end.
    rounds: int = 400  # The most steps between them.
    sweeps: int = 5  # Over the cliques in each.
    round_work: Work = Work(1e-4, 5e-8, 2e-9, 1e-9)  # Columns, members of cliques, and steps.
    first_balancing: float = 0.2  # In shortest searches.
    balancing: float = 0.85  # Its share of later pricing, before the volume algorithm.
    solve_work: Work = Work(2e-5, 2e-9, 2e-8)  # Members of cliques, and columns.
    most_states: int = 6_000_000  # Of the exact knapsack.
    linear_work: Work = Work(3e-5, 2e-8)  # Columns.
    merge_work: Work = Work(2e-5, 1e-8)  # States merged.


EFFORT, SEARCH, BOUND = EffortTuning(), SearchTuning(), BoundTuning()
