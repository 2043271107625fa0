"""The independent check that every plan passes. It works on the input's own numbers and shares no code
with the search.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from replan.model.arrays import Ints
from replan.model.changes import Step, compare, describe, slides
from replan.model.checks.linking import double_uses, together
from replan.model.checks.order import changeovers, link_faults, setup_faults
from replan.model.checks.planned import Planned
from replan.model.checks.rules import judge
from replan.model.checks.schedule import on, span, time_faults
from replan.model.checks.untimed import clashes, overloads, tree_faults
from replan.model.clock import plain
from replan.model.matching import confirmed, match_options
from replan.model.plan import Entries
from replan.model.problem import GONE, Problem
from replan.model.result import VerdictData
from replan.model.sums import excess, net, sum_of_products, total


def check(problem: Problem, plan: Entries, old: Entries | None = None, option: Ints | None = None) -> VerdictData:
    """Every rule that the plan breaks, with its profit and change. `option` gives each row's option, if known."""
    option = match_options(problem, plan) if option is None else confirmed(problem, plan, option)
    chosen = option[option >= 0]
    violations = [*_row_faults(problem, plan, option), *_missing(problem, plan)]
    if problem.timing:
        violations += time_faults(problem, problem.timing, plan, option)
    if problem.precedences:
        violations += link_faults(problem, problem.precedences, plan, option)
    penalty, figures = Fraction(), dict[str, Any]()
    if problem.setups:
        setups = changeovers(problem, problem.setups, plan, option)
        violations += setup_faults(problem, setups, plan, option)
        penalty = sum_of_products(setups.cost)
        figures["setup_cost"] = plain(float(penalty))
    if problem.uses:
        violations += double_uses(problem, problem.uses, plan, option)
    if problem.apart:
        violations += together(problem.apart, plan)
    if problem.sizing:
        violations += overloads(problem, problem.sizing, plan, option)
    if problem.network:
        violations += tree_faults(problem, problem.network, plan, option)
    violations += clashes(problem, plan)
    budgets = {}
    for budget in problem.budgets:
        weights = budget.weight[chosen].tolist()
        budgets[budget.name] = {"used": total(weights), "limit": plain(budget.limit)}
        if excess(weights, budget.limit):
            violations.append(f"the budget {budget.name} is exceeded: {total(weights):,} of {plain(budget.limit):,}")
    earnings = problem.options.profit[chosen]
    if coverage := problem.coverage:
        earnings = coverage.profit[np.unique(coverage.element[np.isin(coverage.item, problem.options.item[chosen])])]
    if problem.rules:
        placings = Planned.of(problem, chosen, plan.resource[option >= 0], plan.start[option >= 0])
        judgement = judge(problem.rules, placings)
        penalty, figures["rules"] = penalty + judgement.penalty, judgement.by_name
        violations += judgement.violations
    figures |= {"profit": net(earnings.tolist(), penalty), "penalty": plain(float(penalty))}
    verdict = VerdictData(kind=problem.kind, budgets=budgets, violations=violations, **figures)
    if old is None:
        return verdict
    steps = compare(problem, old, plan, option)
    counts = Counter(step.action for step in steps)
    slid = slides(problem, old, plan, steps)[0] if problem.change_by == "order" else None
    pinned = [] if slid is None else slid[problem.items.pinned[old.item[slid]]].tolist()
    return replace(
        verdict,
        violations=[
            *verdict.violations,
            *_unpinned(problem, old, steps + [Step("moved", 0, row, None) for row in pinned]),
        ],
        change=total(step.cost for step in steps),
        added=counts["added"],
        moved=counts["moved"],
        shifted=sum(step.shifted for step in steps),
        slid=None if slid is None else len(slid),
        dropped=counts["dropped"],
        cancelled=[old.names[row] for row in np.flatnonzero(old.item < 0)],
        changes=describe(problem, old, plan, steps),
    )


def _row_faults(problem: Problem, plan: Entries, option: Ints) -> Iterator[str]:
    if plan.item.min(initial=0) < 0 or np.bincount(plan.item).max(initial=0) > 1:
        yield from (f"{name} appears {count} times" for name, count in Counter(plan.names).items() if count > 1)
    for row in np.flatnonzero(option < 0):
        name, resource = plan.names[row], plan.resource_names[row]
        if plan.item[row] < 0:
            yield f"{name} is not among the options"
        elif problem.timing and problem.now is not None and plan.start[row] < problem.now:
            yield f"{name} starts before now, {problem.timing.clock.spell(problem.now)}, and not as in the old plan"
        elif problem.timing and problem.notice is not None and plan.start[row] < problem.notice:
            until = problem.timing.clock.spell(problem.notice)
            yield f"{name} starts within the notice, before {until}, and not as in the old plan"
        elif plan.resource[row] == GONE:
            yield f"{name} is on {resource}, which is not a resource" if resource else f"{name} has no resource"
        else:
            when = f" {span(problem.timing, plan.start[row], plan.end[row])}" if problem.timing else ""
            yield f"{name} has no option{on(resource)}{when}"


def _missing(problem: Problem, plan: Entries) -> Iterator[str]:
    absent = problem.items.required.copy()
    absent[plan.item[plan.item >= 0]] = False
    for item in np.flatnonzero(absent):
        yield missing(problem.items.names[item])


def missing(name: str) -> str:
    return f"{name} is required but not in the plan"


def _unpinned(problem: Problem, old: Entries, steps: list[Step]) -> Iterator[str]:
    for step in steps if problem.items.pinned.any() else ():
        if step.before is not None and problem.items.pinned[old.item[step.before]]:
            started = problem.now is not None and old.start[step.before] < problem.now
            yield f"{old.names[step.before]} {'has started' if started else 'is pinned'} but was {step.action}"
