"""A board: windows with their amounts at hand, and the sequence that each piece holds."""

from typing import NamedTuple

import numpy as np

from replan.formulation.columns import Choice
from replan.formulation.goal import Goal
from replan.kinds.schedule.windows import Windows
from replan.model.arrays import Floats, Ints, ranges
from replan.runtime.jit import kernel
from replan.runtime.time_budget import even_shares


class Board(NamedTuple):
    windows: Windows
    amounts: Floats
    """One row for each of the goal's, then the gain."""
    length: Ints
    """The length of each piece's sequence."""
    held: Ints
    """The sequences' windows, each sequence at the head of its piece's range."""
    start: Ints
    """Beside `held`."""


def empty_board(windows: Windows, goal: Goal) -> Board:
    amounts = np.ascontiguousarray(goal.amounts[windows.column].T, np.float64)
    count = np.zeros(len(windows.flexible), np.int64)
    return Board(windows, amounts, count, np.zeros_like(windows.column), np.zeros_like(windows.column))


def lay(board: Board, held: Ints, start: Ints) -> None:
    """Make these windows the sequences."""
    first, order = board.windows.first, np.argsort(held)
    board.length[:] = np.diff(np.searchsorted(held[order], first))
    slots = _slots(board)
    board.held[slots], board.start[slots] = held[order], start[order]


def lying(board: Board) -> tuple[Ints, Ints]:
    """The sequences' windows and their starts."""
    slots = _slots(board)
    return board.held[slots], board.start[slots]


def choice_on(board: Board) -> Choice:
    held, start = lying(board)
    return Choice(board.windows.column[held], start)


def _slots(board: Board) -> Ints:
    first = board.windows.first[:-1]
    return ranges(first, first + board.length)[1]


def shares(windows: Windows, windows_each: int) -> list[tuple[int, int]]:
    """The pieces in ranges for threads to take."""
    work = np.diff(windows.first) * np.where(windows.flexible, 12, 1)
    return even_shares(np.append(0, np.cumsum(work)), windows_each)


@kernel
def price_windows(board: Board, piece: int, tolls: Floats, asks: Floats, value: Floats) -> None:
    """Set each window's value to its gain, less its tolls and what its item asks."""
    first, last = board.windows.first[piece], board.windows.first[piece + 1]
    gain, item = board.amounts[len(tolls), first:last], board.windows.item[first:last]
    for window in range(len(gain)):
        value[window] = gain[window] - asks[item[window]]
    for row in range(len(tolls)):
        toll, weight = tolls[row], board.amounts[row, first:last]
        if toll > 0:
            for window in range(len(weight)):
                value[window] -= toll * weight[window]
