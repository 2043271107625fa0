"""The market search of a schedule with ties. A clash is a fault like a second copy, and priced out like one."""

import numpy as np

from replan.bounds.side_rows import charges_of
from replan.formulation.columns import Choice
from replan.kinds.schedule.board import Board, lying, price_windows
from replan.kinds.schedule.dealer import LABELS, Dealer
from replan.kinds.schedule.diary import Diary, write, write_all
from replan.kinds.schedule.search import Search
from replan.kinds.schedule.sequence import Scratch
from replan.kinds.schedule.splinters import Splinters, best_tied, new_splinters, penalty
from replan.kinds.schedule.sweep import enter
from replan.kinds.schedule.tied_polish import TiedPolish
from replan.kinds.schedule.ties import Ties
from replan.kinds.space import Brief
from replan.runtime.jit import integer, kernel, uniform
from replan.search.multipliers import Ledger, Market, Mood, asking_price, reprice, sets_record
from replan.search.overlaps import blame, forgive, new_rivalry

CHARGED = 0.5
"""The share of what the bound charges a column for its ties that the search charges too."""


class TiedSearch(Search):
    def __init__(self, dealer: Dealer, ties: Ties, brief: Brief) -> None:
        super().__init__(dealer, brief, splits=False)
        self._ties, self._rivalry, sides = ties, new_rivalry(ties.graph, mutual=True), brief.prices.sides
        self._charges = np.zeros(len(brief.goal.gain)) if sides is None else CHARGED * charges_of(ties.sides, sides)

    def arrange(self, choice: Choice) -> float:
        lasts = super().arrange(choice)
        windows, (held, start) = self._board.windows, lying(self._board)
        self._board.amounts[-1] -= self._charges[windows.column]
        self._diary = self._ties.diary(windows.column, windows.release, self._rivalry)
        self._splinters = new_splinters(windows, LABELS, self.brief.goal.items, self.brief.rng)
        clashes = np.zeros(len(held), np.int64)
        write_all(self._diary, held, start, clashes, True)
        self.clashes = int(clashes.sum())
        self.span.spend(3e-4 + 1e-7 * len(windows.column))
        return 3 * lasts

    def sweep(self, part: int, times: int, ledger: Ledger, mood: Mood) -> tuple[bool, float]:
        steps = self._splinters.scratch.steps
        steps[0] = 0
        found = sweep(self._board, self._diary, times, self.market, ledger, mood, self._scratch[0], self._splinters)
        return found, 1e-9 * steps[0]

    def polish(self, brief: Brief) -> Choice:
        return TiedPolish(self._dealer, self._ties, brief).run()


@kernel
def move(
    board: Board, diary: Diary, window: int, start: int, sign: int, market: Market, ledger: Ledger, mood: Mood
) -> None:
    enter(board, window, sign, market, ledger, mood.premium)
    ledger.totals[-1] += sign * write(diary, window, start, sign)


@kernel
def visit(
    board: Board,
    diary: Diary,
    piece: int,
    market: Market,
    ledger: Ledger,
    mood: Mood,
    scratch: Scratch,
    splinters: Splinters,
) -> None:
    first, last, value, length = board.windows.first[piece], board.windows.first[piece + 1], scratch.value, board.length
    held, start, come, go = board.held[first:last], board.start[first:last], integer(1), integer(-1)
    for window in held[: length[piece]]:
        item = diary.item[window]
        ledger.ask[item] = asking_price(market, item, ledger.copies[item] - 1, mood.premium)
        diary.rivalry.present[item] -= 1
    price_windows(board, piece, market.toll, ledger.ask, value)
    noise = scratch.noise[int(uniform(scratch.random) * (len(scratch.noise) - len(held))) :]
    for window in range(len(held)):
        value[window] += mood.shake * noise[window]
    count, worth = best_tied(board.windows, piece, value, held[: length[piece]], diary, mood.trim, splinters)
    for k in range(length[piece]):
        cost = penalty(diary, held[k], start[k], first, last)
        if cost > 0:
            blame(diary.rivalry, diary.item[held[k]], market, mood)
        scratch.worth[k] = value[held[k] - first] - cost
        worth -= max(scratch.worth[k], 0.0)
    better, kept = worth > 1e-6 * mood.trim, 0
    for window in held[: length[piece]]:
        item = diary.item[window]
        ledger.ask[item] = asking_price(market, item, ledger.copies[item], mood.premium)
        diary.rivalry.present[item] += 1
    for k in range(length[piece]):
        if better or scratch.worth[k] <= 0:
            move(board, diary, held[k], start[k], go, market, ledger, mood)
        else:
            held[kept], start[kept], kept = held[k], start[k], kept + 1
    for k in range(count if better else 0):
        held[k], start[k] = splinters.scratch.picked[k], splinters.scratch.start[k]
        move(board, diary, held[k], start[k], come, market, ledger, mood)
    length[piece] = count if better else kept
    splinters.scratch.steps[0] += 3 * len(held) + (200 if better else 60) * length[piece]


@kernel
def sweep(
    board: Board,
    diary: Diary,
    times: int,
    market: Market,
    ledger: Ledger,
    mood: Mood,
    scratch: Scratch,
    splinters: Splinters,
) -> bool:
    """See `Trading.sweep`."""
    for _ in range(times):
        reprice(market, ledger, mood)
        forgive(diary.rivalry, market, mood)
        splinters.scratch.steps[0] += 6 * len(market.price)
        for piece in range(len(board.length)):
            visit(board, diary, piece, market, ledger, mood, scratch, splinters)
            if sets_record(market, ledger):
                return True
    return False
