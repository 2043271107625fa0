"""A market search from start to end, for any kind that consists of blocks: lanes, bins and the like."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from replan.core.columns import Choice
from replan.core.cooling import Cooling
from replan.core.market import Ledger, Mood, open_ledger, open_market, reprice, sets_record
from replan.core.space import Brief


class Trading(ABC):
    """Sweeps over the blocks under a rising premium, then a polish."""

    parts: int
    """The shares of the blocks that threads can sweep side by side."""
    clashes = 0
    """The pairs that were in each other's way when the blocks were last arranged."""

    def __init__(self, brief: Brief) -> None:
        self.brief, self.span = brief, brief.span.part(0.93)
        self.market = open_market(brief.goal, brief.prices.rows, brief.prices.tolls, brief.record, brief.rng)
        # A small problem needs more noise to leave its first few plans behind.
        shake = float(np.clip(4 / brief.goal.items, 0.006, 0.04) * brief.rng.uniform(0.7, 1.5))
        self._cooling = Cooling(self.market, shake)

    @abstractmethod
    def arrange(self, choice: Choice) -> float:
        """Put the choice in the blocks. Returns the nominal seconds of sweeping after which to do so again."""

    @abstractmethod
    def choice(self) -> Choice: ...

    @abstractmethod
    def sweep(self, part: int, times: int, ledger: Ledger, mood: Mood) -> tuple[bool, float]:
        """Reprice and visit a part's blocks so many times, or until they show a new best plan.

        With `times` at 0, make one pass and leave prices and records alone. Returns whether there is a new best plan,
        and the nominal seconds.
        """

    @abstractmethod
    def polish(self, brief: Brief) -> Choice: ...

    def run(self) -> Iterator[Choice]:
        span, best, shown, times = self.span, None, 0.5, 1
        lasts, arranged = self._restart(self.brief.start), span.spent
        while not span.over:
            before = span.spent
            if self._advance(self._cooling.mood(span.done, self._ledger), times):
                yield (best := self.choice())
            each = max((span.spent - before) / times, 1e-7)
            times = int(np.clip(min(span.length / 100, 0.004, lasts / 2) / each, 1, 2 * times))
            if span.spent > arranged + max(lasts, 4 * each):
                lasts, arranged = self._restart(self.choice()), span.spent
            if span.done > shown and self.parts == 1:
                shown += 0.04
                yield self.choice()
        prices = replace(self.brief.prices, tolls=self.market.toll)
        share = self.brief.span.part(0.5 if best else 1.0)
        yield self.polish(replace(self.brief, start=self.choice(), prices=prices, span=share))
        if best and not span.crew.halted:
            yield self.polish(replace(self.brief, start=best, prices=prices))

    def _restart(self, choice: Choice) -> float:
        lasts = self.arrange(choice)
        self._ledger = open_ledger(self.brief.goal, self.choice().column)
        self._ledger.totals[-1] += self.clashes
        return lasts

    def _advance(self, mood: Mood, times: int) -> bool:
        if self.parts > 1:
            return any(self._sweep_together(mood) for _ in range(times))
        found, seconds = self.sweep(0, times, self._ledger, mood)
        self.span.spend(6e-5 + seconds)
        return found

    def _sweep_together(self, mood: Mood) -> bool:
        """One sweep in which each part sees the others' blocks as they were, so the threads' timing cannot matter."""
        ledger = self._ledger
        reprice(self.market, ledger, mood)

        def sweep_part(part: int) -> tuple[Ledger, float]:
            # The padding keeps two threads' totals off one cache line.
            own = Ledger(ledger.copies.copy(), ledger.ask.copy(), np.tile(ledger.totals, 8)[: len(ledger.totals)])
            _, seconds = self.sweep(part, 0, own, mood)
            np.subtract(own.copies, ledger.copies, out=own.copies)
            np.subtract(own.totals, ledger.totals, out=own.totals)
            return own, seconds

        for own, seconds in self.span.crew.run([partial(sweep_part, part) for part in range(self.parts)]):
            np.add(ledger.copies, own.copies, out=ledger.copies)
            np.add(ledger.totals, own.totals, out=ledger.totals)
            self.span.spend(seconds / 2)
        placed = ledger.copies > 0
        missing = np.count_nonzero(self.brief.goal.required > placed)
        ledger.totals[-1] = ledger.copies.sum() - np.count_nonzero(placed) + missing
        self.span.spend(1.2e-4 + 1.5e-8 * len(placed))
        return sets_record(self.market, ledger)
