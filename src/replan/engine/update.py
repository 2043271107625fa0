"""Re-planning within a limit on change: the most profit, and among equals the least change."""

import math

from replan.engine.outcome import UNSETTLED, budget_prices, change_bound_of, claim_of, conclude, value_of
from replan.engine.run import Run
from replan.engine.solve import maximise
from replan.engine.solver import Solver
from replan.engine.tuning import UPDATE
from replan.formulation.columns import Choice
from replan.model.clock import plain
from replan.model.plan import Entries
from replan.model.result import ResultData
from replan.runtime.time_budget import TimeBudget


def update_within(run: Run, old: Entries, max_change: float) -> ResultData:
    formulation = run.formulation(old)
    terms, time, remains = formulation.terms, run.time_budget(UPDATE.within_effort * run.effort), formulation.remains()
    allowance = terms.allowance(max_change)
    least = run.solver(formulation, terms.least_change(), remains)
    solver = run.solver(formulation, terms.most_profit(allowance), remains, least.best)
    if solver.best is None and run.settings.method == "auto":
        # Any plan within the limit will do for a start.
        least.settle_for = terms.all_dropped - allowance.loose
        least.improve(time.part(0.5))
        least.settle_for = None
        solver.offer(least.best)
    if least.infeasible or terms.all_dropped - least.bound > allowance.loose:
        solver.lower_bound_to(-math.inf)
    guarantee = most_within(run, solver, remains, time)
    if solver.infeasible:
        least.improve(time.part(UPDATE.any_plan))
        least.lower_bound_to(terms.all_dropped - allowance.tight - 1)
    if solver.best is None:
        run.confirm(least)
        _note_change_needed(run, least, solver, max_change)
    status, bound = claim_of(run, solver)
    claims = {"guarantee": guarantee, "change_bound": change_bound_of(least), "prices": budget_prices(run, solver)}
    return conclude(run, solver, status=status, bound=bound, _aim="max_change", **claims)


def most_within(run: Run, solver: Solver, remains: Choice, time: TimeBudget) -> float | None:
    """Raise the profit under a limit on change, then lower the change at that profit. Returns the guarantee."""
    if run.settings.method != "auto":
        return maximise(run, solver, time)
    solver.open(time)
    # If more change would earn more, little can be saved at equal profit.
    terms, prices = solver.formulation.terms, solver.prices
    binding = prices and prices.row_prices[-1] * (terms.all_dropped + solver.goal.limit[-1]) > 1e-3 * abs(solver.bound)
    guarantee = maximise(run, solver, time.part(UPDATE.binding if binding else UPDATE.slack))
    while solver.best is not None:
        tidying = run.solver(
            solver.formulation, terms.least_change(terms.floor(solver.best)), remains, solver.best, shown=False
        )
        tidying.improve(time)
        solver.offer(tidying.best, slack=terms.profit_rounding + solver.goal.tolerance(solver.gain or 0))
        if not time.timed or solver.closed or time.left < 2 * solver.space.min_search:
            break
        solver.improve(time.part(0.9))  # Time that the change did not need goes back to the profit.
    run.confirm(solver)
    return guarantee


def _note_change_needed(run: Run, least: Solver, solver: Solver, max_change: float) -> None:
    needed, found = change_bound_of(least), value_of(least)
    if found is None and not solver.infeasible:
        run.note(UNSETTLED)
    elif needed is not None:
        facts = f"at least {needed:,} is needed" + ("" if found is None else f", and {found:,} is enough")
        facts = f"the least change needed is {found:,}" if needed == found else facts
        opening = "No plan keeps" if solver.infeasible else "No plan was found that keeps"
        run.note(f"{opening} the change within {plain(max_change):,}: {facts}.")
