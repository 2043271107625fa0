"""Closing in on the least change that reaches a profit, by maximising profit under one limit on change after another.

A search that is asked for the profit outright must land inside two limits that pull against each other, and often
misses. Under a limit on change it always ends with a plan, and the price of change says which limit to try next.
"""

import math

import numpy as np

from replan.core.columns import Choice
from replan.core.span import Span
from replan.core.volume import Prices
from replan.engine.run import Run, Setting
from replan.engine.solver import Solver

RUNGS = (1, 1, 2, 5, 5, 5)
"""The relative lengths of the searches."""


def profit_prices(frugal: Solver) -> Prices | None:
    """The prices of a solver for the least change, restated in units of profit; None if profit costs no change."""
    prices = frugal.prices
    if (
        prices is None
        or prices.tolls[-1] * np.abs(frugal.goal.weight[-1]).max() < 1e-3 * np.abs(frugal.goal.gain).max()
    ):
        return None
    rate = prices.tolls[-1]
    if rate <= 0:
        return None
    sides = None if prices.sides is None else prices.sides / rate
    return Prices(2**62, prices.rows / rate, np.append(prices.tolls[:-1], 1) / rate, sides=sides)


def climb(run: Run, setting: Setting, frugal: Solver, remains: Choice, span: Span) -> None:
    """Offer `frugal`, which seeks the least change at a floor of profit, the plans that reach that floor."""
    terms, prices, floor = setting.terms, profit_prices(frugal), -int(frugal.goal.limit[-1])
    limit, last = (terms.all_dropped - frugal.bound) * 1.03, None
    for rung, length in enumerate(RUNGS):
        if prices is None or frugal.best is None or frugal.closed or span.over:
            return
        allowance = min(max(math.ceil(limit), terms.all_dropped - frugal.bound), terms.change_of(frugal.best) - 1)
        step = span.part(length / sum(RUNGS[rung:]))
        solver = Solver(
            setting.space, terms.most_profit(allowance), run.settings.seed + rung, starts=[last or remains, remains]
        )
        solver.prices = prices
        solver.price(step.part(0.2), enough=floor - 1)
        if solver.bound < floor:
            frugal.lower_bound_to(terms.all_dropped - allowance - 1)
        else:
            solver.search(step.part(0.95))
        reached = solver.bound if solver.gain is None or solver.bound < floor else solver.gain
        if solver.best is not None:
            frugal.offer(solver.best)
            frugal.polish(step, solver.best)
        prices, last = solver.prices, solver.best
        slope = max(prices.tolls[-1], 1e-9) if prices else math.inf
        limit = min(allowance + (floor - reached) / slope, 2.0 * allowance + 1)
