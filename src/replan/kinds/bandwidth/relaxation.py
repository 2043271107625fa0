"""The relaxation: capacity is priced in cells of time, and each item takes its best request and start."""

from typing import NamedTuple

import numpy as np

from replan.bounds.volume import Relaxed
from replan.formulation.goal import Goal
from replan.kinds.bandwidth.requests import Requests
from replan.kinds.schedule.cells import (
    Cells,
    Tariff,
    cell_steps,
    cheapest_start,
    excess_of,
    price_count,
    takings,
    tariff_of,
    wideness,
)
from replan.model.arrays import Bools, Floats, Ints, best_of_each
from replan.runtime.jit import kernel


class Offers(NamedTuple):
    """Each item's best request at the going prices, or -1."""

    request: Ints
    start: Ints
    surplus: Floats


class Rents:
    def __init__(self, requests: Requests, cells: Cells, goal: Goal) -> None:
        self._requests, self._cells, self._goal = requests, cells, goal
        self._amounts = goal.amounts[requests.column].astype(np.float64)
        self._offers = Offers(np.zeros(goal.items, np.int64), np.zeros(goal.items, np.int64), np.zeros(goal.items))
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

    def solve(self, prices: Floats, tolls: Floats) -> Relaxed:
        goal, offers, cells = self._goal, self._offers, self._cells
        tariff = tariff_of(cells, prices)
        take_best(self._requests.item, cells, self._amounts, goal.required, tariff, tolls, offers)
        taken = offers.request >= 0
        request = offers.request[taken]
        excess = excess_of(cells, request, offers.start[taken], np.ones(len(request)))
        value = float(offers.surplus[taken].sum()) + takings(tariff, goal.items)
        return Relaxed(value, excess, self._amounts[request, :-1].sum(axis=0), 3e-5 + 1.2e-8 * cells.work)

    def solve_charged(self, prices: Floats, tolls: Floats, charges: Floats) -> tuple[Relaxed, Floats]:
        column = self._requests.column
        self._amounts[:, -1] = (self._goal.gain - charges)[column]
        relaxed, request = self.solve(prices, tolls), self._offers.request
        return relaxed, np.bincount(column[request[request >= 0]], minlength=len(charges)).astype(np.float64)


@kernel
def take_best(
    items: Ints, cells: Cells, amounts: Floats, required: Bools, tariff: Tariff, tolls: Floats, offers: Offers
) -> None:
    for item in range(len(required)):
        offers.request[item], offers.surplus[item] = -1, -np.inf if required[item] else 0.0
    for request in range(len(amounts)):
        value, item = amounts[request, -1], items[request]
        for row in range(len(tolls)):
            value -= tolls[row] * amounts[request, row]
        if value > offers.surplus[item]:
            rent, start = cheapest_start(cells, request, tariff)
            if value - rent > offers.surplus[item]:
                offers.request[item], offers.start[item], offers.surplus[item] = request, start, value - rent
