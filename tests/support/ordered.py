"""Tiny problems with order, and every plan of one by trying each whole start. It shares no code with the product."""

from dataclasses import dataclass, field, replace
from itertools import combinations, pairwise
from random import Random

import replan
from tests.support.exhaustive import remembered

END = 9


@dataclass
class OrderedCase:
    options: list
    resources: list
    precedences: list = field(default_factory=list)
    setups: list = field(default_factory=list)
    rules: list = field(default_factory=list)
    budgets: dict = field(default_factory=dict)
    more: dict = field(default_factory=dict)
    old: list = field(default_factory=list)
    change_by: str | None = None

    @remembered
    def problem(self):
        tables = {name: getattr(self, name) or None for name in ("resources", "precedences", "setups", "rules")}
        return replan.Problem.from_tables(self.options, budgets=self.budgets, **tables, **self.more)

    @remembered
    def outcomes(self, *, updating):
        """For each profit and change that a plan has, the least that its items slide."""
        old, found = {row["item"]: row for row in self.old} if updating else {}, {}
        for plan in self._plans([*dict.fromkeys(option["item"] for option in self.options)], [], old):
            if (profit := self._profit(plan)) is not None:
                key, slide = (profit, self._change(plan, old)), self.slide(plan) * updating
                found[key] = min(found.get(key, slide), slide)
        return found

    def stretched(self, scale):
        """With all times and all that a plan earns or pays so many times as large."""

        def scaled(rows, *names):
            return [row | {name: row[name] * scale for name in names if row.get(name) is not None} for row in rows]

        def of_rule(rule):
            return ("min", "max") if rule.get("time") else () if "moment" in rule["per"] else ("penalty",)

        options = scaled(self.options, "start", "end", "duration", "profit")
        spare = {"item": "spare", "start": 1, "end": 2, "duration": 1, "profit": -999 * scale, "required": False}
        return replace(
            self,
            options=[*options, options[0] | spare],
            resources=scaled(self.resources, "start", "end"),
            precedences=scaled(self.precedences, "lag", "max_lag"),
            setups=scaled(self.setups, "time", "cost"),
            rules=[scaled([rule], *of_rule(rule))[0] for rule in self.rules],
            more=scaled([self.more], "turnover")[0],
        )

    def slide(self, plan):
        was = {row["item"]: row["start"] for row in self.old}
        return sum(abs(way["start"] - was[way["item"]]) for way in plan if way["item"] in was)

    def _plans(self, items, plan, old):
        if not items:
            yield plan
            return
        options = [option for option in self.options if option["item"] == items[0]]
        pin = old.get(items[0]) if options[0].get("pinned") else None
        if not (pin or options[0].get("required")):
            yield from self._plans(items[1:], plan, old)
        for way in (way for option in options for way in self._ways(option)):
            in_place = not pin or (pin["resource"], pin["start"]) == (way["resource"], way["start"])
            if in_place and all(self._agree(way, other) for other in plan):
                yield from self._plans(items[1:], [*plan, way], old)

    def _hours(self, resource):
        return [(row["start"], row["end"]) for row in self.resources if row["resource"] == resource]

    def _capacity(self, resource):
        return next((row.get("capacity", 1) for row in self.resources if row["resource"] == resource), 1)

    def _ways(self, option):
        for resource in (
            [option["resource"]] if option.get("resource") else {r["resource"] for r in self.resources} or [""]
        ):
            hours, length = self._hours(resource) or [(0, 99)], option["duration"]
            for start in range(option["start"], option["end"] - length + 1):
                end = start + length
                if self.more.get("pause") and length:
                    ticks = [tick for tick in range(start, END) if any(a <= tick < b for a, b in hours)][:length]
                    end = ticks[-1] + 1 if len(ticks) == length and ticks[0] == start else 99
                elif not any(a <= start and end <= b for a, b in hours):
                    continue
                if end <= option["end"]:
                    yield option | {"resource": resource, "start": start, "end": end}

    def _agree(self, a, b):
        def apart(gap):
            return a["end"] + gap <= b["start"] or b["end"] + gap <= a["start"]

        one_at_a_time = a["resource"] and a["resource"] == b["resource"] and self._capacity(a["resource"]) == 1
        if one_at_a_time and not apart(self.more.get("turnover", 0)):
            return False
        if a.get("uses") and a["uses"] == b.get("uses") and not apart(0):
            return False
        for link in self.precedences:
            for before, after in ((a, b), (b, a)):
                if (link["before"], link["after"]) == (before["item"], after["item"]):
                    since, until = ({"S": "start", "F": "end"}[side] for side in link["type"])
                    most = 99 if link.get("max_lag") is None else link["max_lag"]
                    if not link["lag"] <= after[until] - before[since] <= most:
                        return False
        return True

    def _profit(self, plan):
        planned, profit = {way["item"] for way in plan}, sum(way["profit"] for way in plan)
        if any(link["after"] in planned and link["before"] not in planned for link in self.precedences):
            return None
        if any(sum(way[name] for way in plan) > limit for name, limit in self.budgets.items()):
            return None
        for resource in {way["resource"] for way in plan} - {""}:
            lane = sorted((way for way in plan if way["resource"] == resource), key=lambda way: way["start"])
            if self._capacity(resource) > 1:
                gap = self.more.get("turnover", 0)
                if any(
                    sum(b["start"] <= a["start"] < b["end"] + gap for b in lane) > self._capacity(resource)
                    for a in lane
                ):
                    return None
            elif (cost := self._setup_cost(resource, lane)) is None:
                return None
            else:
                profit -= cost
        for rule in self.rules:
            off = sum(self._off(rule, group) for group in self._groups(rule, plan))
            if off and not rule.get("penalty"):
                return None
            profit -= off * (rule.get("penalty") or 0)
        return profit

    def _setup_cost(self, resource, lane):
        hours, cost = self._hours(resource) or [(0, 99)], 0
        states = {"family": "", "end": hours[0][0]}, {"family": "", "start": hours[-1][1]}
        for a, b in pairwise([states[0], *lane, states[1]] if self.setups else []):
            rows = [row for row in self.setups if (row["from"], row["to"]) == (a["family"], b["family"])]
            rows = [row for row in rows if row["resource"] == resource] or [row for row in rows if not row["resource"]]
            for row in rows:
                if a["end"] + row["time"] > b["start"]:
                    return None
                cost += row["cost"]
        return cost

    def _groups(self, rule, plan):
        key = rule.get("per", "").replace("moment", "").strip("|")
        groups = [[way for way in plan if way.get(key) == value] for value in {way.get(key) for way in plan}]
        if "moment" in rule.get("per", ""):
            groups = [[way for way in group if way["start"] <= t < way["end"]] for group in groups for t in range(END)]
        return filter(None, groups)

    def _off(self, rule, group):
        first, last = min(way["start"] for way in group), max(way["end"] for way in group)
        if rule.get("time"):
            measure = {"start": first, "end": last, "span": last - first}[rule["time"]]
        elif rule.get("distinct"):
            measure = len({way[rule["distinct"]] for way in group})
        else:
            measure = sum(way[rule["sum"]] if rule.get("sum") else 1 for way in group)
        least, most = rule.get("min"), rule.get("max", None if "min" in rule else 0)
        return max(0 if least is None else least - measure, 0 if most is None else measure - most, 0)

    def _change(self, plan, old):
        new, known = [way for way in plan if way["item"] not in old], [way for way in plan if way["item"] in old]
        staying = [way for way in known if way["resource"] == old[way["item"]]["resource"]]
        if self.change_by == "order":
            sets = (some for size in range(len(staying) + 1) for some in combinations(staying, size))
            kept = max(sum(way["move_cost"] for way in some) for some in sets if _in_turn(some, staying, old))
        else:
            kept = sum(way["move_cost"] for way in staying if way["start"] == old[way["item"]]["start"])
        return len(new) + len(old) - len(known) + sum(way["move_cost"] for way in known) - kept


def _in_turn(some, staying, old):
    return all(way in some for way in staying if way.get("pinned")) and not any(
        a["resource"] and a["resource"] == b["resource"] and a["start"] > b["start"]
        for a in some
        for b in some
        if old[a["item"]]["start"] < old[b["item"]]["start"]
    )


def _case(rng, *, items=4, resources=("R", "S"), required=0.4, hours=0.3, profits=True, flexible=0.3):
    options, rows = [], []
    for item in "abcdef"[:items]:
        own = {"item": item, "required": rng.random() < required, "pinned": rng.random() < 0.08}
        own |= {"job": rng.choice("JK"), "family": rng.choice("xyz"), "move_cost": rng.choice([1, 1, 2])}
        for resource in rng.sample(resources, min(1 + (rng.random() < flexible), len(resources))):
            start, duration = rng.choice([0, 0, 0, 1, 2, 4]), rng.randint(1, 3)
            end = rng.choice([END, END, min(start + duration + rng.randint(1, 3), END)])
            numbers = {"profit": rng.randint(-1, 9) * profits, "crew": rng.randint(0, 3)}
            options.append(own | numbers | {"resource": resource, "start": start, "end": end, "duration": duration})
    for resource in filter(None, resources):
        cut = rng.randint(2, 5)
        spans = [(0, cut), (cut + rng.randint(1, 2), END)] if rng.random() < hours else [(0, END)]
        rows += [{"resource": resource, "start": start, "end": end} for start, end in spans]
    first = {option["item"]: option for option in options}.values()
    old = [
        {"item": o["item"], "resource": o["resource"], "start": rng.randint(0, 6)} for o in first if rng.random() < 0.85
    ]
    change_by = "order" if rng.random() < 0.6 else None
    return OrderedCase(
        options, rows, change_by=change_by, old=old or [{"item": "a", "resource": options[0]["resource"], "start": 0}]
    )


def _links(rng, case, *, plain=False):
    items = sorted({option["item"] for option in case.options})
    for before, after in rng.sample([*combinations(items, 2)], rng.randint(1, 3)):
        link = {"before": before, "after": after, "type": "FS", "lag": rng.choice([0, 0, 1]), "max_lag": None}
        if not plain:
            link |= {"type": rng.choice(["FS", "FS", "SS", "FF", "SF"]), "lag": rng.randint(-3, 2)}
            link["max_lag"] = link["lag"] + rng.randint(0, 3) if rng.random() < 0.3 else None
        case.precedences.append(link)
        if not plain and rng.random() < 0.25:
            back = {"before": after, "after": before, "type": rng.choice(["SS", "SF"]), "lag": -rng.randint(0, 5)}
            case.precedences.append(back | {"max_lag": None})
    return case


def _setups(rng, case, *, costs=True):
    families = ["", *sorted({option["family"] for option in case.options})]
    for resource in ["", "R"][: rng.randint(1, 2)]:
        for pair in ((a, b) for a in families for b in families if (a or b) and rng.random() < 0.6):
            figures = {"time": rng.choice([0, 0, 1, 1, 2, 4]), "cost": rng.choice([0, 0, 1, 3]) * costs}
            case.setups.append({"from": pair[0], "to": pair[1], "resource": resource, **figures})
    return case


def _rules(rng, case, count=2):
    for number in range(rng.randint(1, count)):
        limits = rng.choice([{"max": rng.randint(3, 7)}] * 2 + [{"min": rng.randint(2, 6)}, {"min": 3, "max": 5}])
        rule = rng.choice(
            [
                {"time": "end", "penalty": 1},
                {"time": rng.choice(["end", "start", "span"]), "per": rng.choice(["", "job", "resource"]), **limits},
                {"time": "end", "per": "job", "max": rng.randint(2, 6), "penalty": 2},
                {"per": rng.choice(["moment", "job|moment"]), "sum": "crew", **rng.choice([{"max": 3}, {"min": 2}])},
                {"per": "moment", "distinct": rng.choice(["job", "family"]), **rng.choice([{"max": 1}, {"min": 2}])},
                {"per": "job", "max": 1},
            ]
        )
        case.rules.append({"rule": f"rule {number}", "penalty": rng.choice([None, 1, 2])} | rule)
    return case


MAKESPAN = {"rule": "makespan", "time": "end", "penalty": 1}


def shop(seed):
    rng = Random(seed)
    case = _links(rng, _case(rng, required=1, hours=0, profits=seed % 3 == 0), plain=True)
    case.rules.append(MAKESPAN)
    case.more |= {"turnover": 1} if rng.random() < 0.2 else {}
    return _setups(rng, case, costs=False) if rng.random() < 0.3 else case


def project(seed):
    rng = Random(seed)
    case = _links(rng, _case(rng, resources=("",), required=0.7))
    case.options[-1]["duration"] *= rng.random() < 0.7
    case.rules += [MAKESPAN, {"rule": "crew", "per": "moment", "sum": "crew", "max": rng.randint(2, 4)}]
    return case


def visits(seed):
    rng = Random(seed)
    case = _setups(rng, _case(rng, required=0.15, flexible=0.6))
    case.budgets |= {"crew": rng.randint(2, 6)} if rng.random() < 0.4 else {}
    case.more |= {"pause": True} if rng.random() < 0.3 else {}
    case.rules += [{"rule": "few", "per": "job", "max": 1, "penalty": rng.choice([None, 2])}] * (rng.random() < 0.3)
    return case


def mixed(seed):
    rng = Random(seed)
    case = _case(rng, required=0.25)
    case = _links(rng, case) if rng.random() < 0.7 else case
    case = _rules(rng, case) if rng.random() < 0.8 else case
    if rng.random() < 0.4:
        _setups(rng, case)
    elif rng.random() < 0.4:
        case.resources = [row | {"capacity": 1 + (row["resource"] == "R")} for row in case.resources]
    case.more |= {"pause": True} if rng.random() < 0.4 else {}
    case.more |= {"turnover": 1} if rng.random() < 0.2 else {}
    case.budgets |= {"crew": rng.randint(2, 6)} if rng.random() < 0.3 else {}
    if rng.random() < 0.3:
        case.options = [option | {"uses": rng.choice(["", "saw"])} for option in case.options]
    return case


ORDERED = {"shop": shop, "project": project, "visits": visits, "mixed": mixed}
