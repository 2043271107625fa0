"""The numbers that tune these methods. Beside each estimate of `Work` stands what it counts."""

from typing import NamedTuple

from replan.runtime.time_budget import Work


class SolverTuning(NamedTuple):
    """HiGHS and CP-SAT."""

    heuristics: int = 1000  # With more open variables, HiGHS uses its own neighbourhood searches.
    highs_setup: Work = Work(0.003, 4e-6, 1.6e-5)  # Entries, and those that are presolved.
    overdraft: float = 2  # Without a clock, HiGHS is not asked if that takes so many times what is left.
    highs_poll: Work = Work(4e-4, 1e-5, 1e-7)  # Open variables up to the number above, and entries.
    cpsat_setup: Work = Work(0.005, 2e-6, 3e-5)  # Entries, and further constraints.
    interval_second: float = 2.5  # The nominal seconds of one of CP-SAT's deterministic ones, with intervals,
    sequence_second: float = 8  # and with order.
    stuck: Work = Work(10, 20)  # The real seconds after which a solver is taken to be stuck. Nominal ones.
    most_rejected: int = 20  # Solutions that fail only by rounding, before a proof is given up.


class NeighbourhoodsTuning(NamedTuple):
    """Large neighbourhood search."""

    first_size: float = 40  # Items.
    growth: float = 1.15  # Of the size, after a neighbourhood that was solved to the end,
    shrinking: float = 0.75  # and after one that was not.
    most_variables: int = 5000
    shortest: float = 0.05  # Seconds for one neighbourhood,
    longest: float = 0.4  # and the most.
    patience: float = 2.0  # Seconds.
    memory: float = 0.9  # What each attempt leaves of a way's record.


class FlowsTuning(NamedTuple):
    """Network flows."""

    most_placements: int = 4_200_000
    sample: int = 2000  # The columns that are looked at first, to see quickly that a problem is no flow.
    least_cells: int = 20_000  # A matrix of so many items times units of capacity goes to SciPy,
    most_cells: int = 4_200_000  # up to so many,
    sparsest: int = 10  # unless it has more than so many for each placement.
    work: Work = Work(1e-3, 1e-6, 1e-5)  # Arcs and nodes.
    overdraft: float = 2  # Without a clock, a flow may take so many times its share,
    grace: float = 0.1  # and in any case so many seconds more.


FLOWS = FlowsTuning()
NEIGHBOURHOODS = NeighbourhoodsTuning()
SOLVERS = SolverTuning()
