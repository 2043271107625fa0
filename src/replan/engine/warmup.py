"""Compiling a kind's kernels, or loading them from the cache, before the clock starts."""

import threading
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numba.core import event

from replan import kinds
from replan.formulation.columns import Choice, OldPlaces
from replan.formulation.presolve import is_tied
from replan.formulation.terms import Terms
from replan.kinds.space import Brief
from replan.model.problem import Problem, Uses
from replan.runtime.time_budget import Crew, Span

_ready: set[tuple[str, bool]] = set()
_lock = threading.Lock()


class _Herald(event.Listener):  # type: ignore[misc]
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
    name, tied = problem.family, is_tied(problem)
    with _lock:
        if (name, tied) not in _ready:
            with event.install_listener("numba:compile", _Herald(announce)):
                rehearse(kinds.load(name), tied=tied)
            _ready.add((name, tied))


def rehearse(kind: kinds.Kind, *, tied: bool) -> None:
    problems = kind.rehearsal()
    for problem in problems if isinstance(problems, list) else [problems]:
        _rehearse(kind, _tied(problem) if tied else problem)


def _tied(problem: Problem) -> Problem:
    uses = Uses(["thing"], np.array([-1]), np.arange(2), np.zeros(2, np.int64)) if problem.timing else None
    return replace(problem, conflicts=np.array([[1, 2]]), uses=uses)


def _rehearse(kind: kinds.Kind, problem: Problem) -> None:
    old = OldPlaces.of(problem, None)
    space = kind.build(problem, old)
    goal, crew = Terms(problem, space.columns, old).most_profit(), Crew()
    prices = space.better_prices(goal, space.rough_prices(goal, Span(crew, 1e-4), 0), Span(crew, 1e-4), 0)
    list(space.search(Brief(goal, prices, Choice.empty(), None, np.random.default_rng(0), Span(crew, 2e-3))))
    space.rehearse(goal, prices, Span(crew, 1e-4))
    space.shortcut(goal, Span(crew, 1e-2))
    space.oracle(0.1)(goal.gain.astype(np.float64))
