"""The problem as the kinds get it: what the rules say about single options is already applied to them."""

from dataclasses import replace

import numpy as np

from replan.model.arrays import Ints, grouped, ranges
from replan.model.problem import GONE, Problem, Timing, Uses
from replan.model.subsets import with_options


def is_linked(problem: Problem) -> bool:
    """Whether rules tie items together beyond the kind's own. No worst-case ratio covers those."""
    return bool(problem.uses or problem.apart or (len(problem.conflicts) and problem.kind != "select"))


def working(problem: Problem) -> tuple[Problem, Ints]:
    """The problem to solve, and for each of its options the stated one that it comes from."""
    origin = np.arange(len(problem.options.item))
    if not is_linked(problem):
        return problem, origin
    a, b = problem.conflicts.T
    resource = np.where(np.isin(problem.options.item, a[a == b]), GONE, problem.options.resource)
    problem = replace(problem, options=replace(problem.options, resource=resource))
    if problem.timing and problem.uses and np.isin(problem.uses.resource, problem.timing.hours_resource).any():
        return _within_hours(problem, problem.timing, problem.uses)
    return problem, origin


def _within_hours(problem: Problem, timing: Timing, uses: Uses) -> tuple[Problem, Ints]:
    """An option that uses a resource with opening hours becomes one option for each opening that can take it."""
    first, rows = grouped(timing.hours_resource, len(problem.resources))
    resource = uses.resource[uses.thing]
    limited = np.isin(resource, timing.hours_resource)
    user, resource = uses.option[limited], resource[limited]
    turn = np.arange(len(user)) - np.searchsorted(user, user)
    origin, start, end = np.arange(len(timing.start)), timing.start, timing.end
    for number in range(turn.max(initial=-1) + 1):
        used = np.full(len(timing.start), -1)
        used[user[turn == number]] = resource[turn == number]
        cut = np.flatnonzero(used[origin] >= 0)
        parts = [(origin[used[origin] < 0], start[used[origin] < 0], end[used[origin] < 0])]
        most = int(np.diff(first).max())
        for some in np.array_split(cut, len(cut) * most // 10**6 + 1):  # Few of the pairs survive.
            part, row = ranges(first[used[origin[some]]], first[used[origin[some]] + 1])
            opens = np.maximum(start[some[part]], timing.hours_start[rows[row]])
            closes = np.minimum(end[some[part]], timing.hours_end[rows[row]])
            fits = closes - opens >= timing.duration[origin[some[part]]] - timing.tolerance
            parts.append((origin[some[part]][fits], opens[fits], closes[fits]))
        origin, start, end = (np.concatenate(column) for column in zip(*parts))
    narrowed = with_options(problem, origin)
    assert narrowed.timing is not None
    return replace(narrowed, timing=replace(narrowed.timing, start=start, end=end)), origin
