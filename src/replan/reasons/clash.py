"""Why there is no plan: a small set of required or pinned items, limits and hard rules that cannot all hold.

Whatever can be left out while the rest is still proven impossible is left out, in ever smaller chunks. So the set is
a true clash whenever the search ends, and if it runs its course, every member is needed, as far as short runs can tell.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from replan.engine.board import Board
from replan.engine.formulation import Formulation
from replan.engine.improvers.prices import bound_alone
from replan.engine.run import Run
from replan.engine.scheduler import pursue
from replan.formulation.columns import OldPlaces
from replan.formulation.presolve import presolve
from replan.model.arrays import Bools, Floats, Ints, group_max
from replan.model.chains import with_predecessors
from replan.model.plan import Entries
from replan.model.problem import Problem
from replan.model.subsets import with_options
from replan.reasons.chain import Miss, miss_of
from replan.reasons.occupancy import without_profits
from replan.reasons.places import fits_alone, why_nowhere
from replan.reasons.wording import listed
from replan.runtime.time_budget import TimeBudget

CHANGE, SPANNING = "max_change", "spanning"
READABLE = 60


@dataclass(frozen=True)
class Clash:
    items: Ints
    limits: list[str]
    """Budgets by name, and the two above."""
    rules: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.items) + len(self.limits) + len(self.rules)

    def to_dict(self, problem: Problem) -> dict[str, list[str]]:
        rules = {"rules": self.rules} if problem.rules else {}
        return {"items": [problem.items.names[item] for item in self.items], "limits": self.limits, **rules}

    def members(self, problem: Problem, old: OldPlaces) -> list[str]:
        def held(item: int) -> str:
            return "started" if problem.now is not None and old.start[item] < problem.now else "pinned"

        pinned = problem.items.pinned & old.planned
        items = [f"{problem.items.names[item]} ({held(item) if pinned[item] else 'required'})" for item in self.items]
        names = {CHANGE: "the limit on change", SPANNING: "a tree that spans"}
        limits = [names.get(limit, f"the budget {limit}") for limit in self.limits]
        return limits + [f"the rule {name}" for name in self.rules] + items

    def miss(self, problem: Problem, old: OldPlaces) -> Miss | None:
        """The chain of links that shows it, if one does."""
        return miss_of(problem, self.items, old, self.rules)

    def in_words(self, problem: Problem, old: OldPlaces) -> str:
        members = self.members(problem, old)
        if miss := self.miss(problem, old):
            if len(members) > 1:
                return f"These cannot all hold: {listed(members, 12)}. The reason is that {miss.text}."
            return f"No plan can hold {members[0]}: {miss.text}."
        if len(members) > 1:
            hint = "" if self.limits or self.rules else _hint(problem, self.items)
            return f"These cannot all hold: {listed(members, 12)}.{hint}"
        return _homeless(problem, old, int(self.items[0])) if len(self.items) else f"No plan meets {members[0]}."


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
    if problem.ordered:
        return ""
    return " The resources have no room for them all." if problem.sizing or (problem.timing and len(items) > 2) else ""


def _homeless(problem: Problem, old: OldPlaces, item: int) -> str:
    name = problem.items.names[item]
    pinned = problem.items.pinned[item] and old.planned[item]
    if problem.ordered and fits_alone(problem, item):
        beside, asked = " with its set-ups" * bool(problem.setups), np.arange(len(old.planned)) == item
        if before := np.flatnonzero(with_predecessors(problem.precedences, asked) & ~asked).tolist():
            started = {*problem.started.tolist()}
            names = [problem.items.names[other] + " (started)" * (other in started) for other in before]
            beside = f" with all that it must follow: {listed(names)}"
        return (
            f"{name} is {'pinned' if pinned else 'required'}, but no plan can hold it{' there' * bool(pinned)}{beside}."
        )
    if pinned:
        return f"{name} is pinned, but its old place is no longer allowed."
    return f"{name} is required, but fits nowhere: {listed(why_nowhere(problem, item))}."


def find_clash(
    run: Run, problem: Problem, old: Entries | None, time: TimeBudget, max_change: float | None = None
) -> Clash:
    """For a problem that is proven to have no plan. `time` is the most that the search may take."""
    needed = np.flatnonzero(problem.items.required | (problem.items.pinned & OldPlaces.of(problem, old).planned))
    limits = [CHANGE] * (max_change is not None) + [budget.name for budget in problem.budgets]
    names = problem.rules.hard_names() if problem.rules else []
    clash = Clash(needed, limits + [SPANNING] * bool(problem.network and problem.network.spanning), names)

    places = OldPlaces.of(problem, old)
    if miss := clash.miss(problem, places):
        # The last of a chain needs all that it must follow, so few of its items need to be named.
        on_chain = np.array(miss.items)[np.isin(miss.items, needed)]
        for items in (on_chain[-1:], np.union1d(on_chain[:1], on_chain[-1:]), np.unique(on_chain)):
            if (trial := Clash(items, [], miss.rules)).miss(problem, places):
                clash = trial
                break

    def impossible(trial: Clash) -> bool:
        return not time.over and bool(
            trial.miss(problem, places) or _impossible(run, problem, old, trial, time.part(0.15), max_change)
        )

    def with_rules(numbers: Ints) -> Clash:
        return replace(clash, rules=[names[number] for number in numbers])

    for limit in clash.limits:
        if impossible(trial := replace(clash, limits=[other for other in clash.limits if other != limit])):
            clash = trial
    if names and impossible(trial := replace(clash, rules=[])):
        clash = trial
    clash = with_rules(_fewest(np.arange(len(clash.rules)), lambda rest: impossible(with_rules(rest)), time))
    if (clash.limits or clash.rules) and len(needed) and impossible(trial := replace(clash, items=needed[:0])):
        clash = trial
    # The largest items are the last to be tried without, so that few of them are left.
    items = clash.items[np.argsort(_bulk(problem, clash.limits)[clash.items], kind="stable")]
    return replace(clash, items=np.sort(_fewest(items, lambda rest: impossible(replace(clash, items=rest)), time)))


def _fewest(members: Ints, impossible: Callable[[Ints], bool], time: TimeBudget) -> Ints:
    size = len(members)
    # If many chunks are needed, the clash is a plain overload, and no one would read its members.
    while size > 1 and len(members) <= max(READABLE, 5 * size) and not time.over:
        size = math.ceil(min(size, len(members)) / 2)
        for chunk in np.split(members, np.arange(size, len(members), size)):
            if not time.over and impossible(rest := members[~np.isin(members, chunk)]):
                members = rest
    return members


def _bulk(problem: Problem, limits: list[str]) -> Floats:
    """For each item, how much it takes of the budgets named, or else of the resources, with its lightest option."""
    rows = [budget.weight for budget in problem.budgets if budget.name in limits]
    if not rows and problem.timing:
        rows = [problem.timing.duration * problem.timing.demand]
    elif not rows and problem.sizing:
        rows = list(problem.sizing.size)
    bulk = sum((row / (np.abs(row).sum() or 1) for row in rows), np.zeros(len(problem.options.item)))
    return -group_max(problem.options.item, -bulk, len(problem.items.names), -np.inf)


def useful_options(problem: Problem, wanted: Bools) -> Bools:
    """Those of the wanted items, and all that could help them: by spanning, by a negative weight, to meet a rule, by
    coming before, or as a short cut through a set-up."""
    options, timing, setups = problem.options, problem.timing, problem.setups
    if (problem.network and problem.network.spanning) or (problem.rules and not problem.rules.only_restrict):
        return np.ones(len(options.item), bool)
    useful = wanted[options.item]
    for budget in problem.budgets:
        useful |= budget.weight < 0
    if setups and timing and timing.duration.min(initial=np.inf) < setups.time.max(initial=0):
        useful |= options.resource != problem.no_resource
    if links := problem.precedences:
        own = np.bincount(options.item[useful], minlength=len(wanted)) > 0
        useful |= np.isin(options.item, links.before[with_predecessors(links, own)[links.after]])
    return useful


def _impossible(
    run: Run, problem: Problem, old: Entries | None, clash: Clash, time: TimeBudget, max_change: float | None
) -> bool:
    """Whether it is proven that no plan meets these demands, with all others lifted."""
    planned, limited = OldPlaces.of(problem, old).planned, max_change is not None and CHANGE in clash.limits
    kept = np.zeros(len(planned), bool)
    kept[clash.items] = True
    budgets = tuple(budget for budget in problem.budgets if budget.name in clash.limits)
    # Even with all of them lifted, it stays a problem with rules: the kernels for one without may not be compiled.
    rules = problem.rules and (problem.rules.hard(set(clash.rules)) or replace(problem.rules, rules=()))
    lifted = replace(
        without_profits(problem),
        items=replace(problem.items, required=problem.items.required & kept, pinned=problem.items.pinned & kept),
        budgets=budgets,
        rules=rules,
        network=problem.network and replace(problem.network, spanning=SPANNING in clash.limits),
    )
    useful = useful_options(lifted, kept | (planned & limited))
    formulation = Formulation.of(presolve(with_options(lifted, np.flatnonzero(useful))), old)
    time.spend(2e-3 + 1e-6 * useful.sum() + 1e-7 * (len(useful) + len(problem.conflicts)))
    terms = formulation.terms
    goal = terms.most_profit(terms.allowance(max_change) if max_change is not None and limited else None)
    board = Board(formulation, goal, run.settings.seed)
    time = time.part(most=10 * formulation.space.min_search)
    if formulation.space.splits and limited:  # So large a search proves nothing, and under a limit it finds little.
        bound_alone(board, time.part(0.25))
    else:
        pursue(board, time)
    return board.infeasible
