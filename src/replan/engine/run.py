"""One call of `solve`, `update` or the like: its clock, its threads, Ctrl-C and progress reports."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from typing import TypeVar

from replan import kinds
from replan.engine.board import Board
from replan.engine.formulation import Formulation
from replan.engine.settings import Settings
from replan.engine.tuning import EXACT, MARGINALS, ROUNDS
from replan.engine.warmup import is_warm, load
from replan.formulation.columns import Choice
from replan.formulation.goal import Goal
from replan.formulation.presolve import presolve
from replan.model.plan import Entries, PlanData
from replan.model.problem import ANY, Problem
from replan.model.result import Progress, Stopped
from replan.runtime import solver_process
from replan.runtime.interrupts import interruptible
from replan.runtime.jit import loading_by
from replan.runtime.solver_process import Library
from replan.runtime.stopwatch import Stopwatch
from replan.runtime.time_budget import Threads, TimeBudget
from replan.runtime.trace import log, traced
from replan.tables.problems.plan_tables import plan_of

T = TypeVar("T")
BRIEF = 500_000
"""So many options, times the rules, are formulated in a fraction of a second."""


class Run:
    def __init__(self, problem: Problem, settings: Settings, watch: Stopwatch) -> None:
        self.threads = Threads(settings.threads, watch.deadline, watch, self._report)
        self.watch, self._reported = watch, watch.now()
        self.problem, self.settings, self._notes = problem, settings, list(problem.notes)
        self.interpreting = not is_warm(problem)
        """Kernels are plain Python until they are loaded, and also if a cancel cuts that short."""
        self.presolved = self._awaited(partial(presolve, problem))
        self.effort = 0.0
        """The nominal seconds of `solve`, for the last formulation."""
        self.claims_ratio = True
        """Whether the result has a `guarantee`, so that a missing one deserves a note."""
        self._time: TimeBudget | None = None
        self._shown: Board | None = None

    def _awaited(self, task: Callable[[], T]) -> T:
        """Work that cannot look at the clock. A new thread is slow to get memory, so brief work stays on this one."""
        problem, rules = self.problem, self.problem.rules
        spread = (
            len(problem.resources) if rules and rules.keyed_on("resource") and ANY in problem.options.resource else 1
        )
        brief = _size(problem) * spread * (1 + len(rules.rules) if rules else 1) <= BRIEF
        here = brief and not (self.watch.interrupted or (rules and rules.keyed_on("day") and _has_windows(problem)))
        return task() if here else self.watch.awaited(task)

    def load_kernels(self, search: str = "") -> None:
        if (search or self.interpreting) and not self.threads.interrupted:
            progress = self.settings.progress or (lambda _: None)
            with traced("load kernels"):
                loaded = load(self.problem, self.watch, lambda: progress(Progress(stage="compiling")), search=search)
            self.interpreting = not loaded

    def formulation(self, old: Entries | None = None, *, pinned_only: bool = False) -> Formulation:
        return self._formulations(partial(Formulation.of, self.presolved, old, pinned_only=pinned_only))[0]

    def formulation_and_blind(self, old: Entries) -> tuple[Formulation, Formulation]:
        """The second knows only the old plan's pinned items."""
        make = partial(Formulation.of, self.presolved, old)
        formulation, blind = self._formulations(make, partial(make, pinned_only=True))
        formulation.space.share_with(blind.space)
        return formulation, blind

    def _formulations(self, *making: Callable[[], Formulation]) -> list[Formulation]:
        with traced("formulate", self.problem.__repr__):
            # Only the first may halt the run: later there is a plan to lose.
            make = partial(self.threads.run, making)
            made = make() if self._time else self._awaited(make)
        self.effort = made[-1].space.effort
        return made

    def time_budget(self, effort: float) -> TimeBudget:
        """All that is left of the time limit, or else this many nominal seconds."""
        deadline = self.threads.deadline
        self._time = TimeBudget(self.threads, effort if deadline is None else self._left(deadline))
        return self._time

    def _left(self, deadline: float) -> float:
        """The checker needs some of it."""
        left = deadline - self.threads.now()
        return max(left - ROUNDS.checking(len(self.problem.options.item)), left / 2)

    def board(self, formulation: Formulation, goal: Goal, *starts: Choice | None, shown: bool = True) -> Board:
        board = Board(formulation, goal, self.settings.seed, self.settings.gap, starts)
        return self.show(board) if shown else board

    def show(self, board: Board) -> Board:
        """Progress reports follow this board from now on."""
        self._shown = board
        return board

    @contextmanager
    def claiming_ratio(self, claims: bool) -> Iterator[None]:
        before, self.claims_ratio = self.claims_ratio, claims
        try:
            yield
        finally:
            self.claims_ratio = before

    def confirm(self, board: Board) -> None:
        """Have the board's plan pass the checker. A fault in a search must not cost the user the run."""
        if violations := board.fall_back():
            log.error("a search's plan breaks a rule: %s", violations[0])
            self.note(
                f"A plan was set aside because {violations[0]}. That is a bug in replan; please report it. "
                "The result holds the best plan that passed the checker."
            )

    def note(self, text: str) -> None:
        self._notes += [text] * (text not in self._notes)

    @property
    def notes(self) -> list[str]:
        failures = sorted(self.threads.failures.items())
        return self._notes + [
            f"{name} could not run, so the plan and the bound may be weaker: {why}." for name, why in failures
        ]

    @property
    def seconds(self) -> float:
        return self.watch.seconds

    def stopped(self, closed: bool) -> Stopped:
        if self.threads.interrupted:
            return "interrupt"
        return "gap" if closed else "effort" if self.threads.deadline is None else "time"

    def _report(self) -> None:
        board, time, now = self._shown, self._time, self.threads.now()
        if not (self.settings.progress and board and time) or now < self._reported + 0.1:
            return
        self._reported, latest = now, board.latest.plan
        progress = Progress(
            stage="change" if board.goal.of_change else "profit",
            done=min(time.spent / time.length, 1.0) if time.length else 1.0,
            value=latest and board.amount(latest[0]),
            bound=board.amount(board.bound),
        )
        self.settings.progress(progress._with_plan(partial(self._plan, board, latest and latest[1], board.best)))

    def _plan(self, board: Board, *choices: Choice | None) -> PlanData | None:
        """The first that passes the checker."""
        checked = map(board.formulation.checked, filter(None, choices))
        return next((plan_of(self.problem, scene.plan) for scene, verdict in checked if verdict), None)


def _has_windows(problem: Problem) -> bool:
    return bool(problem.timing and not (problem.timing.end - problem.timing.start <= 2 * problem.timing.duration).all())


def _size(problem: Problem) -> int:
    """In options, with what else takes kernels to lay out."""
    covers = len(problem.coverage.item) if problem.coverage else 0
    return len(problem.options.item) + len(problem.conflicts) // 2 + covers // 10


@contextmanager
def running(problem: Problem, settings: Settings, watch: Stopwatch | None = None) -> Iterator[Run]:
    """Loading kernels and solvers does not count as time. A run that must stop before its search raises `Halted`.

    `watch` is that of the call, which may have read the problem. Until the end, Ctrl-C only asks the run to stop.
    """
    watch = watch or Stopwatch(settings.time_limit, settings.cancel)
    searching, size = settings.method == "auto", _size(problem)
    small = searching and size <= EXACT.small
    needed: dict[Library, bool] = {
        "CP-SAT": searching and size < EXACT.ready,
        "HiGHS": searching and size < EXACT.ready and size > MARGINALS.tiny,
    }
    for library in filter(needed.get, needed):
        solver_process.prepare(library)
    with interruptible(watch.interrupt):
        run = Run(problem, settings, watch)
        with closing(run.threads), loading_by(run):
            with watch.off_the_clock():
                kinds.load(problem.family)
                if small:
                    watch.awaited(partial(solver_process.wait_for, "CP-SAT"))
            if not small:
                run.load_kernels()
            yield run
