"""Tiny problems of every kind with a table of rules, and what a plan pays for those, in exact arithmetic."""

import operator
import re
from copy import copy
from datetime import datetime, timedelta
from itertools import product
from random import Random

from tests.support import cases, ties
from tests.support.bandwidth import bandwidth
from tests.support.exhaustive import ScheduleCase, exact

COMPARE = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def values(row, field):
    return {value for value in str(row.get(field, "")).split("|") if value}


def matches(row, conditions):
    for condition in filter(None, conditions.split(";")):
        field, sign, wanted = re.split("(!=|<=|>=|=|<|>)", condition)
        if sign in COMPARE:
            holds = COMPARE[sign](exact(row[field]), exact(wanted))
        else:
            holds = bool(values(row, field) & set(wanted.split("|"))) == (sign == "=")
        if not holds:
            return False
    return True


def groups(rows, conditions, per):
    found = {}
    for row in (row for row in rows if matches(row, conditions)):
        for key in product(*(values(row, field) for field in filter(None, per.split("|")))):
            found.setdefault(key, []).append(row)
    return found


def figure(rule, name, row):
    return None if name not in rule else exact(row[rule[name]] if isinstance(rule[name], str) else rule[name])


def measure(rule, rows, sample):
    if "distinct" in rule:
        amount = len(set().union(*(values(row, rule["distinct"]) for row in rows)))
    else:
        amount = sum(exact(row[rule["sum"]]) if "sum" in rule else 1 for row in rows)
    return 100 * amount / figure(rule, "of", sample) if "of" in rule else amount


def outside(rule, amount, sample):
    least, most = figure(rule, "min", sample), figure(rule, "max", sample)
    most = 0 if least is None and most is None else most
    return max(0, 0 if least is None else least - amount, 0 if most is None else amount - most)


def penalty_of(rules, possible, planned):
    """None if a hard rule is broken. `possible` holds each rule's groups."""
    paid = 0
    for rule, every in zip(rules, possible):
        held = groups(planned, rule.get("where", ""), rule.get("per", ""))
        amounts = [(measure(rule, held.get(key, []), rows[0]), rows[0]) for key, rows in every.items()]
        if "balance" in rule and amounts:
            sizes = [amount for amount, _ in amounts]
            amounts = [(max(sizes) - min(sizes) * (rule["balance"] == "range"), amounts[0][1])]
        offs = [(outside(rule, *each), each[1]) for each in amounts]
        if "then" in rule:
            backed = groups(planned, rule["then"], rule.get("per", ""))
            offs = [(1, rows[0]) for key, rows in held.items() if key not in backed]
        if "penalty" not in rule and any(off for off, _ in offs):
            return None
        paid += sum(off * (figure(rule, "penalty", row) or 0) for off, row in offs)
    return paid


TRAITS = {"A": ("north", 4, 3), "B": ("north|south", 5, 0.5), "C": ("south", 8, 2)}


def traits(resource):
    return dict(zip(("zone", "room", "rent"), TRAITS[resource]))


def draw_rule(rng, number, by, fields):
    """`by` are the further fields to group by, and `fields` says whether resources have columns."""
    conditions = ["team=red", "team!=blue", "team=red|green", "load>1", "load<=2;team!=red", "level=2"]
    rule, names = {"rule": f"rule {number}"}, ["team", "level", *by]
    if rng.random() < 0.4:
        rule["where"] = rng.choice(conditions)
    if per := rng.sample(names, rng.choice([0, 1, 1, 1, 2])):
        rule["per"] = "|".join(per)
    on_resource = fields and "resource" in per
    if rng.random() < 0.55:
        rule["penalty"] = rng.choice(
            [1, 2, 7, 0.25, 0.3, *(["level"] * ("level" in per)), *(["resource.rent"] * on_resource)]
        )
    sort = rng.choice(["count", "sum", "sum", "distinct", "distinct", "then", "balance"])
    if sort == "then":
        return {**rule, "where": rng.choice(conditions), "then": rng.choice(conditions)}
    if sort == "balance" and per:
        rule |= {"balance": rng.choice(["peak", "range"])} | ({"penalty": 1.5} if "penalty" in rule else {})
        sort = rng.choice(["count", "sum", "distinct"])
    rule |= {"sum": "load"} if sort == "sum" else {"distinct": rng.choice(names)} if sort == "distinct" else {}
    scale = 1
    if sort == "sum" and on_resource and rng.random() < 0.6:
        rule["of"], scale = "resource.room", 20
    least, most = sorted(scale * rng.choice([0, 1, 1, 2, 2, 3, 2.5]) for _ in range(2))
    if "level" in per and "balance" not in rule and rng.random() < 0.3:
        return rule | {rng.choice(["min", "max"]): "level"}
    return rule | rng.choice(
        [{"max": most}, {"max": most}, {"min": least}, {"min": least, "max": most}, {} if len(rule) > 1 else {"max": 0}]
    )


def with_rules(case, seed, by=()):
    rng, inner = Random(f"rules {seed}"), copy(case)
    unit, lowest = rng.choice([1, 1, 10]), rng.choice([0, 0, -2])
    for option in case.options:
        team = rng.choice(["red", "red", "blue", "green", "red|blue", ""])
        option.update(team=team, level=rng.randint(1, 2), load=rng.randint(lowest * unit, 3 * unit) / unit)
    case.options[0]["team"] = "red|blue|green"
    case.options[-1]["level"] = 2
    fields = bool(case.resources)
    by = [
        *by,
        *["resource", "resource"][: fields or all(o.get("resource") for o in case.options)],
        *["resource.zone"] * fields,
    ]
    rules = [draw_rule(rng, number, by, fields) for number in range(rng.choice([1, 1, 2, 3]))]

    def placed(way):
        resource = way["span"][0] if "span" in way else way["resource"]
        return {
            **way,
            "resource": resource,
            **({f"resource.{k}": v for k, v in traits(resource).items()} if fields else {}),
        }

    # Only a rule that looks at the start asks where an option fits.
    named = [placed({**option, "resource": each}) for option in case.options for each in case.resources_of(option)]
    fitting = [placed(way) for option in case.options for way, _ in inner.placings(option, None)]
    possible = [
        groups(fitting if "start." in str(rule) else named, rule.get("where", ""), rule.get("per", ""))
        for rule in rules
    ]

    def profit(chosen):
        earned = inner.profit(chosen)
        paid = None if earned is None else penalty_of(rules, possible, [placed(way) for way in chosen])
        return None if paid is None else earned - paid

    case.__class__ = type("Ruled", (type(case),), {"has_guarantee": False, "profit": staticmethod(profit)})
    case.more = {**case.more, "rules": rules}
    if fields:
        case.more["resources"] = [row | traits(row["resource"]) for row in case.resources]
    return case


def ruled(make):
    return lambda seed, *, paper=False: with_rules(make(seed, paper=paper), seed)


MONDAY = datetime(2027, 3, 1)


class DatedCase(ScheduleCase):
    """Its times are hours from a Sunday evening, so that windows cross into a new day and week."""

    def placings(self, option, old):
        for way, stays in super().placings(option, old):
            resource, first, last, duration = way["span"]
            for day, begin, end in ((0, first, min(last, 5 - exact(1) / 3600 + duration)), (1, max(first, 5), last)):
                if begin + duration <= end:
                    yield {**way, "span": (resource, begin, end, duration), "start.day": day, "start.week": day}, stays

    def problem(self):
        dated = copy(self)
        dated.options = [dates(row) for row in self.options]
        dated.more = {**self.more, "resources": [dates(row) for row in self.more["resources"]]}
        return ScheduleCase.problem(dated)


def dates(row):
    times = {name: MONDAY + timedelta(hours=row[name] - 5) for name in ("start", "end") if name in row}
    return row | times | ({"duration": timedelta(hours=row["duration"])} if "duration" in row else {})


def dated(seed, *, paper=False):
    rng, options = Random(seed), []
    for item in range(rng.randint(1, 4)):
        start, length = rng.randint(0, 7), rng.randint(1, 3)
        window = {"start": start, "end": start + length + rng.randint(0, 5), "duration": length}
        options.append({"item": f"i{item}", "resource": rng.choice(["A", "B", None]), **window})
    resources = [{"resource": name, "start": rng.randint(0, 2), "end": rng.randint(6, 12)} for name in "AB"]
    return with_rules(
        cases.add_terms(rng, DatedCase(options, resources), paper=paper), seed, ["start.day", "start.week"]
    )


RULED = {f"ruled {name}": ruled(make) for name, make in (cases.KINDS | ties.TIED | {"bandwidth": bandwidth}).items()}
RULED["ruled dates"] = dated
