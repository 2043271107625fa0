"""Re-planning within a limit on change: the most profit, and among equals the least change."""

import numpy as np

from replan.engine.outcome import UNSETTLED, budget_prices, conclude, least_change_bound, profit_bound, status_of
from replan.engine.run import Formulation, Run
from replan.engine.solve import maximise
from replan.engine.solver import Solver
from replan.formulation.columns import Choice, OldPlaces
from replan.model.clock import plain
from replan.model.matching import match_options
from replan.model.plan import Entries, Picks
from replan.model.result import ResultData
from replan.runtime.time_budget import TimeBudget


def what_remains(run: Run, formulation: Formulation, old: Entries) -> Choice:
    """As much of the old plan as can stay where it is."""
    option = match_options(run.problem, old, by_place=True)
    allowed = option >= 0
    return formulation.space.adopt(Picks(option[allowed], old.resource[allowed], old.start[allowed]))


def update_within(run: Run, old: Entries, max_change: float) -> ResultData:
    formulation = run.formulation(OldPlaces.of(run.problem, old))
    terms, time = formulation.terms, run.time_budget(1.5 * formulation.space.effort)
    allowance = terms.change_unit.within(max_change)
    remains = what_remains(run, formulation, old)
    fewest = run.solver(formulation, terms.least_change(), [remains])
    solver = run.solver(formulation, terms.most_profit(allowance), [remains, fewest.best])
    if solver.best is None and run.settings.method == "auto":
        _mend(fewest, solver, allowance - terms.all_dropped, time)
    if fewest.infeasible or terms.all_dropped - fewest.bound > allowance:
        solver.lower_bound_to(-np.inf)

    guarantee = most_within(run, formulation, solver, remains, time)
    if solver.best is None:
        if solver.infeasible:
            fewest.improve(time.part(0.6))
        _explain(run, formulation, fewest, solver, max_change)
    return conclude(
        run,
        formulation,
        solver.best,
        old,
        status=status_of(solver),
        bound=profit_bound(formulation, solver),
        guarantee=guarantee,
        stopped=run.stopped(solver.closed),
        change_bound=None if fewest.infeasible else _least_needed(formulation, fewest, solver, allowance),
        prices=budget_prices(run, formulation, solver),
        _aim="max_change",
    )


def most_within(run: Run, formulation: Formulation, solver: Solver, remains: Choice, time: TimeBudget) -> float | None:
    """Raise the profit under a limit on change, then lower the change at that profit. Returns the guarantee."""
    searching = run.settings.method == "auto"
    if searching:
        solver.open(time)
    # If more change would earn more, little can be saved at equal profit.
    allowance = formulation.terms.all_dropped + int(solver.goal.limit[-1])
    binding = solver.prices is not None and solver.prices.row_prices[-1] * allowance > 1e-3 * abs(solver.bound)
    guarantee = maximise(run, formulation, solver, time.part(0.95 if binding or not searching else 0.65))
    if searching:
        _tidy(run, formulation, solver, remains, time)
    return guarantee


def least_then_most(
    run: Run, formulation: Formulation, remains: Choice, time: TimeBudget
) -> tuple[Solver, Solver | None]:
    """A solver that has sought the least change, and if it has a plan, one for the most profit at that change."""
    fewest = run.solver(formulation, formulation.terms.least_change(), [remains])
    fewest.improve(time.part(0.5))
    if fewest.best is None:
        return fewest, None
    solver = run.solver(
        formulation, formulation.terms.most_profit(formulation.terms.change_of(fewest.best)), [fewest.best]
    )
    solver.improve(time)
    return fewest, solver


def _mend(fewest: Solver, solver: Solver, room: int, time: TimeBudget) -> None:
    """Look for any plan within the limit, by way of the least change."""
    fewest.settle_for = -room
    fewest.improve(time.part(0.5))
    fewest.settle_for = None
    solver.offer(fewest.best)


def _tidy(run: Run, formulation: Formulation, solver: Solver, remains: Choice, time: TimeBudget) -> None:
    """Lower the change at the same profit. Time that this does not need goes back to the profit."""
    while solver.gain is not None:
        floor = solver.gain - formulation.terms.rounding()
        tidying = run.solver(formulation, formulation.terms.least_change(floor), [remains, solver.best], shown=False)
        tidying.improve(time)
        solver.offer(tidying.best, slack=formulation.terms.rounding())
        if not time.timed or solver.closed or time.left < 2 * formulation.space.min_search:
            return
        solver.improve(time.part(0.9))


def _least_needed(formulation: Formulation, fewest: Solver, solver: Solver, allowance: int) -> float:
    if solver.infeasible:
        fewest.lower_bound_to(formulation.terms.all_dropped - allowance - 1)
    return least_change_bound(formulation, fewest)


def _explain(run: Run, formulation: Formulation, fewest: Solver, solver: Solver, max_change: float) -> None:
    if fewest.infeasible:
        return
    if fewest.best is None and not solver.infeasible:
        run.notes.append(UNSETTLED)
        return
    needed = _least_needed(formulation, fewest, solver, formulation.terms.change_unit.within(max_change))
    found = fewest.best and plain(formulation.terms.change_unit.amount(formulation.terms.change_of(fewest.best)))
    opening = "No plan keeps" if solver.infeasible else "No plan was found that keeps"
    if fewest.optimal:
        facts = f"the least change needed is {found:,}"
    else:
        facts = f"at least {needed:,} is needed" + ("" if found is None else f", and {found:,} is enough")
    run.notes.append(f"{opening} the change within {plain(max_change):,}: {facts}.")
