"""The search's inner loop: visit the pieces in turn, and let each take its best sequence at the going prices."""

from replan.kinds.schedule.board import Board, price_windows
from replan.kinds.schedule.sequence import Scratch, best_slots, best_windows, mark_repeats, shortlist
from replan.kinds.schedule.windows import Windows
from replan.model.arrays import Ints
from replan.runtime.jit import integer, kernel, uniform
from replan.search.multipliers import Ledger, Market, Mood, asking_price, book, reprice, sets_record

CROWD = 40
"""A flexible piece considers about this many windows on one visit."""


@kernel
def propose(windows: Windows, piece: int, held: Ints, trim: float, scratch: Scratch) -> int:
    """A good sequence for the values in `scratch`. The held windows stay in the running."""
    if not windows.flexible[piece]:
        return best_slots(windows, piece, scratch)
    first = windows.first[piece]
    if windows.first[piece + 1] - first > CROWD:
        for k in range(len(held)):
            scratch.start[k] = scratch.value[held[k] - first] > 0
        shortlist(windows, piece, integer(CROWD), scratch)
        for k in range(len(held)):
            if scratch.start[k]:
                scratch.value[held[k] - first] = abs(scratch.value[held[k] - first])
        mark_repeats(windows, piece, scratch)
    return best_windows(windows, piece, trim, scratch)


@kernel
def enter(board: Board, window: int, sign: int, market: Market, ledger: Ledger, premium: float) -> None:
    """Book a window in or out, and have its item ask what it now should."""
    item = board.windows.item[window]
    book(market, ledger, item, board.windows.column[window], sign)
    ledger.ask[item] = asking_price(market, item, ledger.copies[item], premium)


@kernel
def visit(board: Board, piece: int, market: Market, ledger: Ledger, mood: Mood, scratch: Scratch) -> None:
    first, last, value = board.windows.first[piece], board.windows.first[piece + 1], scratch.value
    held, start = board.held[first:last], board.start[first:last]
    for k in range(board.length[piece]):
        item = board.windows.item[held[k]]
        ledger.ask[item] = asking_price(market, item, ledger.copies[item] - 1, mood.premium)
    price_windows(board, piece, market.toll, ledger.ask, value)
    noise = scratch.noise[int(uniform(scratch.random) * (len(scratch.noise) - len(held))) :]
    for window in range(len(held)):
        value[window] += mood.shake * noise[window]
    kept, lead, out = integer(0), 1e-6 * mood.trim, integer(-1)
    for k in range(board.length[piece]):
        item = board.windows.item[held[k]]
        ledger.ask[item] = asking_price(market, item, ledger.copies[item], mood.premium)
        if value[held[k] - first] > 0:
            lead += value[held[k] - first]
            held[kept], start[kept], kept = held[k], start[k], kept + 1
        else:
            enter(board, held[k], out, market, ledger, mood.premium)
    count = propose(board.windows, piece, held[:kept], mood.trim, scratch)
    for k in range(count):
        lead -= value[scratch.picked[k]]
    if lead < 0:
        for k in range(kept):
            enter(board, held[k], out, market, ledger, mood.premium)
        for k in range(count):
            held[k], start[k] = first + scratch.picked[k], scratch.start[k]
            enter(board, held[k], -out, market, ledger, mood.premium)
        kept = count
    board.length[piece] = kept
    scratch.steps[0] += 20 * kept


@kernel
def sweep(
    board: Board, first: int, last: int, times: int, market: Market, ledger: Ledger, mood: Mood, scratch: Scratch
) -> bool:
    """Reprice and visit the pieces so many times, stopping early at a new best plan. Returns whether it found one.

    With `times` at 0 it makes one pass and leaves prices and records alone: other threads have the other pieces.
    """
    for _ in range(max(times, 1)):
        if times:
            reprice(market, ledger, mood)
            scratch.steps[0] += 4 * len(market.price)
        for piece in range(first, last):
            visit(board, piece, market, ledger, mood, scratch)
            if times and sets_record(market, ledger):
                return True
    return False
