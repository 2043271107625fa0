"""Sum-product belief propagation over columns, whose factors are the items, stretches of time and knapsack rows.

A column's odds are the product of its own and of one message from each factor. That message is the chance that the
factor has room for the column, given the odds that the others have without this factor. Messages move halfway.
"""

import math
from typing import NamedTuple

from replan.bounds.rule_prices import spread
from replan.model.arrays import Array, Floats, Ints
from replan.runtime.jit import kernel

PRECISION, LEAST_MESSAGE, LEAST_FIELD, LARGE = 1e-13, 1e-30, -100.0, 1e100
NEGLIGIBLE = 1e-3
"""A knapsack's member with lower odds is told of the others, but takes no room from them."""


class Slots(NamedTuple):
    """For each column, on one line of time that holds the resources one after the other."""

    start: Ints
    end: Ints


class Odds(NamedTuple):
    """The columns are in order of their ends. After them comes one for each item, for staying out."""

    item: Ints
    gain: Floats
    bias: Floats
    """Added to the logarithm of a column's own odds."""
    own: Floats
    column: Floats
    belief: Floats
    total: Floats
    """For each item, the sum of its columns' odds."""


class Stretches(NamedTuple):
    """Runs of columns, such that none overlaps a column of another run."""

    first: Ints
    before: Ints
    """For each column, how many end before it starts."""
    oldest: Ints
    """The least `before` from each column on."""
    message: Floats
    work: Array


class Knapsacks(NamedTuple):
    first: Ints
    room: Ints
    size: Ints
    """For each member."""
    entries: Ints
    """Where each member's columns begin."""
    column: Ints
    message: Floats
    table: Array
    work: Array


class WideRows(NamedTuple):
    """Rows of so many items that a price says enough."""

    first: Ints
    column: Array
    weight: Floats
    limit: Floats
    price: Floats
    step: Floats
    cap: Floats


@kernel
def sweep(
    odds: Odds, stretches: Stretches, knapsacks: Knapsacks, rows: WideRows, heat: float, push: float, stride: float
) -> int:
    """Renew all messages and prices, and `push` each column by its belief. Returns the knapsacks' cells."""
    _renew_own(odds, rows, heat)
    _pass_stretches(odds, stretches)
    cells = _pass_knapsacks(odds, knapsacks)
    for column in range(len(odds.item)):
        odds.belief[column] = odds.column[column] / odds.total[odds.item[column]]
        odds.bias[column] += push * odds.belief[column]
    for row in range(len(rows.price)):
        excess = -rows.limit[row]
        for entry in range(rows.first[row], rows.first[row + 1]):
            excess += rows.weight[entry] * odds.belief[rows.column[entry]]
        rows.price[row] = min(max(rows.price[row] + stride * rows.step[row] * excess, 0.0), rows.cap[row])
    return cells


@kernel
def _renew_own(odds: Odds, rows: WideRows, heat: float) -> None:
    """Each item's best column gets own odds of 1."""
    field, top = odds.belief, odds.total
    for column in range(len(field)):
        field[column], top[odds.item[column]] = 0.0, -LARGE
    spread(rows.first, rows.column, rows.weight, rows.price, field)
    for column in range(len(field)):
        field[column] = (odds.gain[column] - field[column]) / heat + odds.bias[column]
        top[odds.item[column]] = max(top[odds.item[column]], field[column])
    for column in range(len(field)):
        own = math.exp(max(field[column] - top[odds.item[column]], LEAST_FIELD))
        odds.column[column], odds.own[column] = odds.column[column] * own / odds.own[column], own
    for item in range(len(top)):
        odds.total[item] = 0.0
    for column in range(len(field)):
        odds.total[odds.item[column]] += odds.column[column]


@kernel
def _others(odds: Odds, item: int, own: float) -> float:
    return float(max(odds.total[item] - own, PRECISION * odds.total[item]))


@kernel
def _scale(odds: Odds, column: int, factor: float) -> None:
    item, own = odds.item[column], odds.column[column]
    odds.column[column], odds.total[item] = own * factor, _others(odds, item, own) + own * factor


@kernel
def _tell(messages: Floats, number: int, free: float, taken: float) -> float:
    """`free` is the chance of room for a column if it was there to take it. Returns the factor on its odds."""
    message = min(max(free / max(1 - taken, PRECISION), LEAST_MESSAGE), 1.0)
    factor = math.sqrt(message / messages[number])
    messages[number] *= factor
    return factor


@kernel
def _pass_stretches(odds: Odds, stretches: Stretches) -> None:
    """Forwards, sum the weights of all sequences. Backwards, follow the chance of passing each column."""
    message, before = stretches.message, stretches.before
    sums, weight, ratio, chance = stretches.work[0], stretches.work[1], stretches.work[2], stretches.work[3]
    for stretch in range(len(stretches.first) - 1):
        first, last = stretches.first[stretch], stretches.first[stretch + 1]
        sums[first] = 1.0
        for column in range(first, last):
            own = odds.column[column]
            weight[column] = own / (message[column] * _others(odds, odds.item[column], own))
            total = sums[column] + weight[column] * sums[before[column]]
            sums[column + 1], ratio[column], chance[column] = total, sums[before[column]] / total, 0.0
            if total > LARGE:
                for earlier in range(stretches.oldest[column], column + 2):
                    sums[earlier] /= total
        chance[last] = 1.0
        for column in range(last - 1, first - 1, -1):
            free = chance[column + 1] * ratio[column]
            taken = free * weight[column]
            chance[before[column]] += taken
            chance[column] += max(chance[column + 1] - taken, 0.0)
            _scale(odds, column, _tell(message, column, free, taken))


@kernel
def _pass_knapsacks(odds: Odds, knapsacks: Knapsacks) -> int:
    """`table[k, load]` weighs the sets of a row's first k likely members within that load, and ends in 1."""
    table, weight, share, cells = knapsacks.table, knapsacks.work[0], knapsacks.work[1], 0
    for row in range(len(knapsacks.room)):
        first, last, room, likely = knapsacks.first[row], knapsacks.first[row + 1], knapsacks.room[row], 0
        later = table[-1]  # The sets of the members that follow, by their exact load.
        for load in range(room + 1):
            table[0, load], later[load] = 1.0, 1.0 * (load == 0)
        for member in range(first, last):
            own, size = 0.0, knapsacks.size[member]
            for entry in range(knapsacks.entries[member], knapsacks.entries[member + 1]):
                own += odds.column[knapsacks.column[entry]]
            item = odds.item[knapsacks.column[knapsacks.entries[member]]]
            weight[member] = (size <= room) * own / (knapsacks.message[member] * _others(odds, item, own))
            if weight[member] > NEGLIGIBLE:
                share[member] = 1 / (1 + weight[member] * table[likely, room - size])
                _add(table[likely], table[likely + 1], room, size, weight[member], share[member])
                likely += 1
        for member in range(first, last):
            if weight[member] <= NEGLIGIBLE:
                size = knapsacks.size[member]
                share[member] = table[likely, room - size] if size <= room else 0.0
        cells += likely * room
        for member in range(last - 1, first - 1, -1):
            free, taken, size = share[member], 0.0, knapsacks.size[member]
            if weight[member] > NEGLIGIBLE:
                free *= _within(table[likely - 1], later, room - size)
                _add(later, table[likely], room, size, weight[member], share[member])
                later, likely, taken = table[likely], likely - 1, free * weight[member]
            factor = _tell(knapsacks.message, member, free, taken)
            for entry in range(knapsacks.entries[member], knapsacks.entries[member + 1]):
                _scale(odds, knapsacks.column[entry], factor)
    return cells


@kernel
def _add(before: Floats, after: Floats, room: int, size: int, weight: float, share: float) -> None:
    beside, without = after[size : room + 1], before[size : room + 1]
    for load in range(len(beside)):
        beside[load] = share * (without[load] + weight * before[load])
    for load in range(size):
        after[load] = share * before[load]


@kernel
def _within(earlier: Floats, later: Floats, room: int) -> float:
    total = 0.0
    for load in range(room + 1):
        total += later[load] * earlier[room - load]
    return total
