"""Plan under budgets, re-plan with the least change, and prove how good the answer is.

The names in `__all__` are the public interface. They load on first use, so that `replan --help` starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from replan import lagrange
    from replan.api import check, explain, frontier, solve, update
    from replan.batches.api import batch
    from replan.batches.result import Batch
    from replan.model.errors import InputError
    from replan.model.explanation import Explanation
    from replan.model.frontier import Frontier
    from replan.model.plan import Plan
    from replan.model.problem import Problem
    from replan.model.result import Progress, Result, Verdict
    from replan.tables.problems.reading import read

__version__ = "0.1.0"
__all__ = [
    "Batch",
    "Explanation",
    "Frontier",
    "InputError",
    "Plan",
    "Problem",
    "Progress",
    "Result",
    "Verdict",
    "batch",
    "check",
    "explain",
    "frontier",
    "lagrange",
    "read",
    "solve",
    "update",
]

_HOMES = {
    "Batch": "batches.result",
    "Explanation": "model.explanation",
    "Frontier": "model.frontier",
    "InputError": "model.errors",
    "Plan": "model.plan",
    "Problem": "model.problem",
    "Progress": "model.result",
    "Result": "model.result",
    "Verdict": "model.result",
    "batch": "batches.api",
    "read": "tables.reading",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'replan' has no attribute {name!r}")
    if name == "lagrange":
        return import_module("replan.lagrange")
    return getattr(import_module(f"replan.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
