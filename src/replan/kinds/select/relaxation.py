"""Lagrangian relaxation of clique inequalities: an item is taken if it is worth its cliques' prices."""

import numpy as np

from replan.bounds.volume import Relaxed
from replan.formulation.goal import Goal
from replan.formulation.graph import Lists
from replan.kinds.itemwise import ItemRelaxation
from replan.kinds.select.tuning import BOUND
from replan.model.arrays import Array, Bools, Floats
from replan.runtime.jit import kernel


class PricedCliques(ItemRelaxation):
    def __init__(self, cliques: Lists, memberships: Lists, goal: Goal) -> None:
        self._cliques, self._memberships, self._goal = cliques, memberships, goal
        self.floor = np.zeros(len(cliques.first) - 1)

    def steps(self, sizes: Floats) -> Floats:
        return 1 / clique_costs(self._cliques, np.diff(self._memberships.first) / sizes)

    def choose(self, prices: Floats, value: Floats) -> tuple[Relaxed, Array]:
        excess, taken = np.full(len(prices), -1.0), np.zeros(len(value), bool)
        earned = take(self._memberships, value, self._goal.required, prices, taken, excess)
        seconds = BOUND.solve_work(len(self._cliques.entries), len(self._goal.item))
        return Relaxed(earned + float(prices.sum()), excess, np.zeros(0), seconds), taken


def clique_costs(memberships: Lists, prices: Floats) -> Floats:
    """For each list, the sum of its entries' prices: for an item, those of its cliques."""
    sums = np.zeros(len(memberships.first) - 1)
    _add_up(memberships, prices, sums)
    return sums


@kernel
def _add_up(lists: Lists, values: Floats, sums: Floats) -> None:
    for number in range(len(sums)):
        for entry in lists.entries[lists.first[number] : lists.first[number + 1]]:
            sums[number] += values[entry]


@kernel
def take(memberships: Lists, value: Floats, required: Bools, prices: Floats, taken: Bools, excess: Floats) -> float:
    earned = 0.0
    for item in range(len(value)):
        if value[item] > 0 or required[item]:
            cliques, reduced_profit = (
                memberships.entries[memberships.first[item] : memberships.first[item + 1]],
                value[item],
            )
            for clique in cliques:
                reduced_profit -= prices[clique]
            if reduced_profit > 0 or required[item]:
                taken[item], earned = True, earned + reduced_profit
                for clique in cliques:
                    excess[clique] += 1
    return earned
