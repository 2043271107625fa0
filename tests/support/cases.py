"""Seeded tiny problems that use every feature."""

from fractions import Fraction
from random import Random

from tests.support.exhaustive import AssignCase, CoverCase, ScheduleCase, SelectCase, TreeCase


def add_terms(rng, case, *, paper):
    """Give the options profits, costs, rules and change costs. With `paper`, stay inside the paper's model."""
    scale = rng.choice([1, 1, 1, 10, 0])

    def amount(low, high):
        if scale == 0:
            return rng.choice([rng.uniform(low, high), 10**10 * (low >= 0) + rng.randint(low, high)][: 1 + huge])
        return rng.randint(low, high) if scale == 1 else rng.randint(low, high) / scale

    huge, flat, priced = rng.random() < 0.3, rng.random() < 0.15, rng.random() < 0.5
    lowest = 0 if paper or rng.random() < 0.7 else -5
    rules = {}
    for option in case.options:
        if option["item"] not in rules:
            rules[option["item"]] = (
                {"drop_cost": 0}
                if paper
                else {
                    "required": rng.random() < 0.12,
                    "pinned": rng.random() < 0.08,
                    "drop_cost": rng.choice([0, 1, 2.5]) if priced else 1,
                }
            )
        option.update(
            rules[option["item"]],
            profit=1 if flat else amount(lowest, 12),
            cost=amount(0, 6),
            risk=rng.randint(lowest // 2, 4),
        )
        if priced:
            option.update(add_cost=rng.choice([0, 1, 2]), move_cost=rng.choice([0, 0.5, 1, 3]))
    limits = {"cost": amount(0, 14), "count": rng.randint(0, 4), "risk": rng.randint(0, 8)}
    case.budgets = {name: limits[name] for name in rng.sample(sorted(limits), rng.choice([0, 1, 1, 2]))}
    return case


def schedule(seed, *, paper=False, shapes=None):
    rng = Random(seed)
    origin, unit = rng.choice([(0, 1), (0, 1), (-7, Fraction(1, 10)), (1_700_000_000, 601), (3, Fraction(1, 8))])

    def time(tick):
        return float(origin + unit * tick)

    rooms = ["A", "B"][: rng.randint(1, 2)]
    shapes = shapes or rng.choice([["slot"], ["slot", "begins"], ["window"], ["slot", "window", "anywhere"]])
    resources = []
    for room in rooms if rng.random() < 0.6 else ():
        hours = rng.choice([[], [(0, 12)], [(0, 5), (5, 12)], [(1, 4), (6, 11)], [(0, 7), (4, 12)]])
        resources += [{"resource": room, "start": time(a), "end": time(b)} for a, b in hours] or [{"resource": room}]
    options, old = [], []
    for item in range(rng.randint(1, 5)):
        for _ in range(rng.randint(1, 2)):
            start, length, shape = rng.randint(0, 8), rng.randint(1, 5), rng.choice(shapes)
            room = rng.choice([*rooms, None] if resources else rooms)
            duration = float(unit * length)
            timing = {
                "slot": {"start": time(start), "end": time(start + length)},
                "begins": {"start": time(start), "duration": duration},
                "window": {"start": time(start), "end": time(start + length + rng.randint(0, 6)), "duration": duration},
                "anywhere": {"duration": duration},
            }
            options.append({"item": f"i{item}", "resource": room, **timing[shape]})
        if rng.random() < 0.65:
            was = start + rng.choice([0, 0, 0, 1, Fraction(1, 2)])
            old.append({"item": f"i{item}", "resource": room or rng.choice(rooms), "start": time(was)})
    return add_terms(rng, ScheduleCase(options, resources, old=old), paper=paper)


def assign(seed, *, paper=False):
    rng = Random(seed)
    unit, names = rng.choice([1, 1, 0.25, 10**9 + 7]), ["cpu", "ram", "disk"][: rng.randint(1, 3)]
    bins = [{"resource": name, **{n: unit * rng.randint(2, 9) for n in names}} for name in "ABC"[: rng.randint(1, 3)]]
    options, old = [], []
    for item in range(rng.randint(1, 5)):
        for _ in range(rng.randint(1, 2)):
            resource = rng.choice(["A", "B", "C", None, None])
            options.append({"item": f"i{item}", "resource": resource, **{n: unit * rng.randint(0, 6) for n in names}})
        if rng.random() < 0.65:
            old.append({"item": f"i{item}", "resource": resource or rng.choice("AAB")})
    return add_terms(rng, AssignCase(options, bins, old=old), paper=paper)


def _variants(rng, items, **columns):
    """Options and an old plan for items that may come in variants. `columns` gives each item's own values."""
    varied, options, old = rng.random() < 0.5, [], []
    for item in range(items):
        own = {name: values[item] for name, values in columns.items()}
        variants = [{"resource": name} for name in rng.sample("xyz", rng.randint(1, 2))] if varied else [{}]
        options += [{"item": f"i{item}", **variant, **own} for variant in variants]
        if rng.random() < 0.5:
            old.append({"item": f"i{item}", **({"resource": rng.choice("xyz")} if varied else {})})
    return options, old


def select(seed, *, paper=False):
    rng = Random(seed)
    items = rng.randint(1, 7)
    options, old = _variants(rng, items)
    conflicts = [{side: f"i{rng.randrange(items)}" for side in "ab"} for _ in range(rng.choice([0, 0, 3, 9]))]
    return add_terms(rng, SelectCase(options, old=old, more={"conflicts": conflicts}), paper=paper)


def cover(seed, *, paper=False):
    rng = Random(seed)
    items, scale = rng.randint(1, 6), rng.choice([1, 10])
    options, old = _variants(rng, items)
    elements = [{"element": f"e{number}", "profit": rng.randint(0, 9) / scale} for number in range(7)]
    covers = [
        {"item": f"i{rng.randrange(items)}", "element": f"e{rng.randrange(7)}"} for _ in range(rng.randint(1, 16))
    ]
    case = add_terms(rng, CoverCase(options, old=old, more={"elements": elements, "covers": covers}), paper=paper)
    for option in options:
        del option["profit"]
    return case


def tree(seed, *, paper=False):
    rng = Random(seed)
    items = rng.randint(1, 7)
    options, old = _variants(
        rng, items, a=[rng.randrange(5) for _ in range(items)], b=[rng.randrange(4) for _ in range(items)]
    )
    return add_terms(rng, TreeCase(options, old=old, more={"spanning": rng.random() < 0.4}), paper=paper)


KINDS = {"schedule": schedule, "assign": assign, "select": select, "cover": cover, "tree": tree}


def busy_schedule(seed, items, *, slack=0, rooms=4, days=3):
    """Options for a problem that takes a real search."""
    rng, options = Random(seed), []
    for item in range(items):
        length = rng.randint(20, 120)
        for _ in range(4):
            start = 1000 * rng.randrange(days) + rng.randint(0, 480)
            timing = {"start": start, "end": start + length + rng.randint(0, slack), "duration": length}
            amounts = {"profit": round(length * rng.uniform(6, 14)), "cost": round(length * rng.uniform(2, 10))}
            options.append({"item": f"c{item}", "resource": f"r{rng.randrange(rooms)}", **timing, **amounts})
    return options
