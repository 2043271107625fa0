"""An update in proportion to its disturbance: mend the old plan first, and search the whole problem only if need be.

A repair that keeps its share of a bound keeps it of any best profit. Every test here is against figures that are blind
to the old plan, so an update of an update passes the same test, and changes nothing.
"""

import math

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
    return time.part(effort) if time.timed else time.part(most=effort * run.effort)


def suffices(run: Run, blind: Solver, profit: float, keep: float, time: TimeBudget) -> bool:
    """Whether this profit keeps its share of the best, as far as a short run of the blind solver can tell."""

    def reaches(best: float, slack: float = 0.0) -> bool:
        return profit >= best - (1 - keep + slack) * abs(best)

    def likely_best(bound: float) -> float:
        found = blind.amount(blind.gain) if searched and blind.gain is not None else bound
        return found + LIGHT.trust * (bound - found)

    enough = math.floor(profit / (keep if profit > 0 else 2 - keep) / blind.goal.unit.size) - 1 if keep else None
    searched, falls = False, [0.0]
    for step in range(LIGHT.pricings):
        before = blind.amount(blind.bound)
        blind.price(part(run, time, LIGHT.pricing).part(most=LIGHT.longest_pricing * blind.space.min_search), enough)
        falls.append(before - (bound := blind.amount(blind.bound)))
        hope = LIGHT.hope * falls[-1] * (min(falls[-1] / falls[-2], 1) if step > 1 and falls[-2] else 1)
        if not reaches(likely_best(bound - hope)) or (step == LIGHT.pricings - 1 and not reaches(likely_best(bound))):
            if searched or not reaches(bound, LIGHT.reach):
                return False
            blind.search(part(run, time, LIGHT.search))
            searched = True
        if reaches(likely_best(blind.amount(blind.bound))):
            return True
    return False
