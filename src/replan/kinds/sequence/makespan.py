"""What the searches for shops and for projects both ask of a goal: that a longest path tells all that times cost."""

import numpy as np

from replan.formulation.goal import Goal
from replan.kinds.sequence.layout import Layout
from replan.kinds.sequence.paths import with_needed
from replan.kinds.sequence.shop import COST, LAST_END, LOWER, MEASURE, RATE, TURN, TWIN
from replan.model.arrays import Bools, Ints


def is_after_makespan(layout: Layout, goal: Goal) -> bool:
    """All items are required, no link has a most or lies on a cycle, and no limit binds but that on change by order."""
    shop = layout.shop
    if goal.rules or len(shop.rival) or len(shop.group) > 1 or shop.setup[:, COST].any() or layout.passes > 1:
        return False
    rows, in_place = (
        np.delete(np.arange(len(goal.limit)), [goal.tie_row] * (goal.tie_row >= 0)),
        ~usable_columns(layout),
    )
    limited = goal.of_change or (goal.tie_row >= 0 and goal.most(goal.weight[-1]) > goal.tight[-1])
    return bool(
        ((shop.group[:, MEASURE] == LAST_END) & (shop.group[:, LOWER] <= 0) & (shop.group[:, RATE] >= 0)).all()
        and with_needed(shop, goal.required).all()
        and all(goal.most(goal.weight[row]) <= goal.tight[row] for row in rows)
        and not (in_place.any() and (limited or (goal.gain[in_place] != goal.gain[shop.column[in_place, TWIN]]).any()))
    )


def usable_columns(layout: Layout) -> Bools:
    """All but those that stay by their start, where the item need not."""
    table = layout.shop.column
    return np.asarray(~layout.columns.stays | (table[:, TURN] >= 0) | (table[:, TWIN] < 0))


def loss_and_change(goal: Goal) -> tuple[Ints, Ints]:
    """What each column takes off the profit, and what it adds to the change."""
    other = goal.weight[goal.tie_row] if goal.tie_row >= 0 else 0 * goal.gain
    return (other.copy(), -goal.gain) if goal.of_change else (-goal.gain, other.copy())
