"""The relaxation: capacity is priced in cells of time, and each item takes its best request and start at those prices.

A cell's row says that it is used no more than fully on average. With a cell between any two ends of slots, the best
prices give the bound of the linear program.
"""

from typing import NamedTuple

import numpy as np

from replan.core.goal import Goal
from replan.core.jit import kernel
from replan.core.volume import Relaxed
from replan.kinds.bandwidth.requests import Requests
from replan.kinds.schedule.timeline import merged
from replan.model.arrays import Bools, Floats, Ints, distinct

CELLS_PER_WINDOW = 16
"""Cuts are thinned until the start of a typical window ranges over about this many cells."""


class Cells(NamedTuple):
    cuts: Ints
    begins: Ints
    """For each request, the cell of its release."""
    ends: Ints
    """For each request, the cell of the last tick of its earliest span."""
    share: Floats
    """For each request, its demand over its capacity."""


class Offers(NamedTuple):
    """Each item's best request at the going prices, or -1."""

    request: Ints
    start: Ints
    surplus: Floats


def cut_cells(requests: Requests) -> tuple[Cells, int]:
    """The cells, and the steps that one pricing of all requests takes."""
    release, latest, duration = requests.release, requests.latest, requests.duration
    cuts = distinct(np.concatenate([release, latest, release + duration, latest + duration]))
    passed = (np.searchsorted(cuts, latest) - np.searchsorted(cuts, release)).sum()
    thinning = int(passed // max(CELLS_PER_WINDOW * len(release), 2000)) + 1
    cuts = distinct(np.concatenate([cuts[::thinning], *merged(release, latest + duration)]))
    begins, ends = np.searchsorted(cuts, release, "right") - 1, np.searchsorted(cuts, release + duration) - 1
    cells = Cells(cuts, begins, ends, requests.demand / np.maximum(requests.capacity, 1))
    return cells, len(release) + len(cuts) + 2 * int(passed) // thinning


class Rents:
    def __init__(self, requests: Requests, cells: Cells, work: int, goal: Goal) -> None:
        self._requests, self._cells, self._work, self._goal = requests, cells, work, goal
        self._length = np.diff(cells.cuts).astype(np.float64)
        self._amounts = goal.amounts[requests.column].astype(np.float64)
        self._offers = Offers(np.zeros(goal.items, np.int64), np.zeros(goal.items, np.int64), np.zeros(goal.items))
        self.floor = np.zeros(len(self._length))

    def steps(self, sizes: Floats) -> Floats:
        requests, share = self._requests, self._cells.share
        if not share.any():
            return np.ones(len(self.floor))
        length = np.minimum(self._length, requests.duration.mean())
        density = sizes[requests.item].sum() / (share * requests.duration).sum()
        return np.asarray(density * (length + length.mean()) / 2)

    def rents(self, prices: Floats) -> Floats:
        """What each request pays at its cheapest start."""
        rents = np.zeros(len(self._requests.item))
        cheapest_rents(self._requests, self._cells, prices / self._length, np.append(0, np.cumsum(prices)), rents)
        return rents

    def solve(self, prices: Floats, tolls: Floats) -> Relaxed:
        goal, offers, cells = self._goal, self._offers, self._cells
        rate, before = prices / self._length, np.append(0, np.cumsum(prices))
        take_best(self._requests, cells, self._amounts, goal.required, rate, before, tolls, offers)
        taken = offers.request >= 0
        request, use = offers.request[taken], np.zeros((2, len(cells.cuts)))
        add_use(self._requests, cells, offers, use)
        excess = np.cumsum(use[0])[:-1] + use[1, :-1] / self._length - 1
        # A rent is a difference of running sums, which is off by up to a rounding error for each cell in between.
        error = goal.items * (len(prices) + 8) * 2.0**-52
        value = float(offers.surplus[taken].sum() + before[-1] * (1 + error))
        return Relaxed(value, excess, self._amounts[request, :-1].sum(axis=0), 3e-5 + 1.2e-8 * self._work)


@kernel
def cheapest_start(requests: Requests, cells: Cells, request: int, rate: Floats, before: Floats) -> tuple[float, int]:
    """The least rent and its start. Rent is linear in the start until either end of the span meets a cut."""
    cuts, head, tail = cells.cuts, cells.begins[request], cells.ends[request]
    start, duration = requests.release[request], requests.duration[request]
    least, best = np.inf, start
    while True:
        rent = before[tail] - before[head] + rate[tail] * (start + duration - cuts[tail])
        rent -= rate[head] * (start - cuts[head])
        if rent < least:
            least, best = rent, start
        if start == requests.latest[request]:
            return least * cells.share[request], best
        if start + duration == cuts[tail + 1]:
            tail += 1
        start = min(cuts[head + 1], cuts[tail + 1] - duration, requests.latest[request])
        if start == cuts[head + 1]:
            head += 1


@kernel
def cheapest_rents(requests: Requests, cells: Cells, rate: Floats, before: Floats, rents: Floats) -> None:
    for request in range(len(rents)):
        rents[request] = cheapest_start(requests, cells, request, rate, before)[0]


@kernel
def take_best(
    requests: Requests,
    cells: Cells,
    amounts: Floats,
    required: Bools,
    rate: Floats,
    before: Floats,
    tolls: Floats,
    offers: Offers,
) -> None:
    for item in range(len(required)):
        offers.request[item], offers.surplus[item] = -1, -np.inf if required[item] else 0.0
    for request in range(len(amounts)):
        value, item = amounts[request, -1], requests.item[request]
        for row in range(len(tolls)):
            value -= tolls[row] * amounts[request, row]
        if value > offers.surplus[item]:
            rent, start = cheapest_start(requests, cells, request, rate, before)
            if value - rent > offers.surplus[item]:
                offers.request[item], offers.start[item], offers.surplus[item] = request, start, value - rent


@kernel
def add_use(requests: Requests, cells: Cells, offers: Offers, use: Floats) -> None:
    """In row 0, the steps of the share that runs through whole cells; in row 1, share times ticks to correct it by."""
    for item in range(len(offers.request)):
        request, start = offers.request[item], offers.start[item]
        if request >= 0:
            head, tail, share = cells.begins[request], cells.ends[request], cells.share[request]
            end = start + requests.duration[request]
            while cells.cuts[head + 1] <= start:
                head += 1
            while cells.cuts[tail + 1] < end:
                tail += 1
            use[0, head] += share
            use[0, tail] -= share
            use[1, head] -= share * (start - cells.cuts[head])
            use[1, tail] += share * (end - cells.cuts[tail])
