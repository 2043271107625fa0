"""Lagrangian relaxation of the rules' rows, as side constraints of any kind's relaxation.

A soft row's price is capped by its penalty. The flags of counters and the tops of balances are solved for here; their
kinks are rounded off from above, which keeps the bound valid and lets prices move past them.
"""

import numpy as np

from replan.bounds.knapsack_rows import KnapsackRows
from replan.bounds.tuning import RULES
from replan.bounds.volume import UNPROVEN, Prices, Relaxed
from replan.formulation.goal import Goal
from replan.formulation.rows import Rows
from replan.formulation.rule_linear import Linearisation
from replan.formulation.rule_rows import HARD, RuleRows
from replan.model.arrays import Array, Floats, Ints, grouped
from replan.runtime.jit import kernel
from replan.runtime.tuning import nominal


class RulePrices:
    def __init__(self, rules: RuleRows, of_change: bool) -> None:
        """For a goal of change, soft rules are left out. They could only lower the profit.

        `lower` and `upper` limit the variables that follow the columns in `rows`.
        """
        none, self._columns, self._item = np.zeros(0, np.int64), len(rules.item), rules.item
        linear = Linearisation(rules, np.arange(self._columns), none, none)
        rows, self.lower, self.upper, penalty, _ = linear.build(
            rules.capacity_rows(), excesses=False, most_links=RULES.most_links
        )
        rate = np.where(rows.subject >= 0, np.append(rules.rate, HARD)[rows.subject], HARD)
        self.rows = rows = rows.only((rate == HARD) | (not of_change))
        rate = rate[(rate == HARD) | (not of_change)]
        self.cap, self._gain = np.where(rate == HARD, np.inf, rate), -penalty.astype(np.float64) * (not of_change)
        self._variable, self._weight = rows.variable.astype(np.uint32), rows.weight.astype(np.float64)
        first, order = grouped(rows.variable, self._columns + len(self.lower))
        self._by_variable = first, rows.row[order].astype(np.uint32), self._weight[order]
        further = rows.variable >= self._columns
        self._further = Rows.of(
            rows.row[further], rows.variable[further] - self._columns, rows.weight[further], rows.limit, binary=False
        )
        size = np.append(np.ones(self._columns), np.maximum(-self.lower, self.upper))
        self._reach = np.abs(rows.limit) + np.bincount(rows.row, np.abs(self._weight) * size[rows.variable], len(rows))
        self.through_counters = np.bincount(self._further.row, minlength=len(rows)) > 0
        self.is_soft = rate != HARD
        self._knapsacks, self._packs = KnapsackRows(rows, ~self.is_soft & ~self.through_counters, rules.item), False
        # What a further variable can cost or earn through soft rows sets the width of its kink.
        stakes = np.where(self.is_soft, rate, 0)[self._further.row] * np.abs(self._further.weight).astype(np.float64)
        self._stake = np.bincount(self._further.variable, stakes, len(self.lower))

    @staticmethod
    def of(goal: Goal) -> "list[RulePrices]":
        """The goal's, if it has rules."""
        if goal.rules is None:
            return []
        if (name := f"prices {goal.of_change}") not in goal.rules.derived:
            goal.rules.derived.setdefault(name, RulePrices(goal.rules, goal.of_change))
        return [goal.rules.derived[name]]

    def __len__(self) -> int:
        return len(self.rows) + len(self._knapsacks)

    def tighten(self) -> bool:
        """From now on, solve the rows of a few items as knapsacks, if there are any. That pays once prices settle."""
        self._packs = 0 < self._knapsacks.cells <= RULES.knapsack_cells
        return self._packs

    def first_prices(self) -> Floats:
        """A flag or top passes what soft rows charge for it on to the rows that force it, in equal parts."""
        rows, variables = self._further, len(self.lower)
        prices = np.where(
            self.is_soft
            & self.through_counters
            & (np.bincount(rows.row, rows.weight < 0, len(rows)) == 0)
            & (rows.limit <= 0),
            self.cap,
            0,
        )
        charge, forcing = (
            np.bincount(rows.variable, prices[rows.row] * rows.weight, variables),
            (rows.weight < 0) & ~self.is_soft[rows.row],
        )
        parts = np.bincount(rows.variable[forcing], minlength=variables)[rows.variable[forcing]]
        prices[rows.row[forcing]] = charge[rows.variable[forcing]] / parts / -rows.weight[forcing]
        return np.append(prices, np.zeros(len(self._knapsacks)))

    def steps(self, sizes: Floats) -> Floats:
        rows, mean = self.rows, float(sizes.mean())
        # A column is chosen about as often as one of its item's options.
        give = np.append(
            1 / (sizes * np.bincount(self._item, minlength=len(sizes)).clip(1))[self._item], 0 * self._stake
        )
        give[self._columns :] = (self.upper - self.lower) / np.maximum(
            RULES.further_give * self._stake, mean / np.maximum(self.upper - self.lower, 1)
        )
        steps = RULES.stride / np.maximum(
            np.bincount(rows.row, self._weight**2 * give[rows.variable], len(rows)), 1e-300 + 0.1 / mean
        )
        return np.append(steps, RULES.member_stride * sizes[self._knapsacks.item])

    def side_costs(self, prices: Floats) -> Floats:
        costs = np.zeros(self._columns + len(self.lower))
        spread(self.rows.first, self._variable, self._weight, np.minimum(prices[: len(self.cap)], self.cap), costs)
        if self._packs:
            return costs[: self._columns] + self._knapsacks.side_costs(prices[len(self.cap) :], self._columns)
        return costs[: self._columns]

    def evaluate(self, prices: Floats, taken: Floats) -> Relaxed:
        prices, members = np.split(prices, [len(self.cap)])
        rows, further, capped = self.rows, self._further, np.minimum(prices, self.cap)
        net = self._gain - np.bincount(further.variable, capped[further.row] * further.weight, len(self._gain))
        width, room = RULES.smoothing * self._stake + 1e-9, self.upper - self.lower
        value = (net * self.lower + room * width * np.logaddexp(0, net / width)).sum()
        excess, further_taken = -rows.limit.astype(np.float64), self.lower + room * (1 + np.tanh(net / width / 2)) / 2
        first, row, weight = self._by_variable
        spread(first, row, weight, taken, excess)
        spread(first[self._columns :], row, weight, further_taken, excess)
        excess[(prices >= self.cap) & (excess > 0)] = 0
        error = (
            (len(rows) + self._columns + 16)
            * 2.0**-52
            * (np.einsum("i,i", capped, self._reach) + np.abs(self._gain).sum())
        )
        seconds, beyond, member_excess = nominal(steps=2 * len(self._weight), visits=len(rows)), 0.0, 0 * members
        if self._packs:
            beyond, member_excess = self._knapsacks.evaluate(capped, members, taken, excess)
            seconds += nominal(steps=self._knapsacks.cells / 3)
        value += np.einsum("i,i", capped, rows.limit) + beyond + error
        return Relaxed(float(value), np.append(excess, member_excess), np.zeros(0), seconds)

    def costs_at(self, prices: Prices) -> tuple[Floats, Floats]:
        """What each column pays to soft rows that it adds to directly, and to all the others."""
        known = prices.sides is not None and prices.bound != UNPROVEN
        own = (
            prices.sides[len(prices.sides) - len(self) :] if known and prices.sides is not None else self.first_prices()
        )
        direct = np.append(self.is_soft & ~self.through_counters, np.zeros(len(self._knapsacks), bool))
        return self.side_costs(own * direct), self.side_costs(own * ~direct)


@kernel
def spread(first: Ints, target: Array, weight: Floats, amounts: Floats, sums: Floats) -> None:
    """Add each amount, times the weights of its entries, to their targets. Most amounts are 0."""
    for source in range(len(amounts)):
        if amounts[source] != 0:
            for entry in range(first[source], first[source + 1]):
                sums[target[entry]] += amounts[source] * weight[entry]
