"""The configuration LP of a separable assignment problem, and its rounding.

A configuration is a set of items that one bin can hold. The LP mixes configurations, at most 1 in all for each bin and
each item. If each bin draws one by that mix and each item goes to the best bin that drew it, the expected profit is at
least 1 - 1/e of the LP's. Fixing the bins one at a time, each to what raises that expectation most, removes the chance.

The ratio never rests on the LP's numerics. At any item prices of 0 or more, the prices plus each bin's best value
bound the optimum, and an answer counts as proven only against such a bound.
"""

import math
from collections.abc import Callable

import numpy as np

from replan.model.arrays import Floats, Ints, best_of_each, grouped
from replan.runtime import solver_process
from replan.runtime.time_budget import TimeBudget

ROUNDING = 1 - 1 / math.e
Pack = Callable[[int, Floats, int], tuple[Ints, float]]
"""Given a bin, a value for each of its pairs and a level of effort: pairs that it can hold, each of positive value and
a different item, as positions among its own; and a bound on the value of any such pairs."""
LEVELS = 6


class ConfigurationLP:
    """One problem. Its pairs of an item and a bin are grouped by bin, and those of bin b begin at `first[b]`."""

    def __init__(self, item: Ints, first: Ints, profits: Floats, pack: Pack, time: TimeBudget) -> None:
        self._item, self._first, self._profits, self._solver, self._time = item, first, profits, pack, time
        self._items, self._bins = int(item.max(initial=0)) + 1, len(first) - 1
        self._pool: dict[bytes, tuple[int, Ints]] = {}
        self._level, self._centre = 0, np.zeros(self._items)
        self.bound = math.inf
        self.value = 0.0
        """That of the LP over the configurations so far."""

    def solve(self, ratio: float, rounds: float) -> tuple[Ints, bool]:
        """The chosen pairs, and whether they are proven within the ratio.

        Configurations are added for so many rounds, and after that only until the ratio is proven.
        """
        best = self._take_turns()
        self._price(np.bincount(self._item[best], self._profits[best], self._items).astype(np.float64))
        while not self._time.over and self._level < LEVELS and self._profits[best].sum() < self.bound * (1 - 1e-9):
            if (relaxed := self.relax()) is None:
                break
            mix, prices, capacity_prices = relaxed
            grew = self._grow(prices, capacity_prices)
            rounds = rounds - 1 if grew else 0
            if rounds <= 0:
                best = max(self.round(mix), best, key=lambda pairs: self._profits[pairs].sum())
                if self._profits[best].sum() >= ratio * self.bound:
                    break
            self._level += not grew
        return best, bool(self._profits[best].sum() >= ratio * self.bound)

    def _pack(self, bin: int, values: Floats) -> tuple[Ints, float]:
        positions, bound = self._solver(bin, values, self._level)
        pairs = self._first[bin] + np.sort(positions)
        if len(pairs):
            self._pool.setdefault(pairs.tobytes(), (bin, pairs))
        return pairs, bound

    def _own(self, bin: int) -> slice:
        return slice(self._first[bin], self._first[bin + 1])

    def _take_turns(self) -> Ints:
        """The first configurations: each bin takes the items that gain most over their place so far."""
        earned, home = np.zeros(self._items), np.full(self._items, -1)
        for bin in range(self._bins):
            pairs = self._pack(bin, self._profits[self._own(bin)] - earned[self._item[self._own(bin)]])[0]
            earned[self._item[pairs]], home[self._item[pairs]] = self._profits[pairs], pairs
        chosen = np.sort(home[home >= 0])
        for bin, pairs in enumerate(np.split(chosen, np.searchsorted(chosen, self._first[1:-1]))):
            if len(pairs):
                self._pool.setdefault(pairs.tobytes(), (bin, pairs))
        return chosen

    def _price(self, prices: Floats) -> list[Ints]:
        """Each bin's best configuration at these prices, which also give a bound."""
        values = self._profits - prices[self._item]
        packed = [self._pack(bin, values[self._own(bin)]) for bin in range(self._bins)]
        if (bound := float(prices.sum()) + sum(bound for _, bound in packed)) < self.bound:
            self.bound, self._centre = bound, prices
        return [pairs for pairs, _ in packed]

    def _grow(self, prices: Floats, capacity_prices: Floats) -> bool:
        """Add configurations that raise the LP. Its prices swing, so look first between them and the best so far."""
        values = self._profits - prices[self._item]
        for trial in (0.3 * prices + 0.7 * self._centre, prices):
            known = set(self._pool)
            for cost, pairs in zip(capacity_prices, self._price(trial)):
                if values[pairs].sum() > cost + 1e-9 * self.value and pairs.tobytes() not in known:
                    return True
        return False

    def relax(self) -> tuple[Floats, Floats, Floats] | None:
        """The LP's mix of the pool, and its prices for items and for bins."""
        if not self._pool:
            return np.zeros(0), np.zeros(self._items), np.zeros(self._bins)
        rows = [np.append(self._item[pairs], self._items + bin) for bin, pairs in self._pool.values()]
        worth = np.array([self._profits[pairs].sum() for _, pairs in self._pool.values()])
        index, scale = np.concatenate(rows).astype(np.int32), worth.max() / 1000
        start = np.cumsum([0, *map(len, rows[:-1])]).astype(np.int32)
        request = {"things": self._items + self._bins, "cost": -worth / scale, "start": start, "index": index}
        answer = solver_process.ask("HiGHS", request | {"task": "packing"}, self._time.threads, lambda: self._time.over)
        if answer is None or answer["status"] != "kOptimal":
            return None
        self._time.spend(2e-3 + (1e-5 + 5e-9 * len(index)) * answer["steps"])
        mix, duals = np.maximum(answer["values"], 0), np.maximum(-answer["duals"], 0) * scale
        self.value = float(mix @ worth)
        return mix, duals[: self._items], duals[self._items :]

    def round(self, mix: Floats) -> Ints:
        """Pairs that earn at least what drawing by the mix would in expectation."""
        item, profits = self._item, self._profits
        chance, drawable = np.zeros(len(item)), [list[Ints]() for _ in range(self._bins)]
        for share, (bin, pairs) in zip(mix, self._pool.values()):
            if share > 0:
                chance[pairs] += share
                drawable[bin].append(pairs)
        worth, odds, slot_bin = self._draws(chance)
        sure, chosen = np.zeros(self._items), []
        for bin in range(self._bins):
            own = self._own(bin)
            rows = item[own]
            others = np.where(slot_bin[rows] > bin, odds[rows], 0.0)
            missed = np.cumprod(1 - others, axis=1)
            wins = others * np.hstack([np.ones((len(rows), 1)), missed[:, :-1]])
            lead = np.maximum(profits[own, None] - np.maximum(worth[rows], sure[rows, None]), 0)
            gain = (wins * lead).sum(axis=1) + missed[:, -1] * np.maximum(profits[own] - sure[rows], 0)
            offers = [self._pack(bin, gain)[0], *drawable[bin]]
            pairs = offers[int(np.argmax([gain[offer - own.start].sum() for offer in offers]))]
            sure[item[pairs]] = np.maximum(sure[item[pairs]], profits[pairs])
            chosen.append(pairs)
        self._time.spend(6e-5 * self._bins + 3e-8 * len(item) * worth.shape[1])
        pairs = np.concatenate(chosen)
        return pairs[best_of_each(item[pairs], profits[pairs])]

    def _draws(self, chance: Floats) -> tuple[Floats, Floats, Ints]:
        """For each item, a row of the pairs that may be drawn, best first: their profits, odds and bins.

        A bin draws one pair of an item at most, so the odds are those given that it has drawn no better one.
        """
        draws = np.flatnonzero(chance > 0)
        draws = draws[np.argsort(-self._profits[draws], kind="stable")]
        begins, order = grouped(self._item[draws], self._items)
        draws = draws[order]
        slots = self._item[draws], np.arange(len(draws)) - begins[self._item[draws]]
        worth, share, odds = np.zeros((3, self._items, int(slots[1].max(initial=0)) + 1))
        bin = np.full(worth.shape, -1)
        worth[slots], share[slots] = self._profits[draws], chance[draws]
        bin[slots] = np.searchsorted(self._first, draws, "right") - 1
        for rank in range(worth.shape[1]):
            better = (share[:, :rank] * (bin[:, :rank] == bin[:, rank, None])).sum(axis=1)
            odds[:, rank] = np.minimum(share[:, rank] / np.maximum(1 - better, 1e-12), 1)
        return worth, odds, bin
