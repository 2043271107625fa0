"""The most profitable plan."""

from replan.engine.board import Board
from replan.engine.improvers.prices import bound_alone
from replan.engine.marginals import budget_prices
from replan.engine.outcome import UNSETTLED, claim_of, conclude
from replan.engine.paper import Paper
from replan.engine.run import Run
from replan.engine.scheduler import pursue
from replan.engine.tuning import SHARES
from replan.model.result import ResultData
from replan.runtime.time_budget import TimeBudget


def solve(run: Run) -> ResultData:
    formulation = run.formulation()
    board = run.board(formulation, formulation.terms.most_profit())
    guarantee = maximise(run, board, run.time_budget(run.effort))
    status, bound = claim_of(run, board)
    if status == "unknown":
        run.note(UNSETTLED)
    return conclude(run, board, status=status, bound=bound, guarantee=guarantee, prices=budget_prices(run, board))


def maximise(run: Run, board: Board, time: TimeBudget) -> float | None:
    """Raise the board's profit by the method that was asked for. Returns the worst-case ratio established."""
    if run.settings.method == "auto":
        pursue(board, time)
        run.confirm(board)
        return Paper(run, board.formulation, time).establish(board)
    bound_alone(board, time.part(SHARES.pricing))
    return None if board.infeasible else Paper(run, board.formulation, time).contribute(board)
