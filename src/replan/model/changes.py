"""What it takes to get from an old plan to a new one."""

from collections.abc import Iterator
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from replan.model.arrays import Array, Floats, Ints, best_of_each
from replan.model.clock import plain
from replan.model.plan import Entries
from replan.model.problem import Problem
from replan.model.scene import Scene
from replan.model.sums import without_noise
from replan.model.turns import out_of_turn


class Step(NamedTuple):
    """One item's change. `before` and `after` are rows of the old and the new plan."""

    action: str
    cost: float
    before: int | None
    after: int | None
    shifted: bool = False


def shift_costs(problem: Problem, move_cost: Floats) -> Floats:
    return without_noise(move_cost * problem.shift_cost)


def compare(problem: Problem, old: Entries, new: Entries, option: Ints) -> list[Step]:
    """The items dropped, moved and added, in that order. `option` holds the option of each new row."""
    slack = problem.timing.tolerance if problem.timing else 0.0
    known, options = np.flatnonzero(old.item >= 0), problem.options
    left = np.full(len(problem.items.names), -1)
    left[old.item[known]] = known
    rows = np.flatnonzero(option >= 0)
    first = rows[best_of_each(new.item[rows])]  # A second row for an item adds it.
    before = np.full(len(option), -1)
    before[first], left[new.item[first]] = left[new.item[first]], -1
    dropped, added, kept = np.sort(left[left >= 0]), rows[before[rows] < 0], rows[before[rows] >= 0]
    there = old.resource[before[kept]] == new.resource[kept]
    distance = np.abs(old.start[before[kept]] - new.start[kept])
    moves = ~there | (distance > slack)
    if problem.change_by == "order":
        lane = np.flatnonzero(there & (new.resource[kept] != problem.no_resource))
        row, moves = kept[lane], ~there
        cost, pinned = options.move_cost[option[row]], problem.items.pinned[new.item[row]]
        moves[lane] = out_of_turn(new.resource[row], old.start[before[row]], new.start[row], cost, pinned, slack)
    moved, shifted = kept[moves], (there & (distance > slack) & (distance <= problem.leeway + slack))[moves]
    move_cost = options.move_cost[option[moved]]
    move_cost = np.where(shifted, shift_costs(problem, move_cost), move_cost)
    return [
        *_steps("dropped", problem.items.drop_cost[old.item[dropped]], dropped, None),
        *_steps("moved", move_cost, before[moved], moved, shifted),
        *_steps("added", options.add_cost[option[added]], None, added),
    ]


def slides(problem: Problem, old: Entries, new: Entries, steps: list[Step]) -> tuple[Ints, Ints]:
    """The old and the new rows of the items that start at another time, and are not among the steps."""
    assert problem.timing is not None
    row = np.full(len(problem.items.names) + 1, -1)
    row[old.item[old.item >= 0]] = np.flatnonzero(old.item >= 0)
    row[old.item[[step.before for step in steps if step.before is not None]]] = -1
    after = np.flatnonzero(row[new.item] >= 0)
    after = after[np.abs(old.start[row[new.item[after]]] - new.start[after]) > problem.timing.tolerance]
    return row[new.item[after]], after


def slid_steps(scene: Scene) -> list[Step]:
    """With change by order, in the order of their new starts."""
    problem, plan, old = scene.problem, scene.plan, scene.old
    if old is None or problem.change_by != "order":
        return []
    before, after = slides(problem, old, plan, compare(problem, old, plan, scene.option))
    order = np.argsort(plan.start[after], kind="stable")
    return [*_steps("slid", np.zeros(len(order)), before[order], after[order])]


def slid_rows(scene: Scene) -> list[dict[str, Any]]:
    return describe(scene.problem, scene.old, scene.plan, slid_steps(scene)) if scene.old else []


def _steps(action: str, *fields: Array | None) -> Iterator[Step]:
    return map(Step, repeat(action), *(repeat(None) if field is None else field.tolist() for field in fields))


def change_columns(problem: Problem) -> list[str]:
    """Those of an update's changes. The last two are not known of a plan that is only checked."""
    place = ["resource"] * (problem.resources != [""]) + ["start"] * bool(problem.timing)
    return [
        "item",
        "change",
        "cost",
        *(f"{side}_{part}" for side in ("old", "new") for part in place),
        "forced",
        "cause",
    ]


def describe(problem: Problem, old: Entries, new: Entries, steps: list[Step]) -> list[dict[str, Any]]:
    """The steps as the rows of a table."""
    rows, blank, clock = [], dict.fromkeys(change_columns(problem)[:-2]), problem.timing and problem.timing.clock
    sides = (old, "old_resource", "old_start"), (new, "new_resource", "new_start")
    for step in steps:
        row = blank.copy()
        row["change"], row["cost"] = step.action, plain(step.cost)
        for (plan, resource, start), number in zip(sides, (step.before, step.after)):
            if number is not None:
                row["item"] = plan.names[number]
                if resource in row:
                    row[resource] = plan.resource_names[number]
                if clock:
                    row[start] = clock.spell(plan.start[number])
        rows.append(row)
    return rows
