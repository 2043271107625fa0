"""The multipliers of a block search, in which an item may for a while be placed twice.

The rows that allow one option for each item, and the goal's rows, are relaxed into an augmented Lagrangian. A second
copy of an item costs its price plus a penalty, and a first copy its price less that penalty. Unlike the method of
prices, prices take a small random step after every sweep and do not wait for a minimum.
"""

from typing import NamedTuple

import numpy as np

from replan.formulation.goal import Goal, Score
from replan.model.arrays import Array, Floats, Ints
from replan.runtime.jit import integer, kernel, random_state, uniform
from replan.search.rule_state import RuleState, broken_rows, count_rules, keep, reweigh
from replan.search.tuning import RULE_WEIGHTS, WEIGHTS

LOWEST = -(2**62)


class Multipliers(NamedTuple):
    price: Floats
    floor: Floats
    """The least price of each item: 0, or minus infinity if it is required."""
    size: Floats
    fall_factor: Floats
    """A factor on the fall of a required item's price, which grows for as long as the item is out."""
    row_price: Floats
    row_price_step: Floats
    limit: Ints
    amounts: Ints
    """For each column, its weights and then its gain."""
    incumbent: Ints
    """The score to beat."""
    tie_row: int
    random: Array


class Usage(NamedTuple):
    """What is placed now, as one thread sees it."""

    copies: Array
    item_cost: Floats
    """What one more copy of each item costs."""
    totals: Ints
    """The weight in each row, the gain, and the number of faults: extra copies and missing required items."""
    rules: RuleState | None


class StepSizes(NamedTuple):
    """How prices move at one stage of a search. The first three are shares of an item's size."""

    copy_penalty: float
    rise: float
    """The step of a price when its item is placed twice."""
    fall: float
    row_rate: float
    min_gain: float
    """Differences in value below this are not worth a block's while."""
    noise_width: float
    """The width of the noise on values, which breaks ties and cycles."""
    soft_price: float = 0.0
    """What a unit of the rules' penalty costs as it is. The rest of it is in the prices."""
    rule_decay: float = 1.0


def new_multipliers(
    goal: Goal, prices: Floats, row_prices: Floats, incumbent: Score | None, rng: np.random.Generator
) -> Multipliers:
    sizes = goal.sizes(row_prices)
    floor = np.where(goal.required, -np.inf, 0.0)
    beat = np.array(incumbent or (LOWEST, LOWEST))
    steps = goal.row_price_steps(sizes)
    return Multipliers(
        prices.copy(),
        floor,
        sizes,
        np.ones(goal.items),
        row_prices.copy(),
        steps,
        goal.tight,
        goal.amounts,
        beat,
        goal.tie_row,
        random_state(rng),
    )


def new_usage(goal: Goal, columns: Ints, rules: RuleState | None = None) -> Usage:
    copies = np.bincount(goal.item[columns], minlength=goal.items).astype(np.int32)
    faults = np.maximum(copies - 1, 0).sum() + (goal.required & (copies == 0)).sum()
    return Usage(copies, np.zeros(goal.items), np.append(goal.totals(columns)[:-1], faults), rules)


@kernel
def copy_cost(prices: Multipliers, item: int, copies: int, copy_penalty: float) -> float:
    return float(max(prices.floor[item], prices.price[item] + copy_penalty * prices.size[item] * (2 * copies - 1)))


@kernel
def count_column(prices: Multipliers, usage: Usage, item: int, column: int, sign: int) -> None:
    """Enter a column in the totals (sign 1), or strike it out (sign -1)."""
    fewer = usage.copies[item] + min(sign, 0)
    usage.copies[item] += sign
    if fewer > 0:
        usage.totals[-1] += sign
    elif prices.floor[item] < 0:
        usage.totals[-1] -= sign
    for row in range(prices.amounts.shape[1]):
        usage.totals[row] += sign * prices.amounts[column, row]
    count_rules(usage.rules, column, sign, usage.totals)


@kernel
def update_prices(prices: Multipliers, usage: Usage, step: StepSizes) -> None:
    """Move every price a step towards clearing its row."""
    update_item_prices(prices, usage, step, integer(0), len(prices.price))
    update_row_prices(prices, usage, step)


@kernel
def update_item_prices(prices: Multipliers, usage: Usage, step: StepSizes, first: int, last: int) -> None:
    for item in range(np.uint64(first), np.uint64(last)):
        copies = usage.copies[item]
        if prices.floor[item] < 0:
            prices.fall_factor[item] = (
                1.0 if copies else min(WEIGHTS.fall_growth * prices.fall_factor[item], WEIGHTS.most_fall)
            )
            if copies == 0:
                prices.price[item] -= (prices.fall_factor[item] - 1) * step.rise * prices.size[item]
        if (copies > 1) | ((copies == 0) & (prices.price[item] > prices.floor[item])):
            stride = 2 * uniform(prices.random) * (step.rise if copies else step.fall) * prices.size[item]
            prices.price[item] = max(prices.floor[item], prices.price[item] + stride * (copies - 1))
        usage.item_cost[item] = copy_cost(prices, integer(item), copies, step.copy_penalty)


@kernel
def update_row_prices(prices: Multipliers, usage: Usage, step: StepSizes) -> None:
    reweigh(usage.rules, RULE_WEIGHTS.block_rise, step.rule_decay)
    keep(usage.rules)
    for row in range(len(prices.row_price)):
        excess = float(usage.totals[row] - prices.limit[row])
        prices.row_price[row] = max(0.0, prices.row_price[row] + step.row_rate * prices.row_price_step[row] * excess)


@kernel
def list_changes(before: Array, after: Array, changes: Array) -> int:
    """List each item whose copies differ, and by how many. Returns the list's length."""
    length = np.uint64(0)
    for item in range(len(before)):
        changes[length, 0], changes[length, 1] = item, after[item] - before[item]
        length += np.uint64(after[item] != before[item])
    return integer(length)


@kernel
def merge_changes(prices: Multipliers, usage: Usage, changes: Array, copy_penalty: float) -> None:
    for k in range(len(changes)):
        item = integer(changes[k, 0])
        usage.copies[item] += changes[k, 1]
        usage.item_cost[item] = copy_cost(prices, item, usage.copies[item], copy_penalty)


@kernel
def is_new_best(prices: Multipliers, usage: Usage) -> bool:
    """Whether what is placed is a plan, and the best so far. If so, it becomes the one to beat."""
    if usage.totals[-1] > 0 or broken_rows(usage.rules):
        return False
    for row in range(len(prices.limit)):
        if usage.totals[row] > prices.limit[row]:
            return False
    gain, tie = usage.totals[-2], -usage.totals[prices.tie_row] if prices.tie_row >= 0 else 0
    if gain < prices.incumbent[0] or (gain == prices.incumbent[0] and tie <= prices.incumbent[1]):
        return False
    prices.incumbent[0], prices.incumbent[1] = gain, tie
    return True
