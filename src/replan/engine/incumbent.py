"""The best plan and the lowest bound that are known for one goal."""

import math
from collections.abc import Iterable

from replan.engine.formulation import Formulation
from replan.exact.model import Finding
from replan.formulation.columns import Choice
from replan.formulation.goal import Goal, Score
from replan.model.result import relative_gap


class Incumbent:
    def __init__(self, formulation: Formulation, goal: Goal, gap: float, starts: Iterable[Choice]) -> None:
        self.formulation, self.space, self.goal, self._gap = formulation, formulation.space, goal, gap
        self.best: Choice | None = None
        self.score: Score | None = None
        self.bound, self._earlier = goal.most(goal.gain), list[Choice]()
        self.best_seen: int | None = None
        """The best gain that any thread has seen. It is for display: nothing may depend on it."""
        self.settle_for: int | None = None
        """If set, all that matters is whether a plan gains this much."""
        if len(goal.unplaceable) or any(-goal.most(-row) > limit for row, limit in zip(goal.weight, goal.limit)):
            self.bound = goal.worst - 1
        for start in starts:
            self.offer(start)
        if not len(goal.item):
            self.lower_bound_to(-math.inf if self.gain is None else self.gain)

    @property
    def gain(self) -> int | None:
        return self.score[0] if self.score else None

    @property
    def infeasible(self) -> bool:
        return self.score is None and self.bound < self.goal.worst

    @property
    def optimal(self) -> bool:
        return self.score is not None and self.bound <= self.score[0] + self.goal.tolerance(self.score[0])

    @property
    def closed(self) -> bool:
        """There is nothing left to do: the goal is out of reach, or the gap is as small as was asked."""
        gain, offset = self.gain, self.goal.offset
        if self.settle_for is not None and (
            self.bound < self.settle_for or (gain is not None and gain >= self.settle_for)
        ):
            return True
        if gain is None:
            return self.infeasible
        return self.optimal or relative_gap(gain + offset, self.bound + offset) <= self._gap

    def amount(self, gain: int) -> float:
        """The profit or the change that a gain stands for."""
        return self.goal.unit.amount((gain + self.goal.offset) * (-1 if self.goal.of_change else 1))

    def __str__(self) -> str:
        best = "none" if self.gain is None else f"{self.amount(self.gain):.12g}"
        return f"{'change' if self.goal.of_change else 'profit'} {best}, bound {self.amount(self.bound):.12g}"

    def offer(self, choice: Choice | None, slack: int = 0) -> None:
        """Keep the choice if it is the best plan so far. Gains within `slack` of each other count as equal."""
        if choice is None:
            return
        choice = self.formulation.credited(choice) if len(choice.column) else choice
        score, known = self.goal.score(choice), self.score
        better = score and (not known or score > known or (score[0] + slack >= known[0] and score[1] > known[1]))
        if score and better and self.formulation.passes(choice):
            self._earlier += [self.best] if self.best else []
            self.best, self.score, self.best_seen = choice, score, score[0]

    def take(self, *findings: Finding) -> None:
        for finding in findings:
            self.offer(finding.choice)
            self.lower_bound_to(finding.bound)

    def lower_bound_to(self, bound: float) -> None:
        if bound < self.bound:
            self.bound = math.floor(max(bound, self.goal.worst - 1))

    def fall_back(self) -> list[str]:
        """If the best plan fails the checker, go back to the best that passes. Returns what the first one broke."""
        if self.best is None or not (violations := self.formulation.checked(self.best)[1].violations):
            return []
        failed, earlier, self.best, self.score = self.best, self._earlier[::-1], None, None
        for choice in (self.space.feasible_part(failed), *earlier):
            score = self.goal.score(choice)
            if score and (not self.score or score > self.score) and self.formulation.checked(choice)[1]:
                self.best, self.score = choice, score
        return violations
