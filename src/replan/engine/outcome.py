"""From a board's state to the claims of a result, in the input's own numbers."""

import math
from typing import Any, NamedTuple

from replan.engine.board import Board
from replan.engine.nearness import nearest_plan
from replan.engine.run import Run
from replan.model.clock import plain
from replan.model.result import ResultData, Status
from replan.model.sums import total
from replan.tables.problems.plan_tables import plan_of

UNSETTLED = "No plan was found, and none is ruled out. A longer time limit may settle it."
FOUND_NOTHING = "The run was stopped before it had found more than the empty plan. Give it more time."
IMPRECISE = (
    "The numbers differ too widely in size, or come too close to a limit, for replan's precision to prove more. "
    "Fewer digits, or smaller penalties, may settle it."
)


class Claim(NamedTuple):
    status: Status
    bound: float | None
    """On the profit or the change, whichever the board's goal is."""


def claim_of(run: Run, board: Board) -> Claim:
    """What the board has proven of its best plan."""
    if board.infeasible:
        return Claim("infeasible", None)
    claim = bound_claim(board, board.bound, value_of(board))
    if claim.status != "optimal" and (board.optimal or board.limited_by_rounding):
        run.note(IMPRECISE)
    return claim


def value_of(board: Board) -> float | None:
    terms, best = board.formulation.terms, board.best
    return best and (total(terms.stated_costs(best)) if board.goal.of_change else terms.stated_profit(best))


def bound_claim(board: Board, units: int, value: float | None, gain: int | None = None) -> Claim:
    """A bound in units as a claim about a plan of this value and gain, by default the board's best."""
    goal, gain = board.goal, board.gain if gain is None else gain
    rounding = board.formulation.terms.change_rounding if goal.of_change else 0
    bound = max(board.amount(units + rounding), 0.0 if goal.of_change else -math.inf)
    if value is None or gain is None:
        return Claim("unknown", plain(bound))
    # A rounded gain proves nothing of the true value, so that is compared with the bound.
    lead = value - bound if goal.of_change else bound - value
    grace = min(1e-9 * abs(value), goal.unit.amount(2 * goal.resolution)) + 4 * math.ulp(value)
    if lead <= grace if goal.rounded else units <= gain:
        return Claim("optimal", value)
    return Claim("feasible", plain(bound) if lead > 0 else value)


def change_bound_of(board: Board) -> float | None:
    """The change that a board for the least change has proven necessary."""
    return None if board.infeasible else bound_claim(board, board.bound, value_of(board)).bound


def conclude(run: Run, board: Board, **claims: Any) -> ResultData:
    """Stop the clock, and give the board's plan, which has been confirmed, with the checker's figures."""
    problem = run.problem
    claims = {"stopped": run.stopped(board.closed), **claims}
    if board.best and not len(board.best.column) and claims["stopped"] in ("time", "interrupt"):
        run.note(FOUND_NOTHING)
    claims |= {"kind": problem.kind, "seconds": run.seconds, "notes": run.notes}
    if board.best is None:
        budgets = {budget.name: {"used": None, "limit": plain(budget.limit)} for budget in problem.budgets}
        return ResultData(
            plan=None, profit=None, penalty=None, budgets=budgets, **{**claims, "prices": dict.fromkeys(budgets)}
        )
    as_found = run.threads.interrupted
    scene, verdict = board.formulation.checked(board.best) if as_found else nearest_plan(board.formulation, board.best)
    for budget in problem.budgets:
        # The prices may be another plan's. One with room for any two options has no use for more.
        if budget.limit - verdict.budgets[budget.name]["used"] > 2 * budget.weight.max(initial=0):
            claims["prices"][budget.name] = 0
    return ResultData(plan=plan_of(problem, scene.plan), _scene=scene, **verdict._measured(), **claims)
