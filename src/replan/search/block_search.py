"""A market search from start to end, for any kind that consists of blocks: lanes, bins and the like."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from replan.formulation.columns import Choice
from replan.kinds.space import Brief
from replan.search.multipliers import Ledger, Mood, absorb, open_ledger, open_market, reprice, sets_record
from replan.search.step_sizes import Cooling


class Trading(ABC):
    """Sweeps over the blocks under a rising premium, then a polish."""

    parts: int
    """The shares that the blocks are in."""
    abreast = 2
    """How many of those are swept side by side. They see each other's moves late, which hurts if they share items."""
    rationed = False
    """Two parts abreast are each offered half the items, or both would take the same and both give them back."""
    clashes = 0
    """The pairs that were in each other's way when the blocks were last arranged."""

    def __init__(self, brief: Brief) -> None:
        self.brief, self.span = brief, brief.span.part(0.93)
        self.market = open_market(brief.goal, brief.prices.rows, brief.prices.tolls, brief.record, brief.rng)
        # A small problem needs more noise to leave its first few plans behind.
        shake = float(np.clip(4 / brief.goal.items, 0.006, 0.04) * brief.rng.uniform(0.7, 1.5))
        self._drafts: list[Ledger] = []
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
            if found := self._advance(self._cooling.mood(span.done, self._ledger), times):
                yield (best := self.choice())
            # A new best plan cuts the sweeps short, so then their time says too little to make more of them.
            each = max((span.spent - before) / times, 1e-7)
            times = int(np.clip(min(span.length / 100, 0.004, lasts / 2) / each, 1, (1 if found else 2) * times))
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
        # This changes nothing, but has the kernel compiled in a rehearsal, which is too small to be split.
        nothing = Ledger(self._ledger.copies[:0], self._ledger.ask[:0], self._ledger.totals[:0])
        absorb(self.market, nothing, nothing, 0.0)
        return lasts

    def _advance(self, mood: Mood, times: int) -> bool:
        if self.parts > 1:
            return any(self._sweep_together(mood) for _ in range(times))
        found, seconds = self.sweep(0, times, self._ledger, mood)
        self.span.spend(6e-5 + seconds)
        return found

    def _sweep_together(self, mood: Mood) -> bool:
        """One sweep. Parts that are abreast see each other's blocks as they were, so their timing cannot matter."""
        ledger, turns = self._ledger, self.parts // self.abreast
        while len(self._drafts) < self.abreast:
            # The padding keeps two threads' totals off one cache line.
            totals = np.tile(ledger.totals, 8)[: len(ledger.totals)]
            self._drafts.append(Ledger(ledger.copies.copy(), ledger.ask.copy(), totals))
        reprice(self.market, ledger, mood)

        def sweep_part(part: int, draft: Ledger) -> float:
            for own, shared in zip(draft, ledger):
                own[:] = shared
            if self.rationed:
                draft.ask[(part // turns + side) % 2 :: 2] = 1e30
            _, seconds = self.sweep(part, 0, draft, mood)
            np.subtract(draft.copies, ledger.copies, out=draft.copies)
            np.subtract(draft.totals, ledger.totals, out=draft.totals)
            return seconds

        for turn in range(turns):
            side = int(self.brief.rng.integers(2))
            shares = list(zip(range(turn, self.parts, turns), self._drafts))
            seconds = self.span.crew.run([partial(sweep_part, *share) for share in shares])
            for _, draft in shares:
                absorb(self.market, ledger, draft, mood.premium)
            self.span.spend(1e-4 + sum(seconds) / 2 + 2e-9 * self.abreast * len(ledger.copies))
        placed = ledger.copies > 0
        missing = np.count_nonzero(self.brief.goal.required > placed)
        ledger.totals[-1] = ledger.copies.sum() - np.count_nonzero(placed) + missing
        self.span.spend(1e-8 * len(placed))
        return sets_record(self.market, ledger)
