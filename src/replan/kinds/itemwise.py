"""What the kinds share whose rules speak of items alone, so that a plan is a set and annealing is the search."""

from collections.abc import Iterator

import numpy as np

from replan.bounds.volume import Prices, Relaxation, descend
from replan.formulation.columns import Choice
from replan.formulation.goal import Goal
from replan.kinds.space import Brief
from replan.kinds.untimed import UntimedSpace
from replan.model.arrays import Floats, Ints
from replan.runtime.jit import kernel
from replan.runtime.time_budget import Span
from replan.search.annealing import Annealing


class ItemwiseSpace(UntimedSpace):
    def relaxation(self, goal: Goal) -> Relaxation:
        raise NotImplementedError

    def annealing(self, brief: Brief) -> Annealing:
        raise NotImplementedError

    def rough_prices(self, goal: Goal, span: Span, enough: int) -> Prices:
        relaxation = self.relaxation(goal)
        rows, tolls = np.zeros(len(relaxation.floor)), np.zeros(len(goal.limit))
        prices = descend(relaxation, goal, rows, tolls, span, enough=enough, precision=2e-3)
        return Prices(prices.bound, prices.rows, prices.tolls)

    def better_prices(self, goal: Goal, prices: Prices, span: Span, enough: int) -> Prices:
        return descend(self.relaxation(goal), goal, prices.rows, prices.tolls, span, enough=enough, precision=1e-7)

    def polish(self, brief: Brief) -> Choice:
        return next(self.annealing(brief).run(polishing=True))

    def search(self, brief: Brief) -> Iterator[Choice]:
        return self.annealing(brief).run()


def best_columns(goal: Goal, tolls: Floats) -> tuple[Ints, Floats]:
    """For each item, its column of the highest value at these tolls (or -1), and that value."""
    column, value = np.full(goal.items, -1), np.full(goal.items, -np.inf)
    _best_columns(goal.amounts, goal.item, tolls, column, value)
    return column, value


def weight_of(goal: Goal, columns: Ints) -> Floats:
    return np.array([row[columns].sum() for row in goal.weight], np.float64)


@kernel
def _best_columns(amounts: Ints, item: Ints, tolls: Floats, best: Ints, best_value: Floats) -> None:
    for column in range(len(item)):
        value = float(amounts[column, len(tolls)])
        for row in range(len(tolls)):
            value -= tolls[row] * amounts[column, row]
        if value > best_value[item[column]]:
            best[item[column]], best_value[item[column]] = column, value
