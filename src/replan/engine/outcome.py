"""From a solver's choice to a checked result."""

import time
from typing import Any

from replan.core.columns import Choice
from replan.engine.run import Run, Setting
from replan.engine.solver import Solver
from replan.model import checker
from replan.model.clock import plain
from replan.model.plan import Entries
from replan.model.result import Result, Status
from replan.model.scene import Scene
from replan.tables.plans import entries_of, plan_of


def status_of(solver: Solver) -> Status:
    if solver.best is None:
        return "infeasible" if solver.infeasible else "unknown"
    return "optimal" if solver.optimal else "feasible"


def profit_bound(setting: Setting, solver: Solver) -> float | None:
    return (
        None
        if solver.infeasible
        else plain(setting.terms.profit_unit.amount(solver.gain or 0 if solver.optimal else solver.bound))
    )


def least_change_bound(setting: Setting, solver: Solver) -> float:
    """The change that a solver for the least change has proven necessary."""
    units = setting.terms.all_dropped - solver.bound - (0 if solver.goal.exact else 2 * solver.goal.items)
    return plain(setting.terms.change_unit.amount(max(units, 0)))


def explain_failure(run: Run, setting: Setting, solver: Solver) -> None:
    """Note why there is no plan, as far as that is known."""
    problem, goal = run.problem, solver.goal
    for item in goal.homeless[:5]:
        name, pinned = problem.items.names[item], problem.items.pinned[item] and setting.old.planned[item]
        run.notes.append(
            f"{name} is pinned, but its old place is no longer allowed."
            if pinned
            else f"{name} is required, but fits nowhere."
        )
    if len(goal.homeless):
        return
    broken = [b.name for b, row, limit in zip(problem.budgets, goal.weight, goal.limit) if -goal.most(-row) > limit]
    if broken:
        run.notes.append(f"No plan with every required item keeps within the budget {', '.join(broken)}.")
    elif solver.infeasible:
        run.notes.append("The required and pinned items cannot all be placed within the limits.")
    else:
        run.notes.append("No plan was found, and none is ruled out. A longer time limit may settle it.")


def conclude(run: Run, setting: Setting, choice: Choice | None, old: Entries | None, **figures: Any) -> Result:
    """Stop the clock, and check the plan. `figures` are the result's claims."""
    problem = run.problem
    figures = {
        "kind": problem.kind,
        "seconds": round(time.perf_counter() - run.began, 4),
        "notes": run.notes,
        **figures,
    }
    if choice is None:
        budgets = {budget.name: {"used": None, "limit": plain(budget.limit)} for budget in problem.budgets}
        return Result(plan=None, profit=None, budgets=budgets, **figures)
    picks = setting.space.picks(choice)
    entries = entries_of(problem, picks)
    verdict = checker.check(problem, entries, old, picks.option)
    if not verdict:
        raise RuntimeError(f"replan made a plan that breaks a rule, which is a bug: {verdict.violations[0]}")
    # Rounded amounts leave a bound a hair off the checker's sum.
    if figures["bound"] - verdict.profit <= setting.terms.profit_unit.amount(2 * setting.terms.rounding()):
        figures["bound"] = verdict.profit
    if figures.get("_aim") == "keep" and figures["status"] == "optimal":
        figures["change_bound"] = verdict.change
    measured = {
        key: getattr(verdict, key) for key in ("profit", "budgets", "change", "added", "moved", "dropped", "changes")
    }
    scene = Scene(problem, entries, picks.option, old)
    return Result(plan=plan_of(problem, picks, entries), _scene=scene, **measured, **figures)
