"""A problem's profits, budgets and change costs in whole units, and the goals that are made of them."""

import math
from fractions import Fraction

import numpy as np

from replan.formulation.columns import Choice, Columns, OldPlaces
from replan.formulation.goal import Goal
from replan.model.arrays import Floats, Ints, group_max
from replan.model.problem import Problem
from replan.model.sums import total
from replan.model.units import Unit


class Terms:
    def __init__(self, problem: Problem, columns: Columns, old: OldPlaces) -> None:
        self._columns = columns
        real = columns.option >= 0
        options, option, items = problem.options, columns.option[real], len(columns.required)
        item = options.item[option]
        nothing = np.zeros(len(columns.rewards), np.int64)
        self.profit_unit = Unit.of(np.append(options.profit, columns.rewards), items)
        self._stated = np.append(options.profit[option], columns.rewards)
        self.profit = self.profit_unit.count(self._stated)
        budgets = [_budget_row(np.append(b.weight[option], nothing), b.limit, items) for b in problem.budgets]
        self._budget_units = [unit for _, _, unit in budgets]
        rows = [(weight, limit) for weight, limit, _ in budgets]
        rows += [(-real.astype(np.int64), -columns.fewest)] * (columns.fewest > 0)
        self._weights, self._limits = [weight for weight, _ in rows], [limit for _, limit in rows]

        # Change is what dropping everything costs, plus a weight for each column that earns its drop cost back.
        drop = problem.items.drop_cost * old.planned
        cost = np.where(old.planned[item], options.move_cost[option] * ~columns.stays[real], options.add_cost[option])
        self.change_unit = Unit.of(np.append(cost, drop), 2 * items)
        dropping = self.change_unit.count(drop)
        self.all_dropped = int(dropping.sum())
        self.change = np.append(self.change_unit.count(cost) - dropping[item], nothing)
        self.most_change = self.all_dropped + int(group_max(columns.item, self.change, items, 0).sum())

    def budget_earnings(self, row_prices: Floats) -> list[float]:
        """The row prices of a goal for the most profit, in the input's own numbers."""
        return [
            row_price * float(self.profit_unit.size / unit.size)
            for row_price, unit in zip(row_prices, self._budget_units)
        ]

    def profit_of(self, choice: Choice) -> int:
        return int(self.profit[choice.column].sum())

    def change_of(self, choice: Choice) -> int:
        return self.all_dropped + int(self.change[choice.column].sum())

    def most_profit(self, max_change: int | None = None) -> Goal:
        """Among equals, the least change, if that is limited."""
        row = None if max_change is None else (self.change, max_change - self.all_dropped)
        return self._goal(self.profit, 0, self.profit_unit, row)

    def least_change(self, min_profit: int | None = None) -> Goal:
        """Among equals, the most profit, if that has a floor."""
        row = None if min_profit is None else (-self.profit, -min_profit)
        return self._goal(-self.change, -self.all_dropped, self.change_unit, row)

    def stated_profit(self, choice: Choice) -> float:
        """In the input's own numbers, free of the unit's rounding."""
        return total(self._stated[choice.column].tolist())

    def floor(self, best_profit: int, keep: float) -> int:
        """The fewest units that keep this share of the best profit."""
        return math.ceil(share_of(Fraction(best_profit), keep)) - self.rounding()

    def rounding(self) -> int:
        """How many units apart two plans of the same profit can be."""
        return (
            0
            if self.profit_unit.exact
            else len(self._columns.required) + int(np.abs(self.profit).max(initial=0)) // 2**48
        )

    def _goal(self, gain: Ints, offset: int, unit: Unit, row: tuple[Ints, int] | None) -> Goal:
        weights = [*self._weights, row[0]] if row else self._weights
        limits = np.array([*self._limits, row[1]] if row else self._limits, np.int64)
        weight = np.array(weights, np.int64).reshape(len(weights), len(gain))
        columns, tie_row = self._columns, len(self._weights) if row else -1
        return Goal(columns.item, columns.required, gain, weight, limits, offset, unit.exact, tie_row)


def share_of(best: Fraction, keep: float) -> Fraction:
    """The profit that keeps this share of the best, which may be negative."""
    return best - (1 - Fraction(repr(float(keep)))) * abs(best)


def _budget_row(weights: Floats, limit: float, items: int) -> tuple[Ints, int, Unit]:
    unit = Unit.of(weights, items)
    if not unit.exact and limit > 0 and np.all(weights >= 0):
        # What cannot fit anyway must not make the unit coarser for the rest.
        weights = np.minimum(weights, 2 * limit)
        unit = Unit.of(weights, items)
    return unit.count(weights), unit.within(limit), unit
