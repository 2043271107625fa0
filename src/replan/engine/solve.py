"""The most profitable plan."""

from replan.engine.outcome import UNSETTLED, budget_prices, conclude, profit_bound, status_of
from replan.engine.paper import PATIENCE, Paper
from replan.engine.run import Formulation, Run
from replan.engine.solver import Solver
from replan.formulation.columns import OldPlaces
from replan.model.result import ResultData
from replan.runtime.time_budget import TimeBudget


def solve(run: Run) -> ResultData:
    formulation = run.formulation(OldPlaces.of(run.problem, None))
    solver = run.solver(formulation, formulation.terms.most_profit())
    guarantee = maximise(run, formulation, solver, run.time_budget(formulation.space.effort))
    claims = {"status": status_of(solver), "bound": profit_bound(formulation, solver), "guarantee": guarantee}
    claims |= {"stopped": run.stopped(solver.closed), "prices": budget_prices(run, formulation, solver)}  # type: ignore[dict-item]
    if claims["status"] == "unknown":
        run.notes.append(UNSETTLED)
    return conclude(run, formulation, solver.best, None, **claims)


def maximise(run: Run, formulation: Formulation, solver: Solver, time: TimeBudget) -> float | None:
    """Raise the solver's profit by the method that was asked for. Returns the worst-case ratio established."""
    if run.settings.method == "auto":
        solver.improve(time)
        return paper_for(run, formulation, time).establish(solver)
    solver.price(time.part(0.05))
    solver.price(time.part(0.2))
    return None if solver.infeasible else paper_for(run, formulation, time).contribute(solver)


def paper_for(run: Run, formulation: Formulation, time: TimeBudget) -> Paper:
    """The paper's method, with the rest of a time limit, or else with an allowance of its own."""
    return Paper(run, formulation, time if time.timed else TimeBudget(run.threads, PATIENCE * formulation.space.effort))
