"""Re-planning within a limit on change or at a price: the most profit, and among equals the least change."""

import math

from replan.engine.board import Board, Stop
from replan.engine.curve import Curve
from replan.engine.formulation import Formulation
from replan.engine.improvers.prices import bound_alone
from replan.engine.marginals import budget_prices, change_value
from replan.engine.outcome import UNSETTLED, bound_claim, change_bound_of, claim_of, conclude, value_of
from replan.engine.run import Run
from replan.engine.scheduler import open_with, pursue
from replan.engine.tuning import SHARES, UPDATE
from replan.formulation.terms import Limit
from replan.model.clock import plain
from replan.model.plan import Entries
from replan.model.result import ResultData
from replan.runtime.time_budget import TimeBudget


def update_within(
    run: Run,
    old: Entries,
    max_change: float | None,
    price: float | None = None,
    start: Entries | None = None,
    *,
    brief: bool = False,
) -> ResultData:
    unpriced = run.formulation(old)
    formulation = unpriced.at_price(price) if price else unpriced
    run.effort = max(UPDATE.step(len(run.problem.options.item)), UPDATE.repair) if brief else run.effort
    terms, curve, time = formulation.terms, Curve(run, formulation), run.time_budget(UPDATE.effort * run.effort)
    allowance, least = Limit.of(terms.most_change) if max_change is None else terms.allowance(max_change), curve.least
    board = run.show(curve.within(allowance, formulation.remains(start) if start else None))
    if run.settings.method == "auto":
        _start(least, board, time)
    time = time.part(1 - SHARES.brief / 2) if price and time.timed else time
    effort = (
        1.0 if time.timed or brief or run.settings.method != "auto" else curve.effort(0 if price else allowance.loose)
    )
    with run.claiming_ratio(price is None):
        guarantee = curve.raise_profit(board, time, effort)
    if board.infeasible:
        pursue(least, time.part(effort))
        least.lower_bound_to(terms.all_dropped - allowance.tight - 1)
    if board.best is None:
        run.confirm(least)
        _note_change_needed(run, least, board, max_change)
    status, bound = claim_of(run, board)
    claims = {"guarantee": guarantee, "change_bound": change_bound_of(least), "prices": budget_prices(run, board)}
    if price is None:
        value = change_value(board)
        return conclude(run, board, status=status, bound=bound, change_value=value, _aim="max_change", **claims)
    # The paper's ratios are for profits of 0 or more, which a net need not be.
    claims |= {"net": value_of(board), "net_bound": bound, "guarantee": None}
    bound = bound if bound is None or not price else _profit_bound(run, unpriced, board, max_change, effort)
    return conclude(run, board, status=status, bound=bound, _aim="change_price", **claims)


def _start(least: Board, board: Board, time: TimeBudget) -> None:
    """Any plan within the limit on change will do. The least change is proven only if that is quick."""
    if board.best:
        open_with(least, time.part(SHARES.pricing))
    else:
        open_with(least, time)
        enough = -int(board.goal.limit[-1])
        stop, least.stop = least.stop, Stop(gain=-int(board.goal.tight[-1]), bound=enough - 1)
        pursue(least, time.part(UPDATE.main))
        least.stop = stop
        board.lower_bound_to(-math.inf if least.infeasible or least.bound < enough else math.inf)
    board.offer(least.best)


def _profit_bound(
    run: Run, formulation: Formulation, priced: Board, limit: float | None, effort: float
) -> float | None:
    """A rough one: the run is after the net."""
    terms, time = formulation.terms, TimeBudget(run.threads, effort * run.effort)
    goal = terms.most_profit(terms.most_change if limit is None else terms.allowance(limit))
    board = run.board(formulation, goal, priced.best, shown=False)
    if board.small:
        open_with(board, time)
    board.prices = priced.prices and priced.prices.restated(1.0, priced.prices.row_prices)
    bound_alone(board, time.part(SHARES.modest))
    return bound_claim(board, board.bound, value_of(board)).bound


def _note_change_needed(run: Run, least: Board, board: Board, max_change: float | None) -> None:
    needed, found = change_bound_of(least), value_of(least)
    if found is None and not board.infeasible:
        run.note(UNSETTLED)
    elif needed is not None and max_change is not None:
        facts = f"at least {needed:,} is needed" + ("" if found is None else f", and {found:,} is enough")
        facts = f"the least change needed is {found:,}" if needed == found else facts
        opening = "No plan keeps" if board.infeasible else "No plan was found that keeps"
        run.note(f"{opening} the change within {plain(max_change):,}: {facts}.")
