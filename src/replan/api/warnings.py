"""The warnings that only a result can show."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from replan.model.arrays import Bools, Floats
from replan.model.frontier import FrontierData
from replan.model.plan import Entries
from replan.model.problem import ANY, GONE, Problem, Timing
from replan.model.result import ResultData
from replan.model.scene import Scene
from replan.tables.cells.notes import some_of

MOSTLY = 0.9
"""The share of the items with a place of their own that the old plan must have there."""
MOST_TRIED = 200
LONGEST_RETIMED = 12 * 3600
"""Longer items without opening hours, such as stays, are not likely to be free to start at another time."""


def settled_for_fewer(problem: Problem, result: ResultData) -> Iterator[str]:
    """For a default update. Giving up a little profit is its purpose, but here that means whole items."""
    best, placed = result.best_profit, result.profit
    if problem.objective != "items" or best is None or placed is None or placed >= best:
        return
    if result.dropped or problem.kind in ("assign", "schedule"):
        mend = "--fill required=true" if best == len(problem.items.names) else "--keep 100%"
        yield (
            f"To save changes, this plan places only {placed:,.0f} of the {best:,.0f} items that the best one does. "
            f"To place as many, pass {mend}."
        )


def tied_to_places(problem: Problem, found: ResultData | FrontierData[Any], old: Entries | None) -> Iterator[str]:
    """Items are left out, the options only say where each item is now, and there seems to be room elsewhere."""
    if len(problem.options.item) != len(problem.items.names) or problem.kind not in ("assign", "schedule"):
        return
    if problem.now is not None or problem.reading.rota:
        return
    if problem.rules or (problem.options.resource == GONE).all():  # A rule may be the cause, or reading has said so.
        return
    named = (problem.options.resource != ANY) & (problem.resources != [""])
    if not (_mirrors(problem, old, named) if old else problem.objective == "items" and problem.kind == "assign"):
        return
    last = found.points[-1] if isinstance(found, FrontierData) and found.points else found
    movable = bool(named.any() and (len(problem.resources) > 1 or (problem.options.resource == GONE).any()))
    if found.status == "infeasible" and found.change_bound is None:
        if flags := ["--free resource"] * movable or ["--free start"] * _may_be_retimed(problem):
            yield _message(problem, "Required items may have no place", flags)
        return
    if not (scene := getattr(last, "_scene", None)):
        return
    left_out = np.ones(len(named), bool)
    left_out[scene.plan.item] = False
    if old:  # A newcomer may also be left out to save a change.
        richest = not isinstance(last, ResultData) or last.profit == (last.best_profit or last.bound)
        left_out &= np.isin(problem.options.item, old.item) | (~named & richest)
    tried = [k for k in np.flatnonzero(left_out)[:MOST_TRIED].tolist() if _is_wanted(scene, k)]
    items, flags = [k for k in tried if movable and _has_room(scene, k)], ["--free resource"]
    if not items and _may_be_retimed(problem):
        items = [k for k in tried if _has_time(scene, k)]
        flags = [*flags * bool((problem.options.resource[items] == GONE).any()), "--free start"]
    if items:
        names = some_of([problem.items.names[item] for item in items])
        yield _message(problem, f"{names} {'is' if len(items) == 1 else 'are'} left out", flags)


def _message(problem: Problem, effect: str, flags: list[str]) -> str:
    return (
        f"{effect}, since {problem.source.source} ties each item to one place. "
        f"If it only shows where they are now, pass {' '.join(flags)}."
    )


def _fixed(timing: Timing) -> Bools:
    return timing.end - timing.start - timing.duration <= timing.tolerance


def _mirrors(problem: Problem, old: Entries, named: Bools) -> bool:
    """Whether the options are the old plan. Each item has one, so that their numbers are the same."""
    known = old.item >= 0
    item, tied = old.item[known], named
    same = ~named[item] | (problem.options.resource[item] == old.resource[known])
    if timing := problem.timing:
        tied = named | _fixed(timing)
        same &= ~_fixed(timing)[item] | (np.abs(timing.start[item] - old.start[known]) <= timing.tolerance)
    placed = named if named.any() else tied
    return bool(placed.any() and (same & placed[item]).sum() >= MOSTLY * placed.sum())


def _may_be_retimed(problem: Problem) -> bool:
    if not (timing := problem.timing) or problem.reading.free or not _fixed(timing).any():
        return False
    return bool(len(timing.hours_start) or (timing.clock.style != "number" and timing.duration.max() < LONGEST_RETIMED))


def _is_wanted(scene: Scene, item: int) -> bool:
    """The item would earn something, and neither a budget nor a conflict keeps it out."""
    problem = scene.problem
    rivals = problem.conflicts[(problem.conflicts == item).any(axis=1)]
    affordable = all(
        budget.weight[scene.option].sum() + budget.weight[item] <= budget.limit for budget in problem.budgets
    )
    return bool(problem.options.profit[item] > 0 and affordable and not np.isin(rivals, scene.plan.item).any())


def _has_room(scene: Scene, item: int) -> bool:
    """Whether the resources together have room for it beside the plan. Its time stays as it is."""
    problem = scene.problem
    if sizing := problem.sizing:
        spare = sizing.capacity.sum(axis=1) - sizing.size[:, scene.option].sum(axis=1)
        size = sizing.size[:, item]
        return bool((size <= spare + 1e-9 * size).all() and (size[:, None] <= sizing.capacity).all(axis=0).any())
    timing = problem.timing
    assert timing is not None
    if not _fixed(timing)[item]:
        return _has_time(scene, item)
    start, end = timing.start[item], timing.end[item]
    starts, ends = scene.plan.start, scene.plan.start + timing.duration[scene.option]
    beside = (starts < end) & (start < ends)
    if (uses := problem.uses) and np.isin(
        uses.option[np.isin(uses.thing, uses.thing[uses.option == item])], scene.option[beside]
    ).any():
        return False
    is_open = ~np.isin(np.arange(len(problem.resources)), timing.hours_resource)
    is_open[timing.hours_resource[(timing.hours_start <= start) & (end <= timing.hours_end)]] = True
    peak = _peak(starts[beside], ends[beside], timing.demand[scene.option[beside]])
    return bool(peak + timing.demand[item] <= timing.capacity[is_open].sum())


def _peak(starts: Floats, ends: Floats, demand: Floats) -> float:
    steps, times = np.append(demand, -demand), np.append(starts, ends)
    return float(np.cumsum(steps[np.lexsort((steps, times))]).max(initial=0))


def _has_time(scene: Scene, item: int) -> bool:
    """Whether the opening hours together are long enough for it beside the plan."""
    timing = scene.problem.timing
    assert timing is not None
    if len(np.unique(timing.hours_resource)) < len(scene.problem.resources):
        return True
    lengths, work = timing.hours_end - timing.hours_start, timing.duration * timing.demand
    spare = (lengths * timing.capacity[timing.hours_resource]).sum() - work[scene.option].sum()
    return bool(work[item] <= spare and timing.duration[item] <= lengths.max())
