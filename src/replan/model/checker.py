"""The independent check that every plan passes. It works on the input's own numbers and shares no code
with the search.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal

import numpy as np

from replan.model.arrays import Ints
from replan.model.changes import Step, compare, describe
from replan.model.clock import plain
from replan.model.matching import match_options
from replan.model.plan import Entries
from replan.model.problem import GONE, Problem, Timing
from replan.model.result import Verdict

ROUNDING = 1e-13
"""A sum of fractions may pass its limit by this share of it. Whole numbers get no such grace."""


def check(problem: Problem, plan: Entries, old: Entries | None = None, option: Ints | None = None) -> Verdict:
    """Every rule that the plan breaks, with its profit and change. `option` gives each row's option, if known."""
    matched = match_options(problem, plan)
    option = matched if option is None else np.where(matched < 0, -1, option)
    chosen = option[option >= 0]
    violations = [*_row_faults(problem, plan, option), *_missing(problem, plan)]
    if problem.timing:
        violations += _time_faults(problem.timing, plan, option)
    budgets = {}
    for budget in problem.budgets:
        weights = budget.weight[chosen].tolist()
        budgets[budget.name] = {"used": total(weights), "limit": plain(budget.limit)}
        if exceeds(weights, budget.limit):
            violations.append(f"the budget {budget.name} is exceeded: {total(weights):,} of {plain(budget.limit):,}")
    profit = total(problem.options.profit[chosen].tolist())
    if old is None:
        return Verdict(kind=problem.kind, profit=profit, budgets=budgets, violations=violations)
    steps = compare(problem, old, plan, option)
    counts = Counter(step.action for step in steps)
    return Verdict(
        kind=problem.kind,
        profit=profit,
        budgets=budgets,
        violations=[*violations, *_unpinned(problem, old, steps)],
        change=total(step.cost for step in steps),
        added=counts["added"],
        moved=counts["moved"],
        dropped=counts["dropped"],
        changes=describe(problem, old, plan, steps),
    )


def total(numbers: Iterable[float]) -> int | float:
    """The sum of the numbers as they were written, so that 0.1 and 0.2 make 0.3."""
    return plain(float(sum(Decimal(repr(float(number))) * times for number, times in Counter(numbers).items())))


def exceeds(weights: list[float], limit: float) -> bool:
    if all(weight.is_integer() for weight in weights) and float(limit).is_integer():
        return sum(map(int, weights)) > limit
    return math.fsum(weights) > limit + ROUNDING * abs(limit) + 2e-15 * math.fsum(map(abs, weights))


def _row_faults(problem: Problem, plan: Entries, option: Ints) -> Iterator[str]:
    yield from (f"{name} appears {count} times" for name, count in Counter(plan.names).items() if count > 1)
    for row in np.flatnonzero(option < 0):
        name, resource = plan.names[row], plan.resource_names[row]
        if plan.item[row] < 0:
            yield f"{name} is not among the options"
        elif plan.resource[row] == GONE:
            yield f"{name} is on {resource}, which is not a resource" if resource else f"{name} has no resource"
        else:
            when = f" {_span(problem.timing, plan.start[row], plan.end[row])}" if problem.timing else ""
            yield f"{name} has no option{_on(resource)}{when}"


def _missing(problem: Problem, plan: Entries) -> Iterator[str]:
    for item in np.setdiff1d(np.flatnonzero(problem.items.required), plan.item):
        yield f"{problem.items.names[item]} is required but not in the plan"


def _unpinned(problem: Problem, old: Entries, steps: list[Step]) -> Iterator[str]:
    for step in steps:
        if step.before is not None and problem.items.pinned[old.item[step.before]]:
            yield f"{old.names[step.before]} is pinned but was {step.action}"


def _time_faults(timing: Timing, plan: Entries, option: Ints) -> Iterator[str]:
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
        where = _on(plan.resource_names[row])
        if resource in openings and not np.any((openings[resource][0] <= start) & (end <= openings[resource][1])):
            yield f"{name} is outside the opening hours{where} {_span(timing, start, end)}"
        running = [other for other in running if other[0] == resource and other[1] > start + slack]
        for _, other_end, other in running:
            yield f"{other} and {name} overlap{where} {_span(timing, start, min(end, other_end))}"
        # Naming every pair in a pile-up would take quadratic space; each item in it is still named.
        running = [*sorted(running, reverse=True)[:9], (resource, end, name)]


def _on(resource: str) -> str:
    return f" on {resource}" if resource else ""


def _span(timing: Timing, start: float, end: float) -> str:
    spell = timing.clock.spell
    return f"at {spell(start)}" if math.isnan(end) else f"from {spell(start)} to {spell(end)}"
