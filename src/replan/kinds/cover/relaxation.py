"""The Lagrangian relaxation of maximum coverage: an element pays its price to every item that covers it."""

import numpy as np

from replan.bounds.volume import Relaxed
from replan.formulation.goal import Goal
from replan.kinds.cover.sets import Sets
from replan.kinds.itemwise import ItemRelaxation
from replan.model.arrays import Array, Bools, Floats
from replan.runtime.jit import kernel
from replan.runtime.tuning import nominal


class PricedElements(ItemRelaxation):
    def __init__(self, sets: Sets, goal: Goal) -> None:
        self._sets, self._goal = sets, goal
        self.floor = np.zeros(len(sets.first_owner) - 1)

    def steps(self, sizes: Floats) -> Floats:
        return sizes[len(self._sets.first) - 1 :] / 4

    def choose(self, prices: Floats, value: Floats) -> tuple[Relaxed, Array]:
        excess, taken = np.zeros(len(prices)), np.zeros(len(value), bool)
        earned = take(self._sets, value, self._goal.required, prices, taken, excess)
        return Relaxed(earned, excess, np.zeros(0), nominal(steps=len(self._sets.element))), taken


@kernel
def take(sets: Sets, value: Floats, required: Bools, prices: Floats, taken: Bools, excess: Floats) -> float:
    items, earned = len(sets.first) - 1, 0.0
    for element in range(len(prices)):
        if value[items + element] > prices[element]:
            taken[items + element], earned = True, earned + value[items + element] - prices[element]
            excess[element] += 1
    for item in range(items):
        elements, reduced_profit = sets.element[sets.first[item] : sets.first[item + 1]], value[item]
        for element in elements:
            reduced_profit += prices[element]
        if reduced_profit > 0 or required[item]:
            taken[item], earned = True, earned + reduced_profit
            for element in elements:
                excess[element] -= 1
    return earned
