"""Lagrangian relaxation of clique inequalities: an item is taken if it is worth its cliques' prices."""

from functools import partial

import numpy as np

from replan.bounds.volume import Relaxed
from replan.formulation.cliques import Cliques
from replan.formulation.goal import Goal
from replan.formulation.graph import Lists
from replan.kinds.itemwise import ItemRelaxation
from replan.model.arrays import Array, Bools, Floats
from replan.runtime.jit import kernel
from replan.runtime.time_budget import Threads
from replan.runtime.tuning import nominal


class PricedCliques(ItemRelaxation):
    def __init__(self, cliques: Cliques, memberships: Lists, goal: Goal, threads: Threads) -> None:
        self._cliques, self._memberships, self._goal, self._threads = cliques.members, memberships, goal, threads
        self._halves = cliques.halves(goal.items)
        self.floor = np.zeros(len(self._cliques.first) - 1)

    def steps(self, sizes: Floats) -> Floats:
        return 1 / clique_costs(self._cliques, np.diff(self._memberships.first) / sizes)

    def choose(self, prices: Floats, value: Floats) -> tuple[Relaxed, Array]:
        taken = np.zeros(len(value), bool)

        def choose_among(some: slice) -> tuple[float, Array]:
            own, held = self._memberships.only(some), np.zeros(len(prices), np.int32)
            return take(own, value[some], self._goal.required[some], prices, taken[some], held), held

        earned, held = zip(*self._threads.run([partial(choose_among, some) for some in self._halves]))
        seconds = nominal(steps=len(self._cliques.entries), visits=len(self._goal.item))
        return Relaxed(sum(earned) + float(prices.sum()), sum(held[1:], held[0]) - 1.0, np.zeros(0), seconds), taken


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
def take(memberships: Lists, value: Floats, required: Bools, prices: Floats, taken: Bools, held: Array) -> float:
    """Mark the items that are taken, count them in their cliques, and return what they earn."""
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
                    held[clique] += 1
    return earned
