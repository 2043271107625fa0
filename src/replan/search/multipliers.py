"""The prices that steer a search in which an item may, for a while, be placed twice.

Each resource takes what is best for it at the going prices. A second copy of an item costs its price plus a premium,
and a first copy its price less that premium. Prices rise while an item is placed twice and fall while it is out; tolls
do the same for the goal's rows. As the premium grows, the copies die out and a plan is left. This is an augmented
Lagrangian, minimised one block at a time.
"""

from typing import NamedTuple

import numpy as np

from replan.formulation.goal import Goal, Score
from replan.model.arrays import Array, Floats, Ints
from replan.runtime.jit import kernel, random_state, uniform

LOWEST = -(2**62)


class Market(NamedTuple):
    price: Floats
    floor: Floats
    """The least price of each item: 0, or minus infinity if it is required."""
    size: Floats
    urgency: Floats
    """A factor on the fall of a required item's price, which grows for as long as the item is out."""
    toll: Floats
    toll_step: Floats
    limit: Ints
    amounts: Ints
    """For each column, its weights and then its gain."""
    record: Ints
    """The score to beat."""
    tie_row: int
    random: Array


class Ledger(NamedTuple):
    """What is placed now, as one thread sees it."""

    copies: Array
    ask: Floats
    """What one more copy of each item costs."""
    totals: Ints
    """The weight in each row, the gain, and the number of faults: surplus copies and missing required items."""


class Mood(NamedTuple):
    """How the market behaves at one stage of a search. The first three are shares of an item's size."""

    premium: float
    rise: float
    """The step of a price when its item is placed twice."""
    fall: float
    toll_rate: float
    trim: float
    """Differences in value below this are not worth a block's while."""
    shake: float
    """The width of the noise on values, which breaks ties and cycles."""


def open_market(goal: Goal, prices: Floats, tolls: Floats, record: Score | None, rng: np.random.Generator) -> Market:
    sizes = goal.sizes(tolls)
    floor = np.where(goal.required, -np.inf, 0.0)
    beat = np.array(record or (LOWEST, LOWEST))
    steps = goal.toll_steps(sizes)
    return Market(
        prices.copy(),
        floor,
        sizes,
        np.ones(goal.items),
        tolls.copy(),
        steps,
        goal.limit,
        goal.amounts,
        beat,
        goal.tie_row,
        random_state(rng),
    )


def open_ledger(goal: Goal, columns: Ints) -> Ledger:
    copies = np.bincount(goal.item[columns], minlength=goal.items).astype(np.int32)
    faults = np.maximum(copies - 1, 0).sum() + (goal.required & (copies == 0)).sum()
    return Ledger(copies, np.zeros(goal.items), np.append(goal.amounts[columns].sum(axis=0), faults))


@kernel
def asking_price(market: Market, item: int, copies: int, premium: float) -> float:
    return float(max(market.floor[item], market.price[item] + premium * market.size[item] * (2 * copies - 1)))


@kernel
def book(market: Market, ledger: Ledger, item: int, column: int, sign: int) -> None:
    """Enter a column in the totals (sign 1), or strike it out (sign -1)."""
    fewer = ledger.copies[item] + min(sign, 0)
    ledger.copies[item] += sign
    if fewer > 0:
        ledger.totals[-1] += sign
    elif market.floor[item] < 0:
        ledger.totals[-1] -= sign
    for row in range(market.amounts.shape[1]):
        ledger.totals[row] += sign * market.amounts[column, row]


@kernel
def reprice(market: Market, ledger: Ledger, mood: Mood) -> None:
    """Move every price a step towards clearing its row."""
    for item in range(len(market.price)):
        copies = ledger.copies[item]
        if market.floor[item] < 0:
            market.urgency[item] = 1.0 if copies else min(1.05 * market.urgency[item], 300.0)
            if copies == 0:
                market.price[item] -= (market.urgency[item] - 1) * mood.rise * market.size[item]
        if copies > 1 or (copies == 0 and market.price[item] > market.floor[item]):
            step = 2 * uniform(market.random) * (mood.rise if copies else mood.fall) * market.size[item]
            market.price[item] = max(market.floor[item], market.price[item] + step * (copies - 1))
        ledger.ask[item] = asking_price(market, item, copies, mood.premium)
    for row in range(len(market.toll)):
        excess = float(ledger.totals[row] - market.limit[row])
        market.toll[row] = max(0.0, market.toll[row] + mood.toll_rate * market.toll_step[row] * excess)


@kernel
def absorb(market: Market, ledger: Ledger, changes: Ledger, premium: float) -> None:
    """Add what one thread has changed."""
    for item in range(len(ledger.copies)):
        if changes.copies[item]:
            ledger.copies[item] += changes.copies[item]
            ledger.ask[item] = asking_price(market, item, ledger.copies[item], premium)
    for row in range(len(ledger.totals)):
        ledger.totals[row] += changes.totals[row]


@kernel
def sets_record(market: Market, ledger: Ledger) -> bool:
    """Whether what is placed is a plan, and the best so far. If so, it becomes the one to beat."""
    if ledger.totals[-1] > 0:
        return False
    for row in range(len(market.limit)):
        if ledger.totals[row] > market.limit[row]:
            return False
    gain, tie = ledger.totals[-2], -ledger.totals[market.tie_row] if market.tie_row >= 0 else 0
    if gain < market.record[0] or (gain == market.record[0] and tie <= market.record[1]):
        return False
    market.record[0], market.record[1] = gain, tie
    return True
