"""The numbers that tune these methods. Beside each estimate of `Work` stands what it counts."""

from typing import NamedTuple

from replan.runtime.time_budget import Work


class SearchTuning(NamedTuple):
    """Annealing. Temperatures are shares of a typical item's size."""

    hot: float = 0.2  # The first temperature.
    cold: float = 0.015  # The last.
    first_cost: float = 0.8  # The share of its time cost that a request pays at first.
    last_cost: float = 0.4  # The same at the end.
    row_penalty: float = 0.02  # For each item, in steps of a row's price.
    most_row_penalty: float = 5.0  # The cap on that.
    missing: int = 4  # What a missing required item costs, in sizes of the largest.
    favour: int = 7  # An item's best request is drawn so many times more often.
    regret: float = 0.15  # That falls off over this share of its size.


class EffortTuning(NamedTuple):
    """How large a problem is, counted in fixed requests, and how long it gets."""

    window: int = 4  # A window counts as so many.
    min_search: Work = Work(0.01, 1e-5)  # The shortest search worth making.
    whole_run: Work = Work(0, 1e-4)  # A run without a time limit.


SEARCH, EFFORT = SearchTuning(), EffortTuning()
