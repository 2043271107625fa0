"""Turning a near-plan into a plan, and improving it. Here no item is ever placed twice, and no step makes it worse."""

from typing import NamedTuple

import numpy as np

from replan.formulation.columns import Choice
from replan.kinds.schedule.board import Board, lying, price_windows
from replan.kinds.schedule.dealer import Dealer, scratch_for
from replan.kinds.schedule.sequence import Scratch
from replan.kinds.schedule.sweep import propose
from replan.kinds.space import Brief
from replan.model.arrays import Floats, Ints, best_of_each
from replan.runtime.jit import integer, kernel, uniform
from replan.search.repair import Mender, Standing, improves, tally


class Homes(NamedTuple):
    window: Ints
    """For each item, the window that holds it, or -1."""
    start: Ints
    ask: Floats
    """What another piece must offer for the item: what it earns now, or a bounty's worth less than nothing."""


class Polish:
    def __init__(self, dealer: Dealer, brief: Brief) -> None:
        goal, column = brief.goal, brief.start.column
        self._dealer, self.brief = dealer, brief
        self.choice = brief.start.only(best_of_each(goal.item[column], goal.priced(brief.prices.tolls)[column]))
        self.homes = Homes(np.full(goal.items, -1), np.zeros(goal.items, np.int64), np.zeros(goal.items))

    def run(self) -> Choice:
        mender, homes = Mender(self.brief, self.choice), self.homes
        for number, (tolls, share) in enumerate(mender.rounds()):
            if number == 0 or (self._dealer.varies and number % 4 == 0):
                self.deal()
            self.scratch.steps[0] = 0
            self.improve(mender.standing, tolls, mender.bounty, share)
            self.brief.span.spend(1e-4 + 1.5e-9 * self.scratch.steps[0])
            placed = homes.window >= 0
            self.choice = Choice(self.board.windows.column[homes.window[placed]], homes.start[placed])
        return self.choice

    def deal(self) -> None:
        brief = self.brief
        self.board = self._dealer.deal(brief.goal, self.choice, brief.rng)
        self.scratch = scratch_for(self.board.windows, brief.goal, brief.rng)
        held, start = lying(self.board)
        item = self.board.windows.item[held]
        self.homes.window[item], self.homes.start[item] = held, start
        brief.span.spend(self._dealer.cost(self.board))

    def improve(self, standing: Standing, tolls: Floats, bounty: float, share: float) -> None:
        improve(self.board, self.homes, standing, tolls, bounty, share, self.scratch)


@kernel
def earning(board: Board, window: int, tolls: Floats) -> float:
    value = board.amounts[len(tolls), window]
    for row in range(len(tolls)):
        value -= tolls[row] * board.amounts[row, window]
    return float(value)


@kernel
def set_asks(board: Board, homes: Homes, standing: Standing, tolls: Floats, bounty: float) -> None:
    for item in range(len(homes.window)):
        home = homes.window[item]
        homes.ask[item] = earning(board, home, tolls) if home >= 0 else -bounty * standing.required[item]


@kernel
def open_piece(
    board: Board,
    piece: int,
    homes: Homes,
    standing: Standing,
    tolls: Floats,
    bounty: float,
    share: float,
    scratch: Scratch,
) -> int:
    """Begin a trial, and value a share of the piece's windows as if its items were out. Returns how many it holds."""
    windows, first, last, kept = board.windows, board.windows.first[piece], board.windows.first[piece + 1], 0
    for row in range(len(standing.totals)):
        standing.trial[row] = standing.totals[row]
    for window in range(first, last):
        item = windows.item[window]
        if homes.window[item] == window:
            board.held[first + kept], kept = window, kept + 1
            homes.ask[item] = -bounty * standing.required[item]
    price_windows(board, piece, tolls, homes.ask, scratch.value)
    for window in range(first, last if share < 1 else first):
        if homes.window[windows.item[window]] != window and uniform(scratch.random) > share:
            scratch.value[window - first] = 0.0
    scratch.steps[0] += 4 * (last - first)
    return kept


@kernel
def improve(
    board: Board, homes: Homes, standing: Standing, tolls: Floats, bounty: float, share: float, scratch: Scratch
) -> None:
    """Offer each piece a share of its windows, and take its best sequence if that improves the plan's standing."""
    windows, come, go = board.windows, integer(1), integer(-1)
    set_asks(board, homes, standing, tolls, bounty)
    pieces = len(windows.flexible)
    turn = int(uniform(scratch.random) * pieces)
    for number in range(pieces):
        piece = (number + turn) % pieces
        first, last = windows.first[piece], windows.first[piece + 1]
        held = board.held[first:][: open_piece(board, piece, homes, standing, tolls, bounty, share, scratch)]
        for window in held:
            tally(standing, integer(windows.item[window]), windows.column[window], go)
        count = propose(windows, piece, held, 1e-7 * bounty, scratch)
        for k in range(count):
            window = first + scratch.picked[k]
            item = integer(windows.item[window])
            tally(standing, item, windows.column[window], come)
            if homes.window[item] >= last or 0 <= homes.window[item] < first:
                tally(standing, item, windows.column[homes.window[item]], go)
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
