"""What it takes to get from an old plan to a new one."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from replan.model.arrays import Floats, Ints
from replan.model.clock import plain
from replan.model.plan import Entries
from replan.model.problem import Problem


@dataclass(frozen=True)
class Step:
    """One item's change. `before` and `after` are rows of the old and the new plan."""

    action: str
    cost: float
    before: int | None
    after: int | None
    shifted: bool = False


def shift_costs(problem: Problem, move_cost: Floats) -> Floats:
    """Without the last-digit noise of a product."""
    cost = move_cost * problem.shift_cost
    return np.where(np.abs(np.round(cost, 9) - cost) <= 2 * np.spacing(cost), np.round(cost, 9), cost)


def compare(problem: Problem, old: Entries, new: Entries, option: Ints) -> list[Step]:
    """The items dropped, moved and added, in that order. `option` holds the option of each new row."""
    slack = problem.timing.tolerance if problem.timing else 0.0
    left = {item: row for row, item in enumerate(old.item.tolist()) if item >= 0}
    moved, added = [], []
    for row, (item, chosen) in enumerate(zip(new.item.tolist(), option.tolist())):
        if chosen < 0:
            continue
        before = left.pop(item, None)
        if before is None:
            added.append(Step("added", problem.options.add_cost[chosen], None, row))
        elif old.resource[before] != new.resource[row] or abs(old.start[before] - new.start[row]) > slack:
            near = abs(old.start[before] - new.start[row]) <= problem.leeway + slack
            shifted, cost = bool(near and old.resource[before] == new.resource[row]), problem.options.move_cost[chosen]
            moved.append(Step("moved", float(shift_costs(problem, cost)) if shifted else cost, before, row, shifted))
    dropped = [Step("dropped", problem.items.drop_cost[item], row, None) for item, row in left.items()]
    return dropped + moved + added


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
    rows, columns = [], change_columns(problem)[:-2]
    for step in steps:
        row: dict[str, Any] = {"change": step.action, "cost": plain(step.cost)}
        for side, plan, number in (("old", old, step.before), ("new", new, step.after)):
            if number is not None:
                row["item"] = plan.names[number]
                row[f"{side}_resource"] = plan.resource_names[number]
                if problem.timing:
                    row[f"{side}_start"] = problem.timing.clock.spell(plan.start[number])
        rows.append({name: row.get(name) for name in columns})
    return rows
