"""The settings of a re-plan that are in a schedule's own times: `now`, and the leeway for small shifts."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from itertools import compress
from numbers import Real
from typing import Any

from replan.model.errors import InputError
from replan.model.past import from_now, with_notice
from replan.model.plan import Entries
from replan.model.problem import AnyProblem, Problem
from replan.tables.cells.headers import flag
from replan.tables.cells.table import LARGEST
from replan.tables.problems.plans import read_plan
from replan.tables.warnings.review import warned

SHIFT_COST = 0.25
CLOCK_TIME = re.compile(r"(?i)\d{1,4}([:.h]\d\d)?(:[\d.]+)?h? ?([ap]\.?m\.?)?")


def with_now(problem: AnyProblem, old: Entries, now: Any, notice: Any = None) -> tuple[AnyProblem, Entries]:
    """`now` is written as a start in a plan would be, and `notice` is in the unit of a bare duration."""
    moment = None if now is None else moment_of(problem, now)
    if notice is not None and moment is None:
        raise InputError("notice needs now, from which it counts")
    if moment is not None or problem.tables.get("actuals"):
        warnings = [*_doubts_about_events(problem, old, moment)]
        problem, old, more, notes = from_now(problem, old, moment)
        problem = warned(problem, warnings + more, notes)
    elif missed := next((effect for effect in problem.events if effect.word == "missed"), None):
        raise InputError(f"{missed.origin}: missed needs now, which says what should have started")
    if moment is not None and notice is not None and (gap := _length(problem, "notice", notice)):
        problem = with_notice(problem, old, moment + gap)
    return problem, old


def _doubts_about_events(problem: Problem, old: Entries, now: float | None) -> Iterator[str]:
    concerned = [effect for effect in problem.events if effect.word in ("missed", "cancel")]
    if not concerned or now is None:
        return
    started = {*compress(old.names, (old.start < now).tolist())}
    missed = {name for effect in concerned if effect.word == "missed" for name in effect.items}
    for effect in concerned:
        if effect.word == "missed" and not started & {*effect.items}:
            raise InputError(f"{effect.origin}: the old plan does not start {effect.items[0]} before now")
        gone = [
            name for name in effect.items if name in started and name not in missed and name not in problem.items.index
        ]
        if gone:
            mend = flag("missed", gone[0])
            yield f"{effect.origin}: {gone[0]} has started, and so stays. If it did not happen, pass {mend} too."


def moment_of(problem: Problem, now: Any) -> float:
    if not problem.timing:
        raise InputError(f"now is for schedules, and this problem's kind is {problem.kind}")
    try:
        # A plan's bare clock time takes its date from the item, which would be arbitrary here.
        numbered_day = problem.reading.rota and str(now).strip().isdigit()
        if problem.timing.clock.style == "date" and CLOCK_TIME.fullmatch(str(now).strip()) and not numbered_day:
            raise InputError("it has no date")
        row = {"item": problem.items.names[0], "resource": problem.resources[0], "start": now}
        return float(read_plan(problem, [row], "now").start[0])
    except InputError:
        raise InputError(
            f"now must be {problem.timing.clock.describe()}, as the problem's times are, not {now!r}"
        ) from None


def with_leeway(problem: AnyProblem, leeway: Any, shift_cost: Any) -> AnyProblem:
    """`leeway` is in the unit of a bare duration."""
    if leeway is None:
        if shift_cost is not None:
            raise InputError("shift_cost needs leeway, which says how far a shift may go")
        return problem
    if not problem.timing:
        raise InputError(f"leeway is for schedules, and this problem's kind is {problem.kind}")
    length, share = _length(problem, "leeway", leeway), SHIFT_COST if shift_cost is None else shift_cost
    return replace(problem, leeway=length, shift_cost=_number("shift_cost", share, 1))


def with_change_by(problem: AnyProblem, change_by: Any) -> AnyProblem:
    if change_by is None:
        return problem
    if change_by not in ("place", "order"):
        raise InputError(f"change_by must be place or order, not {change_by!r}")
    if change_by == "order" and not problem.timing:
        raise InputError(f"change_by order is for schedules, and this problem's kind is {problem.kind}")
    if change_by == "order" and problem.leeway:
        raise InputError("give either leeway or change_by order, not both: by order, no shift is a change")
    return replace(problem, change_by=change_by)


def _length(problem: Problem, name: str, length: Any) -> float:
    assert problem.timing is not None
    clock = problem.timing.clock
    if isinstance(length, timedelta) and clock.style != "number":
        length = length.total_seconds() / clock.duration_unit
    return _number(name, length, LARGEST) * clock.duration_unit


def _number(name: str, value: Any, most: float) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= most:
        raise InputError(f"{name} must be a number from 0 to {most:g}, not {value!r}")
    return float(value)
