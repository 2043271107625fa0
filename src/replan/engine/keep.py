"""Re-planning to a share of the best profit: find that profit, then the least change that keeps the share."""

import math
from dataclasses import dataclass
from fractions import Fraction

from replan.engine.limit_search import climb, estimate_limit, leap, swapped
from replan.engine.outcome import UNSETTLED, budget_prices, conclude, least_change_bound, profit_bound, status_of
from replan.engine.paper import Paper
from replan.engine.run import Formulation, Run
from replan.engine.solve import maximise, paper_for
from replan.engine.solver import Solver
from replan.engine.update import what_remains
from replan.formulation.columns import Choice, OldPlaces
from replan.formulation.terms import share_of
from replan.lagrange.replanning import least_change
from replan.model.clock import plain
from replan.model.plan import Entries
from replan.model.result import ResultData
from replan.runtime.time_budget import TimeBudget

DEFAULT_KEEP = 0.99


@dataclass
class _Search:
    """The second half of an update."""

    solver: Solver
    keep: float
    proven: bool = False
    """The plan changes no more than any optimal plan, by the paper's argument."""


def update_keeping(run: Run, old: Entries, keep: float | None) -> ResultData:
    formulation = run.formulation(OldPlaces.of(run.problem, old))
    terms, remains = formulation.terms, what_remains(run, formulation, old)
    best = run.solver(formulation, terms.most_profit(), [remains])
    # If every plan earns the same, as when draining machines, all that is left to find is the least change.
    flat = best.goal.worst == best.bound and run.settings.method == "auto"
    blind = formulation if flat else run.formulation(OldPlaces.of(run.problem, old, pinned_only=True))
    whole = run.time_budget(2 * blind.space.effort)
    first_ratio, fewest, prices = None, None, {budget.name: 0 for budget in run.problem.budgets}
    if not flat:
        # The best profit is found as `solve` finds it, blind to the old plan. So an update of an update finds the
        # same figure, sees its target met, and changes nothing.
        first = run.solver(blind, blind.terms.most_profit())
        first_ratio = maximise(run, blind, first, whole.part(0.4 if whole.timed else 0.5))
        best.offer(first.best and formulation.space.adopt(blind.space.picks(first.best)))
        best.lower_bound_to(first.bound)
        prices = budget_prices(run, blind, first)  # type: ignore[assignment]
        if run.settings.gap and not whole.timed:
            # Whoever settles for a gap wants a quick answer, and a gap on the change seldom closes.
            whole = whole.part(most=max(1.3 * whole.spent, 3.0, min(2.5 * blind.space.min_search, blind.space.effort)))
        del first, blind  # They are as large as all that follows.
    if (flat or best.best is None) and not best.infeasible and run.settings.method == "auto":
        fewest = run.solver(formulation, terms.least_change(), [remains])
        fewest.improve(whole.part(1.0 if flat else 0.6))
        best.offer(fewest.best)
        best.lower_bound_to(-math.inf if fewest.infeasible else math.inf)
    if best.best is None:
        claims = {"status": status_of(best), "bound": profit_bound(formulation, best), "guarantee": None}
        if not best.infeasible:
            run.notes.append(UNSETTLED)
        return conclude(run, formulation, None, old, stopped=run.stopped(best.closed), _aim="keep", **claims)

    paper = paper_for(run, formulation, whole)
    second_ratio = paper.ratio(terms.most_profit(terms.all_dropped + 1))
    if flat and fewest:
        search, first_ratio = _Search(fewest, DEFAULT_KEEP if keep is None else keep), paper.ratio(best.goal)
    elif run.settings.method == "auto":
        search = _by_search(run, formulation, best, remains, DEFAULT_KEEP if keep is None else keep, whole)
    else:
        search = _by_paper(run, formulation, best, remains, keep, paper, whole)
    solver = search.solver
    assert solver.best is not None
    best.offer(solver.best)
    assert best.gain is not None
    best_profit = terms.stated_profit(best.best or solver.best)
    pair = _reapproximation(run, formulation, best, search, whole)
    ratio = first_ratio and second_ratio and first_ratio * second_ratio
    established = bool(ratio and pair and pair[0] <= 1 and (pair[1] >= ratio or (search.proven and keep is None)))
    if ratio and pair and established:
        pair = pair[0], max(pair[1], ratio)
    elif ratio and search.keep >= ratio:
        run.notes.append(f"The run has not established a (1, {ratio:.3f})-reapproximation; keep less to get one.")
    return conclude(
        run,
        formulation,
        solver.best,
        old,
        status=status_of(solver),
        bound=profit_bound(formulation, best),
        guarantee=ratio if established else None,
        stopped=run.stopped(solver.closed),
        best_profit=best_profit,
        target=plain(float(share_of(Fraction(repr(best_profit)), search.keep))),
        change_bound=least_change_bound(formulation, solver),
        reapproximation=pair,
        prices=prices,
        _aim="keep",
    )


def _aim_at(run: Run, formulation: Formulation, best: Solver, keep: float, *starts: Choice | None) -> Solver:
    assert best.gain is not None
    return run.solver(
        formulation, formulation.terms.least_change(formulation.terms.floor(best.gain, keep)), [*starts, best.best]
    )


def _by_search(
    run: Run, formulation: Formulation, best: Solver, remains: Choice, keep: float, time: TimeBudget
) -> _Search:
    terms = formulation.terms
    solver = _aim_at(run, formulation, best, keep, remains)
    searching = time.part(0.9)
    assert best.gain is not None
    if searching.left < 25 * formulation.space.min_search:
        estimate_limit(run, formulation, solver, searching.part(0.5))
        leap(run, formulation, solver, remains, best.bound - best.gain, searching)
    else:
        solver.open(searching.part(0.5))
        climb(run, formulation, solver, remains, searching.part(0.85))
    if searching.left > formulation.space.min_search or not solver.prices:
        solver.improve(searching)
    assert solver.best is not None
    if (change := terms.change_of(solver.best)) and time.left > formulation.space.min_search:
        # Take whatever more profit the same change allows.
        richer = run.solver(formulation, terms.most_profit(change), [solver.best], shown=False)
        richer.prices = swapped(solver)
        richer.improve(time.part(0.4))
        solver.offer(richer.best)
    return _Search(solver, keep)


def _by_paper(
    run: Run,
    formulation: Formulation,
    best: Solver,
    remains: Choice,
    keep: float | None,
    paper: Paper,
    time: TimeBudget,
) -> _Search:
    terms = formulation.terms
    limited = terms.most_profit(terms.all_dropped + 1)
    ratio = paper.ratio(limited)
    # An exact oracle that breaks ties by change re-plans exactly.
    exact = run.problem.kind == "tree" and not run.problem.budgets
    if keep is None:
        keep = 1.0 if exact else paper.nominal_ratio(limited)
    solver = _aim_at(run, formulation, best, keep, remains)
    if exact:
        solver.solve_directly(time)
    sound = ratio is not None and keep <= ratio

    def attempt(allowance: int) -> Choice | None:
        nonlocal sound
        choice, established = paper.solve(terms.most_profit(allowance))
        if choice is not None and solver.goal.score(choice) is not None:
            return choice
        sound &= established is not None and established >= keep
        return None

    assert solver.best is not None
    choice, failed = least_change(solver.best, terms.change_of, attempt, lambda: solver.optimal or paper.time.over)
    solver.offer(choice)
    solver.price(time.part(0.05))
    solver.price(time.part(0.2))
    return _Search(solver, keep, sound and terms.change_of(choice) <= failed + 1)


def _reapproximation(
    run: Run, formulation: Formulation, best: Solver, search: _Search, time: TimeBudget
) -> tuple[float, float] | None:
    """Every optimal plan earns at least the best profit found, so a bound on the change at that profit proves r1."""
    terms, solver = formulation.terms, search.solver
    assert solver.best is not None and solver.gain is not None and best.gain is not None
    change, profit = terms.change_of(solver.best), terms.profit_of(solver.best)
    r1 = 1.0
    if not (search.proven or solver.optimal):
        at_best = run.solver(formulation, terms.least_change(best.gain - terms.rounding()), shown=False)
        if solver.goal.tie_row >= 0:
            at_best.inherit(solver)
        at_best.lower_bound_to(solver.bound)
        for _ in range(2):
            at_best.price(time.part(0.7), enough=solver.gain)
        needed = terms.all_dropped - at_best.bound
        r1 = 1.0 if change <= needed else math.ceil(1e4 * change / needed) / 1e4 if needed > 0 else math.inf
    if profit >= best.bound - best.goal.tolerance(profit):
        r2 = 1.0
    elif profit >= 0:
        r2 = math.floor(1e6 * profit / best.bound) / 1e6
    else:
        return None
    return (r1, r2) if r1 < math.inf else None
