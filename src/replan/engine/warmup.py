"""Compiling a kind's kernels, or loading them from the cache, before the clock starts."""

import threading
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numba.core import event

from replan import kinds
from replan.formulation.columns import Choice, OldPlaces
from replan.formulation.presolve import is_linked
from replan.formulation.terms import Terms
from replan.model.problem import Problem, Uses
from replan.runtime.time_budget import Threads, TimeBudget
from replan.search.task import SearchTask

_ready: set[tuple[str, bool]] = set()
_lock = threading.Lock()


class _CompileListener(event.Listener):  # type: ignore[misc]
    def __init__(self, announce: Callable[[], None]) -> None:
        self._announce: Callable[[], None] | None = announce

    def on_start(self, _: object) -> None:
        if announce := self._announce:
            self._announce = None
            announce()

    def on_end(self, _: object) -> None:
        pass


def warm_up(problem: Problem, announce: Callable[[], None]) -> None:
    """Run each kernel that the problem needs. `announce` is called if any has to be compiled."""
    name, linked = problem.family, is_linked(problem)
    with _lock:
        if (name, linked) not in _ready:
            with event.install_listener("numba:compile", _CompileListener(announce)):
                call_kernels(kinds.load(name), linked=linked)
            _ready.add((name, linked))


def call_kernels(kind: kinds.Kind, *, linked: bool) -> None:
    problems = kind.warm_up_problems()
    for problem in problems if isinstance(problems, list) else [problems]:
        _call_kernels(kind, _linked(problem) if linked else problem)


def _linked(problem: Problem) -> Problem:
    uses = Uses(["thing"], np.array([-1]), np.arange(2), np.zeros(2, np.int64)) if problem.timing else None
    return replace(problem, conflicts=np.array([[1, 2]]), uses=uses)


def _call_kernels(kind: kinds.Kind, problem: Problem) -> None:
    old = OldPlaces.of(problem, None)
    space = kind.build(problem, old)
    goal, threads = Terms(problem, space.columns, old).most_profit(), Threads()
    prices = space.better_prices(
        goal, space.rough_prices(goal, TimeBudget(threads, 1e-4), 0), TimeBudget(threads, 1e-4), 0
    )
    list(
        space.search(
            SearchTask(goal, prices, Choice.empty(), None, np.random.default_rng(0), TimeBudget(threads, 2e-3))
        )
    )
    space.call_kernels(goal, prices, TimeBudget(threads, 1e-4))
    space.solve_directly(goal, TimeBudget(threads, 1e-2))
    space.oracle(0.1)(goal.gain.astype(np.float64))
