"""Closing in on the least change that reaches a profit, by maximising profit under one limit on change after another.

A search that is asked for the profit outright must land inside two limits that pull against each other, and often
misses; its prices converge slowly too. Under a limit on change it always ends with a plan, and the price of change says
which limit to try next.
"""

import math

import numpy as np

from replan.core.columns import Choice
from replan.core.span import Span
from replan.core.volume import Prices
from replan.engine.run import Run, Setting
from replan.engine.solver import Solver

RUNGS = (1, 1, 2, 5, 5, 5)
"""The relative lengths of the searches. With little time, only the first few are made."""


def swapped(solver: Solver) -> Prices | None:
    """A solver's prices for the goal in which its gain and its last row trade places; None if that row is free."""
    prices, goal = solver.prices, solver.goal
    if prices is None or not prices.tolls[-1] * np.abs(goal.weight[-1]).max() > 1e-4 * np.abs(goal.gain).max():
        return None
    rate = float(prices.tolls[-1])
    return prices.restated(1 / rate, np.append(prices.tolls[:-1], 1) / rate)


def sound_out(run: Run, setting: Setting, frugal: Solver, span: Span) -> None:
    """Give `frugal` its prices, by Newton's method for the limit on change at which the bound meets its floor."""
    terms, floor, pace = setting.terms, -int(frugal.goal.limit[-1]), setting.space.pace
    if frugal.best is None or frugal.closed:
        return
    low, high = terms.all_dropped - frugal.bound, terms.change_of(frugal.best)
    limit, prices = low + 0.4 * (high - low), None
    for _ in range(6):
        solver = Solver(setting.space, terms.most_profit(allowance := math.ceil(limit)), run.settings.seed)
        solver.prices = prices and prices.restated(1.0, prices.tolls)
        for _ in range(1 if prices else 2):
            solver.price(span.part(0.5, setting.space.pricing * pace), enough=solver.goal.worst - 1)
        prices, found = solver.prices, swapped(solver)
        frugal.prices = found or frugal.prices
        if solver.bound < floor:
            low = allowance + 1
            frugal.lower_bound_to(terms.all_dropped - low)
        aim = allowance + (floor - solver.bound) / prices.tolls[-1] if prices and found else -math.inf
        limit = min(max(aim, low + 0.25 * (allowance - low), low), high)
        prices = None if solver.infeasible else prices
        if span.over or abs(limit - allowance) < max(0.04 * allowance, 1):
            break
    if frugal.prices:
        frugal.price(span.part(0))


def climb(run: Run, setting: Setting, frugal: Solver, remains: Choice, shortfall: int, span: Span) -> None:
    """Offer `frugal`, which seeks the least change at a floor of profit, the plans that reach that floor.

    `shortfall` guesses how far below its bound a search ends.
    """
    terms, prices, floor, pace = setting.terms, swapped(frugal), -int(frugal.goal.limit[-1]), setting.space.pace
    rungs = RUNGS[: max(2, sum(span.left > 0.8 * pace * total for total in np.cumsum(RUNGS)))]
    limit, last = terms.all_dropped - frugal.bound + (shortfall / prices.tolls[-1] if prices else 0), None
    for rung, length in enumerate(rungs):
        if prices is None or frugal.best is None or frugal.closed or span.over:
            return
        allowance = min(max(math.ceil(limit), terms.all_dropped - frugal.bound), terms.change_of(frugal.best) - 1)
        step = span.part(length / sum(rungs[rung:]))
        solver = Solver(
            setting.space, terms.most_profit(allowance), run.settings.seed + rung, starts=[last or remains, remains]
        )
        solver.prices = prices.restated(1.0, prices.tolls)
        solver.price(step.part(0.3), enough=floor - 1)
        if solver.bound < floor:
            frugal.lower_bound_to(terms.all_dropped - allowance - 1)
        else:
            solver.search(step.part(0.95))
        reached = solver.bound if solver.gain is None or solver.bound < floor else solver.gain
        prices, last = solver.prices, solver.best
        slope = max(prices.tolls[-1], 1e-9) if prices else math.inf
        if last is not None:
            frugal.offer(last)
            if floor - reached < slope * (0.15 * allowance + 20):  # From farther below, no polish gets there.
                frugal.polish(step, last)
        # The last search has no other after it, so it aims a little high.
        margin = 0.1 * (solver.bound - reached) * (rung == len(rungs) - 2 and len(rungs) < len(RUNGS))
        limit = min(allowance + (floor + margin - reached) / slope, 2.0 * allowance + 1)
