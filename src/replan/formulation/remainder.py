"""The small problem that is left if every item outside a neighbourhood stays where it is."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from replan.formulation.neighbourhood import Neighbourhood, Standing, linked, meeting, options_of, spans_of, windows_of
from replan.model.arrays import Bools, Ints, numbering
from replan.model.entries import rows_of
from replan.model.expansion import expand, placings_of
from replan.model.hours import with_closed_hours
from replan.model.plan import Entries, Picks
from replan.model.problem import GONE, Problem
from replan.model.rules import Limits, Placings, Rule
from replan.model.spans import OwnedSpans
from replan.model.subsets import with_items, with_options, with_resources, without_columns
from replan.model.sums import to_nine_places, total


class Remainder(NamedTuple):
    problem: Problem
    old: Entries
    fixed: Picks
    """The rest of the plan, in the whole problem."""
    option: Ints
    """With `resource`, the numbers in the whole problem."""
    resource: Ints

    def completed(self, picks: Picks) -> Picks:
        return self.fixed.followed_by(Picks(self.option[picks.option], self.resource[picks.resource], picks.start))


def remainder(standing: Standing, near: Neighbourhood) -> Remainder:
    """What stays is taken off the hours, capacities, budgets and sums. Where that cannot say it, it is pinned."""
    whole, old, picks = standing.problem, standing.old, standing.picks
    option = options_of(whole, near.free)
    staying, groups = ~near.free[standing.item], _groups(whole, option, near.resources)
    planned = placings_of(whole, *picks) if whole.rules else None
    pinned = staying & _context(standing, option, planned, groups)
    fixed, items = picks.only(staying & ~pinned), near.free.copy()
    items[standing.item[pinned]] = True

    every = np.append(option, picks.option[pinned])
    problem = with_options(whole, every, np.append(whole.options.resource[option], picks.resource[pinned]))
    problem = replace(problem, items=whole.items.flagged(whole.items.required, whole.items.pinned | ~near.free))
    budgets = tuple(
        replace(own, limit=total([own.limit, -total(budget.weight[fixed.option])]))
        for own, budget in zip(problem.budgets, whole.budgets)
    )
    problem = with_items(replace(problem, budgets=budgets), items)
    if problem.rules and planned:
        rules = (_less(rule, own, planned, staying & ~pinned) for rule, own in zip(problem.rules.rules, groups))
        problem = replace(problem, rules=replace(problem.rules, rules=tuple(rules)))
    resource = np.flatnonzero(near.resources | (np.bincount(picks.resource[pinned], minlength=len(near.resources)) > 0))
    if sizing := whole.sizing:
        load = [np.bincount(fixed.resource, size[fixed.option], len(whole.resources)) for size in sizing.size]
        capacity = np.maximum(to_nine_places(sizing.capacity - load), 0)
        problem = with_resources(replace(problem, sizing=replace(problem.sizing, capacity=capacity)), resource)  # type: ignore[type-var]
    else:
        problem = _in_gaps(problem, spans_of(whole, fixed))
    old = rows_of(old, np.append(items, False)[old.item])
    places = np.append(numbering(resource, len(whole.resources)), [GONE, GONE])[old.resource]
    old = replace(
        old, item=numbering(np.flatnonzero(items), len(items))[old.item], resource=np.where(places < 0, GONE, places)
    )
    return Remainder(problem, old, fixed, every, resource)


def _groups(problem: Problem, option: Ints, resources: Bools) -> list[Bools]:
    """For each rule, the groups that these options can fall in."""
    if not (rules := problem.rules):
        return []
    own = with_options(without_columns(problem), option)
    option, resource, times = expand(own, by_resource=rules.keyed_on("resource"), days=int(rules.keyed_on("day")))
    kept = np.append(resources, True)[resource]
    placings = placings_of(own, option[kept], resource[kept], times["start"][kept] if times else None)
    return [_met(rule, placings)[0] | bool(rule.balance) for rule in rules.rules]


def _met(rule: Rule, placings: Placings) -> tuple[Bools, Ints, Ints]:
    """The groups that the placings bear on, and each pair of a placing and such a group."""
    member, group = placings.members(rule)
    if rule.then is not None:
        backing, key = placings.grouped(placings.matching(rule.then), rule.per)
        known = np.isin(key, rule.keys)
        member, group = np.append(member, backing[known]), np.append(group, np.searchsorted(rule.keys, key[known]))
    return np.bincount(group, minlength=len(rule.keys)) > 0, member, group


def _is_additive(rule: Rule) -> bool:
    return not (rule.balance or rule.distinct or rule.then is not None or rule.followed is not None)


def _context(standing: Standing, option: Ints, planned: Placings | None, groups: list[Bools]) -> Bools:
    """The standing rows that bear on the options in a way that is no plain sum."""
    problem, found = standing.problem, linked(standing, option)
    if problem.timing and problem.timing.shared:
        found |= meeting(standing.spans, windows_of(problem, option))
    for rule, wanted in zip(problem.rules.rules if problem.rules else (), groups):
        if planned and not _is_additive(rule):
            _, member, group = _met(rule, planned)
            found[member[wanted[group]]] = True
    return found


def _less(rule: Rule, groups: Bools, planned: Placings, fixed: Bools) -> Rule:
    """For these groups alone, with what the fixed rows leave of their limits."""
    least, most, whole, penalty = rule.limits
    if _is_additive(rule):
        member, group = planned.members(rule)
        used = np.bincount(group, planned.weights(rule, member) * fixed[member], len(groups))
        unit = np.nan_to_num(whole / 100, nan=1.0)
        least, most = (to_nine_places(limit * unit - used) for limit in (least, most))
        whole, penalty = np.full(len(groups), np.nan), penalty / unit
    return replace(
        rule, keys=rule.keys[groups], limits=Limits(*(each[groups] for each in (least, most, whole, penalty)))
    )


def _in_gaps(problem: Problem, taken: OwnedSpans) -> Problem:
    """With the hours that the fixed items leave, as far as the options could use them."""
    timing, gap = problem.timing, problem.turnover
    assert timing is not None
    if timing.shared:
        return problem
    windows = windows_of(problem, np.arange(len(problem.options.item)))
    taken = taken.only(meeting(taken, windows))
    timing = with_closed_hours(timing, OwnedSpans(taken.owner, taken.start - gap, taken.end + gap))
    hours = timing.hours
    useful = hours.end - hours.start >= timing.duration.min(initial=0) - timing.tolerance
    useful &= meeting(hours, windows) | np.isin(hours.owner, problem.uses.resource if problem.uses else [])
    useful[np.unique(hours.owner, return_index=True)[1]] = True  # A resource without hours would always be open.
    return replace(problem, timing=timing.with_hours(hours.only(useful)))
