"""Worst fit decreasing, for required items that may go anywhere. Each looks at a limited number of bins."""

import numpy as np

from replan.formulation.columns import Choice
from replan.formulation.goal import Goal
from replan.formulation.graph import Lists
from replan.kinds.assign.bins import Bins, loads
from replan.kinds.assign.knapsack import fits
from replan.kinds.assign.linking import Links
from replan.kinds.assign.tuning import SEARCH
from replan.model.arrays import Floats, Ints, best_of_each
from replan.runtime.jit import kernel
from replan.runtime.tuning import nominal
from replan.search.task import SearchTask


def place_required(bins: Bins, links: Links, goal: Goal, choice: Choice, task: SearchTask) -> Choice:
    """Put the missing required items that may go anywhere into free room, the largest first."""
    missing = goal.required.copy()
    missing[goal.item[choice.column]] = False
    column = bins.free[missing[goal.item[bins.free]]]
    if not len(column):
        return choice
    column = column[best_of_each(goal.item[column], goal.priced(task.prices.row_prices)[column])]
    room = bins.capacity - loads(bins, *choice)
    scarcity = 1 / np.maximum(room.sum(axis=0, dtype=np.float64), 1)
    column = column[np.argsort(-(bins.size[column] * scarcity).max(axis=1), kind="stable")]
    home = np.full(goal.items, -1)
    home[goal.item[choice.column]] = choice.place
    looks = min(len(room), max(SEARCH.fit_looks // len(column), 16))
    _place(bins, links.labelled, column, room, scarcity, looks, home, np.full(len(room) + 1, -1))
    place = home[goal.item[column]]
    task.time.spend(nominal(steps=looks * bins.size[column].size))
    return Choice(np.append(choice.column, column[place >= 0]), np.append(choice.place, place[place >= 0]))


@kernel
def _place(
    bins: Bins, labelled: Lists, columns: Ints, room: Ints, scarcity: Floats, looks: int, home: Ints, barred: Ints
) -> None:
    """Each takes, of the next `looks` bins, the one whose scarcest capacity it leaves largest."""
    bin = 0
    for turn in range(len(columns)):
        column, most, item = columns[turn], -1.0, bins.item[columns[turn]]
        for other in labelled.entries[labelled.first[bins.label[column]] : labelled.first[bins.label[column] + 1]]:
            barred[home[other]] = turn
        for _ in range(looks):
            bin = bin + 1 if bin + 1 < len(room) else 0
            if bins.barred_bin[column] != bin and barred[bin] != turn and fits(bins, column, room[bin]):
                left = np.inf
                for dimension in range(len(scarcity)):
                    left = min(left, (room[bin, dimension] - bins.size[column, dimension]) * scarcity[dimension])
                if left > most:
                    home[item], most = bin, left
        for dimension in range(len(scarcity) if home[item] >= 0 else 0):
            room[home[item], dimension] -= bins.size[column, dimension]
