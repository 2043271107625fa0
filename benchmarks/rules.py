"""The `rules` table: its groups, and what a plan pays for them or breaks. It knows no fields of time, such as days."""

from __future__ import annotations

import operator
import re
from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise, product

from benchmarks.problem import Problem, Row, is_timed

COMPARE = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def values(row: Row, column: str) -> list[str]:
    return [value for value in dict.fromkeys((row.get(column) or "").split("|")) if value]


def figure(text: str | None, row: Row) -> float | None:
    """A rule's cell that holds a number or names a column."""
    text = row.get(text or "", text)
    return float(text) if text else None


class Placings:
    """Options on resources, which rules can pick from and group."""

    def __init__(self, problem: Problem, rows: list[Row]) -> None:
        own = {r["resource"]: {f"resource.{k}": v for k, v in r.items()} for r in problem.resources}
        self.rows = [row | own.get(row.get("resource", ""), {}) for row in rows] if own else rows
        self._index: dict[str, dict[str, set[int]]] = {}

    def _having(self, column: str, wanted: str) -> set[int]:
        if column not in self._index:
            self._index[column] = defaultdict(set)
            for j, row in enumerate(self.rows):
                for value in values(row, column):
                    self._index[column][value].add(j)
        return set().union(*(self._index[column].get(value, ()) for value in wanted.split("|")))

    def pick(self, conditions: str) -> list[int]:
        picked: set[int] | None = None
        for condition in filter(None, conditions.split(";")):
            column, sign, wanted = (part.strip() for part in re.split("(!=|<=|>=|=|<|>)", condition, maxsplit=1))
            if sign in COMPARE:
                found = {
                    j for j, r in enumerate(self.rows) if r[column] and COMPARE[sign](float(r[column]), float(wanted))
                }
            else:
                found = self._having(column, wanted)
                found = found if sign == "=" else set(range(len(self.rows))) - found
            picked = found if picked is None else picked & found
        return list(range(len(self.rows))) if picked is None else sorted(picked)

    def groups(self, conditions: str, per: str) -> dict[tuple[str, ...], list[int]]:
        groups, columns = defaultdict(list), list(filter(None, per.replace("moment", "").split("|")))
        for j in self.pick(conditions):
            for key in product(*(values(self.rows[j], column) for column in columns)):
                groups[key].append(j)
        return groups


@dataclass
class Group:
    key: tuple[str, ...]
    members: list[int]
    least: float | None
    most: float | None
    penalty: float | None
    scale: float


def groups_of(rule: Row, placings: Placings) -> list[Group]:
    found = []
    for key, members in placings.groups(rule["where"], rule["per"]).items():
        least, most, penalty, of = (figure(rule[c], placings.rows[members[0]]) for c in ("min", "max", "penalty", "of"))
        most = 0.0 if least is None and most is None else most
        found.append(Group(key, members, least, most, penalty, 100 / of if of else 1.0))
    return found


def measure(rule: Row, rows: list[Row]) -> float:
    if rule["distinct"]:
        return len({value for row in rows for value in values(row, rule["distinct"])})
    return sum(float(row[rule["sum"]] or 0) for row in rows) if rule["sum"] else len(rows)


def outside(amount: float, group: Group) -> float:
    under = 0.0 if group.least is None else group.least - amount
    return max(0.0, under, 0.0 if group.most is None else amount - group.most)


def off_in_time(rule: Row, group: Group, rows: list[Row]) -> float:
    """By the group's times, or summed over its moments."""
    starts, ends = ([float(row[side]) for row in rows] for side in ("start", "end"))
    if rule["time"]:
        return outside({"start": min(starts), "end": max(ends), "span": max(ends) - min(starts)}[rule["time"]], group)
    area = 0.0
    for since, until in pairwise(sorted({*starts, *ends})):
        if running := [row for row, start, end in zip(rows, starts, ends) if start <= since < end]:
            area += (until - since) * outside(group.scale * measure(rule, running), group)
    return area


@lru_cache(maxsize=1)
def _possible_groups(problem: Problem) -> list[list[Group]]:
    """For each rule, the groups that some option could fall in."""
    placings = Placings(problem, problem.placed_options())
    return [groups_of(rule, placings) for rule in problem.rules]


def penalty_and_faults(problem: Problem, planned: list[Row]) -> tuple[float, list[str]]:
    """The penalties of the planned options, each on its resource, and the hard rules that they break."""
    if not problem.rules:
        return 0.0, []
    plan, paid, faults = Placings(problem, planned), 0.0, []
    for rule, groups in zip(problem.rules, _possible_groups(problem)):
        held = plan.groups(rule["where"], rule["per"])
        amounts = [g.scale * measure(rule, [plan.rows[j] for j in held.get(g.key, ())]) for g in groups]
        if is_timed(rule):
            excesses = [(g, off_in_time(rule, g, [plan.rows[j] for j in held[g.key]])) for g in groups if g.key in held]
        elif rule["then"]:
            backed = plan.groups(rule["then"], rule["per"])
            excesses = [(g, float(g.key in held and g.key not in backed)) for g in groups]
        elif rule["balance"] and groups:
            excesses = [(groups[0], outside(max(amounts) - (rule["balance"] == "range") * min(amounts), groups[0]))]
        else:
            excesses = [(g, outside(amount, g)) for g, amount in zip(groups, amounts)]
        paid += sum(g.penalty * excess for g, excess in excesses if g.penalty)
        faults += [f"{rule['rule']} {g.key} is off by {x}" for g, x in excesses if g.penalty is None and x > 1e-9]
    return paid, faults
