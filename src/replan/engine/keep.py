"""Re-planning to a share of the best profit: find that profit, then the least change that keeps the share."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from replan.engine.board import Board, Stop
from replan.engine.curve import Curve, swapped
from replan.engine.formulation import Formulation
from replan.engine.improvers.dual_search import OwnAlgorithm
from replan.engine.improvers.prices import bound_alone
from replan.engine.improvers.searches import polish
from replan.engine.marginals import budget_prices, change_value
from replan.engine.outcome import UNSETTLED, change_bound_of, claim_of, conclude, value_of
from replan.engine.paper import Paper
from replan.engine.run import Run
from replan.engine.scheduler import open_with, pursue
from replan.engine.solve import maximise
from replan.engine.tuning import SHARES, UPDATE
from replan.exact.model import Finding
from replan.formulation.columns import Choice
from replan.formulation.terms import share_of
from replan.lagrange.replanning import least_change
from replan.model.clock import plain
from replan.model.plan import Entries
from replan.model.problem import Problem
from replan.model.result import ResultData
from replan.model.units import written
from replan.runtime.time_budget import TimeBudget

DEFAULT_KEEP = 0.99


@dataclass
class _Search:
    """The second half of an update."""

    board: Board
    keep: float
    proven: bool = False
    """The plan changes no more than any optimal plan, by the paper's argument."""
    change_value: float | None = None
    ended: bool = True
    """The search for the best profit had nothing left to do."""


def update_keeping(run: Run, old: Entries, keep: float | None) -> ResultData:
    searching = run.settings.method == "auto"
    alike = searching and _earns_the_same(run.problem)
    formulation, blind = (run.formulation(old), None) if alike else run.formulation_and_blind(old)
    terms, curve, share = formulation.terms, Curve(run, formulation), DEFAULT_KEEP if keep is None else keep
    best, least = run.board(formulation, terms.most_profit(), formulation.remains()), curve.least
    time, paper_ratio = run.time_budget(2 * run.effort), None
    prices: dict[str, Any] = dict.fromkeys((budget.name for budget in run.problem.budgets), 0)
    # If every plan earns the same, as when draining machines, all that is left to find is the least change.
    flat = best.goal.worst == best.bound and not terms.profit_rounding and searching
    repair, ended = _repair(run, curve, time) if searching and not flat else None, True
    best.offer(repair.best if repair else None)
    if not (flat or least.infeasible):
        first = _best_profit(run, blind or run.formulation(old, pinned_only=True), value_of(best), share)
        searching_best = time.part(SHARES.exact) if time.timed else TimeBudget(run.threads, time.length / 2, time)
        paper_ratio = maximise(run, first, searching_best)
        prices, ended = budget_prices(run, first), first.closed
        if searching and not (ended or first.rounds) and run.threads.stopped:
            run.note("The run was stopped before its search for the best profit, so the target may be far too low.")
        _take_over(best, first)
    if (flat or best.best is None) and not best.infeasible and searching:
        pursue(run.show(least), time.part(1.0 if flat else UPDATE.main))
        run.confirm(least)
        best.offer(least.best)
    best.lower_bound_to(-math.inf if least.infeasible else math.inf)
    if best.best is None:
        status, bound = claim_of(run, best)
        if status == "unknown":
            run.note(UNSETTLED)
        return conclude(run, best, status=status, bound=bound, guarantee=None, _aim="keep")

    paper = Paper(run, formulation, time)
    if flat:
        search, paper_ratio = _Search(least, share), paper.ratio(best.goal)
    elif searching:
        search = _by_search(run, curve, best, repair, share, time)
    else:
        search = _by_paper(run, curve, best, keep, paper, time)
    search.ended, limited_ratio = ended, paper.ratio(terms.most_profit(terms.all_dropped + 1))
    return _outcome(
        run, best, search, paper_ratio and limited_ratio and paper_ratio * limited_ratio, prices, keep, time
    )


def _earns_the_same(problem: Problem) -> bool:
    """Whether every plan plainly does, so that nothing will search for the best profit."""
    soft = problem.rules and not all(np.isnan(rule.limits.penalty).all() for rule in problem.rules.rules)
    charged, profit = problem.setups and problem.setups.cost.any(), problem.options.profit
    return bool(
        problem.items.required.all() and (profit == profit[:1]).all() and not (soft or charged or problem.coverage)
    )


def _outcome(
    run: Run,
    best: Board,
    search: _Search,
    ratio: float | None,
    prices: dict[str, Any],
    keep: float | None,
    time: TimeBudget,
) -> ResultData:
    run.confirm(board := search.board)
    best.offer(board.best)
    status, change_bound = claim_of(run, board)
    bound, best_profit = claim_of(run, best).bound, value_of(best)
    assert bound is not None and best_profit is not None

    pair = _reapproximation(run, best, search, bound, time)
    established = bool(ratio and pair and pair[0] <= 1 and (pair[1] >= ratio or (search.proven and keep is None)))
    if ratio and pair and established:
        pair = pair[0], max(pair[1], ratio)
    elif ratio and search.keep >= ratio:
        run.note(f"The run has not established a (1, {ratio:.3f})-reapproximation; keep less to get one.")
    target = plain(float(share_of(written(best_profit), search.keep)))
    claims = {
        "best_profit": best_profit,
        "target": target,
        "change_bound": change_bound,
        "reapproximation": pair,
        "change_value": search.change_value,
        "stopped": run.stopped(board.closed and search.ended),
    }
    guarantee = ratio if established else None
    return conclude(run, board, status=status, bound=bound, guarantee=guarantee, prices=prices, _aim="keep", **claims)


def _repair(run: Run, curve: Curve, time: TimeBudget) -> Board | None:
    """The least change that is quickly found, with the most profit at that change."""
    least = curve.least
    pursue(least, time.part(1.5 * SHARES.brief))
    if least.best is None:
        return None
    richer = curve.within(change := least.formulation.terms.change_of(least.best))
    if change:
        open_with(richer, time.part(SHARES.brief))
    if change and not richer.learnt.get("rebooked"):
        bound_alone(richer, time.part(SHARES.brief, least.space.min_search))
        polish(richer, time.part(SHARES.brief, least.space.min_search))
    return richer


def _best_profit(run: Run, blind: Formulation, repaired: float | None, keep: float) -> Board:
    """The board of `solve`. It stops as soon as it shows that the repair's profit keeps its share.

    It is blind to the old plan, so an update of an update finds the same figures, and changes nothing.
    """
    board = run.board(blind, blind.terms.most_profit())
    if repaired is not None and run.settings.method == "auto" and not board.small:
        most = repaired / (keep if repaired > 0 else 2 - keep) if keep or repaired <= 0 else math.inf
        enough = min(most / float(board.goal.unit.size) - 1, board.bound)
        board.stop = Stop(board.stop.gap, bound=enough, forecast=enough)
    return board


def _take_over(best: Board, first: Board) -> None:
    """The plan and the bound of a board that is blind to the old plan. It may count profit in another unit."""
    best.offer(first.best and best.space.adopt(first.space.picks(first.best)))
    units = first.goal.unit.size / best.goal.unit.size
    best.lower_bound_to(
        -math.inf
        if first.infeasible
        else math.floor(first.bound * units) + best.formulation.terms.profit_rounding * (units != 1)
    )
    best.limited_by_rounding = first.limited_by_rounding


def _by_search(run: Run, curve: Curve, best: Board, repair: Board | None, keep: float, time: TimeBudget) -> _Search:
    terms = best.formulation.terms
    assert best.best is not None and best.gain is not None
    board = run.show(curve.reaching(terms.floor(best.best, keep), repair.best if repair else None, best.best))
    if repair and repair.best and board.goal.score(repair.best):
        # The floor has room to spare. An update of this one must pass the same test, so no profit is given up.
        if time.timed and not curve.least.closed:
            pursue(curve.least, time.part(UPDATE.main))
            board.take(Finding(curve.least.best, curve.least.bound))
        if small := board.small:
            pursue(board, time)
        if not small or terms.change_of(board.best or repair.best) == terms.change_of(repair.best):
            return _Search(board, keep, change_value=change_value(repair) if terms.change_of(repair.best) else None)
    else:
        curve.lower_change(board, best.bound - best.gain, time.part(1 - SHARES.pricing))
        pursue(board, time.part(1 - SHARES.pricing))
    assert board.best is not None
    if not (change := terms.change_of(board.best)) or time.left <= best.space.min_search:
        return _Search(board, keep)
    richer = curve.within(change, board.best)
    richer.prices = richer.prices or swapped(board)
    pursue(richer, time.part(UPDATE.main if time.timed else SHARES.pricing))
    board.offer(richer.best)
    return _Search(board, keep, change_value=change_value(richer))


def _by_paper(run: Run, curve: Curve, best: Board, keep: float | None, paper: Paper, time: TimeBudget) -> _Search:
    terms = best.formulation.terms
    ratio = paper.ratio(limited := terms.most_profit(terms.all_dropped + 1))
    # An exact oracle that breaks ties by change re-plans exactly.
    exact = paper.exact and not run.problem.budgets
    if keep is None:
        keep = 1.0 if exact else paper.nominal_ratio(limited)
    assert best.best is not None
    least = run.show(curve.reaching(terms.floor(best.best, keep), best.best))
    if exact:
        OwnAlgorithm().step(least, time)
    sound = ratio is not None and keep <= ratio

    def attempt(allowance: int) -> Choice | None:
        nonlocal sound
        choice, established = paper.solve(terms.most_profit(allowance))
        if choice is not None and least.goal.score(choice) is not None:
            return choice
        sound &= established is not None and established >= keep
        return None

    assert least.best is not None
    choice, failed = least_change(least.best, terms.change_of, attempt, lambda: least.optimal or paper.time.over)
    least.offer(choice)
    bound_alone(least, time.part(SHARES.pricing))
    change = terms.change_of(least.best)
    return _Search(
        least, keep, sound and change <= failed + 1 and (not change or change >= 1e10 * terms.change_rounding)
    )


def _reapproximation(
    run: Run, best: Board, search: _Search, bound: float, time: TimeBudget
) -> tuple[float, float] | None:
    """Every optimal plan earns at least the best profit found, so a bound on the change at that profit proves r1."""
    terms, least = best.formulation.terms, search.board
    assert least.best is not None and best.best is not None
    change, profit, r1 = value_of(least) or 0, terms.stated_profit(least.best), 1.0
    if not (search.proven or change == change_bound_of(least)):
        at_best = run.board(best.formulation, terms.least_change(terms.floor(best.best)), shown=False)
        if least.prices and least.goal.tie_row >= 0:
            at_best.prices = least.prices.restated(1.0, least.prices.row_prices)
        at_best.lower_bound_to(least.bound)
        bound_alone(at_best, time.part(most=SHARES.first_pricing * least.space.min_search), least.gain)
        needed = change_bound_of(at_best) or 0
        r1 = 1.0 if change <= needed * (1 + 1e-12) else math.ceil(1e4 * change / needed) / 1e4 if needed else math.inf
    r2 = 1.0 if profit >= bound else math.floor(1e6 * profit / bound) / 1e6 if profit >= 0 else None
    return None if r2 is None or r1 == math.inf else (r1, r2)
