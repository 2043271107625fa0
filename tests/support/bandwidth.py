"""Tiny bandwidth problems, and all their plans by brute force."""

from functools import cache
from itertools import permutations
from random import Random

from tests.support.cases import schedule
from tests.support.exhaustive import Case, ScheduleCase, exact


class BandwidthCase(ScheduleCase):
    def profit(self, chosen):
        capacity = {row["resource"]: exact(row["capacity"]) for row in self.resources}
        for resource in {way["span"][0] for way in chosen}:
            jobs = sorted((*way["span"][1:], exact(way["demand"])) for way in chosen if way["span"][0] == resource)
            if not has_starts(tuple(jobs), capacity.get(resource, 1)):
                return None
        return Case.profit(self, chosen)


@cache
def has_starts(jobs, capacity):
    """Whether, in some order, each job of (earliest start, deadline, duration, demand) finds a start that fits."""
    for order in permutations(jobs):
        placed = []
        for first, last, duration, demand in order:
            for start in sorted({first, *(end for _, end, _ in placed if end > first)}):
                trial = [*placed, (start, start + duration, demand)]
                loads = (sum(d for a, b, d in trial if a <= time < b) for time, _, _ in trial)
                if start + duration <= last and max(loads) <= capacity:
                    placed = trial
                    break
            else:
                break
        else:
            return True
    return False


def bandwidth(seed, *, paper=False, shapes=None):
    rng, case = Random(-seed), schedule(seed, paper=paper, shapes=shapes)
    scale = rng.choice([1, 10, 10]) if case.resources else 10
    capacity = {name: rng.choice([5, 6, 10, 10]) / scale for name in "AB"}
    for row in case.resources:
        row["capacity"] = capacity[row["resource"]]
    for option in case.options:
        option["demand"] = rng.choice([0, 1, 2, 3, 3, 4, 5, 5, 6, 7, 9, 11]) / scale
    return BandwidthCase(case.options, case.resources, case.budgets, case.old)


def busy_links(seed, items, *, slack=0, links=3):
    """Options and resources for a problem that takes a real search."""
    rng, options = Random(seed), []
    for item in range(items):
        length, demand = rng.randint(20, 120), rng.choice([5, 10, 10, 20, 25, 40, 60])
        value, cost = length * demand * rng.uniform(0.6, 1.4), length * demand * rng.uniform(0.2, 1)
        for _ in range(3):
            start = rng.randrange(items * 11 // links)
            timing = {"start": start, "end": start + length + rng.randint(0, slack), "duration": length}
            amounts = {"demand": demand, "profit": round(value * rng.uniform(0.9, 1.1)), "cost": round(cost)}
            options.append({"item": f"s{item}", "resource": f"l{rng.randrange(links)}", **timing, **amounts})
    return options, [{"resource": f"l{link}", "capacity": 100} for link in range(links)]
