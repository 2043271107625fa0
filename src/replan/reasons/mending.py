"""The fewest of an update's changes that mend the old plan, where rules make changes depend on each other.

A minimum, a dependency or a balance can demand a change, and can forbid undoing two changes one at a time though both
can be undone together. So this is solved as a problem of its own, in which a changed item is at its old place, at its
new one or out, and all others stay.
"""

from dataclasses import replace

import numpy as np

from replan.engine.board import Board
from replan.engine.formulation import Formulation
from replan.engine.scheduler import pursue
from replan.formulation.presolve import presolve
from replan.model.plan import Entries
from replan.model.problem import GONE
from replan.reasons.occupancy import Occupancy, with_fixed_places, without_profits
from replan.runtime.time_budget import Threads, TimeBudget

EFFORT = 0.5
"""Nominal seconds. They come after a run's time limit, so that a run which uses all of that still names causes."""


def least_mending(state: Occupancy, plan: Entries, old: Entries, changed: list[int]) -> list[int] | None:
    """The picks of the mended plan, or None unless it is proven that no fewer of these changes will do."""
    problem = without_profits(with_fixed_places(state.problem, state.picks))
    ones, stays = np.ones(len(state.item)), np.ones(len(problem.items.names), bool)
    stays[changed] = False
    resource = np.where(state.allowed, problem.options.resource, GONE)
    problem = replace(
        problem,
        items=replace(problem.items, pinned=problem.items.pinned | stays, drop_cost=np.ones(len(stays))),
        options=replace(problem.options, resource=resource, add_cost=ones, move_cost=ones),
        rules=problem.rules and problem.rules.hard(),
        leeway=0.0,
    )
    formulation, threads = Formulation.of(presolve(problem), old), Threads(1, None)
    starts = formulation.remains(), formulation.remains(plan)
    board = Board(formulation, formulation.terms.least_change(), 0, starts=starts)
    try:
        pursue(board, TimeBudget(threads, EFFORT))
    finally:
        threads.close()
    if board.best is None or not board.optimal:
        return None
    return formulation.presolved.origin[formulation.space.picks(board.best).option].tolist()
