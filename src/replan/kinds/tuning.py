"""The numbers that tune these methods. Beside each estimate of `Work` stands what it counts."""

from typing import NamedTuple

from replan.runtime.time_budget import Work


class CoverTuning(NamedTuple):
    """The cover kind. Temperatures are shares of a typical item's value."""

    hot: float = 0.1  # The first temperature.
    cold: float = 0.015  # The last.
    exchanges: int = 4  # One move in so many is an exchange.
    min_search: Work = Work(0.01, 1e-5, 2e-7)  # Columns and covers, for the shortest search worth making.
    whole_run: int = 4  # In shortest searches.


class TreeTuning(NamedTuple):
    """The tree kind. Temperatures are shares of the spread of the edges' values."""

    hot: float = 0.03  # The first temperature.
    cold: float = 0.001  # The last.
    cut_noise: int = 20  # In temperatures, on the choice of the edge that leaves a cycle.
    min_search: Work = Work(0.01, 1e-5)  # Columns, for the shortest search worth making.
    whole_run: int = 4  # In shortest searches.


COVER, TREE = CoverTuning(), TreeTuning()
