"""Opening hours, and on each resource one thing at a time, or demands within its capacity."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from replan.model.arrays import Floats, Ints
from replan.model.clock import plain
from replan.model.plan import Entries
from replan.model.problem import Timing
from replan.model.sums import exceeds, total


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
        if timing.shared:
            continue
        running = [other for other in running if other[0] == resource and other[1] > start + slack]
        for _, other_end, other in running:
            yield f"{other} and {name} overlap{where} {span(timing, start, min(end, other_end))}"
        # Naming every pair in a pile-up would take quadratic space; each item in it is still named.
        running = [*sorted(running, reverse=True)[:9], (resource, end, name)]
    if timing.shared:
        yield from _overloads(timing, plan, option, ends)


def _overloads(timing: Timing, plan: Entries, option: Ints, ends: Floats) -> Iterator[str]:
    """A load only rises when something starts, so those are the times to look at."""
    running: list[tuple[float, int, float]] = []
    load, last = Fraction(0), -1
    order = np.lexsort((plan.start, plan.resource))
    for row in order[option[order] >= 0].tolist():
        resource, start, demand = int(plan.resource[row]), plan.start[row], float(timing.demand[option[row]])
        while running and (resource != last or running[0][0] <= start + timing.tolerance):
            load -= Fraction(heapq.heappop(running)[2])
        heapq.heappush(running, (ends[row], row, demand))
        load, last, capacity = load + Fraction(demand), resource, float(timing.capacity[resource])
        if demand == 0 or load <= capacity:
            continue
        # In a pile-up, summing every demand afresh for each item would take quadratic time.
        demands = [float(load)] if load > 1.001 * capacity and len(running) > 50 else [other[2] for other in running]
        if exceeds(demands, capacity):
            names = [plan.names[other] for _, other, _ in running[:6] if other != row][:5]
            beside = f" beside {', '.join(names)}{', ...' * (len(running) > 6)}" if names else ""
            yield (
                f"{plan.names[row]} passes the capacity{on(plan.resource_names[row])} "
                f"{span(timing, start, running[0][0])}{beside}: {total(demands):,} of {plain(capacity):,}"
            )


def on(resource: str) -> str:
    return f" on {resource}" if resource else ""


def span(timing: Timing, start: float, end: float) -> str:
    spell = timing.clock.spell
    return f"at {spell(start)}" if math.isnan(end) else f"from {spell(start)} to {spell(end)}"
