"""The rules that read when items run: a group's `time`, and its measure at every `moment`."""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from replan.model.arrays import Array, Floats, Ints, best_of_each, group_max
from replan.model.checks.planned import Planned
from replan.model.clock import plain
from replan.model.rules import Rule
from replan.model.sums import LIMIT_GRACE, running_sums, sum_of_products, tidy


class Measured(NamedTuple):
    """Of each group that is measured. Per moment, at the one when it is farthest off, or else nearest to a limit."""

    group: Ints
    measure: Floats
    off: Floats
    cost: Floats
    penalty: Fraction
    """The exact sum of the costs."""
    at: Floats | None = None


def measured(rule: Rule, plan: Planned) -> Measured:
    """Times are in the clock's own unit."""
    return _by_moment(rule, plan) if rule.moment else _by_time(rule, plan)


def standings(rule: Rule, plan: Planned) -> tuple[Fraction, list[dict[str, Any]]]:
    """The penalty, and the groups that are off or at a limit, as the JSON key `rules` has them."""
    found, clock = measured(rule, plan), plan.times.clock
    least, most, _, price = (each[found.group] for each in rule.limits)
    shown = (found.off > 0) | (found.measure == least) | (found.measure == most)
    unit = clock.duration_unit if rule.time else 1

    def spelt(values: Floats, is_time: bool = False) -> list[Any]:
        values, spell = values[shown], clock.spell if is_time and clock.style != "number" else plain
        different, which = np.unique(values, return_inverse=True)
        texts = [None if math.isnan(each) else spell(each) for each in different.tolist()]
        return list(map(texts.__getitem__, which.tolist()))

    figures = {"measure": found.measure, "min": least, "max": most}
    columns = {
        "group": list(map(rule.label, rule.keys[found.group[shown]].tolist())),
        **{
            key: spelt(each, True) if rule.time in ("start", "end") else spelt(each / unit)
            for key, each in figures.items()
        },
        "off": spelt(found.off / unit),
        "penalty": spelt(np.where(np.isnan(price), np.nan, found.cost)),
        **({} if found.at is None else {"at": spelt(found.at, True)}),
    }
    return found.penalty, [dict(zip(columns, row)) for row in zip(*columns.values())]


def in_words(rule: Rule, row: dict[str, Any], plan: Planned) -> str:
    """How a group is off."""
    clock, measure = plan.times.clock, row["measure"]
    over = row["min"] is None or (row["max"] is not None and measure > row["max"])
    side = "max" if over else "min"
    if rule.moment:
        limit = f"{'over' if over else 'under'} its {side} of {row[side]:,}"
        return f"{measure:,.15g} at {row['at']} is {row['off']:,.12g} {limit}"
    off = clock.spell_duration(row["off"] * clock.duration_unit)
    if rule.time == "span":
        span, limit = (clock.spell_duration(each * clock.duration_unit) for each in (measure, row[side]))
        return f"a span of {span} is {off} {'over' if over else 'under'} its {side} of {limit}"
    return f"it {rule.time}s at {measure}, {off} {'after' if over else 'before'} its {side} of {row[side]}"


def _by_time(rule: Rule, plan: Planned) -> Measured:
    (member, owner), times, count = plan.members(rule), plan.times, len(rule.keys)
    group = np.flatnonzero(np.bincount(owner, minlength=count))
    first = -group_max(owner, -times.start[member], count, -np.inf)[group]
    last = group_max(owner, times.end[member], count, -np.inf)[group]
    measure = first if rule.time == "start" else last if rule.time == "end" else _less(last, first)
    least, most, _, price = (each[group] for each in rule.limits)
    off = np.fmax(np.fmax(_less(least, measure), _less(measure, most)), 0)
    off[off <= times.slack] = 0
    price, unit = np.nan_to_num(price), times.clock.duration_unit
    return Measured(group, measure, off, tidy(off * price / unit), sum_of_products(off, price) / unit)


def _by_moment(rule: Rule, plan: Planned) -> Measured:
    (group, at, length, load, alone), times = stretches(rule, plan), plan.times
    least, most, whole, price = (each[group] for each in rule.limits)
    share = np.nan_to_num(whole, nan=100.0)
    low, high = (np.where(np.isnan(whole), limit, tidy(limit * share / 100)) for limit in (least, most))
    yielding = np.isnan(price) & ~np.isnan(alone)
    low, high = np.where(yielding, np.minimum(low, alone), low), np.where(yielding, np.maximum(high, alone), high)
    beyond = np.nan_to_num(np.fmax(_less(low, load), _less(load, high)), nan=-1.0)
    beyond[(beyond > 0) & (beyond <= LIMIT_GRACE * np.abs(load)) & (beyond % 1 != 0)] = 0
    off, price, unit = np.maximum(beyond, 0), np.nan_to_num(price), times.clock.duration_unit
    penalty = Fraction()
    for each in np.unique(share[paid := off * price > 0]).tolist():
        own = paid & (share == each)
        penalty += sum_of_products(off[own], price[own], length[own]) * 100 / Fraction(repr(each)) / unit
    worst, scale = best_of_each(group, beyond), 100 / share
    cost = np.bincount(group, off * scale * price * length)[group[worst]] / unit
    return Measured(group[worst], tidy(load * scale)[worst], tidy(off * scale)[worst], tidy(cost), penalty, at[worst])


def stretches(rule: Rule, plan: Planned) -> tuple[Array, ...]:
    """Each stretch of time in which the same items of a group run: the group, its start, its length, the measure, and
    that of the started items alone, which is NaN if none runs."""
    (member, owner), times = plan.members(rule), plan.times
    member, owner = (each[times.end[member] > times.start[member]] for each in (member, owner))
    running = np.repeat([1.0, -1.0], len(member))
    group, at, row = np.tile(owner, 2), np.append(times.start[member], times.end[member]), np.tile(member, 2)
    order = np.lexsort((at, group))
    group, at, row, running = group[order], at[order], row[order], running[order]

    def loads(counted: Floats) -> Floats:
        if rule.distinct is None:
            return running_sums(counted * plan.weights(rule, row))
        event, value = plan.values(rule.distinct, row)
        by_value = np.lexsort((event, value))
        held = np.cumsum(counted[event[by_value]]) > 0
        return np.cumsum(np.bincount(event[by_value], np.diff(held.astype(np.int64), prepend=0), len(row)), dtype=float)

    past, alone = running * times.started[row], np.full(len(row), np.nan)
    if past.any():
        alone = np.where(np.cumsum(past) > 0, loads(past), np.nan)
    length = _less(np.roll(at, -1), at)
    kept = (np.cumsum(running) > 0) & (length > times.slack)
    return group[kept], at[kept], length[kept], loads(running)[kept], alone[kept]


def _less(a: Floats, b: Floats) -> Floats:
    """The difference of the numbers as they were written."""
    return tidy(a - b, np.maximum(np.abs(a), np.abs(b)))
