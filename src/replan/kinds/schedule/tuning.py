"""The numbers that tune these methods. Beside each estimate of `Work` stands what it counts."""

from typing import NamedTuple

from replan.runtime.time_budget import Work


class EffortTuning(NamedTuple):
    """How large a schedule is, counted in fixed slots, and how long it gets."""

    window: int = 12  # A window counts as so many.
    anywhere: int = 4  # A factor for columns that may use any resource.
    linked: int = 3  # A factor for linking rules.
    min_search: Work = Work(0.01, 1.2e-6)  # The shortest search worth making.
    split_search: Work = Work(0.01, 7e-7)  # The same on several threads.
    whole_run: Work = Work(0, 1.5e-5)  # A run without a time limit.
    pricing: float = 0.4  # The same without linking rules.
    share: int = 40_000  # A thread's share of a sweep.


class SearchTuning(NamedTuple):
    """The block search and the polish."""

    windows: int = 200_000  # A sample offers about so many slots, or a quarter as many windows.
    spans: int = 10  # A block holds about so many items.
    labels: int = 2000  # The most labels of one block.
    least_offers: int = 6  # Places at which a column is offered in a sample.
    most_offers: int = 40  # The same if there is room.
    common: float = 0.5  # Shares are all swept at once if less than this part of the items is in several.
    common_in_colour: float = 0.1  # The same for every other share.
    sample_work: Work = Work(7e-4, 2.5e-7)  # Windows.
    linked_lasting: int = 3  # A factor on the next, with linking rules.
    lasting: int = 2  # A sample is swept for so many times what it cost.
    shortlist: int = 40  # The windows that a flexible block considers on one visit.
    polish_rounds: int = 4  # On one sample.


class BoundTuning(NamedTuple):
    """The relaxations."""

    finest: int = 160  # Grid steps to a mean duration.
    coarsest: int = 12  # Below so many, the linear relaxation serves.
    windows: int = 30_000  # The most that the sequence relaxation takes,
    windows_each: int = 4  # and so many more for each column.
    starts_each: int = 250  # Starts on the grid for each column, past a million.
    share: int = 30_000  # A thread's share, in slots.
    linear_share: int = 100_000  # The same for the linear relaxation, in columns.
    cells_per_window: int = 16  # Cuts are thinned until a typical start ranges over so many cells.


EFFORT, SEARCH, BOUND = EffortTuning(), SearchTuning(), BoundTuning()
