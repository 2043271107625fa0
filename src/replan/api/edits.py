"""What a call's keywords change about its problem."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from replan.model.problem import AnyProblem
from replan.tables.events.applying import after
from replan.tables.events.short import FORMS, cancels_items
from replan.tables.problems.budgets import with_limits
from replan.tables.problems.linking import with_turnover
from replan.tables.problems.replanning import with_change_by, with_leeway
from replan.tables.problems.revising import with_pause
from replan.tables.warnings.review import reviewed_with_budgets

KEYWORDS = ("budget", "turnover", "pause", "leeway", "shift_cost", "change_by", "events")


@dataclass(frozen=True)
class Edits:
    budget: Mapping[str, float] | None
    turnover: float | None
    pause: bool | None
    leeway: float | None
    shift_cost: float | None
    change_by: str | None
    events: Any
    short: Mapping[str, Any]

    @staticmethod
    def of(keywords: Mapping[str, Any]) -> "Edits":
        """The short forms of events are among the keywords, or together under `short`."""
        if unknown := keywords.get("short", {}).keys() - FORMS.keys():
            raise TypeError(f"got an unexpected keyword argument {min(unknown)!r}")
        given = {**keywords, **keywords.get("short", {})}
        short = {word: given.get(word) for word in FORMS if word != "cancel" or cancels_items(given.get(word))}
        budget, turnover, pause, leeway, shift_cost, change_by, events = map(given.get, KEYWORDS)
        return Edits(budget, turnover, pause, leeway, shift_cost, change_by, events, short)

    @staticmethod
    def others(keywords: Mapping[str, Any]) -> dict[str, Any]:
        """The keywords that are no edits."""
        own = {*KEYWORDS, *Edits.of(keywords).short}
        return {name: value for name, value in keywords.items() if name not in own}

    @property
    def in_memory(self) -> bool:
        return not isinstance(self.events, str | os.PathLike | list | None)

    def applied_to(self, problem: AnyProblem) -> AnyProblem:
        problem = reviewed_with_budgets(self.after_events(self.with_settings(problem)))
        return with_change_by(with_leeway(problem, self.leeway, self.shift_cost), self.change_by)

    def with_settings(self, problem: AnyProblem) -> AnyProblem:
        return with_turnover(with_limits(with_pause(problem, self.pause), self.budget), self.turnover)

    def after_events(self, problem: AnyProblem) -> AnyProblem:
        return after(problem, self.events, self.short)
