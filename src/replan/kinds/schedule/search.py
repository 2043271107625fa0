"""The search: sweeps under a rising premium, with a fresh deal now and then."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from replan.core.columns import Choice
from replan.core.cooling import Cooling
from replan.core.market import Ledger, Mood, open_ledger, open_market, reprice, sets_record
from replan.core.space import Brief
from replan.kinds.schedule.board import Board, choice_on, shares
from replan.kinds.schedule.dealer import Dealer, scratch_for
from replan.kinds.schedule.polish import polish
from replan.kinds.schedule.sweep import sweep

SHARE = 40_000
"""The fixed slots' worth of work that makes a thread's share of a sweep."""


class Search:
    def __init__(self, dealer: Dealer, brief: Brief, splits: bool) -> None:
        self._dealer, self._brief, self._splits = dealer, brief, splits
        self._market = open_market(brief.goal, brief.prices.rows, brief.prices.tolls, brief.record, brief.rng)
        # A small problem needs more noise to leave its first few plans behind.
        shake = float(np.clip(4 / brief.goal.items, 0.006, 0.04) * brief.rng.uniform(0.7, 1.5))
        self._cooling = Cooling(self._market, shake)
        self._span = brief.span.part(0.93)
        self._deal(brief.start)

    def run(self) -> Iterator[Choice]:
        span, shown, dealt, times = self._span, 0.5, self._span.spent, 1
        best = None
        while not span.over:
            before = span.spent
            if self._advance(self._cooling.mood(span.done, self._ledger), times):
                yield (best := choice_on(self._board))
            each = (span.spent - before) / times
            times = int(np.clip(min(span.length / 100, 0.004) / max(each, 1e-7), 1, 2 * times))
            if self._dealer.varies:
                # Deal again once the sweeps have cost twice what a deal does.
                due = max(2 * self._dealer.cost(self._board), 4 * each)
                times = min(times, int(due / max(each, 1e-7)) // 2 + 1)
                if span.spent > dealt + due:
                    self._deal(choice_on(self._board))
                    dealt = span.spent
            if span.done > shown and not self._splits:
                shown += 0.04
                yield choice_on(self._board)
        prices = replace(self._brief.prices, tolls=self._market.toll)
        for start in (choice_on(self._board), best):
            if start is not None and not (start is best and span.crew.halted):
                share = self._brief.span.part(1.0 if start is best or best is None else 0.5)
                yield polish(self._dealer, replace(self._brief, start=start, prices=prices, span=share))

    def _deal(self, choice: Choice) -> None:
        goal, rng = self._brief.goal, self._brief.rng
        self._board: Board = self._dealer.deal(goal, choice, rng)
        windows = self._board.windows
        self._ledger = open_ledger(goal, choice_on(self._board).column)
        self._shares = shares(windows, SHARE) if self._splits else [(0, len(windows.flexible))]
        self._scratch = [scratch_for(windows, goal, rng) for _ in self._shares]
        self._span.spend(self._dealer.cost(self._board))

    def _advance(self, mood: Mood, times: int) -> bool:
        """Sweep so many times; returns whether the board now shows a new best plan."""
        if len(self._shares) == 1:
            found = sweep(self._board, *self._shares[0], times, self._market, self._ledger, mood, self._scratch[0])
        else:
            found = any(self._sweep_together(mood) for _ in range(times))
        self._span.spend(6e-5 + 1e-9 * sum(scratch.steps[0] for scratch in self._scratch) / min(len(self._shares), 2))
        for scratch in self._scratch:
            scratch.steps[0] = 0
        return found

    def _sweep_together(self, mood: Mood) -> bool:
        """One sweep in which each share sees the others' pieces as they were, so the threads' timing cannot matter."""
        market, ledger = self._market, self._ledger
        reprice(market, ledger, mood)

        def sweep_share(part: int) -> Ledger:
            own = Ledger(ledger.copies.copy(), ledger.ask.copy(), np.tile(ledger.totals, 8)[: len(ledger.totals)])
            sweep(self._board, *self._shares[part], 0, market, own, mood, self._scratch[part])
            np.subtract(own.copies, ledger.copies, out=own.copies)
            np.subtract(own.totals, ledger.totals, out=own.totals)
            return own

        for own in self._span.crew.run([partial(sweep_share, part) for part in range(len(self._shares))]):
            np.add(ledger.copies, own.copies, out=ledger.copies)
            np.add(ledger.totals, own.totals, out=ledger.totals)
        placed = ledger.copies > 0
        missing = np.count_nonzero(self._brief.goal.required > placed)
        ledger.totals[-1] = self._board.length.sum() - np.count_nonzero(placed) + missing
        self._span.spend(1e-4 + 1.5e-8 * len(placed))
        return sets_record(market, ledger)
