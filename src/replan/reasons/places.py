"""Where an item could go, and why it fits nowhere."""

import numpy as np

from replan.model.arrays import Floats, Ints, ranges
from replan.model.chains import Chains, Places
from replan.model.checks.schedule import on
from replan.model.expansion import DAY, day_of
from replan.model.hours import open_spans
from replan.model.order import Precedences
from replan.model.plan import Picks
from replan.model.problem import ANY, GONE, Problem


def candidates(problem: Problem, item: int, plan: Picks) -> Picks:
    """The places worth trying: a start is as early as its window, an opening, a planned item or a new day allows."""
    option = np.flatnonzero((problem.options.item == item) & (problem.options.resource != GONE))
    named = problem.options.resource[option]
    which, resource = ranges(np.maximum(named, 0), np.where(named == ANY, len(problem.resources), named + 1))
    option, timing = option[which], problem.timing
    if not timing or not (spans := open_spans(problem, option, resource)):
        return Picks(option, resource, np.zeros(len(option)))
    found, by_day = [], problem.rules and problem.rules.keyed_on("day")
    for k, first, closes in zip(*spans):
        ends, last = _ends_met(problem, plan, option[k], resource[k]), closes - timing.duration[option[k]]
        if by_day and np.isfinite([first, last]).all():
            since, until = day_of(problem, np.array([first, last]))
            ends = np.append(ends, timing.clock.universal(np.arange(since + 1, until + 1) * DAY))
        starts = np.unique(np.append(first, ends[(ends > first) & (ends <= last + timing.tolerance)]))
        found += [(k, start) for start in starts[starts > -np.inf].tolist() or [0.0]]
    which = np.array([k for k, _ in found], np.int64)
    return Picks(option[which], resource[which], np.array([start for _, start in found], np.float64))


def _ends_met(problem: Problem, plan: Picks, option: int, resource: int) -> Floats:
    """When the planned items end that are on the option's resource, or share something that either uses."""
    assert problem.timing is not None
    end, near = plan.start + problem.timing.duration[plan.option], plan.resource == resource
    if uses := problem.uses:
        things = np.append(uses.thing[uses.option == option], np.flatnonzero(uses.resource == resource))
        near |= np.isin(plan.option, uses.option[np.isin(uses.thing, things)]) | np.isin(
            plan.resource, uses.resource[things]
        )
    return np.append(end[near] + problem.turnover, end[near] if uses else [])


def fits_alone(problem: Problem, item: int) -> bool:
    """Whether its windows, the hours and the capacities of a schedule leave it a place, whatever its links."""
    timing, option = problem.timing, np.flatnonzero((problem.options.item == item) & (problem.options.resource != GONE))
    assert timing is not None
    named = problem.options.resource[option]
    which, resource = ranges(np.maximum(named, 0), np.where(named == ANY, len(problem.resources), named + 1))
    room = (timing.demand[option[which]] <= timing.capacity[resource]) | (resource == problem.no_resource)
    room |= timing.duration[option[which]] == 0
    places = Places.of(problem, option[which])._replace(resource=resource).only(room)
    return bool(room.any()) and not Chains(problem, places, Precedences.none()).late


def why_nowhere(problem: Problem, item: int) -> list[str]:
    """For an item that has no place, what its options lack."""
    if np.any((problem.conflicts == item).all(axis=1)):
        return ["it conflicts with itself"]
    if problem.network and problem.network.ends[item, 0] == problem.network.ends[item, 1]:
        return ["it joins a node to itself"]
    options = np.flatnonzero(problem.options.item == item)
    options = options[~np.isin(options, problem.no_options)]
    return list(dict.fromkeys(_why_unusable(problem, int(option)) for option in options)) or [
        "it has no option" + " from now on" * (problem.now is not None)
    ]


def _why_unusable(problem: Problem, option: int) -> str:
    named, timing, sizing = problem.options.resource[option], problem.timing, problem.sizing
    if named == GONE:
        return "its resource is not among the resources"
    resources: Ints = np.arange(len(problem.resources)) if named == ANY else np.array([named])
    name = problem.resources[resources[0]] if len(resources) == 1 else ""
    if sizing and name and (over := sizing.size[:, option] > sizing.capacity[:, resources[0]]).any():
        return f"its {sizing.names[int(np.argmax(over))]} is more than {name} has"
    if not timing:
        return "it is too large for every resource" if sizing else "it conflicts with a required item"
    if (timing.demand[option] > timing.capacity[resources]).all():
        return f"its demand is more than the capacity{on(name)}"
    if timing.end[option] - timing.start[option] < timing.duration[option] - timing.tolerance:
        return "its window is shorter than its duration"
    return f"the opening hours{on(name)} have no room for it"
