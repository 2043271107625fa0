"""What the kinds share whose rules speak of items alone, so that a plan is a set and annealing is the search."""

from collections.abc import Iterator

import numpy as np

from replan.bounds.side_rows import descend_with_sides
from replan.bounds.tuning import VOLUME
from replan.bounds.volume import Prices, Relaxed
from replan.formulation.columns import Choice
from replan.formulation.goal import Goal
from replan.kinds.untimed import UntimedSpace
from replan.model.arrays import Array, Floats, Ints
from replan.runtime.jit import kernel
from replan.runtime.time_budget import TimeBudget
from replan.search.annealing import Annealing
from replan.search.task import SearchTask


class ItemRelaxation:
    """Each item has its best column at the prices, and the kind chooses among the items."""

    floor: Floats

    def __init__(self, goal: Goal) -> None:
        self._goal = goal

    def steps(self, sizes: Floats) -> Floats:
        raise NotImplementedError

    def choose(self, prices: Floats, value: Floats) -> tuple[Relaxed, Array]:
        """The optimum, without its weight, if the items have these values; and the items that it takes."""
        raise NotImplementedError

    def solve(self, prices: Floats, row_prices: Floats) -> Relaxed:
        return self.columns(prices, row_prices)[0]

    def solve_with_sides(self, prices: Floats, row_prices: Floats, side_costs: Floats) -> tuple[Relaxed, Floats]:
        relaxed, columns = self.columns(prices, row_prices, side_costs)
        return relaxed, np.bincount(columns, minlength=len(side_costs)).astype(np.float64)

    def columns(self, prices: Floats, row_prices: Floats, side_costs: Floats | None = None) -> tuple[Relaxed, Ints]:
        column, value = best_columns(self._goal, row_prices, side_costs)
        relaxed, taken = self.choose(prices, value)
        column = column[np.flatnonzero(taken) if taken.dtype == bool else taken]  # Faster than a mask of no pattern.
        return relaxed._replace(weight=np.array([row[column].sum() for row in self._goal.weight], np.float64)), column


class ItemwiseSpace(UntimedSpace):
    def relaxation(self, goal: Goal) -> ItemRelaxation:
        raise NotImplementedError

    def annealing(self, task: SearchTask) -> Annealing:
        raise NotImplementedError

    def rough_prices(self, goal: Goal, time: TimeBudget, enough: int) -> Prices:
        relaxation = self.relaxation(goal)
        start = Prices(0, np.zeros(len(relaxation.floor)), np.zeros(len(goal.limit)))
        prices = descend_with_sides(relaxation, [], goal, start, time, enough=enough, precision=VOLUME.rough_precision)
        return prices.restarted(0.01)

    def better_prices(self, goal: Goal, prices: Prices, time: TimeBudget, enough: int) -> Prices:
        return descend_with_sides(
            self.relaxation(goal), [], goal, prices, time, enough=enough, precision=VOLUME.precision, first_aim=0.01
        )

    def polish(self, task: SearchTask) -> Choice:
        return next(self.annealing(task).run(polishing=True))

    def search(self, task: SearchTask) -> Iterator[Choice]:
        return self.annealing(task).run()


def best_columns(
    goal: Goal, row_prices: Floats, side_costs: Floats | None = None, items: slice | None = None
) -> tuple[Ints, Floats]:
    """For each item, its column of the highest value at these prices (or -1), and that value.

    A range of `items` may be given if the columns are in the items' order.
    """
    low, high = (items.start, items.stop) if items else (0, goal.items)
    first, last = np.searchsorted(goal.item, (low, high)).tolist() if items else (0, len(goal.item))
    column, value = np.full(high - low, -1), np.full(high - low, -np.inf)
    costs = np.zeros(0) if side_costs is None else side_costs
    _best_columns(goal.amounts, goal.item, first, last, low, row_prices, costs, column, value)
    return column, value


@kernel
def _best_columns(
    amounts: Ints,
    item: Ints,
    first: int,
    last: int,
    low: int,
    row_prices: Floats,
    costs: Floats,
    best: Ints,
    best_value: Floats,
) -> None:
    for column in range(first, last):
        value = amounts[column, len(row_prices)] - (costs[column] if len(costs) else 0.0)
        for row in range(len(row_prices)):
            value -= row_prices[row] * amounts[column, row]
        if value > best_value[item[column] - low]:
            best[item[column] - low], best_value[item[column] - low] = column, value
