"""The settings of a re-plan that are in a schedule's own times: `now`, and the leeway for small shifts."""

import re
from dataclasses import replace
from datetime import timedelta
from numbers import Real
from typing import Any

from replan.model.errors import InputError
from replan.model.past import from_now
from replan.model.plan import Entries
from replan.model.problem import AnyProblem
from replan.tables.cells.table import LARGEST
from replan.tables.problems.plans import read_plan
from replan.tables.warnings.review import warned

SHIFT_COST = 0.25
CLOCK_TIME = re.compile(r"(?i)\d{1,4}([:.h]\d\d)?(:[\d.]+)?h? ?([ap]\.?m\.?)?")


def with_now(problem: AnyProblem, old: Entries, now: Any) -> tuple[AnyProblem, Entries]:
    """`now` is written as a start in a plan would be."""
    if now is None:
        return problem, old
    if not problem.timing:
        raise InputError(f"now is for schedules, and this problem's kind is {problem.kind}")
    try:
        # A plan's bare clock time takes its date from the item, which would be arbitrary here.
        if problem.timing.clock.style == "date" and CLOCK_TIME.fullmatch(str(now).strip()):
            raise InputError("it has no date")
        row = {"item": problem.items.names[0], "resource": problem.resources[0], "start": now}
        moment = float(read_plan(problem, [row], "now").start[0])
    except InputError:
        raise InputError(
            f"now must be {problem.timing.clock.describe()}, as the problem's times are, not {now!r}"
        ) from None
    problem, old, warnings = from_now(problem, old, moment)
    return warned(problem, warnings), old


def with_leeway(problem: AnyProblem, leeway: Any, shift_cost: Any) -> AnyProblem:
    """`leeway` is in the unit of a bare duration."""
    if leeway is None:
        if shift_cost is not None:
            raise InputError("shift_cost needs leeway, which says how far a shift may go")
        return problem
    if not problem.timing:
        raise InputError(f"leeway is for schedules, and this problem's kind is {problem.kind}")
    clock, share = problem.timing.clock, SHIFT_COST if shift_cost is None else shift_cost
    if isinstance(leeway, timedelta) and clock.style != "number":
        leeway = leeway.total_seconds() / clock.duration_unit
    for name, value, most in (("leeway", leeway, LARGEST), ("shift_cost", share, 1)):
        if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= most:
            raise InputError(f"{name} must be a number from 0 to {most:g}, not {value!r}")
    return replace(problem, leeway=float(leeway) * clock.duration_unit, shift_cost=float(share))
