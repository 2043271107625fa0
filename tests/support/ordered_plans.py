"""Small problems with order, and plans for them."""

import replan
from replan.api.inputs import old_plan
from replan.model.matching import match_options
from replan.model.scene import Scene


def task(item, resource, duration, **more):
    return {"item": item, "resource": resource, "duration": duration, "start": 0, "end": 99, "required": True} | more


def plan(**places):
    """Each place is a resource's letter and a start, such as R4."""
    return [{"item": item, "resource": place[0], "start": int(place[1:])} for item, place in places.items()]


def links(*pairs):
    return [{"before": before, "after": after} for before, after in pairs]


def scene_of(problem, rows):
    entries = old_plan(problem, rows, "the plan", old=False)
    return Scene(problem, entries, match_options(problem, entries), None)


def any_plan(rng):
    """Random tables, and a plan that keeps them: what it would break is left out of them."""
    pause, shared = rng.random() < 0.4, rng.random() < 0.3
    hours = [(0, 9), (12, 20), (22, 60)] if rng.random() < 0.6 else [(0, 60)]
    resources = [{"resource": "R", "start": a, "end": b, "capacity": 1} for a, b in hours]
    resources += [{"resource": name, "start": 0, "end": 70, "capacity": 1 + shared} for name in "ST"]
    options = [
        {"item": f"i{k}", "resource": rng.choice("RRST"), "duration": rng.randint(1, 4), "start": 0}
        | {"end": rng.randint(15, 50), "job": rng.choice("xy"), "crew": rng.randint(0, 2), "family": rng.choice("pq")}
        | {"uses": rng.choice(["", "", "saw"])}
        for k in range(6)
    ]
    tables = {"resources": resources, "pause": pause, "turnover": rng.choice([0, 0, 1])}
    plan = []

    def verdict(plan, **more):
        return replan.check(replan.Problem.from_tables(options, **tables | more), plan)

    bare = replan.Problem.from_tables(options, **tables)
    for row in options * 2:
        entry = {"item": row["item"], "resource": row["resource"], "start": rng.randint(0, 24)}
        plan += [entry] * bool(replan.check(bare, [*plan, entry]))
    for k in range(6):
        a, b = rng.sample([row["item"] for row in options], 2)
        link = {"before": a, "after": b, "type": rng.choice(["FS", "SS", "FF", "SF"]), "lag": rng.randint(-3, 3)}
        limit = {rng.choice(["min", "max"]): rng.randint(3, 25), "penalty": rng.choice([None, 1])}
        name, row = rng.choice(
            [
                *[("precedences", link | {"max_lag": rng.choice([None, 12])})] * 3,
                ("rules", {"rule": f"r{k}", "per": "job", "time": rng.choice(["start", "end", "span"]), **limit}),
                ("rules", {"rule": f"r{k}", "per": "moment", "sum": "crew", **limit, next(iter(limit)): 2}),
                ("setups", {"from": "p", "to": rng.choice(["q", None]), "time": rng.randint(1, 30) // 6}),
            ]
        )
        try:
            tables |= {name: more} if verdict(plan, **{name: (more := [*tables.get(name, []), row])}) else {}
        except replan.InputError:
            continue
    return replan.Problem.from_tables(options, **tables), plan
