"""One call of `solve`, `update` or the like: its clock, its threads, Ctrl-C and progress reports."""

import copy
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal

from replan import kinds
from replan.engine.settings import Settings
from replan.engine.solver import Solver
from replan.engine.warmup import warm_up
from replan.formulation.columns import Choice, OldPlaces
from replan.formulation.goal import Goal
from replan.formulation.presolve import working
from replan.formulation.terms import Terms
from replan.kinds.space import Space
from replan.model.problem import Problem
from replan.model.result import Progress, Stopped
from replan.runtime import highs
from replan.runtime.interrupts import interruptible
from replan.runtime.time_budget import Crew, Span


@dataclass(frozen=True)
class Setting:
    """A problem as it stands against one old plan, or none."""

    space: Space
    terms: Terms
    old: OldPlaces

    @staticmethod
    def of(problem: Problem, old: OldPlaces) -> "Setting":
        space = kinds.load(problem.family).build(problem, old)
        return Setting(space, Terms(problem, space.columns, old), old)


class Run:
    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.began = self._reported = time.perf_counter()
        self.stated, self.settings, self.notes = problem, settings, list(problem.notes)
        self.problem, self.origin = working(problem)
        deadline = None if settings.time_limit is None else self.began + settings.time_limit
        self.crew = Crew(settings.threads, deadline, heartbeat=self._report)
        self.effort = 0.0
        self._span: Span | None = None
        self._watched: tuple[Solver, Terms, Literal["profit", "change"]] | None = None

    def setting(self, old: OldPlaces) -> Setting:
        setting = Setting.of(self.problem, old)
        self.effort = setting.space.effort
        return setting

    @property
    def seconds(self) -> float:
        return round(time.perf_counter() - self.began, 4)

    def on(self, problem: Problem) -> "Run":
        """A run for another problem, on this one's clock and threads."""
        other = copy.copy(self)
        other.stated, other.notes, (other.problem, other.origin) = problem, [], working(problem)
        return other

    def span(self, effort: float) -> Span:
        """All that is left of the time limit, or else this many nominal seconds."""
        deadline = self.crew.deadline
        self._span = Span(self.crew, effort if deadline is None else deadline - time.perf_counter())
        return self._span

    def solver(
        self, setting: Setting, goal: Goal, starts: Iterable[Choice | None] = (), *, shown: bool = True
    ) -> Solver:
        """A solver for the goal. Progress reports follow the last one that is `shown`."""
        known = [start for start in starts if start is not None]
        solver = Solver(setting.space, goal, self.settings.seed, self.settings.gap, known)
        if shown:
            self._watched = solver, setting.terms, "profit" if goal.gain is setting.terms.profit else "change"
        return solver

    def stopped(self, closed: bool) -> Stopped:
        if self.crew.interrupted:
            return "interrupt"
        return "gap" if closed else "effort" if self.crew.deadline is None else "time"

    def _report(self) -> None:
        now = time.perf_counter()
        if not (self.settings.progress and self._watched and self._span) or now < self._reported + 0.1:
            return
        self._reported = now
        solver, terms, stage = self._watched
        unit, sign = (terms.profit_unit, 1) if stage == "profit" else (terms.change_unit, -1)
        value, bound = (
            None if gain is None else unit.amount(sign * (gain + solver.goal.offset))
            for gain in (solver.glimpse, solver.bound)
        )
        done = min(self._span.spent / self._span.length, 1.0) if self._span.length else 1.0
        self.settings.progress(Progress(stage=stage, done=done, value=value, bound=bound))


@contextmanager
def running(problem: Problem, settings: Settings) -> Iterator[Run]:
    """Start the clock once the kernels are ready. Until the end, Ctrl-C only asks the run to stop."""
    if settings.method == "auto" and len(problem.options.item) < 100_000:
        highs.prepare()
    warm_up(
        problem,
        lambda: settings.progress(Progress(stage="compiling")) if settings.progress else None,
    )
    run = Run(problem, settings)

    def stop() -> None:
        run.crew.interrupted = True

    try:
        with interruptible(stop):
            yield run
    finally:
        run.crew.dismiss()
