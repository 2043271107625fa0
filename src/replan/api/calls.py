"""One call that searches: its stopwatch, its problem, and what it returns if it is stopped before the search."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeVar

from replan.api.problem import PathLike, Problem
from replan.engine.settings import Settings
from replan.model.clock import plain
from replan.model.explanation import ExplanationData
from replan.model.frontier import FrontierData
from replan.model.problem import Objective
from replan.model.result import Aim, ResultData
from replan.results.plan import Plan
from replan.runtime.interpreter import refuse_after_fork
from replan.runtime.interrupts import interruptible
from replan.runtime.stopwatch import Halted, Stopwatch

if TYPE_CHECKING:
    from replan.engine.run import Run

T = TypeVar("T")


@dataclass
class Unread:
    """A path with its own way of being read, which a command hands over so that reading is on the call's clock."""

    path: PathLike
    reader: Callable[[], Problem]
    problem: Problem | None = None

    def __fspath__(self) -> str:
        return os.fspath(self.path)

    def objective(self) -> Objective:
        return self.problem.objective if self.problem else "profit"

    def read(self) -> Problem:
        self.problem = self.reader()
        return self.problem


class Call:
    """Within it, Ctrl-C only asks the call to stop. If that comes before the search, the block is left in silence."""

    def __init__(self, settings: Settings) -> None:
        refuse_after_fork()
        if listener := settings.progress:
            settings = replace(settings, progress=lambda news: listener(news._with_plan(lambda: Plan._of(news.plan))))
        self.settings, self.watch = settings, Stopwatch(settings.time_limit, settings.cancel)
        self.problem: Problem | None = None
        """Once it has been read."""
        self._listening = interruptible(self.watch.interrupt)

    def __enter__(self) -> "Call":
        self._listening.__enter__()
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> bool:
        self._listening.__exit__(None, None, None)
        return isinstance(error, Halted)

    def reading(self, source: Any, task: Callable[[], T]) -> T:
        """A table in memory is read on the caller's thread, to which a database's cursor may be tied."""
        return self.watch.awaited(task) if isinstance(source, str | os.PathLike) else task()

    @contextmanager
    def running(self, problem: Problem) -> Iterator["Run"]:
        from replan.engine.run import running

        self.problem = problem
        with running(problem, self.settings, self.watch) as run:
            yield run

    def no_result(self, aim: Aim) -> ResultData:
        nothing: dict[str, Any] = dict.fromkeys(("plan", "profit", "bound", "guarantee", "penalty"))
        return ResultData(**nothing, **self._ending(), **self._budgets(), _aim=aim)

    def no_frontier(self) -> FrontierData[Any]:
        return FrontierData(points=[], change_bound=None, **self._ending())

    def no_explanation(self, item: str) -> ExplanationData:
        return ExplanationData(item=item, reason="unknown", summary=self._why(), **self._budgets())

    def _ending(self) -> dict[str, Any]:
        return {
            "status": "unknown",
            "kind": self.problem.kind if self.problem else "unknown",
            "seconds": self.watch.seconds,
            "stopped": "interrupt" if self.watch.interrupted else "time",
            "notes": [self._why()],
        }

    def _budgets(self) -> dict[str, Any]:
        known = self.problem.budgets if self.problem else ()
        budgets = {budget.name: {"used": None, "limit": plain(budget.limit)} for budget in known}
        return {"budgets": budgets, "prices": dict.fromkeys(budgets)}

    def _why(self) -> str:
        stage = "the problem was being prepared" if self.problem else "the tables were being read"
        if self.watch.interrupted:
            return f"No search ran: the run was interrupted while {stage}."
        return f"No search ran: the time limit passed while {stage}. Give it more time."
