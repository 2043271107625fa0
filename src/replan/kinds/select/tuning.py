"""The numbers that tune these methods. Beside each estimate of `Work` stands what it counts."""

from typing import NamedTuple

from replan.runtime.time_budget import Work


class EffortTuning(NamedTuple):
    """How long a selection gets."""

    min_search: Work = Work(0.01, 4e-6)  # Columns, for the shortest search worth making.
    whole_run: Work = Work(0, 2e-5, 1e-6)  # Columns and conflicts, for a run without a time limit.
    sparse: int = 20  # Up to so many conflicts for each column, a graph is sparse.


class SearchTuning(NamedTuple):
    """Annealing. A loss is how far the start is below the bound, for each item that it holds."""

    margin: float = 0.2  # Columns that lose less than this share of an item's value are tried,
    loss_margin: int = 10  # or less than so many losses.
    lead: float = 6  # Typical values, by which a greedy start must beat the best plan.
    hot: int = 5  # The first temperature with conflicts, in losses.
    least_hot: float = 0.015  # Its least share of an item's value.
    most_hot: float = 0.4  # Its largest, as a share of an item's size before prices.
    draws: int = 8192  # Random numbers that are drawn ahead.
    cooling: tuple[int, int] = (6, 16)  # The temperature falls by a factor between these.


class BoundTuning(NamedTuple):
    """Clique prices, and the exact knapsack."""

    first_smoothing: float = 0.1  # As a share of an item's size.
    warm_smoothing: float = 0.04  # The same from another goal's prices.
    far: float = 0.2  # But not if their bound is by this share above the best plan.
    last_smoothing: float = 0.001  # The smoothing at the end.
    rounds: int = 400  # The most steps between them.
    sweeps: int = 5  # Over the cliques in each.
    balancing: float = 0.85  # Its share of later pricing, before the volume algorithm.
    most_states: int = 6_000_000  # Of the exact knapsack.


class CyclingTuning(NamedTuple):
    """Thermal cycling. Temperatures are shares of a typical item's value."""

    least_items: int = 2000  # Of a sparse graph that gets it,
    split_items: int = 20_000  # and of one whose copies are heated side by side.
    margin: float = 0.5  # Columns that lose less than this share of an item's value take part.
    temperatures: tuple[float, ...] = (0.45, 0.35, 0.25, 0, 0, 0)  # Of one cycle's sweeps,
    heats: tuple[float, float] = (-0.8, 0.4)  # times 2 to a power between these.
    price_step: float = 0.5  # The share of a row's excess that one step of its price aims to remove.


class ReductionsTuning(NamedTuple):
    """The exact solution of a graph by reductions."""

    growth: int = 3  # The most vertices and edges that they may make, as a multiple of the graph's.
    remainder: Work = Work(3500, 0.05)  # If more vertices remain, the graph is not allowed to grow.
    slack: int = 12  # The most vertices that one step may add then.
    most_left: int = 1500  # For CP-SAT.
    most_steps: Work = Work(1e7, 300)  # Entries of the graph.


CYCLING, REDUCTIONS = CyclingTuning(), ReductionsTuning()
EFFORT, SEARCH, BOUND = EffortTuning(), SearchTuning(), BoundTuning()
