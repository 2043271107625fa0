"""An update in proportion to its disturbance: mend the old plan first, and search the whole problem only if need be.

A repair that keeps its share of a bound keeps it of any best profit. The weaker test against a short search is blind to
the old plan, so an update of an update passes it too. Either way, that changes nothing.
"""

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


def _reaches(profit: float, best: float, keep: float) -> bool:
    return profit >= best - (1 - keep) * abs(best)


def bound_shows(run: Run, solver: Solver, profit: float, keep: float, time: TimeBudget) -> bool:
    """Whether this profit keeps its share of the solver's bound, which is lowered while there is hope of that."""
    for _ in range(LIGHT.pricings):
        before = solver.amount(solver.bound)
        solver.price(part(run, time, LIGHT.pricing))
        bound = solver.amount(solver.bound)
        if _reaches(profit, bound, keep):
            return True
        if not _reaches(profit, bound - LIGHT.hope * (before - bound), keep):
            break
    return False


def search_suggests(run: Run, blind: Solver, profit: float, keep: float, time: TimeBudget) -> bool:
    """Whether this profit keeps its share of the best, as far as a short run of the blind solver can tell."""
    if bound_shows(run, blind, profit, keep, time):
        return True
    if not _reaches(profit, blind.amount(blind.bound), keep - LIGHT.reach):
        return False
    blind.search(part(run, time, LIGHT.search))
    bound = blind.amount(blind.bound)
    found = bound if blind.gain is None else blind.amount(blind.gain)
    return _reaches(profit, found + LIGHT.trust * (bound - found), keep)


def leaves_room(limited: Solver, profit: float, keep: float) -> bool:
    """Whether the bound under the repair's own change is so close that one under any change is likely to do."""
    return _reaches(profit, limited.amount(limited.bound), 1 - LIGHT.room * (1 - keep))
