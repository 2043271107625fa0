"""The public functions. They check their arguments and hand over to the tables, the engine and the checker."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from replan.engine.settings import Settings, amount, share
from replan.model import checker
from replan.model.errors import InputError
from replan.model.problem import Problem
from replan.model.result import Progress, Result, Verdict
from replan.tables.budgets import with_limits
from replan.tables.plans import read_plan
from replan.tables.reading import PathLike, read


def solve(
    problem: Problem | PathLike,
    *,
    budget: Mapping[str, float] | None = None,
    time_limit: float | None = None,
    gap: float | str = 0.0,
    seed: int = 0,
    threads: int | None = None,
    method: str = "auto",
    epsilon: float = 0.01,
    oracle: str | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Find the most profitable plan, with a bound on what any plan could earn.

    Without `time_limit` the work is fixed, and the same input and `seed` give the same plan for any `threads`.
    `oracle` names the solver behind the worst-case guarantee. Ctrl-C ends the run early with the best plan so far.
    """
    settings = Settings.checked(time_limit, gap, seed, threads, method, epsilon, progress, oracle)
    problem = _problem(problem, budget)
    settings.check_kind(problem.kind)
    from replan.engine import solve as engine
    from replan.engine.run import running

    with running(problem, settings) as run:
        return engine.solve(run)


def update(
    problem: Problem | PathLike,
    old: Any,
    *,
    keep: float | str | None = None,
    max_change: float | None = None,
    budget: Mapping[str, float] | None = None,
    time_limit: float | None = None,
    gap: float | str = 0.0,
    seed: int = 0,
    threads: int | None = None,
    method: str = "auto",
    epsilon: float = 0.01,
    oracle: str | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Re-plan from `old`, which is a plan, a path or a table.

    Finds the least change that keeps the share `keep` (99% by default) of the best profit found. With `max_change`
    instead, finds the most profit within that change. The other arguments are those of `solve`.
    """
    settings = Settings.checked(time_limit, gap, seed, threads, method, epsilon, progress, oracle)
    if keep is not None and max_change is not None:
        raise InputError("give either keep or max_change, not both")
    keep = None if keep is None else share("keep", keep)
    max_change = None if max_change is None else amount("max_change", max_change)
    problem = _problem(problem, budget)
    settings.check_kind(problem.kind)
    entries = read_plan(problem, old, "the old plan", old=True)
    if len(entries.item) and not (entries.item >= 0).any():
        problem = replace(problem, notes=(*problem.notes, "The old plan shares no item with the problem."))
    from replan.engine.keep import update_keeping
    from replan.engine.run import running
    from replan.engine.update import update_within

    with running(problem, settings) as run:
        return update_keeping(run, entries, keep) if max_change is None else update_within(run, entries, max_change)


def check(
    problem: Problem | PathLike, plan: Any, old: Any = None, *, budget: Mapping[str, float] | None = None
) -> Verdict:
    """List every rule that a plan breaks, with its profit, and its change from `old` if that is given."""
    problem = _problem(problem, budget)
    before = None if old is None else read_plan(problem, old, "the old plan", old=True)
    return checker.check(problem, read_plan(problem, plan, "the plan"), before)


def _problem(problem: Problem | PathLike, budget: Mapping[str, float] | None) -> Problem:
    return with_limits(problem if isinstance(problem, Problem) else read(problem), budget)
