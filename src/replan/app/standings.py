"""How near a plan is to each rule's limits, and which items each of its violations is about."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from replan.app.cast import wall
from replan.model.arrays import Floats, Ints
from replan.model.checks import timed_rules
from replan.model.checks.planned import Planned
from replan.model.checks.rules import judge
from replan.model.rules import Rule, Rules
from replan.model.scene import Scene
from replan.report.rules import rule_in_words
from replan.tables.cells.headers import COLUMNS

MOST_RULES, MOST_VIOLATIONS = 500, 2000
BROKEN_RULE = re.compile(r"the rule (.+?) is broken(?: for (.+?))?: ")
BROKEN_LINK = re.compile(r"(.+?) (?:starts|ends) at \S+, (?:before|too early:|too late:) (.+?) (?:starts|ends) at ")
PREDICATE = re.compile(
    r" (?:overlap|leave less|both need|share|closes a cycle|passes the"
    r"|appears|uses|starts|ends|has|is|conflicts with)\b"
)


def _planned(scene: Scene) -> tuple[Planned, Ints]:
    """With the item of each of its rows."""
    plan, known = scene.plan, scene.option >= 0
    return Planned.of(scene.problem, scene.option[known], plan.resource[known], plan.start[known]), plan.item[known]


def rules_of(scene: Scene) -> list[dict[str, Any]]:
    """What is off, and what that costs, is the checker's word."""
    problem = scene.problem
    if not problem.rules:
        return []
    planned, table = _planned(scene)[0], problem.tables.get("rules")
    rules = list(enumerate(problem.rules.rules))
    if len(rules) > MOST_RULES:
        named = judge(problem.rules, planned).by_name
        rules.sort(key=lambda pair: not any(group["off"] for group in named[pair[1].name]["groups"]))
    cells = table.cells.select(name for name in COLUMNS["rules"] if name in table) if table else None
    found = []
    for position, rule in rules[:MOST_RULES]:
        row = cells.row(position, named=True) if cells is not None and position < len(cells) else {}
        standing = judge(Rules((rule,)), planned).by_name[rule.name]
        off = [group for group in standing["groups"] if group["off"]]
        worst = max(off, key=lambda group: (group["penalty"] is None, group["off"]), default=None)
        if rule.timed:
            nearest = _nearest_in_time(rule, planned)
        else:
            nearest = (worst or _nearest(rule, planned)) if rule.then is None and rule.followed is None else None
        found.append(
            {
                "name": rule.name,
                "row": position + 1 if row.get("rule") == rule.name else None,
                "cells": {name: text for name, text in row.items() if text},
                "words": rule_in_words(rule, problem.timing).removeprefix(f"the rule {rule.name}: "),
                "hard": any(group["penalty"] is None for group in off) if off else rule.is_hard,
                "off": len(off),
                "penalty": standing["penalty"],
                "nearest": {key: nearest[key] for key in _GROUP} if nearest else None,
                **({"time": rule.time} if rule.time else {}),
            }
        )
    return found


_GROUP = ("group", "measure", "min", "max")


def _nearest(rule: Rule, planned: Planned) -> dict[str, Any] | None:
    if not len(rule.keys):
        return None
    measures, (least, most, *_) = _measures(rule, planned), rule.limits
    if rule.balance:
        measures, least, most = (
            measures.max(keepdims=True) - measures.min() * (rule.balance == "range"),
            least[:1],
            most[:1],
        )
    room = np.fmin((measures - least) / np.fmax(np.abs(least), 1), (most - measures) / np.fmax(np.abs(most), 1))
    if np.isnan(room).all():
        return None
    group = int(np.nanargmin(room))
    label = "" if rule.balance else rule.label(int(rule.keys[group]))
    return dict(zip(_GROUP, (label, float(measures[group]), float(least[group]), float(most[group]))))


def _nearest_in_time(rule: Rule, planned: Planned) -> dict[str, Any] | None:
    found = timed_rules.measured(rule, planned)
    figures = np.array([found.measure, rule.limits.least[found.group], rule.limits.most[found.group]])
    if np.isnan(room := np.fmin(figures[0] - figures[1], figures[2] - figures[0])).all():
        return None
    k = int(np.nanargmin(room))
    shown = wall(planned.times.clock, figures[:, k]) if rule.time in ("start", "end") else figures[:, k].tolist()
    return dict(zip(_GROUP, (rule.label(int(rule.keys[found.group[k]])), *shown)))


def _measures(rule: Rule, planned: Planned) -> Floats:
    member, group = planned.members(rule)
    if rule.distinct:
        position, value = planned.values(rule.distinct, member)
        group = np.unique(np.column_stack([group[position], value]), axis=0)[:, 0]
    sums = np.bincount(group, None if rule.distinct else planned.weights(rule, member), len(rule.keys))
    return np.where(np.isnan(rule.limits.whole), sums, 100 * sums / rule.limits.whole)


def violations_of(scene: Scene, texts: list[str]) -> list[dict[str, Any]]:
    """The checker gives sentences. Their subjects are looked up, so a miss only leaves an item unmarked."""
    members = _Members(scene)
    return [
        {"text": text, "rule": rule[1], "items": members.of(rule[1], rule[2] or "")}
        if (rule := BROKEN_RULE.match(text))
        else {"text": text, "rule": None, "items": list(_subjects(scene, text))}
        for text in texts
    ]


def _subjects(scene: Scene, text: str) -> Iterator[int]:
    index = scene.problem.items.index
    if (link := BROKEN_LINK.match(text)) and all(name in index for name in link.groups()):
        yield from (index[name] for name in link.groups())
        return
    for verb in PREDICATE.finditer(text):
        subject, rest = text[: verb.start()], text[verb.end() + 1 :]
        if rest.startswith("over its ") and subject in scene.problem.resources:
            yield from (int(item) for item, on in zip(scene.plan.item, scene.plan.resource_names) if on == subject)
            return
        pairs = [(subject[: join.start()], subject[join.end() :]) for join in re.finditer(" and ", subject)]
        for names in ((subject, rest), (subject,), *pairs):
            if all(name in index for name in names):
                yield from (index[name] for name in names)
                return


def _at_fault(rule: Rule, planned: Planned, member: Ints, group: Ints) -> tuple[Ints, Ints]:
    """Those that run at the group's worst moment, that end too late or start too early, or else all of them."""
    start, end, limits = planned.times.start[member], planned.times.end[member], rule.limits
    if rule.moment:
        found, at = timed_rules.measured(rule, planned), np.full(len(rule.keys), np.nan)
        at[found.group] = found.at
        kept = (start <= at[group]) & (at[group] < end)
    else:
        own = end if rule.time == "end" else start
        kept = (own > limits.most[group]) | (own < limits.least[group]) | (rule.time == "span")
    return member[kept], group[kept]


class _Members:
    """The items of the groups of rules, by the names that messages give them."""

    def __init__(self, scene: Scene) -> None:
        self._scene, self._known = scene, dict[str, dict[str, list[int]]]()

    def of(self, name: str, label: str) -> list[int]:
        rules = self._scene.problem.rules
        if rules and name not in self._known:
            planned, item = _planned(self._scene)
            found = self._known[name] = {}
            for rule in (rule for rule in rules.rules if rule.name == name and not rule.balance):
                member, group = planned.members(rule)
                if rule.timed:
                    member, group = _at_fault(rule, planned, member, group)
                labels = {each: rule.label(int(rule.keys[each])) for each in np.unique(group).tolist()}
                for own, each in zip(item[member].tolist(), group.tolist()):
                    found.setdefault(labels[each], []).append(own)
        return self._known.get(name, {}).get(label, [])
