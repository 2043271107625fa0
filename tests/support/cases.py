"""Seeded tiny problems that use every feature."""

from fractions import Fraction
from random import Random

from tests.support.exhaustive import ScheduleCase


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


KINDS = {"schedule": schedule}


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
