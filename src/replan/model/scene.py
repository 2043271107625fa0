"""A plan with all that it was checked against."""

from dataclasses import dataclass

from replan.model.arrays import Ints
from replan.model.plan import Entries
from replan.model.problem import Problem


@dataclass(frozen=True, eq=False)
class Scene:
    problem: Problem
    plan: Entries
    option: Ints
    """The option of each of the plan's rows."""
    old: Entries | None
