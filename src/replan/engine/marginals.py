"""About what one more unit of a budget, or of change, would earn. These are estimates, and no claims."""

from dataclasses import replace

import numpy as np

from replan.engine.run import Run
from replan.engine.solver import Solver
from replan.engine.tuning import MARGINALS, OPENING
from replan.exact.solving import program_of
from replan.formulation.goal import Goal
from replan.model.arrays import Floats
from replan.model.clock import plain
from replan.runtime.time_budget import Threads, TimeBudget


def budget_prices(run: Run, solver: Solver) -> dict[str, float | None]:
    """From a solver for the most profit."""
    budgets, prices, goal = run.problem.budgets, solver.prices, solver.goal
    if not budgets or solver.infeasible:
        return dict.fromkeys(budget.name for budget in budgets)
    row_prices = prices.row_prices if prices else None
    # Where few items fit, the next unit may be priced unlike the last.
    if 0 < len(goal.gain) <= (MARGINALS.few if prices else OPENING.small):
        looser = replace(goal, limit=goal.limit + (np.arange(len(goal.limit)) < len(budgets)))
        row_prices = _afresh(solver, looser)[1]
    elif solver.exact_row_prices is not None:
        row_prices = solver.exact_row_prices
    elif solver.closed and not (prices and prices.settled) and 0 < len(goal.gain) <= MARGINALS.most_columns:
        time = TimeBudget(Threads(), MARGINALS.brief if run.threads.stopped else MARGINALS.seconds)
        prices = prices or solver.space.rough_prices(goal, time.part(0.5), goal.worst - 1)
        row_prices = solver.space.better_prices(goal, prices, time, goal.worst - 1).row_prices
    if row_prices is None:
        return dict.fromkeys((budget.name for budget in budgets), None if len(goal.gain) else 0)
    earned = solver.formulation.terms.budget_earnings(_capped(row_prices, goal))
    return {budget.name: _rounded(price) for budget, price in zip(budgets, earned)}


def change_value(solver: Solver) -> float | None:
    """From a solver under a limit on change. None unless the prices explain its bound."""
    terms, prices, goal = solver.formulation.terms, solver.prices, solver.goal
    if solver.best is None or not (prices or (solver.small and len(goal.gain))):
        return None
    bound, row_prices = (prices.bound, prices.row_prices) if prices else _afresh(solver, goal)
    if bound > solver.bound + MARGINALS.explained * abs(solver.bound):
        return None
    return _rounded(_capped(row_prices, goal)[-1] * float(terms.profit_unit.size / terms.change_unit.size))


def _afresh(solver: Solver, goal: Goal) -> tuple[float, Floats]:
    """A small problem's relaxed optimum and row prices: of its linear program, if that says all of the kind's rules."""
    space, time = solver.space, TimeBudget(Threads(), MARGINALS.brief)
    model = space.model(OPENING.small) if space.plain_rows and len(goal.gain) > MARGINALS.tiny else None
    if model and not model.intervals and (relaxed := program_of(model, goal).relaxed(time)):
        return relaxed[0], relaxed[1][-len(goal.limit) :]
    prices = space.better_prices(goal, space.rough_prices(goal, time.part(0.5), goal.worst - 1), time, goal.worst - 1)
    return prices.bound, prices.row_prices


def _capped(row_prices: Floats, goal: Goal) -> Floats:
    return np.minimum(row_prices, np.ptp(np.append(goal.gain, 0)))


def _rounded(price: float) -> float:
    return plain(float(f"{price:.3g}"))
