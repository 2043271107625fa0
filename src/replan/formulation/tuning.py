"""The numbers that tune these methods. Beside each estimate of `Work` stands what it counts."""

from typing import NamedTuple

from replan.runtime.time_budget import Work


class DiagramsTuning(NamedTuple):
    """Decision diagrams for the parts of a problem."""

    rows_per_column: float = 0.15  # They pay if so many of the rules' rows stay within parts,
    within: float = 0.5  # and this share of all rows, the kind's included;
    most_variables: int = 300_000  # up to this size,
    most_options: float = 40  # with so many variables for each item,
    most_cells: int = 20_000_000  # and so many variables times nodes in a part.
    arcs: int = 10_000_000  # A layer may be as wide as would make so many arcs in all,
    narrow: int = 200  # and in any case this wide.
    loose: float = 1.2  # A wider one gives up rows that a random choice keeps by so many standard deviations,
    short_row: int = 10  # if they span more layers than this.
    layer_work: Work = Work(2e-4, 5e-8, 4e-9)  # Arcs, and those times the open nodes.


class AroundTuning(NamedTuple):
    """The neighbourhood of a planner's events."""

    most_seeds: int = 200  # With more items touched or displaced, there is none.
    base: int = 60  # So many items that are in their way are freed, and as many that could take a place,
    each: int = 8  # and so many more for each of them.


DIAGRAMS, AROUND = DiagramsTuning(), AroundTuning()
