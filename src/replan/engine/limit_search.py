"""The least change that reaches a profit, by the epsilon-constraint method: one limit on change after another.

A search that is asked for the profit outright must land inside two limits that pull against each other, and often
misses; its prices converge slowly too. Under a limit on change it always ends with a plan, and the price of change
gives the next limit by Newton's method.
"""

import math
from typing import NamedTuple

import numpy as np

from replan.bounds.volume import Prices
from replan.engine.portfolio import new_solver
from replan.engine.settings import Settings
from replan.engine.solver import Solver
from replan.engine.tuning import HURRIED, LIMITS, OPENING, UPDATE, LimitTuning
from replan.formulation.columns import Choice
from replan.runtime.time_budget import TimeBudget


class Attempt(NamedTuple):
    """A search under a limit on change that ended with a plan."""

    allowance: int
    gain: int
    bound: int
    slope: float

    def hope(self, allowance: int) -> float:
        """The most that a far longer search is likely to gain under another limit."""
        return self.gain + LIMITS.closable * (self.bound - self.gain) + self.slope * (allowance - self.allowance)


def swapped(solver: Solver) -> Prices | None:
    """A solver's prices for the goal in which its gain and its last row trade places; None if that row is free."""
    prices, goal = solver.tighter_prices or solver.prices, solver.goal
    if (
        prices is None
        or not prices.row_prices[-1] * np.abs(goal.weight[-1]).max() > LIMITS.least_price * np.abs(goal.gain).max()
    ):
        return None
    rate = float(prices.row_prices[-1])
    return prices.restated(1 / rate, np.append(prices.row_prices[:-1], 1) / rate)


def estimate_limit(least: Solver, seed: int, time: TimeBudget) -> None:
    """Give `least` its prices, from the limit on change at which the bound on profit meets its floor."""
    terms, floor, space = least.formulation.terms, -int(least.goal.limit[-1]), least.space
    if least.best is None or least.closed:
        return
    low, high = terms.all_dropped - least.bound, terms.change_of(least.best)
    limit, prices = low + LIMITS.first_guess * (high - low), None
    for _ in range(LIMITS.guesses):
        solver = new_solver(least.formulation, terms.most_profit(allowance := math.ceil(limit)), seed)
        solver.start_from(prices)
        for _ in range(1 if prices or space.prices_floor else 2):
            solver.price(time.part(LIMITS.guessing, space.pricing * space.min_search), enough=solver.goal.worst - 1)
        prices, found = solver.prices, swapped(solver)
        least.prices = found or least.prices
        if solver.bound < floor:
            low = allowance + 1
            least.lower_bound_to(terms.all_dropped - low)
        aim = allowance + (floor - solver.bound) / prices.row_prices[-1] if prices and found else -math.inf
        limit = min(max(aim, low + LIMITS.retreat * (allowance - low), low), high)
        prices = None if solver.infeasible else prices
        if time.over or abs(limit - allowance) < max(LIMITS.settled * allowance, 1) or (found and space.prices_floor):
            break
    if least.prices:
        least.price(time.part(float(space.prices_floor), space.pricing * space.min_search))


def search_limits(
    least: Solver, shortfall: int, tuning: LimitTuning, settings: Settings, time: TimeBudget
) -> list[Attempt]:
    """Offer `least` the plans that reach its floor of profit. A search may end `shortfall` below its bound."""
    terms, floor, shortest = least.formulation.terms, -int(least.goal.limit[-1]), least.space.min_search
    remains, attempts = least.formulation.remains(), list[Attempt]()
    if (prices := swapped(least)) is None:
        return attempts
    before, slope, last = least.best, float(prices.row_prices[-1]), remains
    slope_fall = 1 if least.tighter_prices else LIMITS.slope_fall  # The searches' own prices would be far too low.
    limit = tuning.first * (terms.all_dropped - least.bound) + tuning.shortfall * shortfall / slope
    for step, length in enumerate(tuning.lengths):
        if least.best is None or least.closed or time.threads.stopped:
            break
        reached, change = least.best is not before, terms.change_of(least.best)
        # A fixed amount of work is passed before the update is left with all the change of the best plan.
        if time.left < LIMITS.shortest / 2 * shortest and (time.timed or reached):
            break
        if reached and settings.gap and limit > (1 - settings.gap) * change:
            break
        allowance = min(max(math.floor(limit), terms.all_dropped - least.bound), change - 1)
        solver = new_solver(
            least.formulation, terms.most_profit(allowance), settings.seed + step, starts=[last, remains]
        )
        solver.start_from(prices)
        part = _at_least(time, length / sum(tuning.lengths[step:]), LIMITS.shortest * shortest)
        _search_for(
            solver, floor, part, polish=step == 0 and terms.profit_of(remains) > floor - LIMITS.light * abs(floor)
        )
        if solver.bound < floor:
            least.lower_bound_to(terms.all_dropped - allowance - 1)
        missing = floor - (solver.bound if solver.gain is None or solver.bound < floor else solver.gain)
        prices, last = solver.prices or prices, solver.best or last
        slope = max(float(prices.row_prices[-1]), slope_fall * slope)
        if solver.gain is not None and solver.bound >= floor:
            attempts.append(Attempt(allowance, solver.gain, solver.bound, slope))
        least.offer(solver.best)
        if solver.best and (missing <= 0 or (shortest < LIMITS.large and missing < LIMITS.near * slope * allowance)):
            least.polish(part, solver.best)  # A large plan that misses by much would take too long to repair.
        if missing > 0:
            wanted = tuning.up * missing + tuning.shortfall * shortfall * (solver.bound < floor)
            limit = min(tuning.margin * allowance + wanted / slope, 2.0 * allowance + 1)
        else:
            limit = allowance + tuning.down * missing / slope if solver.best else LIMITS.without_plan * allowance
        if step == len(tuning.lengths) - 2 and least.best is before:
            limit = max(limit, tuning.last * allowance)
    return attempts


def steer_limit(least: Solver, shortfall: int, seed: int, time: TimeBudget) -> list[Attempt]:
    """`search_limits` for a large plan, where one long search ends far above several short ones."""
    formulation, floor, space = least.formulation, -int(least.goal.tight[-1]), least.space
    if (prices := swapped(least)) is None or least.best is None:
        return []
    terms, before, state, attempts = formulation.terms, least.best, formulation.remains(), list[Attempt]()
    slope = float(prices.row_prices[-1])
    lost = shortfall * (LIMITS.short_loss if time.left < space.min_search else 1)
    limit = terms.all_dropped - least.bound + HURRIED.shortfall * lost / slope
    aim = floor + LIMITS.surplus * slope * limit
    for step in range(LIMITS.steered_searches):
        if least.best is not before or least.closed or time.threads.stopped or (time.timed and time.over):
            break
        allowance = min(math.floor(limit), terms.change_of(before) - 1)
        solver = new_solver(formulation, terms.most_profit(allowance), seed + step, starts=[state])
        solver.start_from(prices)
        solver.price(
            _at_least(time, LIMITS.steered_pricing, LIMITS.steered_pricing * LIMITS.shortest * space.min_search)
        )
        prices = solver.prices or prices
        share = LIMITS.timed_steering if time.timed and not step else LIMITS.steering
        state = solver.steer(state, aim, _at_least(time, share, LIMITS.shortest_steered * space.min_search))
        change, slope = terms.change_of(state), max(float(prices.row_prices[-1]), LIMITS.slope_fall * slope)
        bound = math.ceil(solver.bound + prices.row_prices[-1] * (change - allowance))
        attempts.append(Attempt(change, terms.profit_of(state), bound, slope))
        if (missing := floor - terms.profit_of(state)) < LIMITS.mendable * slope * change:
            least.polish(time.part(LIMITS.steered_polish if missing <= 0 else LIMITS.polish), state)
        aim = floor + HURRIED.up * max(aim - floor + missing, aim - floor)
        limit = max(change + (missing + aim - floor) / slope, allowance)
    return attempts


def _at_least(time: TimeBudget, share: float, seconds: float) -> TimeBudget:
    """A share of the time. A fixed amount of work is passed, if that is less than so many seconds."""
    return TimeBudget(time.threads, max(share * time.left, 0 if time.timed else seconds), time)


def _search_for(solver: Solver, floor: int, time: TimeBudget, *, polish: bool) -> None:
    """Unless its prices rule that profit out. After a light disturbance, a polish may do."""
    solver.price(time.part(OPENING.pricing), enough=floor - 1)
    if solver.bound >= floor:
        if polish:
            solver.polish(time.part(LIMITS.polish))
        if solver.gain is None or solver.gain < floor:
            solver.search(time.part(LIMITS.search))


def bisect_limits(least: Solver, remains: Choice, seed: int, time: TimeBudget) -> None:
    """Near the best profit, change has next to no price, and so prices do not tell the limit. Halving does."""
    terms, failed, nearest = least.formulation.terms, 0, remains
    while least.best and least.goal.tie_row >= 0 and time.left > least.space.min_search:
        low, change = max(terms.all_dropped - least.bound, failed + 1), terms.change_of(least.best)
        if (highest := math.floor(UPDATE.loose * change)) < low:
            return
        allowance = min(max(math.isqrt(low * change), low), highest)
        solver = new_solver(least.formulation, terms.most_profit(allowance), seed, starts=[nearest, remains])
        solver.settle_for = -int(least.goal.tight[-1])
        solver.improve(time.part(LIMITS.guessing) if time.timed else time.part(most=UPDATE.attempt * time.length))
        least.offer(solver.best)
        if solver.bound < -int(least.goal.limit[-1]):
            least.lower_bound_to(terms.all_dropped - allowance - 1)
        if terms.change_of(least.best) > allowance:
            failed, nearest = allowance, solver.best or nearest
            least.polish(time.part(OPENING.polish), nearest)
