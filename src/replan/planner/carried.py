"""Bounds that outlive the run that proved them, and a rough one that needs no run.

A bound on one problem bounds the next if every plan of that, less the edited items, is a plan of the first.
"""

import math
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from replan.formulation.neighbourhood import Standing, options_of
from replan.model.arrays import Bools, Floats, Ints, group_max
from replan.model.problem import GONE, Problem
from replan.model.result import ResultData, relative_gap
from replan.model.scene import Scene
from replan.model.sums import adds_exactly
from replan.model.version import __version__
from replan.tables.cells.edits import origins

FLAGS = {"required", "pinned"}


@dataclass(frozen=True)
class CarriedBounds:
    """They hold for every plan from `since` on, whatever the limit on change and the notice."""

    profit: float = math.inf
    net: float = math.inf
    """On the profit, less `price` for each unit of change from the planner's plan."""
    price: float = 0.0
    since: float = -math.inf
    gap: float = 0.0
    """What the last search of the whole problem left open."""

    @staticmethod
    def of_solve(result: ResultData, problem: Problem) -> "CarriedBounds":
        """None are known unless it is that of this very problem."""
        solved = result._scene.problem if result._scene and result._aim == "solve" else None
        parts = (
            "items",
            "options",
            "budgets",
            "timing",
            "sizing",
            "uses",
            "rules",
            "conflicts",
            "precedences",
            "setups",
        )
        if not solved or result.bound is None or (solved.turnover, solved.pause) != (problem.turnover, problem.pause):
            return CarriedBounds()
        same = all(getattr(solved, name) is getattr(problem, name) for name in parts)
        return CarriedBounds(result.bound, gap=result.gap or 0.0) if same else CarriedBounds()

    @staticmethod
    def of_record(record: dict[str, Any]) -> "CarriedBounds":
        """Those of another release are not believed, since it may have had a fault."""
        known = record.get("bounds", {}) if record.get("replan") == __version__ else {}
        return CarriedBounds(**{name: float(value) for name, value in known.items()})

    def to_dict(self) -> dict[str, float]:
        return {name: value for name, value in asdict(self).items() if math.isfinite(value)}

    def net_at(self, price: float, problem: Problem) -> float:
        return min(self.profit, self.net if price >= self.price and not problem.leeway else math.inf)

    def through(self, before: Problem, after: Problem, cut: Problem) -> "CarriedBounds":
        """For the problem after its events. `cut` is that from now on."""
        now = -math.inf if cut.now is None else cut.now
        if now < self.since or cut.breached or (edited := _edited(before, after)) is None:
            return CarriedBounds()
        if before.ordered or after.ordered:
            return replace(self, net=math.inf, since=now) if _only_narrowed(before, after, edited) else CarriedBounds()
        plan, was = before.stored.plan, before.items
        left = _named(
            before, [name for effect in after.events for name in effect.items if name not in after.items.index]
        )
        left |= _named(before, [after.items.names[item] for item in np.flatnonzero(edited)])
        rows = np.flatnonzero(np.append(left, False)[plan.item])
        if (was.required & left).any() or was.pinned[plan.item[rows]].any() or (plan.start[rows] < now).any():
            return CarriedBounds()
        option = options_of(after, edited)
        gained = group_max(after.options.item[option], after.options.profit[option], len(edited), 0)[edited]
        drops = self.price * was.drop_cost[plan.item[rows]]
        return replace(
            self, profit=_at_least([self.profit], gained), net=_at_least([self.net], gained, drops), since=now
        )

    def with_result(self, result: ResultData, price: float | None) -> "CarriedBounds":
        """Of a search of the whole problem, with no limit on change and no notice."""
        known = replace(self, profit=min(self.profit, math.inf if result.bound is None else result.bound))
        if price is None or result.net is None or result.net_bound is None:
            return known
        return replace(known, net=result.net_bound, price=price, gap=relative_gap(result.net, result.net_bound))

    def accepted(self, scene: Scene, changed: list[str]) -> "CarriedBounds":
        """With the scene's plan as the old one. An item that has changed might have cost its dearest change before."""
        problem, old, items = scene.problem, scene.old, _named(scene.problem, changed)
        assert old is not None
        option, planned = np.flatnonzero(items[problem.options.item]), np.zeros(len(items) + 1, bool)
        item, planned[old.item] = problem.options.item[option], True
        cost = np.where(planned[item], problem.options.move_cost[option], problem.options.add_cost[option])
        dearest = np.maximum(group_max(item, cost, len(items), 0), problem.items.drop_cost * planned[:-1])[items]
        since = -math.inf if problem.now is None else problem.now
        if problem.notice is not None or problem.breached:  # The first hides options, and so their costs.
            return CarriedBounds() if problem.breached else replace(self, net=math.inf, since=since)
        return replace(self, net=_at_least([self.net], self.price * dearest), since=since)


def each_alone(standing: Standing, price: float, *, profits: bool = True) -> float:
    """No plan nets more than if each item took its best option, whatever the others do."""
    problem, options, items = standing.problem, standing.problem.options, standing.problem.items
    undecided = (~standing.stays & (standing.planned | items.required)) | profits
    option = slice(None) if profits else options_of(problem, undecided)
    item, share = options.item[option], problem.shift_cost if problem.leeway else 1.0
    value = -price * np.where(standing.planned[item], share * options.move_cost[option], options.add_cost[option])
    value += options.profit if profits else 0
    value[options.resource[option] == GONE] = -np.inf
    best = group_max(item, value, len(undecided), -np.inf)
    best = np.where(items.required, best, np.maximum(best, -price * items.drop_cost * standing.planned))
    # Another option than the one that stands may allow the old place too.
    row, staying = standing.allowed
    stays = group_max(standing.old.item[row], options.profit[staying] * profits, len(undecided), -np.inf)
    sure = standing.stays | (np.bincount(standing.old.item[row], minlength=len(undecided)) > 1)
    return _at_least(np.maximum(best, np.where(sure, stays, -np.inf))[undecided])


def _at_least(*parts: Any) -> float:
    """Their sum, with more than its rounding error added."""
    numbers: Floats = np.concatenate([np.asarray(part, np.float64) for part in parts])
    if not np.isfinite(numbers).all():
        return math.inf
    return float(numbers.sum()) if adds_exactly(numbers) else math.fsum(numbers) + 1e-14 * float(np.abs(numbers).sum())


def _named(problem: Problem, names: list[str]) -> Bools:
    found = np.zeros(len(problem.items.names) + 1, bool)
    found[[problem.items.index.get(name, -1) for name in names]] = True
    return found[:-1]


def _edited(before: Problem, after: Problem) -> Bools | None:
    """The items that may now do what they could not. None if anything else may have been loosened."""
    if before.kind != after.kind or before.kind in ("cover", "tree") or after.turnover < before.turnover:
        return None
    if any(effect.word in ("actual", "missed") for effect in after.events) or not _limits_kept(before, after):
        return None
    for table, _, cells in after.edits:
        if table not in ("options", "budgets") and table not in (
            ("resources",) if cells is None else ("closures", "pins")
        ):
            return None
    new = _named(after, [name for effect in after.events if {*effect.columns} - FLAGS for name in effect.items])
    origin = origins("options", len(before.options.item), after.edits)
    kept = np.flatnonzero(origin >= 0) if origin.min(initial=0) < 0 else slice(None)
    was = np.full(len(new), -1)
    was[after.options.item[kept]] = before.options.item[origin[kept]]
    new |= was < 0
    if after.rebuilt:
        new[after.options.item[kept][_differing(before, after, origin[kept], kept)]] = True
    for name in FLAGS:
        if (getattr(before.items, name)[was] & ~getattr(after.items, name) & (was >= 0)).any():
            return None
    new |= before.items.drop_cost[was] != after.items.drop_cost
    rules = after.rules.rules if after.rules else ()
    if new.any() and not all(rule.only_restricts for rule in rules):
        return None
    return (
        None
        if any((budget.weight[new[after.options.item]] < 0).any() for budget in after.budgets if new.any())
        else new
    )


def _only_narrowed(before: Problem, after: Problem, edited: Bools) -> bool:
    """Where order counts, a plan less one item may be no plan. Nor may one whose pauses have become shorter."""
    paused = before.pause != after.pause or (after.pause and any(edit.table == "closures" for edit in after.edits))
    return not (edited.any() or after.rebuilt or paused or len(after.items.names) != len(before.items.names))


def _differing(before: Problem, after: Problem, origin: Ints, kept: Any) -> Bools:
    """How a cell is read can depend on the rest of its column."""

    def arrays(problem: Problem) -> list[Any]:
        options, timing = problem.options, problem.timing
        own = [timing.start, timing.end, timing.duration, timing.demand] if timing else []
        own += [*problem.sizing.size] if problem.sizing else []
        weights = {budget.name: budget.weight for budget in problem.budgets}
        return [options.profit, options.add_cost, options.move_cost, *own, *(weights[b.name] for b in before.budgets)]

    differs = [old[origin] != new[kept] for old, new in zip(arrays(before), arrays(after))]
    return np.asarray(
        np.any(differs, axis=0) | ((before.options.resource[origin] == GONE) & (after.options.resource[kept] != GONE))
    )


def _limits_kept(before: Problem, after: Problem) -> bool:
    limits = {budget.name: budget.limit for budget in after.budgets}
    if not all(limits.get(budget.name, math.inf) <= budget.limit for budget in before.budgets):
        return False
    for was, now in zip(*(problem.rules.rules if problem.rules else () for problem in (before, after))):
        if was.counted_runs != now.counted_runs:
            return False
        if len(was.keys) != len(now.keys) and (not was.only_restricts or (was.limits.most < 0).any()):
            return False
    if not after.rebuilt:
        return True
    if before.sizing and after.sizing:
        same = np.isin(before.resources, after.resources)
        return before.sizing.names == after.sizing.names and np.array_equal(
            before.sizing.capacity[:, same], after.sizing.capacity
        )
    if before.resources != after.resources or not (before.timing and after.timing):
        return before.resources == after.resources
    hours = after.timing.hours
    hours = hours.only(np.isin(hours.owner, before.timing.hours_resource) & (hours.start < hours.end))
    return bool(
        before.timing.hours.holding(hours).all()
        and np.isin(before.timing.hours_resource, after.timing.hours_resource).all()
    )
