"""What a problem says of order, by its names, so that two ways of saying it can be compared."""

import math

from replan.model.problem import ANY, GONE
from replan.tables.problems.precedences import TYPES


def links(problem):
    """Each as `before`, `after`, its type, its lag and its `max_lag`."""
    own, names = problem.precedences, problem.items.names
    rows = zip(own.before, own.after, ~own.from_end + 2 * own.to_end, own.lag, own.max_lag) if own else ()
    return {(names[a], names[b], TYPES[sort], float(lag), float(most)) for a, b, sort, lag, most in rows}


def pairs(problem):
    return {f"{before}>{after}" for before, after, *_ in links(problem)}


def setups(problem):
    """For each resource and pair of families, the time and the cost."""
    if not (own := problem.setups):
        return {}
    names, resources = [*own.names, ""], [*problem.resources, "", ""]
    rows = zip(own.resource, own.source, own.target, own.time.tolist(), own.cost.tolist())
    return {(resources[on], names[a], names[b]): (time, cost) for on, a, b, time, cost in rows}


def rules(problem):
    """For each group of each rule, its limits."""
    return {
        (rule.name, rule.time, rule.moment, rule.label(key)): [None if math.isnan(each) else each for each in limits]
        for rule in (problem.rules.rules if problem.rules else ())
        for key, *limits in zip(rule.keys.tolist(), *(each.tolist() for each in rule.limits))
    }


def options(problem):
    own, timing, items = problem.options, problem.timing, problem.items
    places = {ANY: "any", GONE: "gone"} | dict(enumerate(problem.resources))
    places |= {problem.no_resource: "none"} if problem.no_resource >= 0 else {}
    families = [[*problem.setups.names, ""][k] for k in problem.setups.family] if problem.setups else own.item * 0
    rows = zip(own.item, own.resource, families, own.profit, timing.start, timing.end, timing.duration)
    return [(items.names[item], items.required[item], places[on], *rest) for item, on, *rest in rows]


def stated(problem):
    return options(problem), links(problem), setups(problem), rules(problem), problem.pause
