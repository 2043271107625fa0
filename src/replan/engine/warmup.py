"""Compiling a kind's kernels, or loading them from the cache, before the clock starts."""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from replan import kinds
from replan.bounds.diagram_relaxation import DiagramRelaxation
from replan.bounds.knapsack_rows import KnapsackRows
from replan.bounds.volume import call_descent_kernels
from replan.engine.formulation import Formulation
from replan.formulation.columns import Choice
from replan.formulation.diagrams import Diagrams
from replan.formulation.goal import Goal
from replan.formulation.placements import Placements
from replan.formulation.presolve import Presolved, is_linked
from replan.formulation.rows import Rows
from replan.model.problem import Problem, Uses
from replan.model.rules import Limits, Rule, Rules
from replan.runtime.jit import loading_by, on_compiling
from replan.runtime.stopwatch import Halted, Stopwatch, checkpoint
from replan.runtime.time_budget import Threads, TimeBudget
from replan.search.belief_search import belief_search
from replan.search.beliefs import Slots
from replan.search.diagram_search import DiagramSearch
from replan.search.feasibility_jump import any_plan
from replan.search.move_search import MoveSearch
from replan.search.task import SearchTask
from replan.tables.problems.building import small_problem


class Variant(NamedTuple):
    """Problems that need the same kernels."""

    family: str
    linked: bool
    ruled: bool


_ready: set[Variant] = set()
_lock = threading.Lock()


def _variant(problem: Problem) -> Variant:
    ruled = bool(problem.rules and not all(rule.timed for rule in problem.rules.rules))
    return Variant(problem.family, is_linked(problem) and not problem.ordered, ruled)


def is_warm(problem: Problem) -> bool:
    return _variant(problem) in _ready


def warm_up(problem: Problem, announce: Callable[[], None], *, search: str = "") -> None:
    """Run each kernel that the problem needs. `announce` is called if any has to be compiled."""
    variant = _variant(problem)
    with _lock, on_compiling(announce), loading_by(_Compiling()):
        if variant not in _ready:
            call_kernels(variant)
        if search:
            call_search(search)
        _ready.add(variant)


def load(problem: Problem, watch: Stopwatch, announce: Callable[[], None], *, search: str = "") -> bool:
    """`warm_up`, off the clock and with `announce` on this thread. Returns False if a cancel has cut it short."""
    compiling, once = threading.Event(), cache(announce)
    with watch.off_the_clock(), suppress(Halted):
        watch.awaited(
            lambda: warm_up(problem, compiling.set, search=search), lambda: once() if compiling.is_set() else None
        )
        return True
    return False


class _Compiling:
    """The loader during a warm-up. Each kernel asks it before it runs, which makes each a checkpoint."""

    @property
    def interpreting(self) -> bool:
        checkpoint()
        return False

    def load_kernels(self, search: str = "") -> None:
        pass


def _tiny() -> tuple[Goal, Placements]:
    formulation = _formulated(_ruled(small_problem({"item": ["a", "b"], "profit": [1, 2]})))
    placements = formulation.placements(goal := formulation.terms.most_profit(), 10)
    assert placements is not None
    return goal, placements


@cache
def call_search(name: str) -> None:
    """That over moves, or one of those for order."""
    rng, none = np.random.default_rng(0), Choice.empty()
    if name == "moves":
        goal, placements = _tiny()
        MoveSearch(placements, goal, none, rng, TimeBudget(Threads(), 0)).run()
        any_plan(placements, goal, none, rng, TimeBudget(Threads(), 0))
        return
    for formulation in map(_formulated, _problems("sequence")):
        space, goal, time = formulation.space, formulation.terms.most_profit(), TimeBudget(Threads(), 2e-3)
        if space.sequencing and (search := space.sequencing.searches(goal).get(name)):
            list(search(SearchTask(goal, space.rough_prices(goal, time.part(0.1), 0), none, None, rng, time)))


def _problems(family: str) -> list[Problem]:
    problems = kinds.load(family).warm_up_problems()
    return problems if isinstance(problems, list) else [problems]


def _formulated(problem: Problem) -> Formulation:
    return Formulation.of(Presolved(problem, problem, np.arange(len(problem.options.item))))


@cache
def _call_diagrams() -> None:
    goal, placements = _tiny()
    diagrams = Diagrams.of(placements, np.zeros(2, np.int64), TimeBudget(Threads(), 1))
    assert diagrams is not None
    relaxation = DiagramRelaxation(diagrams, goal)
    relaxation.descend(TimeBudget(Threads(), 1e-4), 0)
    DiagramSearch(relaxation, placements, np.random.default_rng(0)).run(TimeBudget(Threads(), 1e-4), 9)


def call_kernels(variant: Variant) -> None:
    family, linked, ruled = variant
    call_descent_kernels()
    if ruled and family != "sequence":
        call_search("moves")
        _call_diagrams()
    for problem in _problems(family):
        linked_problem = _linked(problem) if linked else problem
        _call_kernels(_ruled(linked_problem) if ruled else linked_problem)


def _linked(problem: Problem) -> Problem:
    uses = Uses(["thing"], np.array([-1]), np.arange(2), np.zeros(2, np.int64)) if problem.timing else None
    return replace(problem, conflicts=np.array([[1, 2]]), uses=uses)


def _ruled(problem: Problem) -> Problem:
    limits = Limits(*np.array([[np.nan], [1], [np.nan], [1]]))
    return replace(problem, rules=Rules((Rule("", (), (), keys=np.zeros(1, np.int64), limits=limits),)))


def _call_kernels(problem: Problem) -> None:
    formulation = _formulated(problem)
    space, goal, threads = formulation.space, formulation.terms.most_profit(), Threads()
    prices = space.better_prices(
        goal, space.rough_prices(goal, TimeBudget(threads, 1e-4), 0), TimeBudget(threads, 1e-4), 0
    )
    if goal.rules:
        KnapsackRows(Rows.one(np.arange(2), np.array([2, 3]), 4), np.ones(1, bool), goal.item).evaluate(
            np.ones(1), np.ones(2), np.ones(2), np.ones(1)
        )

    def task(seconds: float) -> SearchTask:
        return SearchTask(goal, prices, Choice.empty(), None, np.random.default_rng(0), TimeBudget(threads, seconds))

    if goal.rules and problem.timing and not problem.ordered:
        list(belief_search(Slots(goal.item, goal.item + 1), lambda _: Choice.empty(), task(2e-3)))
    space.polish(task(1e-4))
    list(space.search(task(2e-3)))
    space.call_kernels(goal, prices, TimeBudget(threads, 1e-4))
    space.solve_directly(goal, TimeBudget(threads, 1e-2))
    if not problem.ordered:
        space.oracle(0.1)(goal.gain.astype(np.float64))
