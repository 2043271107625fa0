"""One call of `solve`, `update` or the like: its clock, its threads, Ctrl-C and progress reports."""

import copy
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from time import perf_counter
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
from replan.runtime.time_budget import Threads, TimeBudget


@dataclass(frozen=True)
class Formulation:
    """A problem as it stands against one old plan, or none."""

    space: Space
    terms: Terms
    old: OldPlaces

    @staticmethod
    def of(problem: Problem, old: OldPlaces) -> "Formulation":
        space = kinds.load(problem.family).build(problem, old)
        return Formulation(space, Terms(problem, space.columns, old), old)


class Run:
    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.began = self._reported = perf_counter()
        self.stated, self.settings, self.notes = problem, settings, list(problem.notes)
        self.problem, self.origin = working(problem)
        deadline = None if settings.time_limit is None else self.began + settings.time_limit
        self.threads = Threads(settings.threads, deadline, on_poll=self._report)
        self.effort = 0.0
        self._time: TimeBudget | None = None
        self._watched: tuple[Solver, Terms, Literal["profit", "change"]] | None = None

    def formulation(self, old: OldPlaces) -> Formulation:
        formulation = Formulation.of(self.problem, old)
        self.effort = formulation.space.effort
        return formulation

    @property
    def seconds(self) -> float:
        return round(perf_counter() - self.began, 4)

    def on(self, problem: Problem) -> "Run":
        """A run for another problem, on this one's clock and threads."""
        other = copy.copy(self)
        other.stated, other.notes, (other.problem, other.origin) = problem, [], working(problem)
        return other

    def time_budget(self, effort: float) -> TimeBudget:
        """All that is left of the time limit, or else this many nominal seconds."""
        deadline = self.threads.deadline
        self._time = TimeBudget(self.threads, effort if deadline is None else deadline - perf_counter())
        return self._time

    def solver(
        self, formulation: Formulation, goal: Goal, starts: Iterable[Choice | None] = (), *, shown: bool = True
    ) -> Solver:
        """A solver for the goal. Progress reports follow the last one that is `shown`."""
        known = [start for start in starts if start is not None]
        solver = Solver(formulation.space, goal, self.settings.seed, self.settings.gap, known)
        if shown:
            self._watched = solver, formulation.terms, "profit" if goal.gain is formulation.terms.profit else "change"
        return solver

    def stopped(self, closed: bool) -> Stopped:
        if self.threads.interrupted:
            return "interrupt"
        return "gap" if closed else "effort" if self.threads.deadline is None else "time"

    def _report(self) -> None:
        now = perf_counter()
        if not (self.settings.progress and self._watched and self._time) or now < self._reported + 0.1:
            return
        self._reported = now
        solver, terms, stage = self._watched
        unit, sign = (terms.profit_unit, 1) if stage == "profit" else (terms.change_unit, -1)
        value, bound = (
            None if gain is None else unit.amount(sign * (gain + solver.goal.offset))
            for gain in (solver.best_seen, solver.bound)
        )
        done = min(self._time.spent / self._time.length, 1.0) if self._time.length else 1.0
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
        run.threads.interrupted = True

    try:
        with interruptible(stop):
            yield run
    finally:
        run.threads.close()
