"""What is known of one goal: its best plan, its lowest bound and its prices."""

import math
from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from replan.bounds.volume import Prices
from replan.engine.formulation import Formulation
from replan.engine.tuning import EXACT
from replan.exact.model import Finding
from replan.formulation.columns import Choice
from replan.formulation.goal import Goal, Score
from replan.model.result import relative_gap
from replan.runtime.time_budget import TimeBudget
from replan.search.task import SearchTask


class Stop(NamedTuple):
    """When a goal has been pursued far enough, short of its optimum. Any one of these will do."""

    gap: float = 0.0
    gain: float = math.inf
    bound: float = -math.inf
    forecast: float = -math.inf
    """After a round of search, the point halfway from the best plan to the bound is this low."""


@dataclass
class Latest:
    """The best plan that any thread has seen. It is for listeners: no result may depend on it."""

    plan: tuple[int, Choice] | None = None


class Board:
    def __init__(
        self,
        formulation: Formulation,
        goal: Goal,
        seed: int = 0,
        gap: float = 0.0,
        starts: Iterable[Choice | None] = (),
    ) -> None:
        """The first of the `starts` is where searches begin until there is a plan."""
        self.formulation, self.space, self.goal, self.stop = formulation, formulation.space, goal, Stop(gap)
        self.best: Choice | None = None
        self.score: Score | None = None
        self.bound = goal.most(goal.gain)
        self.prices: Prices | None = None
        self.learnt: dict[str, Any] = {}
        """What improvers keep from one step to the next. A step replaces an entry, since lanes share the objects."""
        self.rounds = 0
        self.limited_by_rounding = False
        """An exact solver has finished, and only rounding keeps the goal from its proof."""
        self.latest, self._earlier, self._seeds = Latest(), list[Choice](), np.random.SeedSequence(seed)
        self.starts = [*(start for start in starts if start is not None), Choice.empty()]
        if len(goal.unplaceable) or any(-goal.most(-row) > limit for row, limit in zip(goal.weight, goal.limit)):
            self.bound = goal.worst - 1
        for start in self.starts:
            self.offer(start)
        if not len(goal.item):
            self.lower_bound_to(-math.inf if self.gain is None else self.gain)

    @property
    def gain(self) -> int | None:
        return self.score[0] if self.score else None

    @property
    def small(self) -> bool:
        return len(self.goal.item) <= EXACT.small

    @property
    def tight(self) -> bool:
        """Whether the rules are likely too tight for a search by prices, which keeps them by leaving items out."""
        return bool(self.goal.rules) and (self.goal.required.mean() > 0.5 or not self.space.own_search_takes_rules)

    @property
    def infeasible(self) -> bool:
        return self.score is None and self.bound < self.goal.worst

    @property
    def optimal(self) -> bool:
        return self.score is not None and self.bound <= self.score[0] + self.goal.tolerance(self.score[0])

    @property
    def closed(self) -> bool:
        """There is nothing left to do."""
        if self.bound <= self.stop.bound or self.gain is None:
            return self.bound <= self.stop.bound or self.infeasible
        return self.suffices(self.gain) or (self.rounds > 0 and (self.gain + self.bound) / 2 <= self.stop.forecast)

    def suffices(self, gain: int) -> bool:
        """Whether a plan of this gain would close the goal."""
        proven = self.bound <= gain + self.goal.tolerance(gain)
        return proven or gain >= self.stop.gain or self.gap_of(gain) <= self.stop.gap

    def gap_of(self, gain: int | None) -> float:
        return math.inf if gain is None else relative_gap(gain + self.goal.offset, self.bound + self.goal.offset)

    @property
    def enough(self) -> int:
        """A bound this low needs no lowering."""
        if (gain := self.gain) is None:
            return math.floor(max(self.goal.worst - 1, self.stop.bound))
        slack = max(self.goal.tolerance(gain), math.floor(self.stop.gap * abs(gain + self.goal.offset)))
        return math.floor(max(gain + slack, self.stop.bound))

    def amount(self, gain: int) -> float:
        """The profit or the change that a gain stands for."""
        return self.goal.unit.amount((gain + self.goal.offset) * (-1 if self.goal.of_change else 1))

    def __str__(self) -> str:
        best = "none" if self.gain is None else f"{self.amount(self.gain):.12g}"
        return f"{'change' if self.goal.of_change else 'profit'} {best}, bound {self.amount(self.bound):.12g}"

    def rng(self) -> np.random.Generator:
        return np.random.default_rng(self._seeds.spawn(1)[0])

    def task(self, time: TimeBudget, start: Choice | None = None) -> SearchTask:
        assert self.prices is not None
        return SearchTask(self.goal, self.prices, start or self.best or self.starts[0], self.score, self.rng(), time)

    def offer(self, choice: Choice | None, slack: int = 0) -> None:
        """Keep the choice if it is the best plan so far. Gains within `slack` of each other count as equal."""
        if choice is None or choice is self.best:
            return
        choice = self.formulation.credited(choice) if len(choice.column) else choice
        score, known = self.goal.score(choice), self.score
        better = score and (not known or score > known or (score[0] + slack >= known[0] and score[1] > known[1]))
        if score and better and self.formulation.passes(choice):
            self._keep(choice, score)

    def _keep(self, choice: Choice, score: Score) -> None:
        self._earlier = [*self._earlier, self.best] if self.best else []
        self.best, self.score = choice, score
        self.show(choice, score[0])

    def show(self, choice: Choice, gain: int) -> None:
        """Tell listeners of a plan, which a search may offer later."""
        if self.latest.plan is None or gain >= self.latest.plan[0]:
            self.latest.plan = gain, choice

    def take(self, *findings: Finding) -> None:
        for finding in findings:
            self.offer(finding.choice)
            self.lower_bound_to(finding.bound)

    def lower_bound_to(self, bound: float) -> None:
        if bound < self.bound:
            self.bound = math.floor(max(bound, self.goal.worst - 1))

    def forks(self, count: int) -> list["Board"]:
        """Copies for steps that run side by side. They see nothing of each other, so their timing cannot matter."""
        forks = [copy(self) for _ in range(count)]
        for fork, seeds in zip(forks, self._seeds.spawn(count)):
            fork._seeds, fork.learnt = seeds, self.learnt.copy()
        return forks

    def join(self, forks: list["Board"]) -> None:
        prices, learnt = self.prices, self.learnt.copy()
        for fork in forks:
            if fork.best and fork.score and (not self.score or fork.score > self.score):
                self._keep(fork.best, fork.score)
            self.lower_bound_to(fork.bound)
            self.prices = self.prices if fork.prices is prices else fork.prices
            self.learnt |= {name: value for name, value in fork.learnt.items() if value is not learnt.get(name)}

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
