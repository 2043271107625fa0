"""The `rules` table in words: what each rule says, and how a plan stands with it."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from replan.model.arrays import Floats
from replan.model.clock import Clock
from replan.model.problem import Timing
from replan.model.rules import Rule
from replan.report.wording import counted, figure

Standings = Mapping[str, Mapping[str, Any]]
"""What the JSON key `rules` holds."""
MOST_RULES, MOST_CHANGES = 8, 6


def ranked(rules: Standings) -> list[tuple[str, Mapping[str, Any]]]:
    """The rules that have a group off or at a limit: the broken first, and then the costliest."""

    def rank(name: str) -> tuple[bool, float]:
        return not any(row["off"] and row["penalty"] is None for row in rules[name]["groups"]), -rules[name]["penalty"]

    return [(name, rules[name]) for name in sorted(rules, key=rank) if rules[name]["groups"]]


def rule_facts(rules: Standings, penalty: float | None, noun: str) -> list[tuple[str, str]]:
    notable = ranked(rules)
    rows = [("Penalties", f"{figure(penalty)}, counted in the {noun}")] if penalty else []
    rows += [("Rule", f"{name}: {_standing(standing)}") for name, standing in notable[:MOST_RULES]]
    if rest := notable[MOST_RULES:]:
        cost = sum(standing["penalty"] for _, standing in rest)
        costing = f", and cost {figure(cost)}" * bool(cost)
        rows.append(("Rules", f"{len(rest):,} more are off or at a limit{costing}; --json lists them all"))
    return rows


def _standing(standing: Mapping[str, Any]) -> str:
    off, binding = ([row for row in standing["groups"] if bool(row["off"]) == is_off] for is_off in (True, False))
    parts = [f"costs {figure(standing['penalty'])}"] * bool(standing["penalty"])
    if off:
        worst = max(off, key=lambda row: (row["penalty"] is None, row["penalty"] or 0, row["off"]))
        others = f", and in {counted(len(off) - 1, 'more group')}" * (len(off) > 1)
        parts.append(f"off by {figure(worst['off'])}{_for(worst)}{others}")
    if binding:
        first = binding[0]
        side = "max" if first["measure"] == first["max"] else "min"
        others = f", and at a limit in {counted(len(binding) - 1, 'more group')}" * (len(binding) > 1)
        parts.append(f"at its {side} of {figure(first['measure'])}{_for(first)}{others}")
    return "; ".join(parts)


def _for(row: Mapping[str, Any]) -> str:
    return f" for {row['group']}" if row["group"] else ""


def penalty_lines(entries: list[dict[str, Any]]) -> list[str]:
    """For an explanation."""
    changes = [
        f"{'+' * (row['penalty'] > 0)}{figure(row['penalty'])} for {row['rule']}"
        + f" ({row['group']})" * bool(row["group"])
        for row in entries
        if row["penalty"]
    ]
    more = f"; and {len(changes) - MOST_CHANGES:,} more" * (len(changes) > MOST_CHANGES)
    return [f"The penalties change: {'; '.join(changes[:MOST_CHANGES])}{more}."] * bool(changes)


def rule_in_words(rule: Rule, timing: Timing | None) -> str:
    scope = [f"where {rule.where_text}"] * bool(rule.where)
    if rule.per:
        scope.append(f"for each {' and '.join(each.name for each in rule.per)} ({counted(len(rule.keys), 'group')})")
    scope += ["at every moment"] * rule.moment
    if not len(rule.keys):
        return f"the rule {rule.name} matches no option"
    demand = _limit(rule) if rule.then is None else f"an item needs one with {rule.then_text}"
    demand = demand if rule.followed is None else "no such day is followed by such a next one"
    demand = _time_limit(rule, timing.clock) if rule.time and timing else demand
    unit = "minute" if rule.time and timing and timing.clock.style != "number" else "unit"
    lasting = f" for each {'unit of time' if timing and timing.clock.style == 'number' else 'minute'}" * rule.moment
    penalty = rule.limits.penalty
    price = "" if np.isnan(penalty).all() else f"; each {unit} off costs {_span(penalty)}{lasting}"
    price += ", or is hard" * (rule.is_hard and bool(price))
    return f"the rule {rule.name}: {', '.join([*scope, demand])}{price}"


def _limit(rule: Rule) -> str:
    measure = "the number of items"
    if rule.sum:
        measure = f"the sum of {rule.sum.name}"
    elif rule.distinct:
        measure = f"the number of values of {rule.distinct.name}"
    if not np.isnan(rule.limits.whole).all():
        measure += f" in per cent of {_span(rule.limits.whole)}"
    return f"{f'the {rule.balance} of ' * bool(rule.balance)}{measure} is {' and '.join(_sides(rule))}"


def _time_limit(rule: Rule, clock: Clock) -> str:
    if rule.time == "span":
        sides = _sides(rule, spell=clock.spell_duration)
        return f"the time from the first start to the last end is {' and '.join(sides) or 'free'}"
    sides = _sides(rule, ("no earlier than", "no later than"), lambda time: figure(clock.spell(time)))
    return f"the {'last end' if rule.time == 'end' else 'first start'} is {' and '.join(sides) or 'free'}"


def _sides(
    rule: Rule, words: tuple[str, str] = ("at least", "at most"), spell: Callable[[float], str] = figure
) -> Iterator[str]:
    for word, limit in zip(words, (rule.limits.least, rule.limits.most)):
        if not np.isnan(limit).all():
            yield f"{word} {_span(limit, spell)}"


def _span(values: Floats, spell: Callable[[float], str] = figure) -> str:
    least, most = spell(np.nanmin(values)), spell(np.nanmax(values))
    return least if least == most else f"{least} to {most} by group"
