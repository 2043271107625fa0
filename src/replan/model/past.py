"""A schedule from a given time on. What the old plan had started by then stays, whatever the tables now say."""

import shlex
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from replan.model.arrays import Bools, Floats, Ints, ranges
from replan.model.breaches import Breaches
from replan.model.checks.schedule import are_open
from replan.model.entries import relinked
from replan.model.expansion import day_of
from replan.model.matching import allowing, nearest_options
from replan.model.order import FIRST_OR_LAST
from replan.model.order_breaches import OrderBreaches
from replan.model.pauses import Calendars, ends_at
from replan.model.plan import Entries
from replan.model.problem import AnyProblem, Items, Problem, Timing
from replan.model.rule_breaches import RuleBreaches
from replan.model.rules import Field, Rules, with_fields
from replan.model.spans import OwnedSpans
from replan.model.subsets import of_owners, with_options
from replan.model.sums import tidy


def from_now(problem: AnyProblem, old: Entries, now: float | None) -> tuple[AnyProblem, Entries, list[str], list[str]]:
    """The problem, the old plan read against it, warnings and notes. Without `now`, only actual times are past."""
    timing, before, since = problem.timing, problem, -np.inf if now is None else now
    assert timing is not None
    missed = _among(old, [name for effect in problem.events if effect.word == "missed" for name in effect.items])
    told = _among(old, problem.tables["actuals"].labels("item").to_list() if "actuals" in problem.tables else [])
    past = np.flatnonzero((old.start < since - timing.tolerance) & ~missed | told)
    model = nearest_options(problem, old)[past]
    planned, untold, warnings = _planned_ends(problem, old, past, model), ~told[past] & (model >= 0), list[str]()
    length = planned - old.start[past] if problem.pause else np.append(timing.duration, 0)[model]
    if problem.pause:
        old, warnings = _with_longer_pauses(problem, old, past[untold], model[untold], planned[untold], since)
    length = np.where(np.isnan(old.end[past]), length, old.end[past] - old.start[past])
    warnings += _disagreements(problem, old, past[untold], planned[untold], since)
    known = (length > 0) | ((length == 0) & (np.append(timing.duration, 1)[model] == 0))
    if lost := [old.names[row] for row in past[~known]]:
        warnings.append(
            f"Neither the options nor the old plan say how long {', '.join(lost[:5])} lasts, so it is left out."
        )
    past, model, length = past[known], model[known], length[known]
    problem, old = _with_names(problem, old, past)
    cut = _cut(problem, old, past, np.maximum(model, 0), length, since)
    # Until all is open for it, the past lasts from its start to its end, whatever pauses lie between.
    cut = replace(cut, started=old.item[past], pause=False)
    option = np.arange(len(cut.options.item) - len(past), len(cut.options.item))
    if (model < 0).any():
        cut = _without_options(cut, old, past[model < 0], option[model < 0])
        if problem.rules or problem.uses or problem.setups:
            names = ", ".join(old.names[row] for row in past[model < 0][:5])
            limits = "rules, uses and set-ups" if problem.setups else "rules and uses"
            warnings.append(
                f"No option describes {names}, which has started, so {limits} know only its place and time."
            )
    breaches, origin = Breaches(cut, old, past, since), np.arange(len(cut.resources))
    if len(extra := breaches.overlapping(cut := breaches.within_capacity(cut))):
        origin = np.append(origin, old.resource[past[extra]])
        cut, old = _on_twins(cut, old, past[extra], option[extra])
    cut, reopened = _opened(cut, worked := _worked(cut, option, problem.pause), since)
    if reopened and (timing.shared or (problem.no_resource >= 0 and "" in reopened)):
        closed = f"{reopened[0]} is closed, but counts" if reopened[0] else "A time outside the working hours counts"
        warnings.append(f"{closed} as open for as long as what has started there runs.")
    pinned = problem.items.pinned.copy()
    pinned[old.item[missed & (old.item >= 0)]], pinned[old.item[past]] = False, True
    cut = breaches.allowed(replace(cut, items=cut.items.flagged(cut.items.required, pinned), now=now), before, worked)
    cut, notes = _as_work(cut, option) if problem.pause else cut, breaches.notes
    if cut.rules:
        cut = replace(cut, rules=(rules := _reaching(cut, cut.rules, old.start[past], origin)))
        broken = RuleBreaches(cut, before, len(past), since)
        cut, notes = replace(cut, rules=broken.allowed(rules)), notes + broken.notes
    if cut.ordered:
        order = OrderBreaches(cut, before, option, since)
        cut, notes = order.allowed(), notes + order.notes
    return replace(cut, breached=bool(notes)), old, warnings, notes


def with_notice(problem: AnyProblem, old: Entries, until: float) -> AnyProblem:
    """Of a problem from now on. Before `until`, an item can only start where the old plan has it."""
    timing = problem.timing
    assert timing is not None
    row, kept = allowing(problem, old)
    row, kept = (each[old.start[row] < until - timing.tolerance] for each in (row, kept))
    later = np.flatnonzero(timing.end - timing.duration >= until - timing.tolerance)
    start = np.append(np.maximum(timing.start, np.minimum(until, timing.end - timing.duration))[later], old.start[row])
    end = np.append(timing.end[later], ends_at(problem, kept, old.resource[row], old.start[row]))
    resource = np.append(problem.options.resource[later], old.resource[row])
    return replace(with_options(problem, np.append(later, kept), resource, start=start, end=end), notice=until)


def beside_past(problem: Problem, plan: Entries, old: Entries) -> Entries:
    """A plan against the problem from now on. A row that is as in the old plan is on the resource that that has."""
    plan, row = relinked(plan, problem), np.full(len(problem.items.names) + 1, -1)
    row[old.item[old.item >= 0]] = np.flatnonzero(old.item >= 0)
    for new, was in enumerate(row[plan.item].tolist()) if len({*problem.resources}) < len(problem.resources) else ():
        if was >= 0 and (plan.resource_names[new], plan.start[new]) == (old.resource_names[was], old.start[was]):
            plan.resource[new] = old.resource[was]
    return plan


def _among(plan: Entries, names: list[str]) -> Bools:
    wanted = {*names}
    return np.fromiter(map(wanted.__contains__, plan.names), bool) if wanted else np.zeros(len(plan.names), bool)


def _planned_ends(problem: Problem, old: Entries, past: Ints, model: Ints) -> Floats:
    """By the options. Work for which the open time has run out is taken not to pause."""
    assert problem.timing is not None
    end = old.start[past] + np.append(problem.timing.duration, 0)[model]
    if problem.pause:
        k = np.flatnonzero((model >= 0) & (old.resource[past] >= 0))
        paused = tidy(ends_at(problem, model[k], old.resource[past[k]], old.start[past[k]]))
        end[k] = np.where(np.isfinite(paused), paused, end[k])
    return end


def _with_longer_pauses(
    problem: Problem, old: Entries, past: Ints, model: Ints, end: Floats, now: float
) -> tuple[Entries, list[str]]:
    """Work that is under way stops for a closure that the old plan did not know of."""
    timing, ends = problem.timing, old.end.copy()
    assert timing is not None
    pauses = end > old.start[past] + np.append(timing.duration, np.inf)[model] + timing.tolerance
    later = pauses & (ends[past] > now + timing.tolerance) & (end > ends[past] + timing.tolerance)
    ends[past[later]] = end[later]
    said = [
        f"{old.names[row]} has started, and with its pauses it ends at {timing.clock.spell(ends[row])}, not at "
        f"{timing.clock.spell(old.end[row])}. If it will not, give its end with --actual."
        for row in past[later][:3]
    ]
    return replace(old, end=ends), said


def _disagreements(problem: Problem, old: Entries, past: Ints, end: Floats, now: float) -> Iterator[str]:
    """The old plan's end holds on the resource, and the option's duration in the rules."""
    timing = problem.timing
    assert timing is not None
    ruled = any(
        each.name == "duration" for rule in (problem.rules.rules if problem.rules else ()) for each in rule.fields()
    )
    differs = (np.abs(end - old.end[past]) > timing.slack_at(end)) & ((np.fmax(end, old.end[past]) > now) | ruled)
    for row, ends in list(zip(past[differs], end[differs]))[:3]:
        name, start, told, meant = old.names[row], *map(timing.clock.spell, (old.start[row], old.end[row], ends))
        yield (
            f"{name} has started, and the old plan and the options disagree: it ends at {told}, or at {meant}. "
            f"The old plan's end is taken. For the other, pass --actual {shlex.quote(f'{name}@{start}..{meant}')}."
        )


def _cut(problem: AnyProblem, old: Entries, past: Ints, model: Ints, length: Floats, now: float) -> AnyProblem:
    """The options from now on of the other items, and then one for each row of the past, made from its `model`."""
    timing, started = problem.timing, np.zeros(len(problem.items.names), bool)
    assert timing is not None
    started[old.item[past]] = True
    coming = np.flatnonzero(~started[problem.options.item] & (timing.end - timing.duration >= now - timing.tolerance))
    begins = np.maximum(timing.start, np.minimum(now, timing.end - timing.duration))[coming]
    times = {
        "start": np.append(begins, old.start[past]),
        "end": np.append(timing.end[coming], old.start[past] + length),
        "duration": np.append(timing.duration[coming], length),
    }
    resource = np.append(problem.options.resource[coming], old.resource[past])
    cut = with_options(problem, np.append(coming, model), resource, **times)
    cut.options.item[len(coming) :] = old.item[past]
    return cut


def _on_twins(problem: AnyProblem, old: Entries, rows: Ints, option: Ints) -> tuple[AnyProblem, Entries]:
    """Each of these rows gets a further resource of the same name, which is open only for it."""
    timing, resource, twin = problem.timing, old.resource.copy(), len(problem.resources) + np.arange(len(rows))
    assert timing is not None
    timing = _with_hours(timing, twin, timing.start[option], timing.end[option])
    timing = replace(timing, capacity=np.append(timing.capacity, np.maximum(timing.demand[option], 1)))
    names = [*problem.resources, *(old.resource_names[row] for row in rows)]
    problem.options.resource[option] = resource[rows] = twin
    if problem.setups:
        problem.setups.family[option] = FIRST_OR_LAST
    return _with_states(replace(problem, resources=names, timing=timing)), replace(old, resource=resource)


def _with_names(problem: AnyProblem, old: Entries, past: Ints) -> tuple[AnyProblem, Entries]:
    """With the items and resources that only the past still has. Those resources are never open."""
    items, timing, item, resource = problem.items, problem.timing, old.item.copy(), old.resource.copy()
    assert timing is not None
    new = past[item[past] < 0]
    item[new], none = len(items.names) + np.arange(len(new)), np.zeros(len(new), bool)
    names = [*items.names, *(old.names[row] for row in new)]
    if len(new):
        flags = np.append(items.required, none), np.append(items.pinned, none)
        items = Items(names, *flags, np.append(items.drop_cost, none))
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
    problem = replace(problem, items=items, resources=[*problem.resources, *gone], timing=timing)
    return _with_states(problem), replace(old, item=item, resource=resource)


def _with_states(problem: AnyProblem) -> AnyProblem:
    """A resource that only the past has is never due in its last state."""
    if not (setups := problem.setups):
        return problem
    more = np.ones(len(problem.resources) - len(setups.opens))
    opens, closes = np.append(setups.opens, more * setups.opens.min()), np.append(setups.closes, more * np.inf)
    return replace(problem, setups=replace(setups, opens=opens, closes=closes))


def _with_hours(timing: Timing, resource: Ints, start: Floats, end: Floats) -> Timing:
    return timing.with_hours(timing.hours.followed_by(OwnedSpans(resource, start, end)))


def _without_options(problem: AnyProblem, old: Entries, rows: Ints, option: Ints) -> AnyProblem:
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
    if setups := problem.setups:
        families = told["family"].to_list() if "family" in told else [old.names[row] for row in rows]
        setups.family[option] = [setups.names.index(f) if f in setups.names else FIRST_OR_LAST for f in families]
    if rules and rules.option is not None:
        rules.option[option] = _options_known(rules)
    return replace(problem, options=replace(options, others=others), uses=uses)


def _worked(problem: Problem, option: Ints, pause: bool) -> OwnedSpans:
    """When each of the past's options is known to be worked on. With pauses, that is just after its start and just
    before its end."""
    timing = problem.timing
    assert timing is not None
    start, end = timing.start[option], timing.end[option]
    if not pause:
        return OwnedSpans(option, start, end)
    unit = timing.clock.duration_unit
    moment = np.minimum(end - start, np.where((start % unit == 0) & (end % unit == 0), unit, unit / 1000))
    return OwnedSpans(np.tile(option, 2), np.append(start, end - moment), np.append(start + moment, end))


def _as_work(problem: AnyProblem, option: Ints) -> AnyProblem:
    """Each of these options takes the open time that there is from its start to its end."""
    timing, calendars = problem.timing, Calendars(problem, option, problem.options.resource[option])
    assert timing is not None
    duration, end = timing.duration.copy(), timing.end[option]
    duration[option] = tidy(calendars.worked(end) - calendars.worked(timing.start[option]), np.abs(end))
    return replace(problem, timing=replace(timing, duration=duration), pause=True)


def _opened(problem: AnyProblem, worked: OwnedSpans, now: float) -> tuple[AnyProblem, list[str]]:
    """With an opening for each of these spans where it lacks one. Also names those that reach past now."""
    timing, uses, (option, start, end) = problem.timing, problem.uses, worked
    assert timing is not None
    resource = problem.options.resource[option]
    if uses:
        span, pair = ranges(*(uses.option.searchsorted(option, side) for side in ("left", "right")))
        span, held = (each[uses.resource[uses.thing[pair]] >= 0] for each in (span, uses.resource[uses.thing[pair]]))
        resource, start, end = np.append(resource, held), np.append(start, start[span]), np.append(end, end[span])
    closed = ~are_open(timing, resource, start, end)
    timing = _with_hours(timing, resource[closed], start[closed], end[closed])
    return replace(problem, timing=timing), [problem.resources[each] for each in resource[closed & (end > now)]]


def _reaching(problem: Problem, rules: Rules, start: Floats, origin: Ints) -> Rules:
    """With no values for the owners that only the past has: an option, resources and earlier days.

    A resource has those of its `origin`.
    """
    dated = problem.timing is not None and problem.timing.clock.style == "date"
    days = day_of(problem, start) - rules.first_day if dated else np.zeros(0, np.int64)
    earlier = -int(days.min(initial=0))
    owners = {
        "option": _options_known(rules) + 1,
        "resource": len(problem.resources),
        "day": int(days.max(initial=0)) + earlier + 1,
    }

    def widened(field: Field) -> Field:
        first = np.pad(field.first, (earlier * (field.owner == "day"), 0))
        field = replace(field, first=np.pad(first, (0, max(owners[field.owner] + 1 - len(first), 0)), "edge"))
        return of_owners(field, origin) if field.owner == "resource" else field

    return replace(with_fields(rules, widened), first_day=rules.first_day - earlier)


def _options_known(rules: Rules) -> int:
    """How many the fields were read for. Events may since have taken some away."""
    return max(
        (len(each.first) - 1 for rule in rules.rules for each in rule.fields() if each.owner == "option"), default=0
    )
