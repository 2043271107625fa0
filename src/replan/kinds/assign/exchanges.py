"""A bin's best exchange: some of its occupants leave, and any number of each size class come, each for its price.

Two bounds prune the search. One is linear, at capacity prices that no class beats. The other is a table of the most
that the classes earn in any room, on a grid to which sizes are rounded down.
"""

from typing import NamedTuple

import numpy as np

from replan.model.arrays import Array, Bools, Floats, Ints
from replan.runtime.jit import integer, kernel


class Table(NamedTuple):
    unit: Ints
    shape: Ints
    most: Floats
    """Flat, with the last dimension running fastest."""
    exact: bool
    """The classes' sizes lie on the grid."""


class Offers(NamedTuple):
    """The classes that are worth taking, by falling price."""

    size: Ints
    price: Floats
    slopes: Floats
    """Sets of capacity prices, at each of which no class is worth more than its room."""
    tie: float
    """Gains that differ by less count as equal."""


class Occupants(NamedTuple):
    first: Ints
    """Where each bin's begin."""
    size: Ints
    worth: Floats
    """What each earns by staying, beyond the best that it could do otherwise."""
    room: Ints
    """For each bin, what is left with all of them. It may be negative."""


class Exchanges(NamedTuple):
    leaves: Bools
    """For each occupant."""
    comes: Ints
    """For each bin, offers up to the first -1."""
    gain: Floats
    bound: Floats


class Scratch(NamedTuple):
    order: Ints
    lead: Floats
    ahead: Array
    """From each of the ordered occupants on: the sum of the positive leads, and the least worth."""
    rest: Ints
    """And the sum of the sizes."""
    path: Ints
    added: Ints
    room: Ints
    steps: Ints


def new_exchanges(occupants: Occupants, depth: int) -> Exchanges:
    gain, bound = np.zeros((2, len(occupants.room)))
    return Exchanges(np.zeros(len(occupants.worth), bool), np.full((len(gain), depth), -1), gain, bound)


def new_scratch(occupants: Occupants, depth: int) -> Scratch:
    """Padded, so that two threads share no cache line."""
    count = int(np.diff(occupants.first).max()) + 16
    (order, path), (rest, room) = (
        np.zeros((2, count), np.int64),
        np.zeros((2, count, occupants.room.shape[1]), np.int64),
    )
    added, steps = np.zeros(depth, np.int64), np.zeros(16, np.int64)
    return Scratch(order, np.zeros(count), np.zeros((count, 2)), rest, path, added, room, steps)


def call_exchange_kernels() -> None:
    one, size = np.ones(1, np.int64), np.ones((1, 1), np.int64)
    table, offers = Table(one, 3 * one, np.zeros(3), True), Offers(size, np.ones(1), np.ones((1, 1)), 0.0)
    occupants = Occupants(np.arange(2), size, np.ones(1), size)
    fill_table(table, offers)
    exchange(table, offers, occupants, 100, new_exchanges(occupants, 2), 0 * one, new_scratch(occupants, 2))


@kernel
def fill_table(table: Table, offers: Offers) -> int:
    """The unbounded knapsack, for all rooms at once. No class rounds to nothing. Returns the cells that it took."""
    most, last, cells = table.most, len(table.shape) - 1, 0
    width = table.shape[last]
    for cell in range(len(most)):
        most[cell] = 0.0
    for offer in range(len(offers.price) - 1, -1, -1):
        size, price = offers.size[offer], offers.price[offer]
        shift, own = _cell(table, size), size[last] // table.unit[last]
        for line in range(len(most) // width * (price > most[shift])):
            left, fitting = line, True
            for dimension in range(last - 1, -1, -1):
                fitting &= left % table.shape[dimension] >= size[dimension] // table.unit[dimension]
                left //= table.shape[dimension]
            for cell in range(line * width + own, (line + 1) * width * fitting):
                most[cell] = max(most[cell], most[cell - shift] + price)
            cells += width * fitting
    return cells


@kernel
def _cell(table: Table, room: Ints) -> int:
    """-1 if the room is negative."""
    cell = 0
    for dimension in range(len(table.unit)):
        if room[dimension] < 0:
            return -1
        cell = cell * table.shape[dimension] + room[dimension] // table.unit[dimension]
    return cell


@kernel
def _priced(slope: Floats, size: Ints) -> float:
    total = 0.0
    for dimension in range(len(slope)):
        total += slope[dimension] * size[dimension]
    return total


@kernel
def _shift(room: Ints, size: Ints, sign: int) -> None:
    for dimension in range(len(room)):
        room[dimension] += sign * size[dimension]


@kernel
def _fill(table: Table, offers: Offers, slope: Floats, beat: float, nodes: int, comes: Ints, work: Scratch) -> float:
    """The most that offers earn in the room, if that beats `beat`; `comes` then lists them. It ends at `nodes`."""
    room, path, best, earned, level, offer = work.room[0], work.added, beat, 0.0, 0, 0
    less, more = integer(-1), integer(1)
    while True:
        if earned > best:
            best = earned
            for step in range(len(comes)):
                comes[step] = path[step] if step < level else -1
        while offer < len(offers.price) and work.steps[0] < nodes:
            _shift(room, offers.size[offer], less)
            cell, work.steps[0] = _cell(table, room), work.steps[0] + 1
            if cell >= 0 and earned + offers.price[offer] + min(
                table.most[cell], _priced(slope, room)
            ) > best + offers.tie * (best > beat):
                break
            _shift(room, offers.size[offer], more)
            offer += 1
        else:
            if level == 0:
                return best
            level -= 1
            _shift(room, offers.size[path[level]], more)
            earned, offer = earned - offers.price[path[level]], path[level] + 1
            continue
        if level == len(path):
            _shift(room, offers.size[offer], more)
            work.steps[0] = nodes
        else:
            path[level], level, earned = offer, level + 1, earned + offers.price[offer]


@kernel
def _arrange(occupants: Occupants, bin: int, offers: Offers, work: Scratch) -> tuple[int, int]:
    """Order by falling lead those that are worth keeping. Returns their number, and the slope that bounds best."""
    first, last, lowest, slope, count = occupants.first[bin], occupants.first[bin + 1], np.inf, 0, 0
    for number in range(len(offers.slopes)):
        bound = _priced(offers.slopes[number], occupants.room[bin])
        for each in range(first, last):
            bound += max(_priced(offers.slopes[number], occupants.size[each]) - occupants.worth[each], 0.0)
        if bound < lowest:
            lowest, slope = bound, number
    for each in range(first, last):
        if occupants.worth[each] > 0:
            lead, slot = _priced(offers.slopes[slope], occupants.size[each]) - occupants.worth[each], count
            while slot and work.lead[slot - 1] < lead:
                work.order[slot], work.lead[slot], slot = work.order[slot - 1], work.lead[slot - 1], slot - 1
            work.order[slot], work.lead[slot], count = each, lead, count + 1
    work.ahead[count, 0], work.ahead[count, 1] = 0.0, np.inf
    for dimension in range(work.rest.shape[1]):
        work.rest[count, dimension] = 0
        for slot in range(count - 1, -1, -1):
            work.rest[slot, dimension] = work.rest[slot + 1, dimension] + occupants.size[work.order[slot], dimension]
    for slot in range(count - 1, -1, -1):
        work.ahead[slot, 0] = work.ahead[slot + 1, 0] + max(work.lead[slot], 0.0)
        work.ahead[slot, 1] = min(work.ahead[slot + 1, 1], occupants.worth[work.order[slot]])
    return count, slope


@kernel
def _hope(table: Table, slope: Floats, slot: int, work: Scratch) -> float:
    """The most that can be added to the gain if the occupant in this slot or a later one leaves next."""
    room, widest = work.room[0], work.room[1]
    for dimension in range(len(room)):
        widest[dimension] = room[dimension] + work.rest[slot, dimension]
    cell = _cell(table, widest)
    if cell < 0:
        return -np.inf
    linear = _priced(slope, room) + work.ahead[slot, 0] + min(work.lead[slot], 0.0)
    return float(min(linear, table.most[cell] - work.ahead[slot, 1]))


@kernel
def exchange(
    table: Table, offers: Offers, occupants: Occupants, nodes: int, found: Exchanges, bins: Ints, work: Scratch
) -> int:
    """Find each bin's best exchange within about so many nodes, and a bound on any. Returns the nodes used."""
    room, less, more, used, tie = work.room[0], integer(-1), integer(1), 0, offers.tie
    for bin in bins:
        count, chosen = _arrange(occupants, bin, offers, work)
        slope, gain, best, bound, level, slot, fresh = offers.slopes[chosen], 0.0, -np.inf, -np.inf, 0, 0, True
        for dimension in range(len(room)):
            room[dimension] = occupants.room[bin, dimension]
        for each in range(occupants.first[bin], occupants.first[bin + 1]):
            found.leaves[each] = occupants.worth[each] <= 0
            if found.leaves[each]:
                _shift(room, occupants.size[each], more)
                gain -= occupants.worth[each]
        work.steps[0] = 0
        while True:
            cell = _cell(table, room) if fresh else -1
            most = gain + min(table.most[cell], _priced(slope, room))
            if cell >= 0 and most > best + tie:
                until = work.steps[0] + nodes // 8
                aim = most - gain - tie if table.exact else best - gain
                earned = _fill(table, offers, slope, aim, until, found.comes[bin], work)
                bound = max(bound, most) if table.exact or work.steps[0] >= until else bound
                if earned > aim:
                    best = gain + earned
                    for k in range(count):
                        found.leaves[work.order[k]] = False
                    for step in range(level):
                        found.leaves[work.order[work.path[step]]] = True
            work.steps[0] += 2
            most = gain + _hope(table, slope, slot, work) if slot < count else -np.inf
            fresh = most > best + tie and (work.steps[0] < nodes or (best == -np.inf and work.steps[0] < 2 * nodes))
            if fresh:
                _shift(room, occupants.size[work.order[slot]], more)
                work.path[level], level, gain = slot, level + 1, gain - occupants.worth[work.order[slot]]
            else:
                bound = max(bound, most)
                if level == 0:
                    break
                level, slot = level - 1, work.path[level - 1]
                _shift(room, occupants.size[work.order[slot]], less)
                gain += occupants.worth[work.order[slot]]
            slot += 1
        found.gain[bin], found.bound[bin] = best, max(best + 2 * tie, bound)
        used += work.steps[0] + count * len(offers.slopes) // 4
    return used
