"""The market search over bins."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from replan.formulation.columns import Choice
from replan.kinds.assign.bins import Bins
from replan.kinds.assign.knapsack import Bench, new_bench
from replan.kinds.assign.offers import Shop, earning, propose
from replan.kinds.assign.polish import polish
from replan.kinds.assign.ties import Ties
from replan.kinds.space import Brief
from replan.model.arrays import Ints, ranges
from replan.runtime.jit import integer, kernel, uniform
from replan.search.block_search import Trading
from replan.search.multipliers import Ledger, Market, Mood, asking_price, book, reprice, sets_record
from replan.search.overlaps import appear, blame, forgive, pressure, seat_rivals


class Contents(NamedTuple):
    """What each bin holds, in a stretch of `column` that leaves room to grow."""

    first: Ints
    length: Ints
    column: Ints


class Search(Trading):
    def __init__(self, bins: Bins, ties: Ties, shop: Shop, brief: Brief, parts: int) -> None:
        super().__init__(brief)
        self._bins, self._ties, self._shop, self.parts = bins, ties, shop, parts
        self.rationed = 2 * len(bins.free) > brief.goal.items
        self._shares = list(pairwise(np.linspace(0, len(bins.capacity), parts + 1).astype(int).tolist()))
        self._benches = [new_bench(bins, brief.goal.items, brief.rng) for _ in self._shares]

    def arrange(self, choice: Choice) -> float:
        length = np.bincount(choice.place, minlength=len(self._bins.capacity))
        items = self.brief.goal.items
        room = np.minimum(2 * length + 4 * items // len(length) + 64, items)
        self._contents = Contents(np.append(0, np.cumsum(room)), length, np.zeros(room.sum(), np.int64))
        self._contents.column[self._slots()[1]] = choice.column[np.argsort(choice.place, kind="stable")]
        self.clashes = seat_rivals(self._shop.rivalry, self._bins.item[choice.column])
        self.span.spend(cost := 2e-4 + 1e-7 * items)
        return math.inf if np.all(room == items) else 100 * cost

    def _slots(self) -> tuple[Ints, Ints]:
        first = self._contents.first[:-1]
        return ranges(first, first + self._contents.length)

    def choice(self) -> Choice:
        place, slot = self._slots()
        return Choice(self._contents.column[slot], place)

    def sweep(self, part: int, times: int, ledger: Ledger, mood: Mood) -> tuple[bool, float]:
        bench = self._benches[part]
        bench.steps[0] = 0
        found = sweep(
            self._bins, self._shop, self._contents, *self._shares[part], times, self.market, ledger, mood, bench
        )
        return found, 1e-9 * bench.steps[0]

    def polish(self, brief: Brief) -> Choice:
        return polish(self._bins, self._ties, self._shop, brief)


@kernel
def visit(
    bins: Bins,
    shop: Shop,
    contents: Contents,
    bin: int,
    hungry: int,
    market: Market,
    ledger: Ledger,
    mood: Mood,
    bench: Bench,
) -> None:
    slots, length = contents.column[contents.first[bin] : contents.first[bin + 1]], contents.length[bin]
    held, out, rivalry = integer(0), integer(-1), shop.rivalry
    tied = len(rivalry.graph.entries) > 0
    for column in slots[:length]:
        item = bins.item[column]
        book(market, ledger, item, column, out)
        ledger.ask[item] = asking_price(market, item, ledger.copies[item], mood.premium)
        bench.column[held] = column
        bench.value[held] = (
            earning(shop, column, market.toll) - ledger.ask[item] + mood.shake * (uniform(bench.random) - 0.5)
        )
        cost = pressure(rivalry, item) if tied else 0.0
        if cost > 0:
            blame(rivalry, item, market, mood)
            bench.value[held] -= cost
        if tied and bench.value[held] <= 0:
            ledger.totals[-1] -= appear(rivalry, item, out)
        slots[held], held = column, held + (bench.value[held] > 0)
    count = propose(bins, shop, bin, held, hungry, market.toll, ledger.ask, mood.shake, mood.trim, 1.0, bench)
    for column in slots[: held * tied]:
        ledger.totals[-1] -= appear(rivalry, bins.item[column], out)
    length = 0
    for k in range(count):
        if bench.chosen[k] and length < len(slots):
            column = bench.column[k]
            item = bins.item[column]
            if tied:
                # Two newcomers have not paid for each other yet.
                if k >= held and pressure(rivalry, item) >= earning(shop, column, market.toll) - ledger.ask[item]:
                    continue
                ledger.totals[-1] += appear(rivalry, item, -out)
            book(market, ledger, item, column, -out)
            ledger.ask[item] = asking_price(market, item, ledger.copies[item], mood.premium)
            slots[length], length = column, length + 1
    contents.length[bin] = length
    bench.steps[0] += 30 * length


@kernel
def sweep(
    bins: Bins,
    shop: Shop,
    contents: Contents,
    first: int,
    last: int,
    times: int,
    market: Market,
    ledger: Ledger,
    mood: Mood,
    bench: Bench,
) -> bool:
    """See `Trading.sweep`."""
    for _ in range(max(times, 1)):
        if times:
            reprice(market, ledger, mood)
            if len(shop.rivalry.graph.entries):
                forgive(shop.rivalry, market, mood)
        hungry = integer(0)
        for column in bins.free:
            item = bins.item[column]
            if ledger.copies[item] == 0 and earning(shop, column, market.toll) > ledger.ask[item]:
                bench.hungry[hungry], hungry = column, hungry + 1
        bench.steps[0] += 4 * (len(market.price) + len(bins.free))
        for bin in range(first, last):
            visit(bins, shop, contents, bin, hungry, market, ledger, mood, bench)
            if times and sets_record(market, ledger):
                return True
    return False
