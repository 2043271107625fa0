"""Synthetic sites for wind turbines."""

import math
from itertools import combinations
from random import Random

from replan.samples import Sample


def make() -> Sample:
    rng = Random(11)
    places = {f"site-{number:03}": (rng.uniform(0, 9), rng.uniform(0, 9)) for number in range(1, 251)}
    sites = [{"item": name, "profit": rng.randint(60, 140), "cost": rng.randint(30, 90)} for name in places]
    conflicts = [{"a": a, "b": b} for a, b in combinations(places, 2) if math.dist(places[a], places[b]) < 1]
    return Sample(
        story="Synthetic sites for wind turbines: no two within a kilometre, under a budget for building.",
        before={"options": sites, "conflicts": conflicts, "budgets": [{"budget": "cost", "limit": 2200}]},
        disturbance="The budget is cut by a tenth.",
        events=[{"event": "set", "table": "budgets", "where": "budget=cost", "set": "limit*=0.9"}],
    )
