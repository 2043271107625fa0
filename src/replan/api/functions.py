"""The public functions. They check their arguments and hand over to the tables, the engine and the checker."""

import difflib
import os
import threading
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

from replan.api.calls import Call, Unread
from replan.api.edits import Edits
from replan.api.problem import PathLike, Problem, read
from replan.api.warnings import settled_for_fewer, tied_to_places
from replan.engine.settings import Settings, amount, share, whole
from replan.model import checker
from replan.model.errors import InputError
from replan.model.matching import match_options
from replan.model.plan import Entries
from replan.model.result import Progress
from replan.model.scene import Scene
from replan.report.description import description_of
from replan.results.outcomes import Description, Explanation, Frontier, Public, Result, Verdict, published
from replan.runtime.interpreter import refuse_after_fork
from replan.tables.problems.plans import read_plan
from replan.tables.problems.replanning import with_now
from replan.tables.warnings.review import warned


def solve(
    problem: Problem | PathLike,
    *,
    budget: Mapping[str, float] | None = None,
    turnover: float | None = None,
    time_limit: float | None = None,
    gap: float | str = 0.0,
    seed: int = 0,
    threads: int | None = None,
    method: str = "auto",
    epsilon: float = 0.01,
    oracle: str | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Result:
    """Find the most profitable plan, with a bound on what any plan could earn.

    Without `time_limit` the work is fixed, and the same input and `seed` give the same plan for any `threads`.
    `oracle` names the solver behind the worst-case guarantee. Ctrl-C, or setting `cancel` from any thread, ends the run
    early with the best plan so far. Both, and the time limit, hold from the first row read.
    """
    settings, edits = Settings.checked(locals()), Edits.of(locals())
    from replan.engine import solve as engine
    from replan.reasons.results import with_reasons

    with Call(settings) as call:
        problem = _read(call, problem, None, edits)
        with call.running(problem) as run:
            found = with_reasons(run, engine.solve(run))
        return _presented(Result, problem, found, tied_to_places(problem, found, None))
    return _presented(Result, call.problem, call.no_result("solve"))


def update(
    problem: Problem | PathLike,
    old: Any,
    *,
    keep: float | str | None = None,
    max_change: float | None = None,
    change_price: float | None = None,
    now: Any = None,
    leeway: float | None = None,
    shift_cost: float | None = None,
    budget: Mapping[str, float] | None = None,
    turnover: float | None = None,
    time_limit: float | None = None,
    gap: float | str = 0.0,
    seed: int = 0,
    threads: int | None = None,
    method: str = "auto",
    epsilon: float = 0.01,
    oracle: str | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Result:
    """Re-plan from `old`, which is a plan, a path or a table.

    Finds the least change that keeps the share `keep` (99% by default) of the best profit found. With `max_change`
    instead, finds the most profit within that change. With `change_price`, finds the most profit less that price
    for each unit of change, within `max_change` if that is given too.

    In a schedule, what `old` starts before `now` stays, and nothing else starts before then. An item that keeps its
    resource and starts within `leeway` of its old start costs `shift_cost` (0.25) times its move cost.
    The other arguments are those of `solve`.
    """
    settings, edits = Settings.checked(locals()), Edits.of(locals())
    if keep is not None and max_change is not None:
        raise InputError("give either keep or max_change, not both")
    if keep is not None and change_price is not None:
        raise InputError("give either keep or change_price, not both")
    price = None if change_price is None else amount("change_price", change_price)
    keeping = max_change is None and price is None
    keep = None if keep is None else share("keep", keep)
    max_change = None if max_change is None else amount("max_change", max_change)
    from replan.engine.keep import update_keeping
    from replan.engine.update import update_within
    from replan.reasons.results import with_reasons

    with Call(settings) as call:
        problem = _read(call, problem, old, edits)
        problem, entries = call.reading(old, partial(_with_old, problem, old, now))
        with call.running(problem) as run:
            found = update_keeping(run, entries, keep) if keeping else update_within(run, entries, max_change, price)
            found = with_reasons(run, found, entries, max_change)
        fewer = settled_for_fewer(problem, found) if keep is None else ()
        return _presented(Result, problem, found, [*tied_to_places(problem, found, entries), *fewer])
    nothing = call.no_result("keep" if keeping else "max_change" if price is None else "change_price")
    return _presented(Result, call.problem, nothing)


def frontier(
    problem: Problem | PathLike,
    old: Any,
    *,
    points: int = 12,
    executor: Executor | None = None,
    now: Any = None,
    leeway: float | None = None,
    shift_cost: float | None = None,
    budget: Mapping[str, float] | None = None,
    turnover: float | None = None,
    time_limit: float | None = None,
    gap: float | str = 0.0,
    seed: int = 0,
    threads: int | None = None,
    method: str = "auto",
    epsilon: float = 0.01,
    oracle: str | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Frontier:
    """Profit against change from `old`: up to `points` plans, from the least change to the most profit.

    An `executor` takes the points between the ends. The other arguments are those of `update`, for the whole run.
    """
    settings, edits = Settings.checked(locals()), Edits.of(locals())
    points = min(whole("points", points, 2), 1000)
    from replan.engine import frontier as engine
    from replan.reasons.results import with_reasons

    with Call(settings) as call:
        problem = _read(call, problem, old, edits)
        problem, entries = call.reading(old, partial(_with_old, problem, old, now))
        with call.running(problem) as run:
            found = with_reasons(run, engine.frontier(run, entries, points, executor), entries)
        return _presented(Frontier, problem, found, tied_to_places(problem, found, entries))
    return _presented(Frontier, call.problem, call.no_frontier())


def explain(
    problem: Problem | PathLike,
    plan: Any,
    item: str,
    *,
    now: Any = None,
    budget: Mapping[str, float] | None = None,
    turnover: float | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Explanation:
    """Why `item` is out of `plan`, and what forcing it in would displace and cost. Pinned items stay where they are."""
    settings, edits = Settings.checked(locals()), Edits.of(locals())
    item = str(item).strip()
    from replan.reasons import item as reasons

    with Call(settings) as call:
        problem = _read(call, problem, plan, edits)
        if item not in problem.items.index:
            near = difflib.get_close_matches(item, problem.items.names[:20_000], 1)
            raise InputError(f"the problem has no item {item!r}" + (f"; did you mean {near[0]!r}?" if near else ""))
        problem, entries = with_now(problem, call.reading(plan, partial(read_plan, problem, plan, "the plan")), now)
        verdict = call.watch.awaited(partial(checker.check, problem, entries))
        if faults := [fault for fault in verdict.violations if fault != checker.missing(item)]:
            raise InputError(f"only a plan that keeps the rules can be explained, and {faults[0]}; update it first")
        scene = Scene(problem, entries, match_options(problem, entries), None)
        with call.running(problem) as run:
            return _presented(Explanation, problem, reasons.explain(run, scene, verdict, problem.items.index[item]))
    return _presented(Explanation, call.problem, call.no_explanation(item))


def check(
    problem: Problem | PathLike,
    plan: Any,
    old: Any = None,
    *,
    now: Any = None,
    leeway: float | None = None,
    shift_cost: float | None = None,
    budget: Mapping[str, float] | None = None,
    turnover: float | None = None,
) -> Verdict:
    """List every rule that a plan breaks, with its profit, and its change from `old` if that is given."""
    problem = _problem(problem, plan if old is None else old, Edits.of(locals()))
    if old is None:
        (problem, entries), before = with_now(problem, read_plan(problem, plan, "the plan"), now), None
    else:
        problem, before = _with_old(problem, old, now)
        entries = read_plan(problem, plan, "the plan")
    return _presented(
        Verdict, warned(problem, entries.warnings, entries.notes), checker.check(problem, entries, before)
    )


def describe(
    problem: Problem | PathLike,
    old: Any = None,
    *,
    budget: Mapping[str, float] | None = None,
    turnover: float | None = None,
) -> Description:
    """How the tables were read: the kind, each limit in force, and what each column was taken for. It solves nothing.

    With `old`, the warnings about that plan are included.
    """
    problem = _problem(problem, old, Edits.of(locals()))
    problem = problem if old is None else _with_old(problem, old)[0]
    return _presented(Description, problem, description_of(problem))


def _problem(problem: Problem | PathLike, plan: Any, edits: Edits) -> Problem:
    """If the problem has yet to be read, the dates in the plan's file may settle how."""
    refuse_after_fork()
    if isinstance(problem, Unread):
        problem = problem.read()
    elif not isinstance(problem, Problem):
        problem = read(problem, old=plan if isinstance(plan, str | os.PathLike) else None)
    return edits.applied_to(problem)


def _read(call: Call, source: Problem | PathLike, plan: Any, edits: Edits) -> Problem:
    call.problem = call.reading(source, partial(_problem, source, plan, edits))
    call.settings.check_kind(call.problem.kind)
    return call.problem


def _with_old(problem: Problem, old: Any, now: Any = None) -> tuple[Problem, Entries]:
    entries = read_plan(problem, old, "the old plan", old=True)
    return with_now(warned(problem, entries.warnings, entries.notes), entries, now)


def _presented(public: type[Public], problem: Problem | None, data: Any, warnings: Iterable[str] = ()) -> Public:
    """A record as its public class, with the problem's notes, warnings and objective, if it has been read."""
    if problem is None:
        return published(public, data)
    problem = warned(problem, warnings, data.notes)
    remarks = {"notes": list(problem.notes), "warnings": list(problem.warnings)}
    return published(public, replace(data, **remarks, _objective=problem.objective, _items=len(problem.items.names)))
