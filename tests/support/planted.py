"""Problems of 15 to 300 items, each built around a plan that fits exactly, and their equivalent forms."""

from copy import deepcopy
from fractions import Fraction
from random import Random

from tests.support.awkward import COSTS, FACTORS, TIMES, scale
from tests.support.exhaustive import Case


def _schedule(rng, items):
    """Rooms are filled end to end, and whatever is left over asks for the same times."""
    rooms, shape = rng.randint(1, 5), rng.choice(["slot", "window", "anywhere", "mixed"])
    shared, linked, turnover = rng.random() < 0.25, rng.random() < 0.5, rng.choice([0, 0, 5])
    free, busy, options, plan = [0] * rooms, {}, [], []
    for item in range(items):
        room, length, thing = rng.randrange(rooms), rng.choice([15, 20, 30, 45, 70]), f"t{rng.randrange(4)}"
        planted = item < 0.75 * items
        start = free[room] if planted else rng.randint(0, max(free[room] - length, 0))
        option = {"item": f"i{item}", "duration": length, "resource": f"r{room}" if rng.random() < 0.7 else None}
        if (own := rng.choice(["slot", "window", "anywhere"]) if shape == "mixed" else shape) != "anywhere":
            before, after = (rng.randint(0, 90) * (own == "window") for _ in range(2))
            option |= {"start": start - before, "end": start + length + after}
        if linked and rng.random() < 0.4 and (not planted or busy.get(thing, 0) <= start):
            option["uses"], busy[thing] = thing, start + length if planted else busy.get(thing, 0)
        options.append(option | {"demand": rng.randint(1, 3)} if shared else option)
        if planted:
            plan.append({"item": f"i{item}", "resource": f"r{room}", "start": start})
            free[room] += length + turnover
    roomy = rng.choice([0, 0, 400])
    resources = [
        {"resource": f"r{room}", "start": 0, "end": max(end - turnover, 70) + roomy} for room, end in enumerate(free)
    ]
    resources = [row | {"capacity": 3} for row in resources] if shared else resources
    return Case(options, resources, old=plan, more={"turnover": turnover})


def _assign(rng, items):
    bins = [{"resource": f"r{k}", "cpu": 0, "ram": 0} for k in range(rng.randint(2, 4 + items // 12))]
    options, plan, labels = [], [], set()
    for item in range(items):
        home, sizes, label = rng.choice(bins), {"cpu": rng.randint(1, 9), "ram": rng.randint(1, 30)}, f"s{item % 9}"
        apart = label if items % 2 and (label, home["resource"]) not in labels else None
        labels.add((label, home["resource"]))
        places = [None] if rng.random() < 0.5 else [home["resource"], rng.choice(bins)["resource"]]
        options += [{"item": f"i{item}", "resource": place, "apart": apart, **sizes} for place in dict.fromkeys(places)]
        if item < 0.75 * items:
            home.update({name: home[name] + size for name, size in sizes.items()})
            plan.append({"item": f"i{item}", "resource": home["resource"]})
    return Case(options, bins, old=plan)


def _select(rng, items):
    pairs = [(rng.randrange(items), rng.randrange(items // 2, items)) for _ in range(rng.choice([0, 2, 8]) * items)]
    conflicts = [{"a": f"i{a}", "b": f"i{b}"} for a, b in pairs if a != b]
    names = [{"item": f"i{item}"} for item in range(items)]
    return Case(names, old=deepcopy(names[: items // 2]), more={"conflicts": conflicts})


def _cover(rng, items):
    elements = [{"element": f"e{k}", "profit": rng.randint(1, 30)} for k in range(2 * items)]
    covers = [{"item": f"i{k % items}", "element": rng.choice(elements)["element"]} for k in range(4 * items)]
    names = [{"item": f"i{item}"} for item in range(items)]
    return Case(names, old=deepcopy(names[: items // 3]), more={"elements": elements, "covers": covers})


def _tree(rng, items):
    nodes = items // 3
    ends = [(k + 1, rng.randint(0, k)) if k < nodes else rng.sample(range(nodes + 1), 2) for k in range(items)]
    options = [{"item": f"i{k}", "a": a, "b": b} for k, (a, b) in enumerate(ends)]
    return Case(options, old=[{"item": f"i{k}"} for k in range(nodes)], more={"spanning": rng.random() < 0.5})


PLANTED = {"schedule": _schedule, "assign": _assign, "select": _select, "cover": _cover, "tree": _tree}


def planted(kind, seed, items=None):
    """A case whose `old` is a plan. It uses up the budgets, and some of its items are required."""
    rng = Random(f"{kind} {seed}")
    case = PLANTED[kind](rng, items or round(15 * 20 ** rng.random() ** 2))
    chosen, share, signed = {row["item"] for row in case.old}, rng.choice([0, 0, 0.2, 1]), rng.random() < 0.3
    terms = {}
    for option in case.options:
        own = {"cost": rng.randint(-4 * signed, 12), "required": option["item"] in chosen and rng.random() < share}
        own |= {"profit": rng.randint(-9 * signed, 60)} if kind != "cover" else {}
        option |= terms.setdefault(option["item"], own | {name: rng.randint(1, 3) for name in COSTS})
    limits = {"cost": sum(terms[item]["cost"] for item in chosen), "count": len(chosen)}
    case.budgets = {name: limits[name] for name in rng.sample(sorted(limits), rng.randint(0, 2))}
    return case


def form(case, rng):
    """The same problem scaled, shifted and permuted, with the factors on its profit and its change."""
    case = deepcopy(case)
    profit, change, time = (Fraction(rng.choice(FACTORS)) for _ in range(3))
    tables = [*case.options, *case.resources, case.budgets, *case.more.get("elements", ())]
    for names in (["cost"], ["cpu"], ["ram"], ["demand", "capacity"]):
        scale(tables, names, rng.choice(FACTORS))
    scale(tables, ["profit"], profit)
    scale(case.options, COSTS, change)
    timed, shift = [*case.options, *case.resources, *case.old], rng.choice([0, -500, 1_700_000_000])
    scale([*timed, case.more], [*TIMES, "turnover"], time)
    for row in timed:
        row.update({name: row[name] + shift for name in ("start", "end") if name in row})
    for table in (case.options, case.resources, case.old):
        rng.shuffle(table)
    return case, profit, change
