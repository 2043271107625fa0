"""What the kinds share whose rules speak of items alone, so that a plan is a set and annealing is the search."""

from collections.abc import Iterator

import numpy as np

from replan.bounds.volume import Prices, Relaxation, descend
from replan.formulation.columns import Choice
from replan.formulation.goal import Goal
from replan.kinds.untimed import UntimedSpace
from replan.model.arrays import Floats, Ints
from replan.runtime.jit import kernel
from replan.runtime.time_budget import TimeBudget
from replan.search.annealing import Annealing
from replan.search.task import SearchTask


class ItemwiseSpace(UntimedSpace):
    def relaxation(self, goal: Goal) -> Relaxation:
        raise NotImplementedError

    def annealing(self, task: SearchTask) -> Annealing:
        raise NotImplementedError

    def rough_prices(self, goal: Goal, time: TimeBudget, enough: int) -> Prices:
        relaxation = self.relaxation(goal)
        rows, row_prices = np.zeros(len(relaxation.floor)), np.zeros(len(goal.limit))
        prices = descend(relaxation, goal, rows, row_prices, time, enough=enough, precision=2e-3)
        return Prices(prices.bound, prices.own, prices.row_prices)

    def better_prices(self, goal: Goal, prices: Prices, time: TimeBudget, enough: int) -> Prices:
        return descend(self.relaxation(goal), goal, prices.own, prices.row_prices, time, enough=enough, precision=1e-7)

    def polish(self, task: SearchTask) -> Choice:
        return next(self.annealing(task).run(polishing=True))

    def search(self, task: SearchTask) -> Iterator[Choice]:
        return self.annealing(task).run()


def best_columns(goal: Goal, row_prices: Floats) -> tuple[Ints, Floats]:
    """For each item, its column of the highest value at these row prices (or -1), and that value."""
    column, value = np.full(goal.items, -1), np.full(goal.items, -np.inf)
    _best_columns(goal.amounts, goal.item, row_prices, column, value)
    return column, value


def weight_of(goal: Goal, columns: Ints) -> Floats:
    return np.array([row[columns].sum() for row in goal.weight], np.float64)


@kernel
def _best_columns(amounts: Ints, item: Ints, row_prices: Floats, best: Ints, best_value: Floats) -> None:
    for column in range(len(item)):
        value = float(amounts[column, len(row_prices)])
        for row in range(len(row_prices)):
            value -= row_prices[row] * amounts[column, row]
        if value > best_value[item[column]]:
            best[item[column]], best_value[item[column]] = column, value
