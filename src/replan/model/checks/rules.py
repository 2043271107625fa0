"""The `rules` table, as the checker applies it: each group's measure, how far off it is, and what that costs."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from replan.model.arrays import Floats, Ints, distinct, grouped
from replan.model.checks import timed_rules
from replan.model.checks.planned import Planned
from replan.model.clock import plain
from replan.model.rules import Rule, Rules
from replan.model.sums import excess, total


class Standing(NamedTuple):
    """A group that is off, or at a limit."""

    group: int
    """-1 for a rule that balances."""
    measure: Fraction
    off: Fraction


class Judgement(NamedTuple):
    penalty: Fraction
    violations: list[str]
    by_name: dict[str, dict[str, Any]]
    """What the JSON key `rules` holds."""


def judge(rules: Rules, plan: Planned) -> Judgement:
    violations, penalties, groups = [], dict[str, Fraction](), dict[str, list[dict[str, Any]]]()
    for rule in rules.rules:
        penalties.setdefault(rule.name, Fraction())
        rows = groups.setdefault(rule.name, [])
        if rule.timed:
            cost, own = timed_rules.standings(rule, plan)
            penalties[rule.name] += cost
            rows += own
            broken = (row for row in own if row["off"] and row["penalty"] is None)
            violations += [f"{_broken(rule, row)}: {timed_rules.in_words(rule, row, plan)}" for row in broken]
            continue
        for group, measure, off in _standings(rule, plan):
            least, most, _, price = (None if math.isnan(each[group]) else plain(each[group]) for each in rule.limits)
            label, cost = rule.label(int(rule.keys[group])) if group >= 0 else "", off * _exact(price or 0)
            penalties[rule.name] += cost
            figures = {"measure": plain(float(measure)), "min": least, "max": most, "off": plain(float(off))}
            rows.append({"group": label, **figures, "penalty": None if price is None else plain(float(cost))})
            if off and price is None:
                violations.append(_in_words(rule, rows[-1]))
    by_name = {name: {"penalty": plain(float(penalties[name])), "groups": groups[name]} for name in groups}
    return Judgement(sum(penalties.values(), Fraction()), violations, by_name)


def _exact(number: float) -> Fraction:
    return Fraction(int(number)) if float(number).is_integer() else Fraction(repr(float(number)))


def _standings(rule: Rule, plan: Planned) -> Iterator[Standing]:
    (member, group), count, (least, most, whole, _) = plan.members(rule), len(rule.keys), rule.limits
    if rule.then is not None:
        backed = np.isin(rule.keys[group], plan.keys(plan.picked(rule.then), rule.per)[1])
        yield from (Standing(each, Fraction(1), Fraction(1)) for each in distinct(group[~backed]).tolist())
        return
    if rule.followed is not None:
        days, later = len(rule.per[-1].texts), set(plan.keys(plan.picked(rule.followed), rule.per)[1].tolist())
        for each in distinct(group).tolist():
            if (key := int(rule.keys[each]) + 1) % days and key in later:
                yield Standing(each, Fraction(2), _outside(Fraction(2), math.nan, most[each]))
        return
    if rule.distinct:
        position, value = plan.values(rule.distinct, member)
        group = np.unique(np.column_stack([group[position], value]), axis=0)[:, 0]
    weight = np.ones(len(group)) if rule.distinct else plan.weights(rule, member)
    scale, (first, order) = np.nan_to_num(100 / whole, nan=1.0), grouped(group, count)
    rough = np.bincount(group, weight, count) * scale
    noise = 1e-9 * np.bincount(group, np.abs(weight), count) * scale

    def weights(each: int) -> list[float]:
        return weight[order[first[each] : first[each + 1]]].tolist()

    def measure(each: int) -> Fraction:
        return _exact(total(weights(each))) * (1 if math.isnan(whole[each]) else 100 / _exact(whole[each]))

    if rule.balance and count:
        top = max(map(measure, _near(rough + noise >= (rough - noise).max(), rough, weight)))
        bottom = min(map(measure, _near(rough - noise <= (rough + noise).min(), rough, weight)))
        found = top - bottom * (rule.balance == "range")
        off = _outside(found, least[0], most[0])
        off *= off > 1e-13 * (abs(top) + abs(bottom)) * (not (weight == np.trunc(weight)).all())
        yield from [Standing(-1, found, off)] * bool(off or found in (least[0], most[0]))
        return
    # A group that is empty under a maximum of 0 is at its limit, but says nothing.
    for each in np.flatnonzero(
        (rough - noise <= least) | ((rough + noise >= most) & ((most != 0) | (noise > 0)))
    ).tolist():
        off = _outside(found := measure(each), least[each], most[each])
        if off and off <= noise[each]:
            sign, limit = (1, most[each]) if found > np.nan_to_num(most[each], nan=np.inf) else (-1, least[each])
            limit = limit if math.isnan(whole[each]) else float(_exact(limit) * _exact(whole[each]) / 100)
            off *= excess([sign * amount for amount in weights(each)], sign * limit) > 0
        yield Standing(each, found, off)


def _near(close: Any, rough: Floats, weight: Floats) -> Ints:
    """The groups that may hold the extreme. Of those with the same sum of whole numbers, one will do."""
    groups = np.flatnonzero(close)
    return groups[np.unique(rough[groups], return_index=True)[1]] if (weight == np.trunc(weight)).all() else groups


def _outside(measure: Fraction, least: float, most: float) -> Fraction:
    sides = [sign * (measure - _exact(limit)) for sign, limit in ((-1, least), (1, most)) if not math.isnan(limit)]
    return max([Fraction(), *sides])


def _broken(rule: Rule, row: dict[str, Any]) -> str:
    return f"the rule {rule.name} is broken" + f" for {row['group']}" * bool(row["group"])


def _in_words(rule: Rule, row: dict[str, Any]) -> str:
    start = _broken(rule, row)
    if rule.then is not None:
        return f"{start}: nothing there has {rule.then_text}, so it is off by 1"
    if rule.followed is not None:
        return f"{start}: that day and the next have {rule.where_text}, so it is off by 1"
    over = row["max"] is not None and row["measure"] > row["max"]
    limit = f"over its max of {row['max']:,}" if over else f"under its min of {row['min']:,}"
    return (
        f"{start}: {f'the {rule.balance} of ' * bool(rule.balance)}{row['measure']:,.15g} is {row['off']:,.12g} {limit}"
    )
