"""Re-planning within a limit on change: the most profit, and among equals the least change."""

import numpy as np

from replan.engine.outcome import UNSETTLED, budget_prices, conclude, least_change_bound, profit_bound, status_of
from replan.engine.run import Run, Setting
from replan.engine.solve import maximise
from replan.engine.solver import Solver
from replan.formulation.columns import Choice, OldPlaces
from replan.model.clock import plain
from replan.model.matching import match_options
from replan.model.plan import Entries, Picks
from replan.model.result import ResultData
from replan.runtime.time_budget import Span


def what_remains(run: Run, setting: Setting, old: Entries) -> Choice:
    """As much of the old plan as can stay where it is."""
    option = match_options(run.problem, old, by_place=True)
    allowed = option >= 0
    return setting.space.adopt(Picks(option[allowed], old.resource[allowed], old.start[allowed]))


def update_within(run: Run, old: Entries, max_change: float) -> ResultData:
    setting = run.setting(OldPlaces.of(run.problem, old))
    terms, span = setting.terms, run.span(1.5 * setting.space.effort)
    allowance = terms.change_unit.within(max_change)
    remains = what_remains(run, setting, old)
    mending = run.solver(setting, terms.least_change(), [remains])
    solver = run.solver(setting, terms.most_profit(allowance), [remains, mending.best])
    if solver.best is None and run.settings.method == "auto":
        _mend(mending, solver, allowance - terms.all_dropped, span)
    if mending.infeasible or terms.all_dropped - mending.bound > allowance:
        solver.lower_bound_to(-np.inf)

    guarantee = most_within(run, setting, solver, remains, span)
    if solver.best is None:
        if solver.infeasible:
            mending.improve(span.part(0.6))
        _explain(run, setting, mending, solver, max_change)
    return conclude(
        run,
        setting,
        solver.best,
        old,
        status=status_of(solver),
        bound=profit_bound(setting, solver),
        guarantee=guarantee,
        stopped=run.stopped(solver.closed),
        change_bound=None if mending.infeasible else _least_needed(setting, mending, solver, allowance),
        prices=budget_prices(run, setting, solver),
        _aim="max_change",
    )


def most_within(run: Run, setting: Setting, solver: Solver, remains: Choice, span: Span) -> float | None:
    """Raise the profit under a limit on change, then lower the change at that profit. Returns the guarantee."""
    searching = run.settings.method == "auto"
    if searching:
        solver.open(span)
    # If more change would earn more, little can be saved at equal profit.
    allowance = setting.terms.all_dropped + int(solver.goal.limit[-1])
    binding = solver.prices is not None and solver.prices.tolls[-1] * allowance > 1e-3 * abs(solver.bound)
    guarantee = maximise(run, setting, solver, span.part(0.95 if binding or not searching else 0.65))
    if searching:
        _tidy(run, setting, solver, remains, span)
    return guarantee


def least_then_most(run: Run, setting: Setting, remains: Choice, span: Span) -> tuple[Solver, Solver | None]:
    """A solver that has sought the least change, and if it has a plan, one for the most profit at that change."""
    mending = run.solver(setting, setting.terms.least_change(), [remains])
    mending.improve(span.part(0.5))
    if mending.best is None:
        return mending, None
    solver = run.solver(setting, setting.terms.most_profit(setting.terms.change_of(mending.best)), [mending.best])
    solver.improve(span)
    return mending, solver


def _mend(mending: Solver, solver: Solver, room: int, span: Span) -> None:
    """Look for any plan within the limit, by way of the least change."""
    mending.settle_for = -room
    mending.improve(span.part(0.5))
    mending.settle_for = None
    solver.offer(mending.best)


def _tidy(run: Run, setting: Setting, solver: Solver, remains: Choice, span: Span) -> None:
    """Lower the change at the same profit. Time that this does not need goes back to the profit."""
    while solver.gain is not None:
        floor = solver.gain - setting.terms.rounding()
        tidying = run.solver(setting, setting.terms.least_change(floor), [remains, solver.best], shown=False)
        tidying.improve(span)
        solver.offer(tidying.best, slack=setting.terms.rounding())
        if not span.timed or solver.closed or span.left < 2 * setting.space.pace:
            return
        solver.improve(span.part(0.9))


def _least_needed(setting: Setting, mending: Solver, solver: Solver, allowance: int) -> float:
    if solver.infeasible:
        mending.lower_bound_to(setting.terms.all_dropped - allowance - 1)
    return least_change_bound(setting, mending)


def _explain(run: Run, setting: Setting, mending: Solver, solver: Solver, max_change: float) -> None:
    if mending.infeasible:
        return
    if mending.best is None and not solver.infeasible:
        run.notes.append(UNSETTLED)
        return
    needed = _least_needed(setting, mending, solver, setting.terms.change_unit.within(max_change))
    found = mending.best and plain(setting.terms.change_unit.amount(setting.terms.change_of(mending.best)))
    opening = "No plan keeps" if solver.infeasible else "No plan was found that keeps"
    if mending.optimal:
        facts = f"the least change needed is {found:,}"
    else:
        facts = f"at least {needed:,} is needed" + ("" if found is None else f", and {found:,} is enough")
    run.notes.append(f"{opening} the change within {plain(max_change):,}: {facts}.")
