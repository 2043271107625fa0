"""Turning a near-plan into a plan, and improving it. Here no item is ever placed twice, and no step makes it worse."""

from typing import NamedTuple

import numpy as np

from replan.core.columns import Choice
from replan.core.jit import kernel, uniform
from replan.core.mending import Mender, Standing, improves, tally
from replan.core.space import Brief
from replan.kinds.schedule.board import Board, lying, price_windows
from replan.kinds.schedule.dealer import Dealer, scratch_for
from replan.kinds.schedule.sequence import Scratch
from replan.kinds.schedule.sweep import propose
from replan.model.arrays import Floats, Ints, best_of_each


class Homes(NamedTuple):
    window: Ints
    """For each item, the window that holds it, or -1."""
    start: Ints
    ask: Floats
    """What another piece must offer for the item: what it earns now, or a bounty's worth less than nothing."""


def polish(dealer: Dealer, brief: Brief) -> Choice:
    goal, rng, choice = brief.goal, brief.rng, brief.start
    choice = choice.only(best_of_each(goal.item[choice.column], goal.priced(brief.prices.tolls)[choice.column]))
    mender = Mender(brief, choice)
    board = None
    homes = Homes(np.full(goal.items, -1), np.zeros(goal.items, np.int64), np.zeros(goal.items))
    for number, (tolls, share) in enumerate(mender.rounds()):
        if board is None or (dealer.varies and number % 4 == 0):
            board = dealer.deal(goal, choice, rng)
            scratch = scratch_for(board.windows, goal, rng)
            held, start = lying(board)
            homes.window[board.windows.item[held]], homes.start[board.windows.item[held]] = held, start
            brief.span.spend(dealer.cost(board))
        scratch.steps[0] = 0
        improve(board, homes, mender.standing, tolls, mender.bounty, share, scratch)
        brief.span.spend(1e-4 + 1.5e-9 * scratch.steps[0])
        placed = homes.window >= 0
        choice = Choice(board.windows.column[homes.window[placed]], homes.start[placed])
    return choice


@kernel
def earning(board: Board, window: int, tolls: Floats) -> float:
    value = board.amounts[len(tolls), window]
    for row in range(len(tolls)):
        value -= tolls[row] * board.amounts[row, window]
    return float(value)


@kernel
def improve(
    board: Board, homes: Homes, standing: Standing, tolls: Floats, bounty: float, share: float, scratch: Scratch
) -> None:
    """Offer each piece a share of its windows, and take its best sequence if that improves the plan's standing."""
    windows, value = board.windows, scratch.value
    for item in range(len(homes.window)):
        home = homes.window[item]
        homes.ask[item] = earning(board, home, tolls) if home >= 0 else -bounty * standing.required[item]
    pieces = len(windows.flexible)
    turn = int(uniform(scratch.random) * pieces)
    for number in range(pieces):
        piece = (number + turn) % pieces
        first, last, kept = windows.first[piece], windows.first[piece + 1], 0
        for row in range(len(standing.totals)):
            standing.trial[row] = standing.totals[row]
        for window in range(first, last):
            item = windows.item[window]
            if homes.window[item] == window:
                board.held[first + kept], kept = window, kept + 1
                homes.ask[item] = -bounty * standing.required[item]
                tally(standing, item, windows.column[window], -1)
        price_windows(board, piece, tolls, homes.ask, value)
        for window in range(first, last):
            if share < 1 and homes.window[windows.item[window]] != window and uniform(scratch.random) > share:
                value[window - first] = 0.0
        held = board.held[first : first + kept]
        count = propose(windows, piece, held, 1e-7 * bounty, scratch)
        for k in range(count):
            window = first + scratch.picked[k]
            item = windows.item[window]
            tally(standing, item, windows.column[window], 1)
            if homes.window[item] >= last or 0 <= homes.window[item] < first:
                tally(standing, item, windows.column[homes.window[item]], -1)
        if improves(standing):
            for window in held:
                homes.window[windows.item[window]] = -1
            for k in range(count):
                window = first + scratch.picked[k]
                homes.window[windows.item[window]], homes.start[windows.item[window]] = window, scratch.start[k]
                homes.ask[windows.item[window]] = earning(board, window, tolls)
        else:
            for window in held:
                homes.ask[windows.item[window]] = earning(board, window, tolls)
        scratch.steps[0] += 4 * (last - first)
