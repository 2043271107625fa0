"""A problem's profits, budgets and change costs in whole units, and the goals that are made of them.

Where a unit does not divide the amounts, they are rounded up. A profit in units is then too high, and its bound safe;
a change in units is too high as well, so its bound is lowered by the rounding.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from replan.formulation.charges import Charges, Charging
from replan.formulation.columns import Choice, Columns, OldPlaces
from replan.formulation.goal import Goal
from replan.formulation.rows import Rows
from replan.formulation.rule_compiler import RuleCompiler
from replan.model.arrays import Floats, Ints, group_max
from replan.model.checks.planned import Planned
from replan.model.checks.rules import judge
from replan.model.clock import plain
from replan.model.problem import Problem
from replan.model.sums import excess, net, total
from replan.model.units import ROOM, Unit, whole_row, written

TARGET_GRACE = 1e-12
"""With rounded profits, a plan may miss a target by this share of it."""


class Limit(NamedTuple):
    """On one row; see `Goal`."""

    loose: int
    tight: int
    holds: Callable[[Choice], bool] = lambda _: True

    @staticmethod
    def of(units: "int | Limit") -> "Limit":
        return units if isinstance(units, Limit) else Limit(units, units)


class Terms:
    def __init__(
        self,
        problem: Problem,
        columns: Columns,
        old: OldPlaces,
        capacity_rows: Callable[[], Rows] = lambda: Rows.joined([]),
        change_price: float = 0.0,
        charging: Charging | None = None,
        checked_profit: Callable[[Choice], float] | None = None,
    ) -> None:
        """With a price on change, every profit here is net of it. Only the checker can state what times cost."""
        self._checked_profit = checked_profit if charging else None
        self._columns, self._items = columns, len(columns.required)
        real = slice(len(columns.option) - len(columns.rewards))
        options, option, nothing = problem.options, columns.option[real], np.zeros(len(columns.rewards), np.int64)
        item = options.item[option]

        self._problem, self._option, self._item = problem, option, item
        self._planned, self._drop = old.planned, problem.items.drop_cost * old.planned
        self._price, charges = change_price, _charged(self._costs, change_price) if change_price else np.zeros(0)
        every = np.concatenate([options.profit, columns.rewards, charges, charges[len(item) :][item[: len(charges)]]])
        self._profit, self.rules = np.append(options.profit[option], columns.rewards), None
        self.profit_unit, understated = Unit.of(every), 0
        untimed = problem.rules and not all(rule.timed for rule in problem.rules.rules)
        compiler = RuleCompiler(problem, columns) if untimed else None
        penalties = [(compiler.prices, compiler.reach)] if compiler else []
        if penalties := penalties + ([(charging.price, charging.reach)] if charging else []):
            every = np.concatenate([every, *(np.unique(prices) for prices, _ in penalties)])
            size, most_penalty = float(np.abs(every).sum()) or 1.0, sum(float(a @ b) for a, b in penalties)
            self.profit_unit = Unit.of(every, ROOM * size / (size + most_penalty))
        if compiler:
            self.rules, understated = compiler.finish(self.profit_unit, capacity_rows)
        self.charges = Charges.of(charging, self.profit_unit) if charging else None
        understated += self.charges.understated if self.charges else 0
        self.profit = self.profit_unit.count(self._profit)
        self._profit_resolution = _resolution(self.profit_unit, every)

        self.profit_offset = 0
        """What the plan that drops everything is charged, negated."""
        if change_price:
            (own, dropped), count = np.split(charges, [len(item)]), self.profit_unit.count
            self.profit[: len(item)] += count(-own) + count(dropped)[item]
            self.profit_offset = int(count(-dropped).sum())
            understated += 3 * self._items * (not self.profit_unit.exact)

        self._rows, self._budget_units = list[tuple[Ints, Limit]](), list[Unit]()
        for budget in problem.budgets:
            self._add_budget(np.append(budget.weight[option], nothing), budget.limit)
        if columns.fewest:
            self._rows.append((-(columns.option >= 0).astype(np.int64), Limit.of(-columns.fewest)))
        self.profit_rounding = min(self.profit_unit.rounded, self._items) + understated
        """The most by which a plan's units can be too high."""

    @cached_property
    def _cost(self) -> Floats:
        options, option = self._problem.options, self._option
        moving = options.move_cost[option] * ~self._columns.stays[: len(option)]
        return np.where(self._planned[self._item], moving, options.add_cost[option])

    @cached_property
    def _costs(self) -> Floats:
        return np.append(self._cost, self._drop)

    @cached_property
    def change_unit(self) -> Unit:
        return Unit.of(self._costs)

    @cached_property
    def all_dropped(self) -> int:
        """Change is what dropping everything costs, plus a weight for each column that earns its drop cost back."""
        return int(self.change_unit.count(self._drop).sum())

    @cached_property
    def change(self) -> Ints:
        count = self.change_unit.count
        return np.append(
            count(self._cost) - count(self._drop)[self._item], np.zeros(len(self._columns.rewards), np.int64)
        )

    @cached_property
    def most_change(self) -> int:
        return self.all_dropped + int(group_max(self._columns.item, self.change, self._items, 0).sum())

    @property
    def change_rounding(self) -> int:
        return min(self.change_unit.rounded, self._items)

    def _add_budget(self, weights: Floats, limit: float) -> None:
        row = whole_row(weights, limit, self._items)
        both = int(row.loose[0]), int(row.tight[0])
        self._rows.append((row.weight, Limit(*both, lambda choice: not excess(weights[choice.column].tolist(), limit))))
        self._budget_units.append(row.unit)

    def budget_earnings(self, row_prices: Floats) -> list[float]:
        """The row prices of a goal for the most profit, in the input's own numbers."""
        return [price * float(self.profit_unit.size / unit.size) for price, unit in zip(row_prices, self._budget_units)]

    def profit_of(self, choice: Choice) -> int:
        penalty = self.rules.judge(choice.column)[1] if self.rules else 0
        return int(self.profit[choice.column].sum()) - penalty - ((self.charges and self.charges(choice)) or 0)

    def change_of(self, choice: Choice) -> int:
        return self.all_dropped + int(self.change[choice.column].sum())

    def stated_profit(self, choice: Choice) -> float:
        """In the input's own numbers, free of the unit's rounding."""
        whole = self.profit_unit.size.denominator == 1 and not self.profit_rounding
        if whole and not (self.rules and self.rules.rounded):
            return plain(self.profit_unit.amount(self.profit_of(choice) + self.profit_offset))
        problem, option, penalty = self._problem, self._columns.option[choice.column], Fraction()
        charge = written(self._price) * written(total(self.stated_costs(choice))) if self._price else Fraction()
        if self._checked_profit:
            return net([self._checked_profit(choice)], charge)
        if problem.rules:
            option, timing = option[option >= 0], problem.timing
            placings = Planned.of(
                problem,
                option,
                np.maximum(problem.options.resource[option], 0),
                timing.start[option] if timing else None,
            )
            penalty = judge(problem.rules, placings).penalty
        return net(self._profit[choice.column].tolist(), penalty + charge)

    def stated_costs(self, choice: Choice) -> list[float]:
        """Those of each change, likewise."""
        column = choice.column[choice.column < len(self._item)]
        return np.append(self._cost[column], np.delete(self._drop, self._item[column])).tolist()

    def most_profit(self, max_change: int | Limit | None = None) -> Goal:
        """Among equals, the least change, if that is limited."""
        row = None
        if max_change is not None:
            loose, tight, holds = Limit.of(max_change)
            row = self.change, Limit(loose - self.all_dropped, tight - self.all_dropped, holds)
        return self._goal(self.profit, self.profit_unit, self.profit_offset, self._profit_resolution, row)

    def least_change(self, min_profit: Limit | None = None) -> Goal:
        """Among equals, the most profit, if that has a floor."""
        row = min_profit and (-self.profit, Limit(-min_profit.loose, -min_profit.tight, min_profit.holds))
        return self._goal(
            -self.change, self.change_unit, -self.all_dropped, _resolution(self.change_unit, self._costs), row
        )

    def allowance(self, max_change: float) -> Limit:
        tight, loose = self.change_unit.limits(np.array([max_change], np.float64), self._costs, self._items)
        return Limit(int(loose[0]), int(tight[0]), lambda choice: not excess(self.stated_costs(choice), max_change))

    def floor(self, best: Choice, keep: float = 1.0) -> Limit:
        """The limit that keeps this share of a plan's profit."""
        if not self.profit_rounding:
            return Limit.of(math.ceil(share_of(Fraction(self.profit_of(best)), keep)))
        target = share_of(written(self.stated_profit(best)), keep)
        target -= abs(target) * Fraction(TARGET_GRACE)
        least = self.profit_unit.within(target) - self.profit_offset
        return Limit(least, least + self.profit_rounding + 1, lambda choice: self.stated_profit(choice) >= target)

    def _goal(self, gain: Ints, unit: Unit, offset: int, resolution: int, last: tuple[Ints, Limit] | None) -> Goal:
        rows = [*self._rows, last] if last else self._rows
        weight = np.array([weight for weight, _ in rows], np.int64).reshape(len(rows), len(gain))
        loose, tight = (np.array([limit[side] for _, limit in rows], np.int64) for side in range(2))

        def holds(choice: Choice) -> bool:
            return all(limit.holds(choice) for _, limit in rows)

        item, required, tie_row = self._columns.item, self._columns.required, len(self._rows) if last else -1
        of_change = gain is not self.profit
        rounded = bool(self.change_rounding if of_change else self.profit_rounding)
        return Goal(
            item,
            required,
            gain,
            weight,
            loose,
            tight,
            holds,
            unit,
            offset,
            rounded,
            resolution,
            of_change,
            tie_row,
            self.rules,
            self.charges,
        )


def share_of(best: Fraction, keep: float) -> Fraction:
    """The profit that keeps this share of the best, which may be negative."""
    return best - (1 - written(keep)) * abs(best)


def _charged(costs: Floats, price: float) -> Floats:
    """The products as they would be written, so that 3 times 0.1 is still a short decimal."""
    values, index = np.unique(costs, return_inverse=True)
    return (
        np.array([float(written(price) * written(value)) for value in values.tolist()])[index]
        if len(values) < 10_000
        else price * costs
    )


def _resolution(unit: Unit, amounts: Floats) -> int:
    """A thousandth of the smallest amount, so that no amount is lost beside a huge one."""
    return 0 if unit.exact else unit.within(Fraction(float(np.abs(amounts[amounts != 0]).min()) / 1000))
