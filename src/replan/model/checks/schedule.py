"""Opening hours, and on each resource one thing at a time, or demands within its capacity."""

import heapq
import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from replan.model.arrays import Bools, Floats, Ints
from replan.model.clock import plain
from replan.model.pauses import ends_at
from replan.model.plan import Entries
from replan.model.problem import ANY, Problem, Timing
from replan.model.sums import excess, total


def are_open(timing: Timing, resource: Ints, start: Floats, end: Floats) -> Bools:
    """Whether each span lies in one opening of its resource. The search has its own code for hours."""
    order = np.lexsort((timing.hours_start, timing.hours_resource))
    opens, closes = timing.hours_start[order] - timing.tolerance, timing.hours_end[order] + timing.tolerance
    owners, first = np.unique(timing.hours_resource[order], return_index=True)
    by_resource, found = np.argsort(resource, kind="stable"), np.ones(len(resource), bool)
    edges = (np.searchsorted(resource[by_resource], owners, side).tolist() for side in ("left", "right"))
    for begin, stop, low, high in zip(first.tolist(), [*first[1:].tolist(), len(order)], *edges):
        if low < high:
            own, reach = by_resource[low:high], np.append(np.maximum.accumulate(closes[begin:stop]), -np.inf)
            found[own] = end[own] <= reach[np.searchsorted(opens[begin:stop], start[own], "right") - 1]
    return found


def ends_of(problem: Problem, plan: Entries, option: Ints) -> Floats:
    ends, known = plan.end.copy(), option >= 0
    ends[known] = ends_at(problem, option[known], plan.resource[known], plan.start[known])
    return ends


def open_until(problem: Problem, start: Floats, end: Floats) -> Floats:
    """From its start until then, all that an item needs must be open. Work that pauses needs only to begin."""
    assert problem.timing is not None
    return np.minimum(end, start + 2 * problem.timing.slack_at(start)) if problem.pause else end


def one_at_a_time(problem: Problem) -> Bools:
    """For each resource, whether it holds one item at a time."""
    timing, options = problem.timing, problem.options
    assert timing is not None
    sharing, resources = options.resource[(timing.demand != 1) & (timing.duration > 0)], np.arange(len(timing.capacity))
    return (
        (timing.capacity == 1) & ~np.isin(resources, [problem.no_resource, *np.unique(sharing)]) & (ANY not in sharing)
    )


def slack_of(problem: Problem, plan: Entries) -> float:
    """The tolerance for times to which the turnover has been added."""
    assert problem.timing is not None
    return float(problem.timing.padded(problem.turnover).slack_at(np.abs(plan.start).max(keepdims=True, initial=0))[0])


def time_faults(problem: Problem, timing: Timing, plan: Entries, option: Ints) -> Iterator[str]:
    slack, ends, gap = slack_of(problem, plan), ends_of(problem, plan, option), problem.turnover
    running: list[tuple[int, float, str]] = []
    milestone = (option >= 0) & (ends == plan.start)
    order = np.lexsort((plan.start - slack * milestone, plan.resource))
    if problem.no_resource >= 0:
        order = order[plan.resource[order] != problem.no_resource]
    resources, starts, last = plan.resource[order], plan.start[order], ends[order]
    apart = np.all((resources[1:] != resources[:-1]) | (last[:-1] + gap <= starts[1:] + slack))
    is_open = are_open(timing, resources, starts, open_until(problem, starts, last))
    suspect = ~is_open if timing.shared or apart else slice(None)
    columns = (column[suspect].tolist() for column in (order, resources, starts, last, is_open))
    for row, resource, start, end, in_hours in zip(*columns):
        name = plan.names[row]
        if resource < 0 or math.isnan(end):
            continue
        where = on(plan.resource_names[row])
        if not in_hours:
            yield f"{name} is outside the opening hours{where} {span(timing, start, end)}"
        if timing.shared or apart:
            continue
        running = [other for other in running if other[0] == resource and other[1] + gap > start + slack]
        for _, other_end, other in running:
            if other_end > start + slack:
                yield f"{other} and {name} overlap{where} {span(timing, start, min(end, other_end))}"
            else:
                yield f"{other} and {name} leave less than the turnover{where} {span(timing, other_end, start)}"
        # Naming every pair in a pile-up would take quadratic space; each item in it is still named.
        running = [*sorted(running, reverse=True)[:9], (resource, end, name)]
    if timing.shared:
        loading = np.where(milestone | (plan.resource == problem.no_resource), -1, option)
        yield from _overloads(timing, plan, loading, ends + gap, slack)
        if milestone.any():
            alone = order[(option[order] >= 0) & one_at_a_time(problem)[np.maximum(resources, 0)]]
            yield from _milestones_inside(timing, plan, alone, ends, slack)


def _milestones_inside(timing: Timing, plan: Entries, order: Ints, ends: Floats, slack: float) -> Iterator[str]:
    milestone = ends[order] == plan.start[order]
    other = order[np.maximum.accumulate(np.where(milestone, 0, np.arange(len(order))))]
    inside = milestone & (plan.resource[other] == plan.resource[order]) & (ends[other] > plan.start[order] + slack)
    for row, around in zip(order[inside].tolist(), other[inside].tolist()):
        pair, start = f"{plan.names[around]} and {plan.names[row]}", plan.start[row]
        yield f"{pair} overlap{on(plan.resource_names[row])} {span(timing, start, start)}"


def _overloads(timing: Timing, plan: Entries, option: Ints, ends: Floats, slack: float) -> Iterator[str]:
    """A load only rises when something starts, so those are the times to look at."""
    running: list[tuple[float, int, float]] = []
    load, last = Fraction(0), -1
    order = np.lexsort((plan.start, plan.resource))
    for row in order[option[order] >= 0].tolist():
        resource, start, demand = int(plan.resource[row]), plan.start[row], float(timing.demand[option[row]])
        while running and (resource != last or running[0][0] <= start + slack):
            load -= Fraction(heapq.heappop(running)[2])
        heapq.heappush(running, (ends[row], row, demand))
        load, last, capacity = load + Fraction(demand), resource, float(timing.capacity[resource])
        if demand == 0 or load <= capacity:
            continue
        # In a pile-up, summing every demand afresh for each item would take quadratic time.
        demands = [float(load)] if load > 1.001 * capacity and len(running) > 50 else [other[2] for other in running]
        if excess(demands, capacity):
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
    return f"at {spell(start)}" if math.isnan(end) or end == start else f"from {spell(start)} to {spell(end)}"
