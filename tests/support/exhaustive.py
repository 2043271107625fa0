"""Every plan of a tiny problem, by brute force in exact arithmetic. It shares no code with the product."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, wraps
from itertools import permutations, product

import replan


def exact(number):
    return Fraction(str(number))


def floats(value):
    """With every fraction as the float that a spreadsheet would give."""
    if isinstance(value, dict):
        return {key: floats(each) for key, each in value.items()}
    if isinstance(value, list):
        return [floats(each) for each in value]
    return float(value) if isinstance(value, Fraction) else value


def remembered(method):
    """By the case's content: many tests meet the same case, and reading it can take longer than solving it."""
    known = {}

    @wraps(method)
    def recall(case, **keywords):
        key = type(case), repr((vars(case), keywords))
        if key not in known:
            known[key] = method(case, **keywords)
        return known[key]

    return recall


@dataclass
class Case:
    """A problem as lists of dicts, with an old plan."""

    options: list
    resources: list = field(default_factory=list)
    budgets: dict = field(default_factory=dict)
    old: list = field(default_factory=list)
    more: dict = field(default_factory=dict)
    """Further arguments of `Problem.from_tables`."""
    has_guarantee = True

    @remembered
    def problem(self):
        tables = {"resources": self.resources or None, "budgets": self.budgets, **self.more}
        return replan.Problem.from_tables(floats(self.options), **floats(tables))

    @remembered
    def outcomes(self, *, updating):
        """The set of (profit, change) over all plans. Pins hold only when updating."""
        before = {row["item"]: row for row in self.old} if updating else {}
        items = dict.fromkeys(option["item"] for option in self.options)
        ways = [self._ways(item, before.get(item)) for item in items]
        found = set()
        for plan in product(*ways):
            chosen = [way for way, _ in plan if way]
            if self._within_budgets(chosen) and (profit := self.profit(chosen)) is not None:
                found.add((profit, sum(cost for _, cost in plan)))
        return frozenset(found)

    def _ways(self, item, old):
        """Each way to place the item or leave it out, with its change cost."""
        options = [option for option in self.options if option["item"] == item]
        pinned = old is not None and any(option.get("pinned") for option in options)
        ways = []
        if not pinned and not any(option.get("required") for option in options):
            ways.append((None, exact(options[0].get("drop_cost", 1)) if old else 0))
        for option in options:
            for way, stays in self.placings(option, old):
                if stays or not pinned:
                    ways.append((way, 0 if stays else exact(option.get("move_cost" if old else "add_cost", 1))))
        return ways

    def _within_budgets(self, chosen):
        return all(
            sum(1 if name == "count" else exact(way[name]) for way in chosen) <= exact(limit)
            for name, limit in self.budgets.items()
        )

    def resources_of(self, option):
        known = list(dict.fromkeys(row["resource"] for row in self.resources))
        if option.get("resource"):
            return [option["resource"]] if not known or option["resource"] in known else []
        return known or [""]

    def placings(self, option, old):
        """Each way to use the option, and whether that leaves the item where it was."""
        for resource in self.resources_of(option):
            yield {**option, "resource": resource}, old is not None and (old.get("resource") or "") == resource

    def profit(self, chosen):
        """None if the chosen ways break a rule of the kind."""
        return sum(exact(way.get("profit", 1)) for way in chosen)


class ScheduleCase(Case):
    def placings(self, option, old):
        start = exact(option["start"]) if option.get("start") is not None else None
        duration = exact(option["duration"]) if option.get("duration") else exact(option["end"]) - start
        end = exact(option["end"]) if option.get("end") is not None else None if start is None else start + duration
        for resource in self.resources_of(option):
            rows = [row for row in self.resources if row["resource"] == resource and row.get("start") is not None]
            for opens, closes in [(exact(row["start"]), exact(row["end"])) for row in rows] or [(-(10**20), 10**20)]:
                first, last = (opens, closes) if start is None else (max(start, opens), min(end, closes))
                if first + duration <= last:
                    yield {**option, "span": (resource, first, last, duration)}, False
                    if (
                        old
                        and (old.get("resource") or "") == resource
                        and first <= (was := exact(old["start"])) <= last - duration
                    ):
                        yield {**option, "span": (resource, was, was + duration, duration)}, True

    def profit(self, chosen):
        spans = sorted(way["span"] for way in chosen)
        if all(has_order(tuple(span[1:] for span in spans if span[0] == resource)) for resource, *_ in spans):
            return super().profit(chosen)
        return None


class AssignCase(Case):
    def profit(self, chosen):
        for bin in self.resources:
            for name in bin.keys() - {"resource"}:
                if sum(exact(way[name]) for way in chosen if way["resource"] == bin["resource"]) > exact(bin[name]):
                    return None
        return super().profit(chosen)


class SelectCase(Case):
    def profit(self, chosen):
        items = {way["item"] for way in chosen}
        return None if any({*row.values()} <= items for row in self.more["conflicts"]) else super().profit(chosen)


class CoverCase(Case):
    def profit(self, chosen):
        items = {way["item"] for way in chosen}
        covered = {row["element"] for row in self.more["covers"] if row["item"] in items}
        return sum(exact(row["profit"]) for row in self.more["elements"] if row["element"] in covered)


class TreeCase(Case):
    @property
    def has_guarantee(self):
        return not self.more["spanning"]

    def profit(self, chosen):
        if _rank(chosen) < len(chosen) or (self.more["spanning"] and len(chosen) < _rank(self.options)):
            return None
        return super().profit(chosen)


def _rank(edges):
    """The most edges among these that hold no cycle."""
    groups = []
    for edge in edges:
        touched = [group for group in groups if edge["a"] in group or edge["b"] in group]
        groups = [group for group in groups if group not in touched] + [{edge["a"], edge["b"]}.union(*touched)]
    return sum(len(group) - 1 for group in groups)


@cache
def has_order(jobs):
    """Whether jobs of (earliest start, deadline, duration) can run one after another."""
    for order in permutations(jobs):
        now = -(10**21)
        for first, last, duration in order:
            now = max(now, first) + duration
            if now > last:
                break
        else:
            return True
    return False
