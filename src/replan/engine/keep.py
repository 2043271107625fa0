"""Re-planning to a share of the best profit: find that profit, then the least change that keeps the share."""

import math
from dataclasses import dataclass
from typing import Any

from replan.engine.formulation import Formulation
from replan.engine.light import is_light, part, suffices
from replan.engine.limit_search import Attempt, bisect_limits, estimate_limit, search_limits, steer_limit, swapped
from replan.engine.marginals import budget_prices, change_value
from replan.engine.outcome import UNSETTLED, change_bound_of, claim_of, conclude, value_of
from replan.engine.paper import Paper
from replan.engine.run import Run
from replan.engine.settings import Settings
from replan.engine.solve import maximise
from replan.engine.solver import Solver
from replan.engine.tuning import HURRIED, HURRIED_LENGTH, LIGHT, PATIENT, UPDATE
from replan.engine.update import search_within
from replan.exact.model import Finding
from replan.formulation.columns import Choice
from replan.formulation.terms import share_of
from replan.lagrange.replanning import least_change
from replan.model.clock import plain
from replan.model.plan import Entries
from replan.model.result import ResultData
from replan.model.units import written
from replan.runtime.time_budget import TimeBudget

DEFAULT_KEEP = 0.99


@dataclass
class _Search:
    """The second half of an update."""

    solver: Solver
    keep: float
    proven: bool = False
    """The plan changes no more than any optimal plan, by the paper's argument."""
    change_value: float | None = None


def update_keeping(run: Run, old: Entries, keep: float | None) -> ResultData:
    (formulation, blind), searching = run.formulation_and_blind(old), run.settings.method == "auto"
    terms, remains = formulation.terms, formulation.remains()
    best = run.solver(formulation, terms.most_profit(), remains)
    time = run.time_budget(UPDATE.keep_effort * run.effort)
    first_ratio, least, prices = None, None, dict.fromkeys((budget.name for budget in run.problem.budgets), 0)
    # If every plan earns the same, as when draining machines, all that is left to find is the least change.
    flat, share = (
        best.goal.worst == best.bound and not terms.profit_rounding and searching,
        DEFAULT_KEEP if keep is None else keep,
    )
    mending = run.solver(formulation, terms.least_change(), remains, shown=False)
    if not flat and is_light(run, formulation):
        if mended := _mend(run, blind, best, mending, share, time):
            return mended
        blind = run.afresh(blind)  # The best profit may not depend on whether a repair was tried.
    if not flat:
        first_ratio, prices, time = _best_profit(run, blind, best)  # type: ignore[assignment]
    if (flat or best.best is None) and not best.infeasible and searching:
        least = run.solver(formulation, terms.least_change(), remains)
        least.improve(time.part(1.0 if flat else UPDATE.any_plan))
        run.confirm(least)
        best.offer(least.best)
        best.lower_bound_to(-math.inf if least.infeasible else math.inf)
    if best.best is None:
        status, bound = claim_of(run, best)
        if status == "unknown":
            run.note(UNSETTLED)
        return conclude(run, best, status=status, bound=bound, guarantee=None, _aim="keep")

    paper = Paper(run, formulation, time)
    second_ratio = paper.ratio(terms.most_profit(terms.all_dropped + 1))
    if flat and least:
        search, first_ratio = _Search(least, share), paper.ratio(best.goal)
    else:
        search = (
            _by_search(run, best, mending, share, time)
            if searching
            else _by_paper(run, best, remains, keep, paper, time)
        )
    return _outcome(run, best, search, first_ratio and second_ratio and first_ratio * second_ratio, prices, keep, time)


def _outcome(
    run: Run,
    best: Solver,
    search: _Search,
    ratio: float | None,
    prices: dict[str, Any],
    keep: float | None,
    time: TimeBudget,
) -> ResultData:
    run.confirm(solver := search.solver)
    best.offer(solver.best)
    status, change_bound = claim_of(run, solver)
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
    }
    guarantee = ratio if established else None
    return conclude(run, solver, status=status, bound=bound, guarantee=guarantee, prices=prices, _aim="keep", **claims)


def _mend(
    run: Run, blind: Formulation, best: Solver, least: Solver, keep: float, time: TimeBudget
) -> ResultData | None:
    """The update by a repair alone, if that keeps enough of the profit."""
    formulation, terms = best.formulation, best.formulation.terms

    least.repair(part(run, time, LIGHT.repair))
    if least.best is None:
        return None
    richer = run.solver(formulation, terms.most_profit(terms.change_of(least.best)), least.best, shown=False)
    if terms.change_of(least.best) and not richer.rebook(enriching := part(run, time, LIGHT.enriching)):
        richer.price(enriching.part(UPDATE.opening))
        richer.polish(enriching)
    if richer.best is None:
        return None
    first = run.solver(blind, blind.terms.most_profit())
    if not suffices(run, first, terms.stated_profit(richer.best), keep, time):
        return None
    _take_over(best, first)
    best.offer(richer.best)
    solver = _aim_at(run, best, keep, richer.best)
    solver.lower_bound_to(least.bound)
    if time.timed and not least.closed:
        least.improve(time.part(UPDATE.least_change))
        solver.take(Finding(least.best, least.bound))
    paper = Paper(run, formulation, time)
    ratios = paper.ratio(best.goal), paper.ratio(terms.most_profit(terms.all_dropped + 1))
    search = _Search(solver, keep, change_value=change_value(richer))
    return _outcome(
        run,
        best,
        search,
        ratios[0] and ratios[1] and ratios[0] * ratios[1],
        budget_prices(run, first),
        keep,
        time.part(0),
    )


def _best_profit(
    run: Run, blind: Formulation, best: Solver
) -> tuple[float | None, dict[str, float | None], TimeBudget]:
    """Give `best` the plan and the bound of `solve`. Returns its guarantee, the budgets' prices and the time left.

    It is blind to the old plan, so an update of an update finds the same figure, sees its target met, and changes
    nothing.
    """
    time, first = run.time_budget(UPDATE.keep_effort * run.effort), run.solver(blind, blind.terms.most_profit())
    ratio = maximise(run, first, time.part(UPDATE.best_profit if time.timed else 1 / UPDATE.keep_effort))
    _take_over(best, first)
    if run.settings.gap and not time.timed:
        # Whoever settles for a gap wants a quick answer, and a gap on the change seldom closes.
        shortest = UPDATE.split_gap_seconds if blind.space.splits else UPDATE.gap_seconds
        effort = UPDATE.outright_gap_effort if blind.space.needs_long_search else UPDATE.gap_effort
        time = time.part(most=max(effort * time.spent, shortest))
    return ratio, budget_prices(run, first), time


def _take_over(best: Solver, first: Solver) -> None:
    """The plan and the bound of a solver that is blind to the old plan. It may count profit in another unit."""
    best.offer(first.best and best.space.adopt(first.space.picks(first.best)))
    units = first.goal.unit.size / best.goal.unit.size
    best.lower_bound_to(
        -math.inf
        if first.infeasible
        else math.floor(first.bound * units) + best.formulation.terms.profit_rounding * (units != 1)
    )
    best.limited_by_rounding = first.limited_by_rounding


def _aim_at(run: Run, best: Solver, keep: float, remains: Choice) -> Solver:
    terms = best.formulation.terms
    assert best.best is not None
    return run.solver(best.formulation, terms.least_change(terms.floor(best.best, keep)), remains, best.best)


def _by_search(run: Run, best: Solver, mending: Solver, keep: float, time: TimeBudget) -> _Search:
    """`mending` holds what is known of the least change at any profit."""
    remains = best.formulation.remains()
    terms, shortest, seed = best.formulation.terms, best.space.min_search, run.settings.seed
    least, searching = _aim_at(run, best, keep, remains), time.part(UPDATE.least_change)
    least.take(Finding(mending.best, mending.bound))
    assert best.gain is not None
    attempts = _reach_floor(least, best.bound - best.gain, run.settings, searching)
    if time.timed:
        bisect_limits(least, remains, seed, searching)
    elif not run.settings.gap and (value_of(least) or 0) > UPDATE.very_loose * (change_bound_of(least) or 0):
        bisect_limits(least, remains, seed, TimeBudget(run.threads, UPDATE.bisecting * time.length))
    if searching.left > shortest or not least.prices:
        least.improve(searching)
    while not (time.timed or run.settings.gap) and _less_will_do(run, least, attempts):
        bisect_limits(least, remains, seed, TimeBudget(run.threads, UPDATE.bisecting * time.length))
    assert least.best is not None
    if (change := terms.change_of(least.best)) and time.left > shortest:
        # Take whatever more profit the same change allows.
        richer = run.solver(best.formulation, terms.most_profit(change), least.best, shown=False)
        richer.prices = swapped(least)
        richer.improve(time.part(UPDATE.enriching))
        least.offer(richer.best)
        return _Search(least, keep, change_value=change_value(richer))
    return _Search(least, keep)


def _reach_floor(least: Solver, shortfall: int, settings: Settings, time: TimeBudget) -> list[Attempt]:
    """The first plans that keep the share. A search may end `shortfall` below its bound on profit."""
    space, before = least.space, least.best
    hurried = time.left < HURRIED_LENGTH * space.min_search
    opening = time.part(UPDATE.opening / 2 if space.can_tighten(least.goal) else UPDATE.opening)
    if hurried:
        estimate_limit(least, settings.seed, opening)
    else:
        least.open(opening)
    least.tighten(time.part(UPDATE.tightening))
    if hurried and space.needs_long_search and not least.tighter_prices:
        least.search(time.part(UPDATE.limits if time.timed else 1.0))
        if least.best is not before:
            return []
    if hurried and space.steers and not least.goal.rules:
        return steer_limit(least, shortfall, settings.seed, time)
    tuning, searching = (HURRIED, time) if hurried else (PATIENT, time.part(UPDATE.limits))
    return search_limits(least, shortfall, tuning, settings, searching)


def _less_will_do(run: Run, least: Solver, attempts: list[Attempt]) -> bool:
    """Whether `--max-change` with a fifth less reaches the floor of profit.

    It is that very search, unless the problem is large and an earlier one ended too far below.
    """
    terms = least.formulation.terms
    assert least.best is not None
    change, limit = terms.change_of(least.best), UPDATE.loose * (value_of(least) or 0)
    if least.closed or run.threads.stopped or terms.allowance(limit).loose < terms.all_dropped - least.bound:
        return False
    hope = min((attempt.hope(terms.allowance(limit).loose) for attempt in attempts), default=math.inf)
    if least.space.splits and not least.space.needs_long_search and hope < -least.goal.limit[-1]:
        return False
    solver = search_within(run, run.afresh(least.formulation), limit, enough=-int(least.goal.tight[-1])).solver
    least.offer(solver.best)
    if solver.bound < -int(least.goal.limit[-1]):
        least.lower_bound_to(terms.all_dropped - terms.allowance(limit).tight - 1)
    return terms.change_of(least.best) < change


def _by_paper(run: Run, best: Solver, remains: Choice, keep: float | None, paper: Paper, time: TimeBudget) -> _Search:
    terms = best.formulation.terms
    ratio = paper.ratio(limited := terms.most_profit(terms.all_dropped + 1))
    # An exact oracle that breaks ties by change re-plans exactly.
    exact = paper.exact and not run.problem.budgets
    if keep is None:
        keep = 1.0 if exact else paper.nominal_ratio(limited)
    least = _aim_at(run, best, keep, remains)
    if exact:
        least.solve_directly(time)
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
    least.bound_alone(time)
    change = terms.change_of(least.best)
    return _Search(
        least, keep, sound and change <= failed + 1 and (not change or change >= 1e10 * terms.change_rounding)
    )


def _reapproximation(
    run: Run, best: Solver, search: _Search, bound: float, time: TimeBudget
) -> tuple[float, float] | None:
    """Every optimal plan earns at least the best profit found, so a bound on the change at that profit proves r1."""
    terms, least = best.formulation.terms, search.solver
    assert least.best is not None and best.best is not None
    change, profit, r1 = value_of(least) or 0, terms.stated_profit(least.best), 1.0
    if not (search.proven or change == change_bound_of(least)):
        at_best = run.solver(best.formulation, terms.least_change(terms.floor(best.best)), shown=False)
        at_best.start_from(least.prices if least.goal.tie_row >= 0 else None)
        at_best.lower_bound_to(least.bound)
        for _ in range(2):
            at_best.price(time.part(UPDATE.ratio_pricing), enough=least.gain)
        needed = change_bound_of(at_best) or 0
        r1 = 1.0 if change <= needed * (1 + 1e-12) else math.ceil(1e4 * change / needed) / 1e4 if needed else math.inf
    r2 = 1.0 if profit >= bound else math.floor(1e6 * profit / bound) / 1e6 if profit >= 0 else None
    return None if r2 is None or r1 == math.inf else (r1, r2)
