"""About what one more unit of a budget, or of change, would earn. These are estimates, and no claims."""

from dataclasses import replace

import numpy as np

from replan.engine.board import Board
from replan.engine.run import Run
from replan.engine.tuning import EXACT, MARGINALS
from replan.exact.solving import program_of
from replan.formulation.goal import Goal
from replan.model.arrays import Floats
from replan.model.clock import plain
from replan.runtime.time_budget import Threads, TimeBudget


def budget_prices(run: Run, board: Board) -> dict[str, float | None]:
    """From a board for the most profit."""
    budgets, prices, goal = run.problem.budgets, board.prices, board.goal
    if not budgets or board.infeasible:
        return dict.fromkeys(budget.name for budget in budgets)
    row_prices = prices.row_prices if prices else None
    # Where few items fit, the next unit may be priced unlike the last.
    if 0 < len(goal.gain) <= (MARGINALS.few if prices else EXACT.small):
        looser = replace(goal, limit=goal.limit + (np.arange(len(goal.limit)) < len(budgets)))
        row_prices = _afresh(board, looser)[1]
    elif board.learnt.get("exact row prices") is not None:
        row_prices = board.learnt["exact row prices"]
    elif board.closed and not (prices and prices.settled) and 0 < len(goal.gain) <= EXACT.most_variables:
        time = TimeBudget(Threads(), MARGINALS.brief if run.threads.stopped else MARGINALS.seconds)
        prices = prices or board.space.rough_prices(goal, time.part(0.5), goal.worst - 1)
        row_prices = board.space.better_prices(goal, prices, time, goal.worst - 1).row_prices
    if row_prices is None:
        return dict.fromkeys((budget.name for budget in budgets), None if len(goal.gain) else 0)
    earned = board.formulation.terms.budget_earnings(_capped(row_prices, goal))
    return {budget.name: _rounded(price) for budget, price in zip(budgets, earned)}


def change_value(board: Board) -> float | None:
    """From a board under a limit on change. None unless the prices explain its bound. They know nothing of order."""
    terms, prices, goal = board.formulation.terms, board.prices, board.goal
    if board.best is None or board.space.sequencing or not (prices or (board.small and len(goal.gain))):
        return None
    bound, row_prices = (prices.bound, prices.row_prices) if prices else _afresh(board, goal)
    if bound > board.bound + MARGINALS.explained * abs(board.bound):
        return None
    return _rounded(_capped(row_prices, goal)[-1] * float(terms.profit_unit.size / terms.change_unit.size))


def _afresh(board: Board, goal: Goal) -> tuple[float, Floats]:
    """A small problem's relaxed optimum and row prices: of its linear program, if that says all of the kind's rules."""
    space, time = board.space, TimeBudget(Threads(), MARGINALS.brief)
    model = space.model(EXACT.small) if space.plain_rows and len(goal.gain) > MARGINALS.tiny else None
    if model and not model.intervals and (relaxed := program_of(model, goal).relaxed(time)):
        return relaxed[0], relaxed[1][-len(goal.limit) :]
    prices = space.better_prices(goal, space.rough_prices(goal, time.part(0.5), goal.worst - 1), time, goal.worst - 1)
    return prices.bound, prices.row_prices


def _capped(row_prices: Floats, goal: Goal) -> Floats:
    return np.minimum(row_prices, np.ptp(np.append(goal.gain, 0)))


def _rounded(price: float) -> float:
    return plain(float(f"{price:.3g}"))
