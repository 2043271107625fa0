"""Budgets and re-planning for a problem of your own, from a solver for its unbudgeted form.

This is the method of Kulik, Shachnai and Tamir. The names in `__all__` are its public interface.
"""

from replan.lagrange.arguments import OracleError
from replan.lagrange.boosting import Boosted
from replan.lagrange.bracketing import Bracket, bracket
from replan.lagrange.reoptimising import Revision, reoptimise, reoptimise_exactly
from replan.lagrange.separable import SeparableAssignment
from replan.lagrange.subsets import Subset, maximise, maximise_submodular, most_calls

__all__ = [
    "Boosted",
    "Bracket",
    "OracleError",
    "Revision",
    "SeparableAssignment",
    "Subset",
    "bracket",
    "maximise",
    "maximise_submodular",
    "most_calls",
    "reoptimise",
    "reoptimise_exactly",
]
