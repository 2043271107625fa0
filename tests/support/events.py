"""Seeded events for the tiny problems, each with the same edit made by hand."""

from copy import copy, deepcopy
from random import Random

from tests.support.exhaustive import CoverCase, ScheduleCase, TreeCase, exact


def copy_of(case):
    """With its resources in one place."""
    other = copy(case)
    vars(other).update(deepcopy(vars(case)))
    other.resources = other.more.pop("resources", other.resources)
    return other


def disturb(case, seed, count=3, words=None):
    """The events, and the case after them. Only a case without rules can still list its outcomes."""
    rng, case, events = Random(f"events {seed}"), copy_of(case), []
    for _ in range(rng.randint(1, count)):
        event = rng.choice(words or EDITS)(rng, case)
        events += [event] if event else []
    return events, case


def _item(rng, case):
    return rng.choice(case.options)["item"]


def _rows(case, item):
    return [option for option in case.options if option["item"] == item]


def _resources(case):
    shared = {"capacity": 1} if any("demand" in option for option in case.options) else {}
    return case.resources or [
        {"resource": name} | shared for name in dict.fromkeys(o.get("resource") for o in case.options)
    ]


def close(rng, case):
    resources = _resources(case)
    if not (name := rng.choice(resources)["resource"]) or not all(row["resource"] for row in resources):
        return None
    others = [row for row in resources if row["resource"] != name]
    if not isinstance(case, ScheduleCase):
        case.resources = others or case.resources
        return others and {"event": "close", "where": f"resource={name}"}
    times = sorted({exact(row[side]) for row in case.options + resources for side in ("start", "end") if side in row})
    if len(times) < 2:
        return None
    start, end = sorted(rng.sample(times, 2))
    far = 100 * sum(exact(row.get("duration") or 0) for row in case.options) + times[-1] - times[0]
    first, last = min(times[0], 0), times[-1] + far
    start, end = rng.choice([(start, end), (start, end), (start, None), (None, end), (None, None)])
    own, left = [row for row in resources if row["resource"] == name], []
    for row in own:
        opens, closes = (exact(row["start"]), exact(row["end"])) if "start" in row else (first, last)
        parts = [(opens, min(closes, start))] if start is not None else []
        parts += [(max(opens, end), closes)] if end is not None else []
        left += [row | {"start": float(a), "end": float(b)} for a, b in parts if a < b]
    case.resources = others + (left or [own[0] | {"start": float(times[0]), "end": float(times[0])}])
    span = {side: None if time is None else float(time) for side, time in (("start", start), ("end", end))}
    return {"event": "close", "where": f"resource={name}", **span}


def cancel(rng, case):
    item = _item(rng, case)
    resource = rng.choice([None, *(row.get("resource") for row in _rows(case, item))])
    left = [row for row in case.options if row["item"] != item or resource not in (None, row.get("resource"))]
    if not left or (
        not case.resources and {o.get("resource") for o in left} != {o.get("resource") for o in case.options}
    ):
        return None
    case.options = left
    return {"event": "cancel", "where": f"item={item}" + f";resource={resource}" * bool(resource)}


def require(rng, case):
    item, column, value = _item(rng, case), rng.choice(["required", "required", "pinned"]), rng.random() < 0.8
    for row in _rows(case, item):
        row[column] = value
    return {"event": "set", "where": f"item={item}", "set": f"{column}={value}"}


def reprice(rng, case):
    item, column = _item(rng, case), rng.choice(["cost", "risk", *["profit"] * 2 * (not isinstance(case, CoverCase))])
    sign, number = rng.choice([("=", 3), ("+=", 2), ("-=", 1), ("*=", 2), ("+=", 0.5)])
    for row in _rows(case, item):
        was, given = exact(row[column]), exact(number)
        row[column] = float({"=": given, "+=": was + given, "-=": was - given, "*=": was * given}[sign])
    return {"event": "set", "where": f"item={item}", "set": f"{column}{sign}{number}"}


def lengthen(rng, case):
    rows = _rows(case, item := _item(rng, case))
    if not all("duration" in row for row in rows):
        return None
    factor = rng.choice([2, 0.5])
    for row in rows:
        row["duration"] = float(exact(row["duration"]) * exact(factor))
    return {"event": "set", "where": f"item={item}", "set": f"duration*={factor}"}


def add(rng, case):
    item, name = _item(rng, case), f"new{rng.randrange(10**6)}"
    copies = [row | {"item": name} for row in _rows(case, item)][: rng.choice([1, 9])]
    case.options += copies
    if len(copies) == len(_rows(case, item)):
        return {"event": "add", "where": f"item={item}", "set": f"item={name}"}
    return {"event": "add", "set": copies[0]}


def rebudget(rng, case):
    if not case.budgets:
        case.budgets = {"count": 2}
        return {"event": "add", "table": "budgets", "set": "budget=count;limit=2"}
    name, more = rng.choice(sorted(case.budgets)), rng.choice([-1, -1, 2])
    case.budgets = case.budgets | {name: float(exact(case.budgets[name]) + more)}
    return {"event": "set", "table": "budgets", "where": f"budget={name}", "set": f"limit+={more}"}


def pin(rng, case):
    item, names = _item(rng, case), [row["resource"] for row in _resources(case) if row["resource"]]
    if not names or isinstance(case, TreeCase) or "rules" in case.more or item in vars(case).setdefault("pins", []):
        return None
    name = rng.choice(names)
    allowed = [
        row for row in _rows(case, item) if row.get("resource") == name or (case.resources and not row.get("resource"))
    ]
    if not allowed:
        return None
    case.resources = _resources(case) if all(row["resource"] for row in _resources(case)) else case.resources
    others = [row for row in case.options if row["item"] != item]
    case.options = others + [row | {"resource": name, "required": True, "pinned": False} for row in allowed]
    return {"event": "pin", "where": f"item={item}", "set": f"resource={name}"}


EDITS = (close, close, cancel, require, reprice, lengthen, add, rebudget)
