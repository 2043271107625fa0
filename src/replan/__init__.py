"""Plan under budgets, re-plan with the least change, and prove how good the answer is.

The names in `__all__` are the public interface. They load on first use, so that `replan --help` starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from replan.model.version import __version__ as __version__

if TYPE_CHECKING:
    from replan import lagrange
    from replan.api.functions import check, describe, explain, frontier, solve, update
    from replan.api.problem import Problem, read
    from replan.batches.api import batch
    from replan.batches.result import Batch
    from replan.model.errors import ConflictError, InputError
    from replan.model.result import Progress
    from replan.planner.planner import Planner
    from replan.results.outcomes import Description, Explanation, Frontier, Result, Verdict
    from replan.results.plan import Plan

__all__ = [
    "Batch",
    "ConflictError",
    "Description",
    "Explanation",
    "Frontier",
    "InputError",
    "Plan",
    "Planner",
    "Problem",
    "Progress",
    "Result",
    "Verdict",
    "batch",
    "check",
    "describe",
    "explain",
    "frontier",
    "lagrange",
    "read",
    "solve",
    "update",
]

_HOMES = {
    "Batch": "batches.result",
    **dict.fromkeys(("ConflictError", "InputError"), "model.errors"),
    "Planner": "planner.planner",
    "Plan": "results.plan",
    "Progress": "model.result",
    "batch": "batches.api",
    **dict.fromkeys(("Description", "Explanation", "Frontier", "Result", "Verdict"), "results.outcomes"),
    **dict.fromkeys(("Problem", "read"), "api.problem"),
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'replan' has no attribute {name!r}")
    if name == "lagrange":
        return import_module("replan.lagrange")
    return getattr(import_module(f"replan.{_HOMES.get(name, 'api.functions')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
