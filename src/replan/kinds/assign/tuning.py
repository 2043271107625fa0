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
    breadth: int = 24  # The candidates that may come, and that may go.
    nodes: int = 200  # Of one knapsack.
    split_sweeping: float = 0.97  # The share before the polish, which takes one thread, of a search that takes all.
    fit_looks: int = 5_000_000  # Pairs of an item and a bin that worst fit looks at.


class BoundTuning(NamedTuple):
    """The relaxations."""

    ways: int = 250_000  # The most pairs of a column for any bin and a pool.
    least_pools: int = 8  # But there may always be so many pools.
    smoothing: tuple[float, ...] = (0.03, 0.006, 0.0012, 0.0002)  # Stage by stage, as shares of an item's size.
    share: int = 40_000  # A thread's share, in such pairs.
    stage_precision: float = 2e-3  # As a share of what smoothing can add.
    most_items: int = 60  # For each bin. With more, knapsacks add nothing to the bound.
    most_pairs: int = 200_000  # Of a column and a bin. With more, they take too long.
    descending: float = 0.6  # The share of their time before hard bins are split.
    first_aim: float = 2e-3  # Of their first step.
    nodes: int = 2000  # Of one knapsack.
    cases: int = 16  # That a hard bin is split into.


class ClassesTuning(NamedTuple):
    """The configuration bound. Gains are in shares of an item's size."""

    most: int = 250  # Size classes.
    first_step: float = 0.05  # With more sizes, their logarithms are rounded to this,
    step_growth: float = 1.15  # or to so many times as much, and so on.
    few: float = 0.1  # Rounded sizes serve under a limit of this share of dropping everything.
    cells: int = 200_000  # Of the table of rooms.
    slopes: int = 32  # For the linear bound,
    tilt: float = 5  # whose logarithms differ by up to this between dimensions.
    tie: float = 1e-9  # Gains that differ by less count as equal.
    nodes: int = 600  # For one bin's exchange,
    node_growth: float = 1.15  # so many times more in each round,
    last_nodes: int = 50_000  # and for the proof.
    call_nodes: int = 6_000_000  # The longest call of the kernel.
    depth: int = 48  # The most items that come in one exchange.
    searching: float = 0.8  # The share of the time before the proof.
    new: int = 200  # The exchanges learnt in a round, beyond one for each choice of an item without a place.
    stride: float = 0.12  # About how far a price moves in a round, as a share of its scale,
    least_scale: float = 0.01  # which is at least this.
    ease: float = 0.5  # A factor on the penalty for moving, after a round that kept half its promise,
    stiffen: float = 1.25  # and after one that lost.
    smoothing: float = 0.01  # Of the choice among known exchanges, at first,
    cooling: float = 0.75  # by this factor in each round,
    least_smoothing: float = 1e-3  # and at least.
    precision: float = 1  # Of each round's prices, as a multiple of the smoothing.
    settled: float = 0.005  # It ends when a round promises less than this share of the bound,
    closed: float = 0.03  # and this share of the gap,
    fine: float = 0.004  # at less than this smoothing,
    margin: float = 0.1  # or once it is so many units below what is enough.


EFFORT, SEARCH, BOUND, CLASSES = EffortTuning(), SearchTuning(), BoundTuning(), ClassesTuning()
