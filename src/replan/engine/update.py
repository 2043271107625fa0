"""Re-planning within a limit on change or at a price: the most profit, and among equals the least change."""

import math
from typing import NamedTuple

from replan.engine.formulation import Formulation
from replan.engine.light import is_light, part, pricing_part
from replan.engine.marginals import budget_prices, change_value
from replan.engine.outcome import (
    UNSETTLED,
    bound_claim,
    change_bound_of,
    claim_of,
    conclude,
    value_of,
)
from replan.engine.run import Run
from replan.engine.solve import guarantee_of, maximise, reach_gap
from replan.engine.solver import Phases, Solver
from replan.engine.tuning import LIGHT, OPENING, UPDATE
from replan.formulation.columns import Choice
from replan.formulation.terms import Limit
from replan.model.clock import plain
from replan.model.plan import Entries
from replan.model.result import ResultData, relative_gap
from replan.runtime.time_budget import TimeBudget


class Searched(NamedTuple):
    least: Solver
    """For the least change at any profit."""
    solver: Solver
    guarantee: float | None


def search_within(
    run: Run, unpriced: Formulation, max_change: float | None, price: float | None = None, *, enough: int | None = None
) -> Searched:
    """With `enough`, it ends once that profit is reached or ruled out."""
    formulation = unpriced.at_price(price) if price else unpriced
    terms, time, remains = formulation.terms, run.time_budget(UPDATE.within_effort * run.effort), formulation.remains()
    allowance = Limit.of(terms.most_change) if max_change is None else terms.allowance(max_change)
    least = run.solver(formulation, terms.least_change(), remains)
    solver = run.solver(formulation, terms.most_profit(allowance), remains, least.best)
    solver.settle_for = enough
    light = is_light(run, formulation) and bool(price or allowance.loose <= LIGHT.change * terms.most_change)
    if run.settings.method == "auto":
        _start_within(run, least, solver, terms.all_dropped - allowance.loose, light, time)
    if least.infeasible or terms.all_dropped - least.bound > allowance.loose:
        solver.lower_bound_to(-math.inf)
    time = time.part(1 - 2 * LIGHT.rough_bound) if price and time.timed else time
    with run.claiming_ratio(price is None):
        guarantee = (_briefly if light and not time.timed else most_within)(run, solver, remains, time)
    if solver.infeasible and enough is None:
        least.improve(part(run, time, LIGHT.repair) if light and least.best else time.part(UPDATE.any_plan))
        least.lower_bound_to(terms.all_dropped - allowance.tight - 1)
    return Searched(least, solver, guarantee)


def update_within(run: Run, old: Entries, max_change: float | None, price: float | None = None) -> ResultData:
    unpriced = run.formulation(old)
    least, solver, guarantee = search_within(run, unpriced, max_change, price)
    if solver.best is None:
        run.confirm(least)
        _note_change_needed(run, least, solver, max_change)
    status, bound = claim_of(run, solver)
    claims = {"guarantee": guarantee, "change_bound": change_bound_of(least), "prices": budget_prices(run, solver)}
    if price is None:
        return conclude(
            run, solver, status=status, bound=bound, change_value=change_value(solver), _aim="max_change", **claims
        )
    # The paper's ratios are for profits of 0 or more, which a net need not be.
    claims |= {"net": value_of(solver), "net_bound": bound, "guarantee": None}
    bound = bound if bound is None or not price else _profit_bound(run, unpriced, solver, max_change)
    return conclude(run, solver, status=status, bound=bound, _aim="change_price", **claims)


def _start_within(run: Run, least: Solver, solver: Solver, enough: int, light: bool, time: TimeBudget) -> None:
    """Any plan within the limit on change will do for a start. The least change is proven only if that is quick."""
    if solver.best is None:
        ruled = bool(least.goal.rules)
        effort = UPDATE.ruled_repair if ruled and time.timed else LIGHT.repair if light else UPDATE.repair
        least.settle_for = None if ruled else enough  # Under rules, an opening is too dear to repeat.
        least.repair(part(run, time, effort))
        solver.offer(least.best)
        if solver.best is None:
            least.settle_for = enough
            least.improve(time.part(UPDATE.first_plan))
        least.settle_for = None
    if not (light and least.prices):
        least.repair(part(run, time, UPDATE.repair if least.small else LIGHT.enriching))
    solver.offer(least.best)


def _briefly(run: Run, solver: Solver, remains: Choice, time: TimeBudget) -> float | None:
    """`most_within` after a small disturbance, where steps around the repair mostly leave a small gap."""
    end, shortest = time.spent + LIGHT.within * run.solving, solver.space.min_search
    if solver.best:
        solver.go_through(_around_repair(run, solver, time), time)
    if _gap(solver) > LIGHT.gap:
        return most_within(run, solver, remains, time)
    if end - time.spent >= LIGHT.least_search * shortest and not solver.closed:
        solver.search(time.part(most=min(end - time.spent, LIGHT.longest_search * shortest)))
    return guarantee_of(run, solver, time)


def _around_repair(run: Run, solver: Solver, time: TimeBudget) -> Phases:
    """A short search of the whole of a large plan finds less than these."""
    yield lambda: solver.solve_directly(time.part(OPENING.direct))
    yield lambda: solver.rebook(part(run, time, LIGHT.enriching))
    for step in range(LIGHT.pricings):
        if not step or _gap(solver) > (LIGHT.close if step == 1 else LIGHT.gap):
            yield lambda: solver.price(pricing_part(run, solver, time))
    yield lambda: solver.solve_dual(part(run, time, LIGHT.dual))
    before = solver.best
    yield lambda: solver.polish(part(run, time, LIGHT.polish))
    if solver.best is not before:
        yield lambda: solver.rebook(part(run, time, LIGHT.enriching))


def _gap(solver: Solver) -> float:
    return math.inf if solver.gain is None else relative_gap(solver.amount(solver.gain), solver.amount(solver.bound))


def _profit_bound(run: Run, formulation: Formulation, priced: Solver, max_change: float | None) -> float | None:
    """A rough one: the run is after the net."""
    terms = formulation.terms
    goal = terms.most_profit(terms.most_change if max_change is None else terms.allowance(max_change))
    solver = run.solver(formulation, goal, priced.best, shown=False)
    if solver.small:
        solver.solve_small(TimeBudget(run.threads, run.effort))
    solver.start_from(priced.prices)
    for _ in range(1 if priced.prices else 2):
        solver.price(TimeBudget(run.threads, LIGHT.rough_bound * run.solving))
    return bound_claim(solver, solver.bound, value_of(solver)).bound


def most_within(run: Run, solver: Solver, remains: Choice, time: TimeBudget) -> float | None:
    """Raise the profit under a limit on change, then lower the change at that profit. Returns the guarantee."""
    if run.settings.method != "auto":
        return maximise(run, solver, time)
    reach_gap(run, solver, time)
    solver.open(time)
    if _gap(solver) > UPDATE.loose_gap:
        solver.tighten(time.part(UPDATE.tightening))
    # If more change would earn more, little can be saved at equal profit.
    terms, prices = solver.formulation.terms, solver.prices
    binding = prices and prices.row_prices[-1] * (terms.all_dropped + solver.goal.limit[-1]) > UPDATE.worth * abs(
        solver.bound
    )
    guarantee = maximise(run, solver, time.part(UPDATE.binding if binding or terms.rules else UPDATE.slack))
    if solver.settle_for is not None:
        return None
    while solver.best is not None:
        tidying = run.solver(
            solver.formulation, terms.least_change(terms.floor(solver.best)), remains, solver.best, shown=False
        )
        tidying.improve(time)
        solver.offer(tidying.best, slack=terms.profit_rounding + solver.goal.tolerance(solver.gain or 0))
        if not time.timed or solver.closed or time.left < 2 * solver.space.min_search:
            break
        solver.improve(time.part(UPDATE.least_change))  # Time that the change did not need goes back to the profit.
    run.confirm(solver)
    return guarantee


def _note_change_needed(run: Run, least: Solver, solver: Solver, max_change: float | None) -> None:
    needed, found = change_bound_of(least), value_of(least)
    if found is None and not solver.infeasible:
        run.note(UNSETTLED)
    elif needed is not None and max_change is not None:
        facts = f"at least {needed:,} is needed" + ("" if found is None else f", and {found:,} is enough")
        facts = f"the least change needed is {found:,}" if needed == found else facts
        opening = "No plan keeps" if solver.infeasible else "No plan was found that keeps"
        run.note(f"{opening} the change within {plain(max_change):,}: {facts}.")
