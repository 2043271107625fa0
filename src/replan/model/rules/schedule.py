"""Opening hours, and one thing at a time on each resource."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from replan.model.arrays import Ints
from replan.model.plan import Entries
from replan.model.problem import Timing


def time_faults(timing: Timing, plan: Entries, option: Ints) -> Iterator[str]:
    slack, hours = timing.tolerance, defaultdict(list)
    for resource, opens, closes in zip(timing.hours_resource.tolist(), timing.hours_start, timing.hours_end):
        hours[resource].append((opens - slack, closes + slack))
    openings = {resource: np.array(rows).T for resource, rows in hours.items()}
    ends = plan.end.copy()
    ends[option >= 0] = plan.start[option >= 0] + timing.duration[option[option >= 0]]
    running: list[tuple[int, float, str]] = []
    for row in np.lexsort((plan.start, plan.resource)).tolist():
        resource, start, end, name = int(plan.resource[row]), plan.start[row], ends[row], plan.names[row]
        if resource < 0 or math.isnan(end):
            continue
        where = on(plan.resource_names[row])
        if resource in openings and not np.any((openings[resource][0] <= start) & (end <= openings[resource][1])):
            yield f"{name} is outside the opening hours{where} {span(timing, start, end)}"
        running = [other for other in running if other[0] == resource and other[1] > start + slack]
        for _, other_end, other in running:
            yield f"{other} and {name} overlap{where} {span(timing, start, min(end, other_end))}"
        # Naming every pair in a pile-up would take quadratic space; each item in it is still named.
        running = [*sorted(running, reverse=True)[:9], (resource, end, name)]


def on(resource: str) -> str:
    return f" on {resource}" if resource else ""


def span(timing: Timing, start: float, end: float) -> str:
    spell = timing.clock.spell
    return f"at {spell(start)}" if math.isnan(end) else f"from {spell(start)} to {spell(end)}"
