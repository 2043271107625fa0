"""Lagrangian relaxation of the capacities, aggregated into cells of time. Each item takes its best start."""

from typing import NamedTuple

import numpy as np

from replan.bounds.volume import Relaxed
from replan.formulation.goal import Goal
from replan.kinds.bandwidth.requests import Requests
from replan.kinds.schedule.cells import (
    Cells,
    TimePrices,
    cell_steps,
    cheapest_start,
    excess_of,
    price_count,
    time_prices_of,
    total_price,
    wideness,
)
from replan.model.arrays import Bools, Floats, Ints, best_of_each
from replan.runtime.jit import kernel
from replan.runtime.tuning import nominal


class BestRequests(NamedTuple):
    """Each item's best request at the going prices, or -1."""

    request: Ints
    start: Ints
    reduced_profit: Floats


class CellRelaxation:
    def __init__(self, requests: Requests, cells: Cells, goal: Goal) -> None:
        self._requests, self._cells, self._goal = requests, cells, goal
        self._amounts = goal.amounts[requests.column].astype(np.float64)
        self._offers = BestRequests(
            np.zeros(goal.items, np.int64), np.zeros(goal.items, np.int64), np.zeros(goal.items)
        )
        self.floor = np.zeros(price_count(cells))

    def steps(self, sizes: Floats) -> Floats:
        return cell_steps(self._cells, sizes[self._requests.item])

    def first_prices(self) -> Floats:
        """With wide windows, the level at which the items that earn most for their room would just fill all of it."""
        cells, item, prices = self._cells, self._requests.item, self.floor.copy()
        if wideness(cells) > 0.5:
            room, gain = np.maximum(cells.share * cells.duration, 1e-9), self._amounts[:, -1]
            best = best_of_each(item, gain / room)
            best, total = best[np.argsort(-(gain / room)[best], kind="stable")], cells.length[cells.part > 0].sum()
            left_out = best[np.cumsum(room[best]) > total]
            prices[-1] = total * (gain / room)[left_out].max(initial=0)
        return prices

    def solve(self, prices: Floats, row_prices: Floats) -> Relaxed:
        goal, offers, cells = self._goal, self._offers, self._cells
        time_prices = time_prices_of(cells, prices)
        take_best(self._requests.item, cells, self._amounts, goal.required, time_prices, row_prices, offers)
        taken = offers.request >= 0
        request = offers.request[taken]
        excess = excess_of(cells, request, offers.start[taken], np.ones(len(request)))
        value = float(offers.reduced_profit[taken].sum()) + total_price(time_prices, goal.items)
        return Relaxed(value, excess, self._amounts[request, :-1].sum(axis=0), nominal(visits=cells.work))

    def solve_with_sides(self, prices: Floats, row_prices: Floats, side_costs: Floats) -> tuple[Relaxed, Floats]:
        column = self._requests.column
        self._amounts[:, -1] = (self._goal.gain - side_costs)[column]
        relaxed, request = self.solve(prices, row_prices), self._offers.request
        return relaxed, np.bincount(column[request[request >= 0]], minlength=len(side_costs)).astype(np.float64)


@kernel
def take_best(
    items: Ints,
    cells: Cells,
    amounts: Floats,
    required: Bools,
    time_prices: TimePrices,
    row_prices: Floats,
    offers: BestRequests,
) -> None:
    for item in range(len(required)):
        offers.request[item], offers.reduced_profit[item] = -1, -np.inf if required[item] else 0.0
    for request in range(len(amounts)):
        value, item = amounts[request, -1], items[request]
        for row in range(len(row_prices)):
            value -= row_prices[row] * amounts[request, row]
        if value > offers.reduced_profit[item]:
            time_cost, start = cheapest_start(cells, request, time_prices)
            if value - time_cost > offers.reduced_profit[item]:
                offers.request[item], offers.start[item], offers.reduced_profit[item] = (
                    request,
                    start,
                    value - time_cost,
                )
