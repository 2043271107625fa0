"""Blocks: windows with their amounts at hand, and the sequence that each block holds."""

from typing import NamedTuple

import numpy as np

from replan.formulation.columns import Choice
from replan.formulation.goal import Goal
from replan.kinds.schedule.tuning import EFFORT
from replan.kinds.schedule.windows import Windows
from replan.model.arrays import Floats, Ints, ranges
from replan.runtime.jit import kernel
from replan.runtime.time_budget import even_shares


class Blocks(NamedTuple):
    windows: Windows
    amounts: Floats
    """One row for each of the goal's, then the gain."""
    length: Ints
    """The length of each block's sequence."""
    held: Ints
    """The sequences' windows, each sequence at the head of its block's range."""
    start: Ints
    """Beside `held`."""


def empty_blocks(windows: Windows, goal: Goal) -> Blocks:
    amounts = np.empty((len(goal.limit) + 1, len(windows.column)))
    for row, amount in zip(amounts, (*goal.weight, goal.gain)):
        row[:] = amount[windows.column]
    count = np.zeros(len(windows.flexible), np.int64)
    return Blocks(windows, amounts, count, np.zeros_like(windows.column), np.zeros_like(windows.column))


def set_sequences(blocks: Blocks, held: Ints, start: Ints) -> None:
    """Make these windows the sequences."""
    first, order = blocks.windows.first, np.argsort(held)
    blocks.length[:] = np.diff(np.searchsorted(held[order], first))
    slots = _slots(blocks)
    blocks.held[slots], blocks.start[slots] = held[order], start[order]


def sequences_of(blocks: Blocks) -> tuple[Ints, Ints]:
    """The sequences' windows and their starts."""
    slots = _slots(blocks)
    return blocks.held[slots], blocks.start[slots]


def choice_on(blocks: Blocks) -> Choice:
    held, start = sequences_of(blocks)
    return Choice(blocks.windows.column[held], start)


def _slots(blocks: Blocks) -> Ints:
    first = blocks.windows.first[:-1]
    return ranges(first, first + blocks.length)[1]


def shares(windows: Windows, windows_each: int, *, tapered: bool = False) -> list[tuple[int, int]]:
    """The blocks in ranges for threads to take."""
    work = np.diff(windows.first) * np.where(windows.flexible, EFFORT.window, 1)
    return even_shares(np.append(0, np.cumsum(work)), windows_each, tapered=tapered)


@kernel
def price_windows(blocks: Blocks, block: int, row_prices: Floats, item_costs: Floats, value: Floats) -> None:
    """Set each window's value to its gain, less the prices of its rows and its item."""
    first, last = blocks.windows.first[block], blocks.windows.first[block + 1]
    gain, item = blocks.amounts[len(row_prices), first:last], blocks.windows.item[first:last]
    for window in range(len(gain)):
        value[window] = gain[window] - item_costs[item[window]]
    for row in range(len(row_prices)):
        row_price, weight = row_prices[row], blocks.amounts[row, first:last]
        if row_price > 0:
            for window in range(len(weight)):
                value[window] -= row_price * weight[window]
