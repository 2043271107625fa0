"""Lagrangian decomposition of hard rows that hold only a few items: each is solved as a knapsack of whole items.

An item pays the row's price for its weight, plus a price of its own in that row. The knapsack collects both.
"""

import numpy as np

from replan.bounds.tuning import RULES
from replan.formulation.rows import Rows
from replan.model.arrays import Array, Bools, Floats, Ints
from replan.runtime.jit import kernel


class Members:
    """Of the packing rows that suit dynamic programming. A member is one item's columns of one weight."""

    def __init__(self, rows: Rows, eligible: Bools, item: Ints, most_count: int = 0) -> None:
        """The `eligible` rows have columns alone. One of equal weights may count to `most_count`."""
        count, begin = np.diff(rows.first), rows.first[:-1]
        least, most, divisor, total = (
            np.append(each.reduceat(np.append(rows.weight, 0), np.append(begin, len(rows.weight))), 0)[: len(rows)]
            for each in (np.minimum, np.maximum, np.gcd, np.add)
        )
        room = rows.limit // np.maximum(divisor, 1)
        suits = (count > 0) & (least > 0) & (room > 0) & (room <= RULES.knapsack_room)
        few = rows.limit <= RULES.knapsack_items * total / np.maximum(count, 1)
        self.row = np.flatnonzero(eligible & suits & np.where(least < most, few, room <= most_count))
        own = rows.only(self.row)
        order = np.lexsort((own.weight, item[own.variable], own.row))
        row, self.column, weight = own.row[order], own.variable[order], own.weight[order]
        new = np.diff(np.array([row, item[self.column], weight]), prepend=-1).any(axis=0)
        self.of_entry, self.owner, self.weight = np.cumsum(new) - 1, row[new], weight[new]
        self.item, self.first = item[self.column[new]], np.searchsorted(self.owner, np.arange(len(own) + 1))
        self.size, self.room, self.limit = self.weight // divisor[self.row][self.owner], room[self.row], own.limit
        self.cells = int(self.room[self.owner].sum())

    def __len__(self) -> int:
        return len(self.item)

    def table(self) -> Array:
        """Space for any one row's dynamic program."""
        return np.empty((int(np.diff(self.first).max(initial=0)) + 2, int(self.room.max(initial=0)) + 1))


class KnapsackRows(Members):
    def side_costs(self, prices: Floats, columns: int) -> Floats:
        return np.bincount(self.column, prices[self.of_entry], columns).astype(np.float64)

    def evaluate(self, row_prices: Floats, prices: Floats, taken: Floats, row_excess: Floats) -> tuple[float, Floats]:
        """What the knapsacks collect beyond the rows' prices times their limits, and each member's excess.

        The rows' excess is changed to be over the knapsacks' loads, and no longer over the limits.
        """
        value, packed = row_prices[self.row][self.owner] * self.weight + prices, np.zeros(len(self))
        _pack(self.first, self.size, self.room, value, self.table(), packed)
        row_excess[self.row] += self.limit - np.bincount(self.owner, packed * self.weight, len(self.row))
        beyond = (value * (packed + 1e-12)).sum() - (row_prices[self.row] * self.limit).sum()
        return float(beyond), np.bincount(self.of_entry, taken[self.column], len(self)) - packed


@kernel
def _pack(first: Ints, size: Ints, room: Ints, value: Floats, table: Array, packed: Floats) -> None:
    """`table[k, load]` is the most that a row's first k members earn within that load."""
    for row in range(len(room)):
        begin, count, left = first[row], first[row + 1] - first[row], room[row]
        for load in range(left + 1):
            table[0, load] = 0.0
        for k in range(count):
            own, worth, before, after = min(size[begin + k], left + 1), value[begin + k], table[k], table[k + 1]
            for load in range(own):
                after[load] = before[load]
            without, beside = before[own : left + 1], after[own : left + 1]
            for load in range(len(beside)):
                beside[load] = max(without[load], before[load] + worth)
        for k in range(count - 1, -1, -1):
            if table[k + 1, left] > table[k, left]:
                packed[begin + k], left = 1.0, left - size[begin + k]
