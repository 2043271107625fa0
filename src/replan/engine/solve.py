"""The most profitable plan."""

from replan.engine.outcome import UNSETTLED, budget_prices, claim_of, conclude
from replan.engine.paper import Paper
from replan.engine.run import Run
from replan.engine.solver import Solver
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
        solver.improve(time)
        run.confirm(solver)
        return Paper(run, solver.formulation, time).establish(solver)
    solver.bound_alone(time)
    return None if solver.infeasible else Paper(run, solver.formulation, time).contribute(solver)
