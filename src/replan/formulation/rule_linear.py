"""Rules as plain inequalities, for exact solvers and for Lagrangian bounds.

After the given variables come further whole ones: a flag for each counter, the excess of each soft row, and the highest
and the lowest value of each balance.
"""

from typing import NamedTuple

import numpy as np

from replan.formulation.rows import Rows
from replan.formulation.rule_rows import HARD, UNLIMITED, RuleRows
from replan.model.arrays import Array, Ints, group_max, ranges

Sum = tuple[Ints, Ints, Ints]
"""The row, the variable and the weight of each entry."""


class LinearRules(NamedTuple):
    rows: Rows
    """Their `subject` is the rule's row, or -1."""
    lower: Ints
    """This and the rest are for the further variables."""
    upper: Ints
    penalty: Ints
    hint: Ints
    """Their values when the hinted variables are chosen."""


class Linearisation:
    def __init__(self, rules: RuleRows, column: Ints, fixed: Ints, hinted: Ints) -> None:
        """`column` is that of each variable. `fixed` columns are in every plan, and `hinted` ones in a good one."""
        self._rules, self._item, self._count = rules, rules.item[column], len(column)
        self._base, self._hint = rules.values(fixed), rules.values(np.append(fixed, hinted))
        self._further, self._rows, self._next = list[Array](), list[Rows](), len(column)
        variable, node, amount = rules.of_column.taken(column)
        direct = node < len(rules.lower)
        self._members = node[~direct] - len(rules.lower), variable[~direct]
        self._entries: Sum = node[direct], variable[direct], amount[direct]

    def build(self, capacities: Rows, *, excesses: bool, most_links: float = np.inf) -> LinearRules:
        """Without `excesses`, soft rows stand as if they were hard. `capacities` may strengthen the counters' flags."""
        rules, rows = self._rules, len(self._rules.lower)
        low, high = self._activity()
        self._flags(capacities, low, high, most_links)
        for balance in rules.balances.tolist():
            self._balance(low, high, *balance)
        row, variable, weight = self._entries
        reach = np.maximum(np.maximum(high - rules.upper, rules.lower - low), 0)
        constant = (low == high) & (rules.rate != HARD)
        soft = np.flatnonzero((reach > 0) & (rules.rate > 0) & ~constant & excesses)
        excess = self._new(0, reach[soft], rules.rate[soft], rules.off(self._hint)[soft])
        self._new(1, np.ones(1, np.int64), int((reach * rules.rate)[constant].sum()), 1)
        for sign, limit, binds in ((1, rules.upper, high > rules.upper), (-1, rules.lower, low < rules.lower)):
            entries = (
                np.append(row, soft),
                np.append(variable, excess),
                np.append(sign * weight, np.full(len(soft), -1)),
            )
            found = Rows.of(*entries, sign * (limit - self._base[:rows]), subject=np.arange(rows), binary=False)
            self._rows.append(found.only(binds & ~constant & (rules.rate != 0)))
        joined = Rows.joined(self._rows)
        return LinearRules(joined.merged() if excesses else joined, *np.hstack(self._further))

    def _new(self, lower: Ints | int, upper: Ints, penalty: Ints | int, hint: Ints | int) -> Ints:
        self._further.append(np.array(np.broadcast_arrays(lower, upper, penalty, hint), np.int64))
        self._next += len(upper)
        return np.arange(self._next - len(upper), self._next)

    def _enter(self, row: Ints, variable: Ints, weight: Ints) -> None:
        old = self._entries
        self._entries = np.append(old[0], row), np.append(old[1], variable), np.append(old[2], weight)

    def _add(self, limit: Ints, *parts: tuple[Ints, Ints, Ints | int]) -> None:
        row, variable = (np.concatenate([part[k] for part in parts]) for k in (0, 1))
        weight = np.concatenate([np.broadcast_to(part[2], len(part[0])) for part in parts])
        self._rows.append(Rows.of(row, variable, weight, limit, subject=-1, binary=False))

    def _activity(self) -> tuple[Ints, Ints]:
        """The least and the most that each row can come to, since an item takes one variable at most."""
        (row, variable, weight), rows = self._entries, len(self._rules.lower)
        items = int(self._item.max(initial=0)) + 1
        pairs, pair = np.unique(row * items + self._item[variable], return_inverse=True)
        low, high = self._base[:rows].copy(), self._base[:rows].copy()
        np.add.at(high, pairs // items, group_max(pair, weight, len(pairs), 0))
        np.subtract.at(low, pairs // items, group_max(pair, -weight, len(pairs), 0))
        return low, high

    def _flags(self, capacities: Rows, low: Ints, high: Ints, most_links: float) -> None:
        """A flag must be on if its counter is, where that can do harm, and off if not, where it could do good."""
        rules, rows, (counter, variable) = self._rules, len(self._rules.lower), self._members
        free = self._base[rows + counter] == 0
        open_counters, counter = np.unique(counter[free], return_inverse=True)
        variable, count, every = variable[free], len(open_counters), np.arange(len(open_counters))
        flag = self._new(0, np.ones(count, np.int64), 0, (self._hint[rows + open_counters] > 0).astype(np.int64))
        owner, row, amount = rules.of_counter.taken(open_counters)
        self._enter(row, flag[owner], amount)
        np.add.at(high, row, np.maximum(amount, 0))
        np.add.at(low, row, np.minimum(amount, 0))
        compared = (rules.upper == UNLIMITED) & (rules.lower == -UNLIMITED)
        over, under = ((high > rules.upper) | compared)[row], ((low < rules.lower) | compared)[row]
        harms, helps = (
            np.bincount(owner, np.where(amount > 0, a, b), count) > 0 for a, b in ((over, under), (under, over))
        )

        helping, number = helps[counter], np.cumsum(helps) - 1
        self._add(
            np.zeros(helps.sum(), np.int64),
            (number[counter[helping]], variable[helping], -1),
            (number[helps], flag[helps], 1),
        )
        counter, variable = counter[harms[counter]], variable[harms[counter]]
        covered = self._capacity_links(capacities, counter, variable, flag)
        if most_links < np.inf:
            counter, variable = counter[~covered[counter]], variable[~covered[counter]]
        # One row for each item of a counter is tight. One for the whole counter is small.
        items = int(self._item.max(initial=0)) + 1
        pairs, pair = np.unique(counter * items + self._item[variable], return_inverse=True)
        if len(pairs) <= most_links:
            self._add(
                np.zeros(len(pairs), np.int64), (pair, variable, 1), (np.arange(len(pairs)), flag[pairs // items], -1)
            )
        else:
            self._add(
                np.zeros(count, np.int64),
                (counter, variable, 1),
                (every, flag, -np.bincount(pairs // items, minlength=count)),
            )

    def _capacity_links(self, capacities: Rows, counter: Ints, variable: Ints, flag: Ints) -> Array:
        """A capacity whose variables are all in one counter is there only while that is on. Returns those counters."""
        covered = np.zeros(len(flag), bool)
        if not (len(capacities) and len(counter)):
            return covered
        capacities = capacities.only(np.bincount(capacities.row, capacities.weight < 0, len(capacities)) == 0)
        order = np.argsort(variable, kind="stable")
        entry, position = ranges(
            *(np.searchsorted(variable[order], capacities.variable, side) for side in ("left", "right"))
        )
        pairs, sizes = np.unique(capacities.row[entry] * len(flag) + counter[order[position]], return_counts=True)
        row, counter = np.divmod(pairs[sizes == np.diff(capacities.first)[pairs // len(flag)]], len(flag))
        held, covered[counter] = capacities.only(row), True
        self._add(
            np.zeros(len(row), np.int64),
            (held.row, held.variable, held.weight),
            (np.arange(len(row)), flag[counter], -held.limit),
        )
        return covered

    def _balance(self, low: Ints, high: Ints, balance: int, first: int, end: int, is_range: int) -> None:
        row, variable, weight = (each[(self._entries[0] >= first) & (self._entries[0] < end)] for each in self._entries)
        row, groups, base = row - first, np.arange(end - first), self._base[first:end]
        low[balance] = high[balance] = self._base[balance] = 0
        for sign in (1, -1)[: 1 + is_range]:
            # The top of the values, and for a range that of their negatives too. The balance is the sum of the tops.
            least, most = (low[first:end], high[first:end]) if sign > 0 else (-high[first:end], -low[first:end])
            top = self._new(least.max(), most.max(keepdims=True), 0, (sign * self._hint[first:end]).max())
            self._add(-sign * base, (row, variable, sign * weight), (groups, top[0 * groups], -1))
            if self._rules.lower[balance] > -UNLIMITED:  # Then the top must also be attained, by one chosen group.
                chosen = self._new(
                    0, np.ones_like(groups), 0, (groups == (sign * self._hint[first:end]).argmax()).astype(np.int64)
                )
                room = most.max() - least
                self._add(
                    room + sign * base,
                    (row, variable, -sign * weight),
                    (groups, top[0 * groups], 1),
                    (groups, chosen, room),
                )
                self._add(np.array([-1]), (0 * groups, chosen, -1))
            self._enter(np.array([balance]), top, np.ones(1, np.int64))
            low[balance], high[balance] = low[balance] + least.max(), high[balance] + most.max()
