"""The numbers that tune these methods. Beside each estimate of `Work` stands what it counts."""

from typing import NamedTuple

from replan.runtime.time_budget import Work


class EffortTuning(NamedTuple):
    """How large an assignment is, counted in columns, and how long it gets."""

    bin: int = 100  # A bin counts as so many,
    offers: int = 200  # and up to so many more with columns for any bin.
    item: int = 5  # An item counts as so many.
    split: int = 80_000  # Above this, threads share one search.
    share: int = 300_000  # Two more shares for each so many.
    min_search: Work = Work(0.015, 4e-6)  # The shortest search worth making.
    split_search: Work = Work(0.015, 2e-6)  # The same on several threads.
    whole_run: Work = Work(0, 1.2e-5)  # A run without a time limit.


class SearchTuning(NamedTuple):
    """The block search and the polish."""

    sample: int = 30  # The columns for any bin that one visit looks at.
    firmness: float = 4  # A factor on the first copy penalty, where those must fit the gaps of an old plan.
    breadth: int = 24  # The candidates that may come, and that may go.
    nodes: int = 200  # Of one knapsack.
    arrange_work: Work = Work(2e-4, 1e-7)  # Items.
    polish_work: Work = Work(1e-4, 5e-8, 1e-9)  # Items, and steps.
    fit_looks: int = 5_000_000  # Pairs of an item and a bin that worst fit looks at.
    fit_work: Work = Work(0, 2e-9)  # Sizes compared.


class BoundTuning(NamedTuple):
    """The relaxations."""

    ways: int = 250_000  # The most pairs of a column for any bin and a pool.
    smoothing: tuple[float, ...] = (0.03, 0.006, 0.0012, 0.0002)  # Stage by stage, as shares of an item's size.
    share: int = 40_000  # A thread's share, in such pairs.
    stage_precision: float = 2e-3  # As a share of what smoothing can add.
    linear_work: Work = Work(1e-4, 1e-9, 6e-8)  # Steps, and capacities.
    most_items: int = 60  # For each bin. With more, knapsacks add nothing to the bound.
    most_pairs: int = 200_000  # Of a column and a bin. With more, they take too long.
    descending: float = 0.6  # The share of their time before hard bins are split.
    precision: float = 3e-6  # Of their prices.
    first_aim: float = 2e-3  # Of their first step.
    nodes: int = 2000  # Of one knapsack.
    cases: int = 16  # That a hard bin is split into.
    knapsack_work: Work = Work(1e-4, 1, 1e-8)  # The kernels' seconds, and columns.
    case_work: Work = Work(1e-4, 1e-9)  # Steps.


EFFORT, SEARCH, BOUND = EffortTuning(), SearchTuning(), BoundTuning()
