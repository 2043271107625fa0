"""The problem as the kinds get it: what the rules say about single options is already applied to them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from replan.model.arrays import Ints
from replan.model.hours import open_spans
from replan.model.problem import GONE, Problem
from replan.model.subsets import with_options

MOST_SPANS = 500_000


def is_linked(problem: Problem) -> bool:
    """Whether rules tie items together beyond the kind's own. No worst-case ratio covers those."""
    return bool(problem.uses or problem.apart or (len(problem.conflicts) and problem.kind != "select"))


class Presolved(NamedTuple):
    stated: Problem
    problem: Problem
    origin: Ints
    """For each of its options, the stated one that it comes from."""


def presolve(stated: Problem) -> Presolved:
    return Presolved(stated, *_apply_links(stated))


def _apply_links(problem: Problem) -> tuple[Problem, Ints]:
    origin = np.arange(len(problem.options.item))
    if not is_linked(problem):
        return problem, origin
    a, b = problem.conflicts.T
    resource = np.where(np.isin(problem.options.item, a[a == b]), GONE, problem.options.resource)
    problem = replace(problem, options=replace(problem.options, resource=resource))
    # An option that uses resources with opening hours becomes one for each opening. If there are too many, the
    # search keeps to those hours itself, and the bound ignores them.
    limited = problem.timing and problem.uses and np.isin(problem.uses.resource, problem.timing.hours_resource).any()
    if limited and (spans := open_spans(problem, origin, most=MOST_SPANS + 4 * len(origin))):
        return with_options(problem, spans.which, start=spans.start, end=spans.end), spans.which
    return problem, origin
