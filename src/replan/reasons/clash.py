"""Why there is no plan: a small set of required or pinned items and limits that cannot all hold.

Whatever can be left out while the rest is still proven impossible is left out, in ever smaller chunks. So the set is
a true clash whenever the search ends, and if it runs its course, every member is needed, as far as short runs can tell.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from replan.engine.formulation import Formulation
from replan.engine.portfolio import new_solver
from replan.engine.run import Run
from replan.formulation.columns import OldPlaces
from replan.formulation.presolve import presolve
from replan.model.arrays import Floats, Ints, group_max
from replan.model.plan import Entries
from replan.model.problem import Problem
from replan.model.subsets import with_options
from replan.reasons.places import why_nowhere
from replan.reasons.wording import listed
from replan.runtime.time_budget import TimeBudget

CHANGE, SPANNING = "max_change", "spanning"
READABLE = 60


@dataclass(frozen=True)
class Clash:
    items: Ints
    limits: list[str]
    """Budgets by name, and the two above."""

    def to_dict(self, problem: Problem) -> dict[str, list[str]]:
        return {"items": [problem.items.names[item] for item in self.items], "limits": self.limits}

    def members(self, problem: Problem, old: OldPlaces) -> list[str]:
        pinned = problem.items.pinned & old.planned
        items = [f"{problem.items.names[item]} ({'pinned' if pinned[item] else 'required'})" for item in self.items]
        names = {CHANGE: "the limit on change", SPANNING: "a tree that spans"}
        return [names.get(limit, f"the budget {limit}") for limit in self.limits] + items

    def in_words(self, problem: Problem, old: OldPlaces) -> str:
        members = self.members(problem, old)
        if len(members) > 1 or self.limits:
            if not members[1:]:
                return f"No plan meets {members[0]}."
            return f"These cannot all hold: {listed(members, 12)}.{'' if self.limits else _hint(problem, self.items)}"
        return _homeless(problem, old, int(self.items[0]))


def _hint(problem: Problem, items: Ints) -> str:
    """The rule that is most likely at work among these items."""
    if problem.apart and (label := problem.apart.label[items]).min() == label.max() >= 0:
        return f" The label {problem.apart.names[label[0]]} keeps them apart."
    if len(items) == 2 and np.isin(problem.conflicts, items).all(axis=1).any():
        return " They conflict."
    if uses := problem.uses:
        user = problem.options.item[uses.option]
        for thing in np.unique(uses.thing[user == items[0]]):
            if np.isin(items, user[uses.thing == thing]).all():
                return f" They all use {uses.names[thing]}."
    return " The resources have no room for them all." if problem.sizing or (problem.timing and len(items) > 2) else ""


def _homeless(problem: Problem, old: OldPlaces, item: int) -> str:
    name = problem.items.names[item]
    if problem.items.pinned[item] and old.planned[item]:
        return f"{name} is pinned, but its old place is no longer allowed."
    return f"{name} is required, but fits nowhere: {listed(why_nowhere(problem, item))}."


def find_clash(
    run: Run, problem: Problem, old: Entries | None, time: TimeBudget, max_change: float | None = None
) -> Clash:
    """For a problem that is proven to have no plan. `time` is the most that the search may take."""
    needed = np.flatnonzero(problem.items.required | (problem.items.pinned & OldPlaces.of(problem, old).planned))
    limits = [CHANGE] * (max_change is not None) + [budget.name for budget in problem.budgets]
    clash = Clash(needed, limits + [SPANNING] * bool(problem.network and problem.network.spanning))

    def shrunk(clash: Clash, trial: Clash) -> Clash:
        return trial if not time.over and _impossible(run, problem, old, trial, time.part(0.15), max_change) else clash

    for limit in clash.limits:
        clash = shrunk(clash, replace(clash, limits=[other for other in clash.limits if other != limit]))
    if clash.limits and len(needed):
        clash = shrunk(clash, replace(clash, items=needed[:0]))
    # The largest items are the last to be tried without, so that few of them are left.
    clash = replace(clash, items=clash.items[np.argsort(_bulk(problem, clash.limits)[clash.items], kind="stable")])
    size = len(clash.items)
    # If many chunks are needed, the clash is a plain overload, and no one would read its members.
    while size > 1 and len(clash.items) <= max(READABLE, 5 * size) and not time.over:
        size = math.ceil(min(size, len(clash.items)) / 2)
        for chunk in np.split(clash.items, np.arange(size, len(clash.items), size)):
            if not time.over:
                clash = shrunk(clash, replace(clash, items=clash.items[~np.isin(clash.items, chunk)]))
    return replace(clash, items=np.sort(clash.items))


def _bulk(problem: Problem, limits: list[str]) -> Floats:
    """For each item, how much it takes of the budgets named, or else of the resources, with its lightest option."""
    rows = [budget.weight for budget in problem.budgets if budget.name in limits]
    if not rows and problem.timing:
        rows = [problem.timing.duration * problem.timing.demand]
    elif not rows and problem.sizing:
        rows = list(problem.sizing.size)
    bulk = sum((row / (np.abs(row).sum() or 1) for row in rows), np.zeros(len(problem.options.item)))
    return -group_max(problem.options.item, -bulk, len(problem.items.names), -np.inf)


def _impossible(
    run: Run, problem: Problem, old: Entries | None, clash: Clash, time: TimeBudget, max_change: float | None
) -> bool:
    """Whether it is proven that no plan meets these demands, with all others lifted."""
    planned, limited = OldPlaces.of(problem, old).planned, max_change is not None and CHANGE in clash.limits
    kept = np.zeros(len(planned), bool)
    kept[clash.items] = True
    budgets = tuple(budget for budget in problem.budgets if budget.name in clash.limits)
    # Other items matter only where they can help: by staying, by spanning, or by a negative weight.
    useful = (kept | (planned & limited) | (SPANNING in clash.limits))[problem.options.item]
    for budget in budgets:
        useful |= budget.weight < 0
    lifted = replace(
        problem,
        items=replace(problem.items, required=problem.items.required & kept, pinned=problem.items.pinned & kept),
        options=replace(problem.options, profit=np.zeros(len(useful))),
        budgets=budgets,
        coverage=problem.coverage and replace(problem.coverage, profit=np.zeros_like(problem.coverage.profit)),
        network=problem.network and replace(problem.network, spanning=SPANNING in clash.limits),
    )
    formulation = Formulation.of(presolve(with_options(lifted, np.flatnonzero(useful))), old)
    time.spend(2e-3 + 1e-6 * useful.sum() + 1e-7 * (len(useful) + len(problem.conflicts)))
    terms = formulation.terms
    goal = terms.most_profit(terms.allowance(max_change) if max_change is not None and limited else None)
    solver = new_solver(formulation, goal, run.settings.seed)
    solver.improve(time.part(most=10 * formulation.space.min_search))
    return solver.infeasible
