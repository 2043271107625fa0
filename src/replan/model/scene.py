"""A plan with all that it was checked against."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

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

    @cached_property
    def steps(self) -> list[dict[str, Any]] | None:
        """A safe way from the old plan to this one. Only an update of an assignment has one."""
        if self.old is None or self.problem.sizing is None:
            return None
        from replan.steps import steps_of

        return steps_of(self)
