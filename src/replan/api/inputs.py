"""From a function's arguments to its problem and its old plan."""

import os
from dataclasses import replace
from functools import partial
from typing import Any, Literal, overload

from replan.api.calls import Call, Unread
from replan.api.edits import Edits
from replan.api.problem import PathLike, Problem, read
from replan.model.entries import relinked
from replan.model.errors import InputError
from replan.model.plan import Entries
from replan.runtime.interpreter import refuse_after_fork
from replan.store.database import is_planner
from replan.tables.events.correcting import corrected
from replan.tables.problems.plan_tables import plan_of
from replan.tables.problems.plans import NO_RULES, own_plan, read_plan
from replan.tables.problems.replanning import with_now
from replan.tables.warnings.review import warned


def problem_of(problem: Problem | PathLike, plan: Any, edits: Edits) -> Problem:
    """If the problem has yet to be read, the dates in the plan's file may settle how."""
    refuse_after_fork()
    if isinstance(problem, Unread):
        problem = problem.read()
    elif not isinstance(problem, Problem):
        problem = read(problem, old=plan if isinstance(plan, str | os.PathLike) else None, pause=edits.pause is True)
    return edits.applied_to(problem)


def read_in(call: Call, source: Problem | PathLike, plan: Any, edits: Edits) -> Problem:
    call.problem = call.reading(None if edits.in_memory else source, partial(problem_of, source, plan, edits))
    call.settings.check_kind(call.problem.kind)
    return call.problem


@overload
def old_plan(
    problem: Problem, given: Any, name: str = ..., *, old: bool = ..., like: Entries | None = ...
) -> Entries: ...
@overload
def old_plan(problem: Problem, given: Any, *, needed: Literal[False]) -> Entries | None: ...
def old_plan(
    problem: Problem,
    given: Any,
    name: str = "the old plan",
    *,
    old: bool = True,
    needed: bool = True,
    like: Entries | None = None,
) -> Entries | None:
    """If none is given: a planner's, or the one that the problem's file holds itself."""
    if given is None and problem.stored:
        return (
            as_old(problem, relinked(problem.stored.plan, problem)) if old else relinked(problem.stored.plan, problem)
        )
    if is_planner(given):
        stored = read(given)
        given = plan_of(stored, stored.stored.plan)
    if given is None and (given := own_plan(problem)) is None:
        if needed:
            raise InputError(f"{name} is missing; give one" + ", as with --from OLD" * old)
        return None
    return read_plan(problem, given, name, old=old, like=like)


def as_old(problem: Problem, stored: Entries) -> Entries:
    """A planner's plan, with the warning that reading it as an old plan would give."""
    return replace(stored, warnings=(NO_RULES,)) if problem.reading.rota and not problem.rules else stored


def with_old(problem: Problem, old: Any, now: Any = None, notice: Any = None) -> tuple[Problem, Entries]:
    return as_of(*after_corrections(problem, old_plan(problem, old)), now, notice)


def after_corrections(problem: Problem, old: Entries) -> tuple[Problem, Entries]:
    problem, entries = corrected(warned(problem, old.warnings, old.notes), old)
    assert entries is not None
    return problem, entries


def as_of(problem: Problem, old: Entries, now: Any, notice: Any = None) -> tuple[Problem, Entries]:
    """A planner's time does not run backwards by default."""
    return with_now(problem, old, problem.stored.now if now is None and problem.stored else now, notice)
