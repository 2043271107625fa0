"""What a call's keywords change about its problem."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from replan.model.problem import AnyProblem
from replan.tables.problems.budgets import with_limits
from replan.tables.problems.linking import with_turnover
from replan.tables.problems.replanning import with_leeway
from replan.tables.warnings.review import reviewed_with_budgets


@dataclass(frozen=True)
class Edits:
    budget: Mapping[str, float] | None
    turnover: float | None
    leeway: float | None
    shift_cost: float | None

    @staticmethod
    def of(keywords: Mapping[str, Any]) -> "Edits":
        return Edits(*(keywords.get(each.name) for each in fields(Edits)))

    def applied_to(self, problem: AnyProblem) -> AnyProblem:
        limited = reviewed_with_budgets(with_turnover(with_limits(problem, self.budget), self.turnover))
        return with_leeway(limited, self.leeway, self.shift_cost)
