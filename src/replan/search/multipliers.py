"""The multipliers of a block search, in which an item may for a while be placed twice.

The rows that allow one option for each item, and the goal's rows, are relaxed into an augmented Lagrangian. A second
copy of an item costs its price plus a penalty, and a first copy its price less that penalty. Unlike the method of
multipliers, prices take a small random step after every sweep and do not wait for a minimum.
"""

from typing import NamedTuple

import numpy as np

from replan.formulation.goal import Goal, Score
from replan.model.arrays import Array, Floats, Ints
from replan.runtime.jit import kernel, random_state, uniform
from replan.search.tuning import WEIGHTS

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
        goal.limit,
        goal.amounts,
        beat,
        goal.tie_row,
        random_state(rng),
    )


def new_usage(goal: Goal, columns: Ints) -> Usage:
    copies = np.bincount(goal.item[columns], minlength=goal.items).astype(np.int32)
    faults = np.maximum(copies - 1, 0).sum() + (goal.required & (copies == 0)).sum()
    return Usage(copies, np.zeros(goal.items), np.append(goal.amounts[columns].sum(axis=0), faults))


@kernel
def copy_cost(multipliers: Multipliers, item: int, copies: int, copy_penalty: float) -> float:
    return float(
        max(multipliers.floor[item], multipliers.price[item] + copy_penalty * multipliers.size[item] * (2 * copies - 1))
    )


@kernel
def count_column(multipliers: Multipliers, usage: Usage, item: int, column: int, sign: int) -> None:
    """Enter a column in the totals (sign 1), or strike it out (sign -1)."""
    fewer = usage.copies[item] + min(sign, 0)
    usage.copies[item] += sign
    if fewer > 0:
        usage.totals[-1] += sign
    elif multipliers.floor[item] < 0:
        usage.totals[-1] -= sign
    for row in range(multipliers.amounts.shape[1]):
        usage.totals[row] += sign * multipliers.amounts[column, row]


@kernel
def update_prices(multipliers: Multipliers, usage: Usage, step_sizes: StepSizes) -> None:
    """Move every price a step towards clearing its row."""
    for item in range(len(multipliers.price)):
        copies = usage.copies[item]
        if multipliers.floor[item] < 0:
            multipliers.fall_factor[item] = (
                1.0 if copies else min(WEIGHTS.fall_growth * multipliers.fall_factor[item], WEIGHTS.most_fall)
            )
            if copies == 0:
                multipliers.price[item] -= (
                    (multipliers.fall_factor[item] - 1) * step_sizes.rise * multipliers.size[item]
                )
        if copies > 1 or (copies == 0 and multipliers.price[item] > multipliers.floor[item]):
            step = (
                2
                * uniform(multipliers.random)
                * (step_sizes.rise if copies else step_sizes.fall)
                * multipliers.size[item]
            )
            multipliers.price[item] = max(multipliers.floor[item], multipliers.price[item] + step * (copies - 1))
        usage.item_cost[item] = copy_cost(multipliers, item, copies, step_sizes.copy_penalty)
    for row in range(len(multipliers.row_price)):
        excess = float(usage.totals[row] - multipliers.limit[row])
        multipliers.row_price[row] = max(
            0.0, multipliers.row_price[row] + step_sizes.row_rate * multipliers.row_price_step[row] * excess
        )


@kernel
def merge_usage(multipliers: Multipliers, usage: Usage, changes: Usage, copy_penalty: float) -> None:
    """Add what one thread has changed."""
    for item in range(len(usage.copies)):
        if changes.copies[item]:
            usage.copies[item] += changes.copies[item]
            usage.item_cost[item] = copy_cost(multipliers, item, usage.copies[item], copy_penalty)
    for row in range(len(usage.totals)):
        usage.totals[row] += changes.totals[row]


@kernel
def is_new_best(multipliers: Multipliers, usage: Usage) -> bool:
    """Whether what is placed is a plan, and the best so far. If so, it becomes the one to beat."""
    if usage.totals[-1] > 0:
        return False
    for row in range(len(multipliers.limit)):
        if usage.totals[row] > multipliers.limit[row]:
            return False
    gain, tie = usage.totals[-2], -usage.totals[multipliers.tie_row] if multipliers.tie_row >= 0 else 0
    if gain < multipliers.incumbent[0] or (gain == multipliers.incumbent[0] and tie <= multipliers.incumbent[1]):
        return False
    multipliers.incumbent[0], multipliers.incumbent[1] = gain, tie
    return True
