"""The most profitable plan."""

from replan.engine.outcome import UNSETTLED, budget_prices, conclude, profit_bound, status_of
from replan.engine.paper import PATIENCE, Paper
from replan.engine.run import Run, Setting
from replan.engine.solver import Solver
from replan.formulation.columns import OldPlaces
from replan.model.result import ResultData
from replan.runtime.time_budget import Span


def solve(run: Run) -> ResultData:
    setting = run.setting(OldPlaces.of(run.problem, None))
    solver = run.solver(setting, setting.terms.most_profit())
    guarantee = maximise(run, setting, solver, run.span(setting.space.effort))
    claims = {"status": status_of(solver), "bound": profit_bound(setting, solver), "guarantee": guarantee}
    claims |= {"stopped": run.stopped(solver.closed), "prices": budget_prices(run, setting, solver)}  # type: ignore[dict-item]
    if claims["status"] == "unknown":
        run.notes.append(UNSETTLED)
    return conclude(run, setting, solver.best, None, **claims)


def maximise(run: Run, setting: Setting, solver: Solver, span: Span) -> float | None:
    """Raise the solver's profit by the method that was asked for. Returns the worst-case ratio established."""
    if run.settings.method == "auto":
        solver.improve(span)
        return paper_for(run, setting, span).establish(solver)
    solver.price(span.part(0.05))
    solver.price(span.part(0.2))
    return None if solver.infeasible else paper_for(run, setting, span).contribute(solver)


def paper_for(run: Run, setting: Setting, span: Span) -> Paper:
    """The paper's method, with the rest of a time limit, or else with an allowance of its own."""
    return Paper(run, setting, span if span.timed else Span(run.crew, PATIENCE * setting.space.effort))
