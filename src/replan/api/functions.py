"""The public functions. They check their arguments and hand over to the tables, the engine and the checker."""

import difflib
import threading
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any, Unpack

from replan.api.calls import Call
from replan.api.edits import Edits
from replan.api.inputs import after_corrections, as_of, old_plan, problem_of, read_in, with_old
from replan.api.problem import PathLike, Problem
from replan.api.replanning import Aim, checked_points, curve_of, presented, updated
from replan.api.warnings import tied_to_places
from replan.engine.settings import Settings
from replan.model import checker
from replan.model.errors import InputError
from replan.model.matching import match_options
from replan.model.past import beside_past
from replan.model.result import Progress
from replan.model.scene import Scene
from replan.report.description import description_of
from replan.results.outcomes import Description, Explanation, Frontier, Result, Verdict
from replan.tables.events.correcting import corrected
from replan.tables.events.short import ShortForms
from replan.tables.warnings.review import warned


def solve(
    problem: Problem | PathLike,
    *,
    budget: Mapping[str, float] | None = None,
    turnover: float | None = None,
    pause: bool | None = None,
    time_limit: float | None = None,
    gap: float | str = 0.0,
    seed: int = 0,
    threads: int | None = None,
    method: str = "auto",
    epsilon: float = 0.01,
    oracle: str | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | Sequence[str] | None = None,
    events: Any = None,
    **short: Unpack[ShortForms],
) -> Result:
    """Find the most profitable plan, with a bound on what any plan could earn.

    Without `time_limit` the work is fixed, and the same input and `seed` give the same plan for any `threads`.
    `oracle` names the solver behind the worst-case guarantee. Ctrl-C, or setting `cancel` from any thread, ends the run
    early with the best plan so far. Both, and the time limit, hold from the first row read.
    With `pause`, work stops while its resource is closed, and goes on when it opens.

    `events` say what has happened since the tables were made: a path, a frame or a list of dicts. `set`, `close`,
    `missed`, `actual`, `pin`, and `cancel` if it names items, are their short forms.
    """
    settings, edits = Settings.checked(locals()), Edits.of(locals())
    from replan.engine import solve as engine
    from replan.reasons.results import with_reasons

    with Call(settings) as call:
        problem = corrected(read_in(call, problem, None, edits), None)[0]
        with call.running(problem) as run:
            found = with_reasons(run, engine.solve(run))
        return presented(Result, problem, found, tied_to_places(problem, found, None))
    return presented(Result, call.problem, call.no_result("solve"))


def update(
    problem: Problem | PathLike,
    old: Any = None,
    *,
    keep: float | str | None = None,
    max_change: float | None = None,
    change_price: float | None = None,
    now: Any = None,
    notice: float | None = None,
    leeway: float | None = None,
    shift_cost: float | None = None,
    change_by: str | None = None,
    budget: Mapping[str, float] | None = None,
    turnover: float | None = None,
    pause: bool | None = None,
    time_limit: float | None = None,
    gap: float | str = 0.0,
    seed: int = 0,
    threads: int | None = None,
    method: str = "auto",
    epsilon: float = 0.01,
    oracle: str | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | Sequence[str] | None = None,
    events: Any = None,
    **short: Unpack[ShortForms],
) -> Result:
    """Re-plan from `old`, which is a plan, a path or a table. A planner's file, a rota and a calendar have their own.

    Finds the least change that keeps the share `keep` (99% by default) of the best profit found. With `max_change`
    instead, finds the most profit within that change. With `change_price`, finds the most profit less that price
    for each unit of change, within `max_change` if that is given too.

    In a schedule, what `old` starts before `now` stays, and nothing else starts before then, nor is added or moved
    to start within `notice` of then. An item that keeps its resource and starts within `leeway` of its old start
    costs `shift_cost` (0.25) times its move cost. With `change_by="order"`, one that keeps its resource and its turn
    there costs nothing, however far it slides.
    The other arguments are those of `solve`.
    """
    settings, edits = Settings.checked(locals()), Edits.of(locals())
    aim = Aim.checked(keep, max_change, change_price)
    with Call(settings) as call:
        problem = read_in(call, problem, old, edits)
        problem, entries = call.reading(old, partial(with_old, problem, old, now, notice))
        return updated(call, problem, entries, aim)
    return presented(Result, call.problem, call.no_result(aim.name))


def frontier(
    problem: Problem | PathLike,
    old: Any = None,
    *,
    points: int = 12,
    executor: Executor | None = None,
    now: Any = None,
    notice: float | None = None,
    leeway: float | None = None,
    shift_cost: float | None = None,
    change_by: str | None = None,
    budget: Mapping[str, float] | None = None,
    turnover: float | None = None,
    pause: bool | None = None,
    time_limit: float | None = None,
    gap: float | str = 0.0,
    seed: int = 0,
    threads: int | None = None,
    method: str = "auto",
    epsilon: float = 0.01,
    oracle: str | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | Sequence[str] | None = None,
    events: Any = None,
    **short: Unpack[ShortForms],
) -> Frontier:
    """Profit against change from `old`: up to `points` plans, from the least change to the most profit.

    An `executor` takes the points between the ends. The other arguments are those of `update`, for the whole run.
    """
    settings, edits = Settings.checked(locals()), Edits.of(locals())
    points = checked_points(points)
    with Call(settings) as call:
        problem = read_in(call, problem, old, edits)
        problem, entries = call.reading(old, partial(with_old, problem, old, now, notice))
        return curve_of(call, problem, entries, points, executor)
    return presented(Frontier, call.problem, call.no_frontier())


def explain(
    problem: Problem | PathLike,
    plan: Any,
    item: str,
    *,
    now: Any = None,
    change_by: str | None = None,
    budget: Mapping[str, float] | None = None,
    turnover: float | None = None,
    pause: bool | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | Sequence[str] | None = None,
    events: Any = None,
    **short: Unpack[ShortForms],
) -> Explanation:
    """Why `item` is out of `plan`, and what forcing it in would displace and cost. Pinned items stay where they are."""
    settings, edits = Settings.checked(locals()), Edits.of(locals())
    item = str(item).strip()
    from replan.reasons import item as reasons

    with Call(settings) as call:
        problem = read_in(call, problem, plan, edits)
        if item not in problem.items.index:
            near = difflib.get_close_matches(item, problem.items.names[:20_000], 1)
            raise InputError(f"the problem has no item {item!r}" + (f"; did you mean {near[0]!r}?" if near else ""))
        entries = call.reading(plan, partial(old_plan, problem, plan, "the plan", old=False))
        problem, entries = as_of(*after_corrections(problem, entries), now)
        verdict = call.watch.awaited(partial(checker.check, problem, entries))
        if faults := [fault for fault in verdict.violations if fault != checker.missing(item)]:
            raise InputError(f"only a plan that keeps the rules can be explained, and {faults[0]}; update it first")
        scene = Scene(problem, entries, match_options(problem, entries), None)
        with call.running(problem) as run:
            return presented(Explanation, problem, reasons.explain(run, scene, verdict, problem.items.index[item]))
    return presented(Explanation, call.problem, call.no_explanation(item))


def check(
    problem: Problem | PathLike,
    plan: Any = None,
    old: Any = None,
    *,
    now: Any = None,
    notice: float | None = None,
    leeway: float | None = None,
    shift_cost: float | None = None,
    change_by: str | None = None,
    budget: Mapping[str, float] | None = None,
    turnover: float | None = None,
    pause: bool | None = None,
    cancel: Sequence[str] | None = None,
    events: Any = None,
    **short: Unpack[ShortForms],
) -> Verdict:
    """List every rule that a plan breaks, with its profit, and its change from `old` if that is given."""
    problem = problem_of(problem, plan if old is None else old, Edits.of(locals()))
    if old is None and (plan is None or not problem.stored):
        entries, before = old_plan(problem, plan, "the plan", old=False), None
        problem, entries = as_of(*after_corrections(problem, entries), now, notice)
    else:
        problem, before = after_corrections(problem, old_plan(problem, old))
        entries = old_plan(problem, plan, "the plan", old=False, like=before)
        problem, before = as_of(warned(problem, entries.warnings, entries.notes), before, now, notice)
        entries = beside_past(problem, entries, before)
    return presented(Verdict, problem, checker.check(problem, entries, before))


def describe(
    problem: Problem | PathLike,
    old: Any = None,
    *,
    budget: Mapping[str, float] | None = None,
    turnover: float | None = None,
    pause: bool | None = None,
    cancel: Sequence[str] | None = None,
    events: Any = None,
    **short: Unpack[ShortForms],
) -> Description:
    """How the tables were read: the kind, each limit in force, and what each column was taken for. It solves nothing.

    With `old`, the warnings about that plan are included.
    """
    problem = problem_of(problem, old, Edits.of(locals()))
    problem = problem if old is None else after_corrections(problem, old_plan(problem, old))[0]
    return presented(Description, problem, description_of(problem))
