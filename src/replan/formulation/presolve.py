"""The problem as the kinds get it: what the rules say about single options is already applied to them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from replan.formulation.columns import OldPlaces
from replan.model.arrays import Ints
from replan.model.changes import shift_costs
from replan.model.expansion import expand, placings_of
from replan.model.hours import Spans, clear_of_closures, open_spans
from replan.model.pauses import Calendars, ends_at
from replan.model.problem import ANY, GONE, Problem
from replan.model.subsets import with_options, without_columns

MOST_SPANS = 500_000


def is_linked(problem: Problem) -> bool:
    """Whether rules tie items together beyond the kind's own. No worst-case ratio covers those."""
    return bool(problem.uses or problem.apart or (len(problem.conflicts) and problem.kind != "select"))


class Presolved(NamedTuple):
    stated: Problem
    problem: Problem
    origin: Ints
    """For each of its options, the stated one that it comes from."""
    shift_of: Ints | None = None
    """For each of its options, the one for a shift within the leeway, or -1."""


def presolve(stated: Problem) -> Presolved:
    problem, origin = _apply_links(without_columns(stated))
    if problem.ordered and ANY in problem.options.resource:
        origin, resource, _ = expand(problem, by_resource=True)
        problem = with_options(problem, origin, resource)
    if rules := problem.rules:
        # Each option gets one resource and one day, as far as the rules can tell, and so is in fixed groups.
        dated = {each.name for rule in rules.rules for each in rule.fields() if each.owner == "day"}
        days, anywhere = 7 if dated == {"start.week"} else int(bool(dated)), (problem.options.resource < 0).any()
        if days or anywhere:
            option, resource, times = expand(problem, by_resource=rules.keyed_on("resource"), days=days)
            problem, origin = with_options(problem, option, resource, **times), origin[option]
        problem = _without_forbidden(problem)
    return Presolved(stated, problem, origin)


def _without_forbidden(problem: Problem) -> Problem:
    """An option that is in a group whose hard limit is no items cannot be used."""
    assert problem.rules is not None
    options, timing = problem.options, problem.timing
    counting = (rule for rule in problem.rules.rules if rule.only_restricts)
    bans = [
        (rule, banned)
        for rule in counting
        if not (rule.sum or rule.distinct or rule.balance or rule.timed)
        and (banned := (rule.limits.most == 0) & np.isnan(rule.limits.penalty)).any()
    ]
    if not bans:
        return problem
    usable, resource = np.flatnonzero(options.resource != GONE), options.resource.copy()
    placings = placings_of(problem, usable, np.maximum(resource[usable], 0), timing.start[usable] if timing else None)
    for rule, banned in bans:
        member, group = placings.members(rule)
        resource[usable[member[banned[group]]]] = GONE
    return replace(problem, options=replace(options, resource=resource))


def with_shifts(presolved: Presolved, old: OldPlaces) -> Presolved:
    """An option that allows starts within the leeway of its item's old place gets a cheaper copy for just those."""
    problem, timing, options = presolved.problem, presolved.problem.timing, presolved.problem.options
    if not (timing and problem.leeway):
        return presolved
    was_on, was_at, every = old.resource[options.item], old.start[options.item], np.arange(len(options.item))
    start, last = np.maximum(timing.start, was_at - problem.leeway), was_at + problem.leeway
    end = ends_at(problem, every, np.maximum(was_on, 0), last)
    if problem.pause:  # A start at the next opening would have that end too.
        closed = Calendars(problem, every, np.maximum(was_on, 0)).first_open(last) > last
        end -= closed * (
            1.0 if (end == np.trunc(end)).all() and (last == np.trunc(last)).all() else 8 * timing.tolerance
        )
    end = np.minimum(timing.end, end)
    near = np.flatnonzero(
        (was_on >= 0)
        & ((options.resource == ANY) | (options.resource == was_on))
        & (end - start >= timing.duration - timing.tolerance)
    )
    times = {"start": np.append(timing.start, start[near]), "end": np.append(timing.end, end[near])}
    option, shift_of = np.append(every, near), np.full(len(every) + len(near), -1)
    problem, shift_of[near] = (
        with_options(problem, option, np.append(options.resource, was_on[near]), **times),
        len(every) + np.arange(len(near)),
    )
    problem.options.move_cost[len(every) :] = shift_costs(problem, options.move_cost[near])
    return Presolved(presolved.stated, problem, presolved.origin[option], shift_of)


def _apply_links(problem: Problem) -> tuple[Problem, Ints]:
    origin = np.arange(len(problem.options.item))
    if not is_linked(problem):
        return problem, origin
    a, b = problem.conflicts.T
    resource = np.where(np.isin(problem.options.item, a[a == b]), GONE, problem.options.resource)
    problem = replace(problem, options=replace(problem.options, resource=resource))
    if problem.ordered:  # It has calendars of its own.
        return problem, origin
    # An option that uses resources with opening hours becomes one for each opening. If there are too many, the
    # search keeps to those hours itself, and the bound ignores them.
    limited = problem.timing and problem.uses and np.isin(problem.uses.resource, problem.timing.hours_resource).any()
    if limited and (spans := open_spans(problem, origin, most=MOST_SPANS + 4 * len(origin))):
        return with_options(problem, spans.which, start=spans.start, end=spans.end), spans.which
    if problem.timing and problem.uses and len(problem.uses.closed.owner):
        spans = clear_of_closures(problem, origin, Spans(origin, problem.timing.start, problem.timing.end))
        return with_options(problem, spans.which, start=spans.start, end=spans.end), spans.which
    return problem, origin
