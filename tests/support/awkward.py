"""The tiny cases again, with numbers that rounding can get wrong. The cases keep the true fractions."""

from fractions import Fraction
from random import Random

from tests.support.exhaustive import exact

FACTORS = [1, Fraction(1, 3), Fraction(10, 7), Fraction(1, 10), Fraction(1000, 3), Fraction(314159265358979323, 10**17)]
OUTLIERS = [Fraction(100_000, 3), Fraction(4364445856287404, 10**12), 10**9, 10**15, Fraction(10**14, 3)]
COSTS, TIMES = ("add_cost", "move_cost", "drop_cost"), ("start", "end", "duration")


def scale(rows, names, factor):
    for row in rows:
        row.update({name: exact(row[name]) * factor for name in names if row.get(name) is not None})


def awkward(case, seed):
    """Each family of columns is scaled with its limits, which keeps every exact fit, and may get one outlier."""
    rng, options = Random(f"awkward {seed}"), case.options
    for option in options:
        option.update({name: option.get(name, 1) for name in COSTS})
    if any(abs(option.get(name) or 0) > 10**6 for option in options for name in ("profit", "cost", *TIMES, "cpu")):
        return case, 1
    tables = [*options, *case.resources, case.budgets, *case.more.get("elements", ())]
    for names in (["profit"], ["cost"], ["risk"], ["cpu"], ["ram"], ["demand", "capacity"]):
        if "demand" not in names or all("capacity" in row for row in case.resources or [{}]):
            scale(tables, names, rng.choice(FACTORS))
    scale([*options, *case.resources, *case.old, case.more], [*TIMES, "turnover"], rng.choice(FACTORS))
    scale(options, COSTS, change := rng.choice(FACTORS))

    for name in ("profit", "cost", "risk", "cpu", "add_cost", "drop_cost"):
        if name in (option := rng.choice(options)) and rng.random() < 0.25:
            signed = name in ("profit", "risk") and any(each.get("drop_cost") for each in options)
            option[name] = rng.choice(OUTLIERS) * (rng.choice([1, -1]) if signed else 1)
            for other in options:
                if name == "drop_cost" and other["item"] == option["item"]:
                    other[name] = option[name]
            if name == "cpu" and rng.random() < 0.7:
                case.resources[0]["cpu"] = option["cpu"]
    if (option := rng.choice(options)).get("duration") and option.get("end") is not None and rng.random() < 0.4:
        option["end"] = 10**15
    return case, change
