"""Closing in on the least change that reaches a profit, by maximising profit under one limit on change after another.

A search that is asked for the profit outright must land inside two limits that pull against each other, and often
misses; its prices converge slowly too. Under a limit on change it always ends with a plan, and the price of change says
which limit to try next.
"""

import math

import numpy as np

from replan.bounds.volume import Prices
from replan.engine.run import Run, Setting
from replan.engine.solver import Solver
from replan.formulation.columns import Choice
from replan.runtime.time_budget import Span

RUNGS = (1, 1, 2, 5, 5, 5)
"""The relative lengths of the searches."""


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


def climb(run: Run, setting: Setting, frugal: Solver, remains: Choice, span: Span) -> None:
    """Offer `frugal`, which seeks the least change at a floor of profit, the plans that reach that floor."""
    terms, prices, floor = setting.terms, swapped(frugal), -int(frugal.goal.limit[-1])
    limit, last = (terms.all_dropped - frugal.bound) * 1.03, None
    for rung, length in enumerate(RUNGS):
        if prices is None or frugal.best is None or frugal.closed or span.over:
            return
        solver, allowance = _rung(run, setting, frugal, limit, prices, rung, [last or remains, remains])
        step = span.part(length / sum(RUNGS[rung:]))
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


def leap(run: Run, setting: Setting, frugal: Solver, remains: Choice, shortfall: int, span: Span) -> None:
    """The same where there is time for only a few searches. They aim a little high.

    `shortfall` guesses how far below its bound a search ends.
    """
    terms, prices, floor, pace = setting.terms, swapped(frugal), -int(frugal.goal.limit[-1]), setting.space.pace
    if prices is None:
        return
    before = frugal.best
    if floor - terms.profit_of(remains) < 0.1 * abs(floor):
        frugal.polish(span.part(0.1), remains)  # A light disturbance may need no search.
    least, slope = terms.all_dropped - frugal.bound, float(prices.tolls[-1])
    limit, last = least + 1.3 * shortfall / slope, remains
    for rung in range(3):
        # A fixed amount of work is passed before the update is left with all the change of the best plan.
        if frugal.closed or span.crew.halted or (span.left < 0.2 * pace and (span.timed or frugal.best is not before)):
            return
        solver, allowance = _rung(run, setting, frugal, limit, prices, rung, [last, remains])
        solver.price(span.part(0.3, setting.space.pricing * pace))
        length = span.left / (3 - rung)
        solver.search(Span(span.crew, min(max(length, 0.3 * pace), span.left if span.timed else math.inf), span))
        if solver.best is None or solver.gain is None:
            limit *= 1.5
            continue
        prices = solver.prices or prices
        slope = max(float(prices.tolls[-1]), 0.3 * slope)
        frugal.offer(last := solver.best)
        missing = floor - solver.gain
        if missing <= 0 or (pace < 2 and missing < 0.15 * slope * allowance):  # Mending a large plan takes too long.
            frugal.polish(span.part(0.1), last)
        limit = allowance * 1.02 + 1.4 * missing / slope if missing > 0 else allowance + 0.7 * missing / slope
        if rung == 1 and frugal.best is before:
            limit = max(limit, 1.6 * allowance)  # The last search must not miss too.


def _rung(
    run: Run, setting: Setting, frugal: Solver, limit: float, prices: Prices, number: int, starts: list[Choice]
) -> tuple[Solver, int]:
    """A solver for the most profit within a limit that could improve on `frugal`, and that limit."""
    terms = setting.terms
    assert frugal.best is not None
    allowance = min(max(math.ceil(limit), terms.all_dropped - frugal.bound), terms.change_of(frugal.best) - 1)
    solver = Solver(setting.space, terms.most_profit(allowance), run.settings.seed + number, starts=starts)
    solver.prices = prices.restated(1.0, prices.tolls)
    return solver, allowance
