"""Synthetic clinics and the villages that they reach."""

import math
from random import Random

from replan.samples import Sample


def make() -> Sample:
    rng = Random(13)
    villages = {f"village-{number:03}": (rng.uniform(0, 60), rng.uniform(0, 60)) for number in range(1, 151)}
    clinics = {f"clinic-{number:02}": (rng.uniform(0, 60), rng.uniform(0, 60)) for number in range(1, 61)}
    people, costs = (
        {name: rng.randint(200, 3000) for name in villages},
        {name: rng.randint(40, 100) for name in clinics},
    )
    reach = {(c, v): math.dist(clinics[c], villages[v]) for c in clinics for v in villages}
    covers = [{"item": c, "element": v, "km": math.ceil(10 * km) / 10} for (c, v), km in reach.items() if km <= 10]
    return Sample(
        story="Synthetic clinics: open those that put the most people within 10 km of one, under a budget.",
        before={
            "options": [{"item": name, "cost": cost} for name, cost in costs.items()],
            "elements": [{"element": name, "profit": count} for name, count in people.items()],
            "covers": covers,
            "budgets": [{"budget": "cost", "limit": 750}],
        },
        disturbance="The standard tightens to 7 km.",
        events=[{"event": "cancel", "table": "covers", "where": "km>7"}],
    )
