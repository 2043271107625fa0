"""From a solver's choice to a checked result."""

from dataclasses import replace
from typing import Any

import numpy as np

from replan.engine.run import Formulation, Run
from replan.engine.solver import Solver
from replan.formulation.columns import Choice
from replan.model import checker
from replan.model.clock import plain
from replan.model.plan import Entries
from replan.model.result import ResultData, Status, VerdictData
from replan.model.scene import Scene
from replan.runtime.time_budget import Threads, TimeBudget
from replan.tables.problems.plans import entries_of, plan_of


def status_of(solver: Solver) -> Status:
    if solver.best is None:
        return "infeasible" if solver.infeasible else "unknown"
    return "optimal" if solver.optimal else "feasible"


def profit_bound(formulation: Formulation, solver: Solver) -> float | None:
    if solver.infeasible:
        return None
    return plain(formulation.terms.profit_unit.amount(solver.gain or 0 if solver.optimal else solver.bound))


def settled_bound(formulation: Formulation, bound: float, profit: float) -> float:
    """Rounded amounts leave a bound a hair off the checker's sum."""
    return profit if bound - profit <= formulation.terms.profit_unit.amount(2 * formulation.terms.rounding()) else bound


def least_change_bound(formulation: Formulation, solver: Solver) -> float:
    """The change that a solver for the least change has proven necessary."""
    units = formulation.terms.all_dropped - solver.bound - (0 if solver.goal.exact else 2 * solver.goal.items)
    return plain(formulation.terms.change_unit.amount(max(units, 0)))


def budget_prices(run: Run, formulation: Formulation, solver: Solver) -> dict[str, float | None]:
    """About what one more unit of each budget would earn, from the row prices of a solver for the most profit."""
    budgets, prices, space, goal = run.problem.budgets, solver.prices, formulation.space, solver.goal
    if not budgets or solver.infeasible:
        return dict.fromkeys(budget.name for budget in budgets)
    small = len(goal.gain) <= 300
    if len(goal.gain) and (small or (solver.closed and not (prices and prices.settled) and len(goal.gain) <= 100_000)):
        # Where few items fit, or the plan was proven before its prices were known, price the next unit afresh.
        looser = replace(goal, limit=goal.limit + (np.arange(len(goal.limit)) < len(budgets)) * small)
        time = TimeBudget(Threads(), 0.004 if small or run.threads.stopped else 0.03)
        prices = space.rough_prices(looser, time.part(0.5), goal.worst - 1) if small or not prices else prices
        prices = space.better_prices(looser, prices, time, goal.worst - 1)
    if prices is None:
        return dict.fromkeys((budget.name for budget in budgets), None if len(goal.gain) else 0)
    earned = formulation.terms.budget_earnings(np.minimum(prices.row_prices, np.ptp(np.append(goal.gain, 0))))
    return {budget.name: plain(float(f"{price:.3g}")) for budget, price in zip(budgets, earned)}


UNSETTLED = "No plan was found, and none is ruled out. A longer time limit may settle it."


def checked(run: Run, formulation: Formulation, choice: Choice, old: Entries | None) -> tuple[Scene, VerdictData]:
    picks = formulation.space.picks(choice)
    picks = picks._replace(option=run.origin[picks.option])
    scene = Scene(run.stated, entries_of(run.stated, picks), picks.option, old)
    verdict = checker.check(run.stated, scene.plan, old, picks.option)
    if not verdict:
        raise RuntimeError(f"replan made a plan that breaks a rule, which is a bug: {verdict.violations[0]}")
    return scene, verdict


def conclude(
    run: Run, formulation: Formulation, choice: Choice | None, old: Entries | None, **figures: Any
) -> ResultData:
    """Stop the clock, and check the plan. `figures` are the result's claims."""
    problem = run.stated
    figures |= {"kind": problem.kind, "seconds": run.seconds, "notes": run.notes}
    if choice is None:
        budgets = {budget.name: {"used": None, "limit": plain(budget.limit)} for budget in problem.budgets}
        return ResultData(plan=None, profit=None, budgets=budgets, **{**figures, "prices": dict.fromkeys(budgets)})
    scene, verdict = checked(run, formulation, choice, old)
    figures["bound"] = settled_bound(formulation, figures["bound"], verdict.profit)
    if figures.get("_aim") == "keep" and figures["status"] == "optimal":
        figures["change_bound"] = verdict.change
    for budget in problem.budgets:
        # The row prices may be another plan's. One with room for any two options has no use for more.
        if budget.limit - verdict.budgets[budget.name]["used"] > 2 * budget.weight.max(initial=0):
            figures["prices"][budget.name] = 0
    measured = {
        key: getattr(verdict, key) for key in ("profit", "budgets", "change", "added", "moved", "dropped", "changes")
    }
    return ResultData(plan=plan_of(problem, scene.plan), _scene=scene, **measured, **figures)
