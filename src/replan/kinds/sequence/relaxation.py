"""The priced bound: each item takes its best column, and pays for its share of all the time of its lane and crews."""

from dataclasses import replace

import numpy as np

from replan.bounds.side_rows import descend_with_sides
from replan.bounds.volume import Prices, Relaxed
from replan.formulation.goal import Goal
from replan.kinds.itemwise import best_columns
from replan.kinds.sequence.bounds import TimeBounds, affordable
from replan.kinds.sequence.layout import Layout
from replan.kinds.sequence.shop import DEADLINE, NEVER
from replan.model.arrays import Floats, group_max
from replan.runtime.time_budget import TimeBudget
from replan.runtime.tuning import nominal


class EnergyRelaxation:
    """Its goal has the least that times can cost in place of what they do."""

    def __init__(self, layout: Layout, goal: Goal, known: dict[bytes, TimeBounds]) -> None:
        """Goals that leave the same columns open share what is `known` of their times."""
        assert goal.charges is not None
        usable, required = affordable(layout, goal)
        key = b"".join(each.tobytes() for each in (usable, required, goal.charges.rates))
        if not (bounds := known.get(key)):
            known.clear()
            bounds = known[key] = TimeBounds(layout, goal, usable, required)
        self.possible, self._worst, self._usable = bounds.possible, goal.worst, bounds.usable
        paid = goal.penalised * (bounds.least_charge if bounds.possible and goal.penalised.any() else 0)
        self._paid, cost = int(paid[-1]), goal.penalised[:, None] * bounds.setup_cost
        goal = replace(goal, limit=goal.limit - paid[:-1], tight=goal.tight - paid[:-1], required=bounds.required)
        self._goal = replace(goal, gain=goal.gain + cost[-1], weight=goal.weight + cost[:-1])
        column, pool, amount, lead = bounds.work
        pools = int(pool.max(initial=-1)) + 1
        room = group_max(pool, layout.shop.column[column, DEADLINE], pools, 0)
        room = np.maximum(room + group_max(pool, lead - bounds.span[column, 0], pools, -NEVER), 0) * (1 + 1e-9)
        tight = np.bincount(pool, amount, pools) > room
        entry, self.floor = tight[pool], np.zeros(tight.sum())
        self._column, self._pool = column[entry], (np.cumsum(tight) - 1)[pool[entry]]
        self._share = amount[entry] / np.maximum(room[pool[entry]], 0.5)

    def prices(self, start: Prices | None, time: TimeBudget, enough: int, precision: float) -> Prices:
        goal, rows = self._goal, np.zeros(len(self._goal.limit))
        if not self.possible:
            return Prices(self._worst - 1, self.floor, rows, settled=True)
        if not (len(self.floor) or goal.limiting_rows or goal.rules):
            best = group_max(goal.item[self._usable], goal.gain[self._usable], goal.items, -NEVER)
            return Prices(
                int(np.where(goal.required, best, best.clip(0)).sum()) + self._paid, self.floor, rows, settled=True
            )
        if start is None or len(start.own) != len(self.floor):
            start = Prices(0, self.floor, start.row_prices if start else rows)
        found = descend_with_sides(self, [], goal, start, time, enough=enough - self._paid, precision=precision)
        return replace(found, bound=found.bound + self._paid)

    def steps(self, sizes: Floats) -> Floats:
        squares = self._share**2 / sizes[self._goal.item[self._column]]
        return 1 / np.maximum(np.bincount(self._pool, squares, len(self.floor)), 1e-300)

    def solve(self, prices: Floats, row_prices: Floats) -> Relaxed:
        return self.solve_with_sides(prices, row_prices, np.zeros(len(self._usable)))[0]

    def solve_with_sides(self, prices: Floats, row_prices: Floats, side_costs: Floats) -> tuple[Relaxed, Floats]:
        goal, count = self._goal, len(self._usable)
        costs = side_costs + np.bincount(self._column, prices[self._pool] * self._share, count)
        column, value = best_columns(goal, row_prices, np.where(self._usable, costs, np.inf))
        chosen, taken = goal.required | (value > 0), np.zeros(count)
        taken[column[chosen]] = 1
        excess = np.bincount(self._pool, self._share * taken[self._column], len(self.floor)).astype(float) - 1
        seconds = nominal(visits=2 * (count + len(self._pool)))
        return Relaxed(float(value[chosen].sum() + prices.sum()), excess, goal.weight @ taken, seconds), taken
