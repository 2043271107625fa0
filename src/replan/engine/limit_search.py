"""Closing in on the least change that reaches a profit, by maximising profit under one limit on change after another.

A search that is asked for the profit outright must land inside two limits that pull against each other, and often
misses; its prices converge slowly too. Under a limit on change it always ends with a plan, and the price of change says
which limit to try next.
"""

import math

import numpy as np

from replan.bounds.volume import Prices
from replan.engine.run import Formulation, Run
from replan.engine.solver import Solver
from replan.formulation.columns import Choice
from replan.runtime.time_budget import TimeBudget

RUNGS = (1, 1, 2, 5, 5, 5)
"""The relative lengths of the searches."""


def swapped(solver: Solver) -> Prices | None:
    """A solver's prices for the goal in which its gain and its last row trade places; None if that row is free."""
    prices, goal = solver.prices, solver.goal
    if prices is None or not prices.row_prices[-1] * np.abs(goal.weight[-1]).max() > 1e-4 * np.abs(goal.gain).max():
        return None
    rate = float(prices.row_prices[-1])
    return prices.restated(1 / rate, np.append(prices.row_prices[:-1], 1) / rate)


def estimate_limit(run: Run, formulation: Formulation, least: Solver, time: TimeBudget) -> None:
    """Give `least` its prices, by Newton's method for the limit on change at which the bound meets its floor."""
    terms, floor, min_search = formulation.terms, -int(least.goal.limit[-1]), formulation.space.min_search
    if least.best is None or least.closed:
        return
    low, high = terms.all_dropped - least.bound, terms.change_of(least.best)
    limit, prices = low + 0.4 * (high - low), None
    for _ in range(6):
        solver = Solver(formulation.space, terms.most_profit(allowance := math.ceil(limit)), run.settings.seed)
        solver.prices = prices and prices.restated(1.0, prices.row_prices)
        for _ in range(1 if prices else 2):
            solver.price(time.part(0.5, formulation.space.pricing * min_search), enough=solver.goal.worst - 1)
        prices, found = solver.prices, swapped(solver)
        least.prices = found or least.prices
        if solver.bound < floor:
            low = allowance + 1
            least.lower_bound_to(terms.all_dropped - low)
        aim = allowance + (floor - solver.bound) / prices.row_prices[-1] if prices and found else -math.inf
        limit = min(max(aim, low + 0.25 * (allowance - low), low), high)
        prices = None if solver.infeasible else prices
        if time.over or abs(limit - allowance) < max(0.04 * allowance, 1):
            break
    if least.prices:
        least.price(time.part(0))


def climb(run: Run, formulation: Formulation, least: Solver, remains: Choice, time: TimeBudget) -> None:
    """Offer `least`, which seeks the least change at a floor of profit, the plans that reach that floor."""
    terms, prices, floor = formulation.terms, swapped(least), -int(least.goal.limit[-1])
    limit, last = (terms.all_dropped - least.bound) * 1.03, None
    for rung, length in enumerate(RUNGS):
        if prices is None or least.best is None or least.closed or time.over:
            return
        solver, allowance = _rung(run, formulation, least, limit, prices, rung, [last or remains, remains])
        step = time.part(length / sum(RUNGS[rung:]))
        solver.price(step.part(0.2), enough=floor - 1)
        if solver.bound < floor:
            least.lower_bound_to(terms.all_dropped - allowance - 1)
        else:
            solver.search(step.part(0.95))
        reached = solver.bound if solver.gain is None or solver.bound < floor else solver.gain
        if solver.best is not None:
            least.offer(solver.best)
            least.polish(step, solver.best)
        prices, last = solver.prices, solver.best
        slope = max(prices.row_prices[-1], 1e-9) if prices else math.inf
        limit = min(allowance + (floor - reached) / slope, 2.0 * allowance + 1)


def leap(run: Run, formulation: Formulation, least: Solver, remains: Choice, shortfall: int, time: TimeBudget) -> None:
    """The same where there is time for only a few searches. They aim a little high.

    `shortfall` guesses how far below its bound a search ends.
    """
    terms, prices, floor, min_search = (
        formulation.terms,
        swapped(least),
        -int(least.goal.limit[-1]),
        formulation.space.min_search,
    )
    if prices is None:
        return
    before = least.best
    if floor - terms.profit_of(remains) < 0.1 * abs(floor):
        least.polish(time.part(0.1), remains)  # A light disturbance may need no search.
    lowest, slope = terms.all_dropped - least.bound, float(prices.row_prices[-1])
    limit, last = lowest + 1.3 * shortfall / slope, remains
    for rung in range(3):
        # A fixed amount of work is passed before the update is left with all the change of the best plan.
        if (
            least.closed
            or time.threads.stopped
            or (time.left < 0.2 * min_search and (time.timed or least.best is not before))
        ):
            return
        solver, allowance = _rung(run, formulation, least, limit, prices, rung, [last, remains])
        solver.price(time.part(0.3, formulation.space.pricing * min_search))
        length = time.left / (3 - rung)
        solver.search(
            TimeBudget(time.threads, min(max(length, 0.3 * min_search), time.left if time.timed else math.inf), time)
        )
        if solver.best is None or solver.gain is None:
            limit *= 1.5
            continue
        prices = solver.prices or prices
        slope = max(float(prices.row_prices[-1]), 0.3 * slope)
        least.offer(last := solver.best)
        missing = floor - solver.gain
        if missing <= 0 or (
            min_search < 2 and missing < 0.15 * slope * allowance
        ):  # Mending a large plan takes too long.
            least.polish(time.part(0.1), last)
        limit = allowance * 1.02 + 1.4 * missing / slope if missing > 0 else allowance + 0.7 * missing / slope
        if rung == 1 and least.best is before:
            limit = max(limit, 1.6 * allowance)  # The last search must not miss too.


def _rung(
    run: Run, formulation: Formulation, least: Solver, limit: float, prices: Prices, number: int, starts: list[Choice]
) -> tuple[Solver, int]:
    """A solver for the most profit within a limit that could improve on `least`, and that limit."""
    terms = formulation.terms
    assert least.best is not None
    allowance = min(max(math.ceil(limit), terms.all_dropped - least.bound), terms.change_of(least.best) - 1)
    solver = Solver(formulation.space, terms.most_profit(allowance), run.settings.seed + number, starts=starts)
    solver.prices = prices.restated(1.0, prices.row_prices)
    return solver, allowance
