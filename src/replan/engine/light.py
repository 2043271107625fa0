"""An update in proportion to its disturbance: mend the old plan first, and search the whole problem only if need be.

A repair that keeps its share of a bound keeps it of any best profit. Every test here is against figures that are blind
to the old plan, so an update of an update passes the same test, and changes nothing.
"""

import math
from collections.abc import Callable, Iterator
from itertools import repeat

import numpy as np

from replan.engine.formulation import Formulation
from replan.engine.run import Run
from replan.engine.solver import Solver
from replan.engine.tuning import LIGHT
from replan.runtime.time_budget import TimeBudget


def is_light(run: Run, formulation: Formulation) -> bool:
    """Whether the problem is large, and few of its items have lost their places."""
    if run.settings.method != "auto" or len(run.problem.options.item) < LIGHT.least_options:
        return False
    columns, planned, remains = formulation.space.columns, formulation.old.planned.sum(), formulation.remains().column
    displaced = planned - columns.stays[remains].sum() + np.delete(columns.required, columns.item[remains]).sum()
    return bool(displaced <= max(LIGHT.displaced * planned, LIGHT.few))


def part(run: Run, time: TimeBudget, effort: float) -> TimeBudget:
    """So much of the effort of `solve`, or of a time limit."""
    return time.part(effort) if time.timed else time.part(most=effort * run.solving)


def pricing_part(run: Run, solver: Solver, time: TimeBudget) -> TimeBudget:
    """For one step towards a bound."""
    return part(run, time, LIGHT.pricing).part(most=LIGHT.longest_pricing * solver.space.min_search)


def suffices(run: Run, blind: Solver, profit: float, keep: float, time: TimeBudget) -> bool:
    """Whether this profit keeps its share of the best, as far as a short run of the blind solver can tell."""

    def reaches(best: float, slack: float = 0.0) -> bool:
        return profit >= best - (1 - keep + slack) * abs(best)

    def reaches_halfway(bound: float) -> bool:
        found = bound if blind.gain is None else blind.amount(blind.gain)
        return reaches(found + LIGHT.trust * (bound - found))

    enough = math.floor(profit / (keep if profit > 0 else 2 - keep) / blind.goal.unit.size) - 1 if keep else None
    bounds = _falling_bounds(run, blind, enough, time)
    bound = _until_decided(bounds, reaches)
    if not reaches(bound, LIGHT.reach):  # A descent may stall for one step, and giving up costs a whole search.
        bound = _until_decided(bounds, reaches)
    if reaches(bound) or not reaches(bound, LIGHT.reach):
        return reaches(bound)
    blind.search(part(run, time, LIGHT.search))
    return reaches_halfway(blind.amount(blind.bound)) or reaches_halfway(_until_decided(bounds, reaches_halfway))


def _until_decided(bounds: Iterator[tuple[float, float]], passes: Callable[[float], bool]) -> float:
    """The first bound that passes, or after which none is likely to."""
    return next(bound for bound, hoped in bounds if passes(bound) or not passes(hoped))


def _falling_bounds(run: Run, solver: Solver, enough: int | None, time: TimeBudget) -> Iterator[tuple[float, float]]:
    """The bound after each step, and how low further steps may bring it. Once they are used up, the two are equal."""
    falls = [0.0]
    for step in range(LIGHT.pricings):
        before = solver.amount(solver.bound)
        solver.price(pricing_part(run, solver, time), enough)
        falls.append(before - (bound := solver.amount(solver.bound)))
        slowing = min(falls[-1] / falls[-2], 1) if step > 1 and falls[-2] else 1
        hope = min(LIGHT.hope * falls[-1] * slowing, LIGHT.most_hope * abs(bound))
        yield bound, bound - hope * (step < LIGHT.pricings - 1)
    yield from repeat((solver.amount(solver.bound),) * 2)
