"""The most profitable plan."""

from replan.engine.marginals import budget_prices
from replan.engine.outcome import UNSETTLED, claim_of, conclude
from replan.engine.paper import Paper
from replan.engine.run import Run
from replan.engine.solver import Solver
from replan.engine.tuning import OPENING
from replan.model.result import ResultData
from replan.runtime.time_budget import TimeBudget


def solve(run: Run) -> ResultData:
    formulation = run.formulation()
    solver = run.solver(formulation, formulation.terms.most_profit())
    guarantee = maximise(run, solver, run.time_budget(run.effort))
    status, bound = claim_of(run, solver)
    if status == "unknown":
        run.note(UNSETTLED)
    return conclude(run, solver, status=status, bound=bound, guarantee=guarantee, prices=budget_prices(run, solver))


def maximise(run: Run, solver: Solver, time: TimeBudget) -> float | None:
    """Raise the solver's profit by the method that was asked for. Returns the worst-case ratio established."""
    if run.settings.method == "auto":
        reach_gap(run, solver, time)
        solver.improve(time)
        return guarantee_of(run, solver, time)
    solver.bound_alone(time)
    return None if solver.infeasible else Paper(run, solver.formulation, time).contribute(solver)


def guarantee_of(run: Run, solver: Solver, time: TimeBudget) -> float | None:
    """For a plan of the searches, once it has passed the checker. A mere trial for some profit needs neither."""
    if solver.settle_for is not None:
        return None
    run.confirm(solver)
    return Paper(run, solver.formulation, time).establish(solver)


def reach_gap(run: Run, solver: Solver, time: TimeBudget) -> None:
    """Shares of a long time limit would pass the gap by far. So first do just what the gap alone would."""
    if run.settings.gap and time.timed and time.left > OPENING.long_limit * run.effort and not solver.opened:
        with run.threads.fixed_work(run.effort) as fixed:
            solver.improve(fixed)
