"""The market search on boards of windows, with a fresh deal now and then."""

import math

import numpy as np

from replan.formulation.columns import Choice
from replan.kinds.schedule.board import choice_on, shares
from replan.kinds.schedule.dealer import Dealer, scratch_for
from replan.kinds.schedule.polish import Polish
from replan.kinds.schedule.sweep import sweep
from replan.kinds.schedule.windows import Windows
from replan.kinds.space import Brief
from replan.search.block_search import Trading
from replan.search.multipliers import Ledger, Mood

SHARE = 40_000
"""The fixed slots' worth of work that makes a thread's share of a sweep."""


def _independent(windows: Windows, shares: list[tuple[int, int]], items: int) -> bool:
    """Whether most items keep to one share."""
    seen = np.zeros(items, np.int8)
    for first, last in shares:
        seen[windows.item[windows.first[first] : windows.first[last]]] += 1
    return bool(2 * np.count_nonzero(seen > 1) < np.count_nonzero(seen))


class Search(Trading):
    def __init__(self, dealer: Dealer, brief: Brief, splits: bool) -> None:
        super().__init__(brief)
        self._dealer, self._splits = dealer, splits

    def arrange(self, choice: Choice) -> float:
        goal, rng = self.brief.goal, self.brief.rng
        self._board = self._dealer.deal(goal, choice, rng)
        windows = self._board.windows
        if not self._splits:
            self._shares = [(0, len(windows.flexible))]
        else:
            self._shares = shares(windows, SHARE)
            apart = _independent(windows, self._shares, goal.items)
            self.abreast, self.rationed = len(self._shares) if apart else 2, not apart and self._dealer.varies
        self._scratch = [scratch_for(windows, goal, rng) for _ in self._shares]
        self.parts = len(self._shares)
        self.span.spend(cost := self._dealer.cost(self._board))
        return 2 * cost if self._dealer.varies else math.inf

    def choice(self) -> Choice:
        return choice_on(self._board)

    def sweep(self, part: int, times: int, ledger: Ledger, mood: Mood) -> tuple[bool, float]:
        scratch = self._scratch[part]
        scratch.steps[0] = 0
        found = sweep(self._board, *self._shares[part], times, self.market, ledger, mood, scratch)
        return found, 1e-9 * scratch.steps[0]

    def polish(self, brief: Brief) -> Choice:
        return Polish(self._dealer, brief).run()
