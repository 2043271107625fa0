"""A schedule from a given time on. What the old plan had started by then stays, whatever the tables now say."""

from dataclasses import replace

import numpy as np
import polars as pl

from replan.model.arrays import Floats, Ints, best_of_each, ranges
from replan.model.checks.schedule import Hours
from replan.model.expansion import day_of
from replan.model.matching import match_options
from replan.model.plan import Entries
from replan.model.problem import AnyProblem, Items, Problem, Timing
from replan.model.rules import Field, Rules, with_fields
from replan.model.subsets import with_options


def from_now(problem: AnyProblem, old: Entries, now: float) -> tuple[AnyProblem, Entries, list[str]]:
    """The problem, the old plan read against it, and warnings."""
    timing = problem.timing
    assert timing is not None
    past = np.flatnonzero(old.start < now - timing.tolerance)
    model = _nearest_options(problem, old)[past]
    length = np.where(np.isnan(old.end[past]), np.append(timing.duration, 0)[model], old.end[past] - old.start[past])
    warnings = []
    if lost := [old.names[row] for row in past[length <= 0]]:
        warnings.append(
            f"Neither the options nor the old plan say how long {', '.join(lost[:5])} lasts, so it is left out."
        )
    past, model, length = past[length > 0], model[length > 0], length[length > 0]
    problem, old = _with_names(problem, old, past)

    item, start = old.item[past], old.start[past]
    coming = np.flatnonzero(
        ~np.isin(problem.options.item, item) & (timing.end - timing.duration >= now - timing.tolerance)
    )
    begins = np.maximum(timing.start, np.minimum(now, timing.end - timing.duration))[coming]
    times = {
        "start": (begins, start),
        "end": (timing.end[coming], start + length),
        "duration": (timing.duration[coming], length),
    }
    resource, option = (
        np.append(problem.options.resource[coming], old.resource[past]),
        np.append(coming, np.maximum(model, 0)),
    )
    cut = with_options(problem, option, resource, **{name: np.append(*both) for name, both in times.items()})
    cut.options.item[len(coming) :] = item
    if (model < 0).any():
        cut = _without_options(cut, old, past[model < 0], len(coming) + np.flatnonzero(model < 0))
        if problem.rules or problem.uses:
            names = ", ".join(old.names[row] for row in past[model < 0][:5])
            warnings.append(
                f"No option describes {names}, which has started, so rules and uses know only its place and time."
            )
    cut, reopened = _opened(cut, np.arange(len(coming), len(option)), now)
    if reopened and timing.shared:
        warnings.append(f"{reopened[0]} is closed, but counts as open for as long as what has started there runs.")
    pinned = problem.items.pinned.copy()
    pinned[item] = True
    rules = cut.rules and _reaching(cut, cut.rules, start)
    return replace(cut, items=replace(problem.items, pinned=pinned), rules=rules, now=now), old, warnings  # type: ignore[return-value]


def _nearest_options(problem: Problem, old: Entries) -> Ints:
    """For each row, the option that allows it, or else its item's most alike; -1 if the item has none."""
    options, matched, timing = problem.options, match_options(problem, old, by_place=True), problem.timing
    assert timing is not None
    order, lost = np.argsort(options.item, kind="stable"), np.flatnonzero(matched < 0)
    which, position = ranges(
        *(np.searchsorted(options.item[order], old.item[lost], side) for side in ("left", "right"))
    )
    row, option = lost[which], order[position]
    distance = np.maximum(timing.start[option] - old.start[row], old.start[row] - timing.end[option])
    best = best_of_each(row, options.resource[option] == old.resource[row], -np.maximum(distance, 0))
    matched[row[best]] = option[best]
    return matched


def _with_names(problem: AnyProblem, old: Entries, past: Ints) -> tuple[AnyProblem, Entries]:
    """With the items and resources that only the past still has. Those resources are never open."""
    items, timing, item, resource = problem.items, problem.timing, old.item.copy(), old.resource.copy()
    assert timing is not None
    new = past[item[past] < 0]
    item[new], none = len(items.names) + np.arange(len(new)), np.zeros(len(new), bool)
    names = [*items.names, *(old.names[row] for row in new)]
    items = Items(
        names, np.append(items.required, none), np.append(items.pinned, none), np.append(items.drop_cost, none)
    )
    gone = list(dict.fromkeys(old.resource_names[row] for row in past[resource[past] < 0]))
    for row in np.flatnonzero(resource < 0):
        if old.resource_names[row] in gone:
            resource[row] = len(problem.resources) + gone.index(old.resource_names[row])
    if gone:
        moment = np.full(len(gone), old.start[past].min())
        timing = _with_hours(timing, len(problem.resources) + np.arange(len(gone)), moment, moment)
        timing = replace(
            timing,
            capacity=np.append(
                timing.capacity, np.full(len(gone), timing.demand.max() * (len(past) if timing.shared else 1))
            ),
        )
    return replace(problem, items=items, resources=[*problem.resources, *gone], timing=timing), replace(
        old, item=item, resource=resource
    )


def _with_hours(timing: Timing, resource: Ints, start: Floats, end: Floats) -> Timing:
    resource, start = np.append(timing.hours_resource, resource), np.append(timing.hours_start, start)
    return replace(timing, hours_resource=resource, hours_start=start, hours_end=np.append(timing.hours_end, end))


def _without_options(problem: Problem, old: Entries, rows: Ints, option: Ints) -> Problem:
    """These options stand for rows of the old plan alone. They earn and weigh what its columns say, or nothing."""
    options, timing, uses, rules, told = (
        problem.options,
        problem.timing,
        problem.uses,
        problem.rules,
        old.others[rows, :],
    )
    assert timing is not None

    def amounts(name: str, default: float) -> Floats:
        return (
            told[name].cast(pl.Float64, strict=False).fill_null(default).to_numpy()
            if name in told
            else np.full(len(rows), default)
        )

    options.profit[option], timing.demand[option] = amounts("profit", 0), amounts("demand", not timing.shared)
    for budget in problem.budgets:
        budget.weight[option] = amounts(budget.name, budget.name == "count")
    others = options.others.select(
        each.clone().scatter(option, told[each.name].cast(each.dtype) if each.name in told else None)
        for each in options.others
    )
    if uses:
        kept = ~np.isin(uses.option, option)
        uses = replace(uses, option=uses.option[kept], thing=uses.thing[kept])
    if rules and rules.option is not None:
        rules.option[option] = len(problem.source)
    return replace(problem, options=replace(options, others=others), uses=uses)


def _opened(problem: Problem, option: Ints, now: float) -> tuple[Problem, list[str]]:
    """With an opening for each of these options where it lacks one. Also names those that reach past now."""
    timing, uses, resource = problem.timing, problem.uses, problem.options.resource[option]
    assert timing is not None
    if uses:
        held = np.isin(uses.option, option) & (uses.resource[uses.thing] >= 0)
        option, resource = np.append(option, uses.option[held]), np.append(resource, uses.resource[uses.thing[held]])
    hours, start, end = Hours(timing), timing.start[option], timing.end[option]
    closed = np.array([not hours.allow(*each) for each in zip(resource.tolist(), start, end)], bool)
    timing = _with_hours(timing, resource[closed], start[closed], end[closed])
    return replace(problem, timing=timing), [problem.resources[each] for each in resource[closed & (end > now)]]


def _reaching(problem: Problem, rules: Rules, start: Floats) -> Rules:
    """With no values for the owners that only the past has: an option, resources and earlier days."""
    dated = problem.timing is not None and problem.timing.clock.style == "date"
    days = day_of(problem, start) - rules.first_day if dated else np.zeros(0, np.int64)
    earlier = -int(days.min(initial=0))
    owners = {
        "option": len(problem.source) + 1,
        "resource": len(problem.resources),
        "day": int(days.max(initial=0)) + earlier + 1,
    }

    def widened(field: Field) -> Field:
        first = np.pad(field.first, (earlier * (field.owner == "day"), 0))
        return replace(field, first=np.pad(first, (0, max(owners[field.owner] + 1 - len(first), 0)), "edge"))

    return replace(with_fields(rules, widened), first_day=rules.first_day - earlier)
