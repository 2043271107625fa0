"""The `rules` table compiled into sparse rows over the columns, in whole units.

A column adds to nodes. A node is a row, with a lower and an upper limit and perhaps a penalty, or a counter, which adds
to rows for as long as it is above 0. A balance row holds the peak or the range of a run of rows without limits.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from replan.formulation.graph import Lists
from replan.formulation.rows import Rows
from replan.model.arrays import Bools, Floats, Ints, grouped, ranges

UNLIMITED = 2**62
HARD = -1


class Entries(NamedTuple):
    """Owner k adds `amount[first[k]:first[k + 1]]` to those nodes."""

    first: Ints
    node: Ints
    amount: Ints

    @staticmethod
    def of(owner: Ints, node: Ints, amount: Ints, owners: int) -> "Entries":
        first, order = grouped(owner, owners)
        return Entries(first, node[order], amount[order])

    def taken(self, owners: Ints) -> tuple[Ints, Ints, Ints]:
        """The entries of these owners: the position among them, the node and the amount."""
        position, entry = ranges(self.first[owners], self.first[owners + 1])
        return position, self.node[entry], self.amount[entry]


@dataclass(frozen=True, eq=False)
class RuleRows:
    """The nodes are the rows, and after them the counters."""

    item: Ints
    """For each column."""
    of_column: Entries
    of_counter: Entries
    lower: Ints
    upper: Ints
    rate: Ints
    """The penalty for each unit that a row is off by, in units of profit, or `HARD`."""
    balances: Ints
    """For each: its row, the first and the end of the rows that it compares, and 1 for a range."""
    rule: Ints
    """For each row, the number of its rule."""
    key: Ints
    """For each row, that of its group, or -1."""
    most_penalty: int
    rounded: bool
    """The limits were loosened for rounding, so the checker has the last word."""
    capacity_rows: Callable[[], Rows]
    labels: Callable[[], list[Lists]]
    """For the resource and each field that the rules group by, the columns that have each value."""

    @property
    def nodes(self) -> int:
        return len(self.lower) + len(self.of_counter.first) - 1

    @cached_property
    def derived(self) -> dict[str, Any]:
        """What others have derived from these rows, by name."""
        return {}

    def hard(self) -> "RuleRows":
        """With no penalties."""
        return replace(self, rate=np.minimum(self.rate, 0), most_penalty=0)

    def values(self, columns: Ints) -> Ints:
        """Each node's, with these columns."""
        rows, value = len(self.lower), np.zeros(self.nodes, np.int64)
        np.add.at(value, *self.of_column.taken(columns)[1:])
        np.add.at(value, *self.of_counter.taken(np.flatnonzero(value[rows:]))[1:])
        for row, first, end, is_range in self.balances.tolist():
            value[row] = value[first:end].max() - is_range * value[first:end].min()
        return value

    def off(self, value: Ints) -> Ints:
        return np.maximum(np.maximum(value[: len(self.lower)] - self.upper, self.lower - value[: len(self.lower)]), 0)

    def judge(self, columns: Ints) -> tuple[int, int]:
        """The number of hard rows that these columns break, and their penalty."""
        off = self.off(self.values(columns))
        return int(np.count_nonzero(off[self.rate == HARD])), int((off * np.maximum(self.rate, 0)).sum())

    @cached_property
    def sizes(self) -> Ints:
        """For each node, the number of columns in it."""
        return np.bincount(self.of_column.node, minlength=self.nodes)

    @cached_property
    def falls(self) -> Bools:
        """For each node, whether anything lowers it."""
        lowered = [entries.node[entries.amount < 0] for entries in (self.of_column, self.of_counter)]
        return np.bincount(np.concatenate(lowered), minlength=self.nodes) > 0

    @cached_property
    def typical(self) -> Floats:
        """For each row, the mean size of what is added to it."""
        node, amount = (np.append(self.of_column[k], self.of_counter[k]) for k in (1, 2))
        typical = np.bincount(node, np.abs(amount), self.nodes) / np.maximum(np.bincount(node, minlength=self.nodes), 1)
        for row, first, end, _ in self.balances.tolist():
            typical[row] = typical[first:end].mean()
        return np.maximum(typical[: len(self.lower)], 1.0)
