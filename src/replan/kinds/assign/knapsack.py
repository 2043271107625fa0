"""One bin's best contents: a multidimensional knapsack, by depth-first branch and bound on a core.

The core lies around what the bin holds, and not around the linear optimum. A candidate's reduced profit is its value
less its size at the capacity prices. Any exchange gains the reduced profits that come in, less those that go out, plus
at most the price of the room that was free. That bounds each branch, at any prices. A packing that fits is extended,
and one that does not is relieved, so every useful exchange is met once.
"""

from typing import NamedTuple

import numpy as np

from replan.kinds.assign.bins import Bins
from replan.model.arrays import Array, Bools, Floats, Ints
from replan.runtime.jit import integer, kernel, random_state


class Workspace(NamedTuple):
    """One thread's working memory."""

    column: Ints
    """Input: the candidates, those that the bin holds first. Their values are positive."""
    value: Floats
    chosen: Bools
    """Output: for each candidate."""
    lead: Floats
    """What a candidate's coming or going adds to the bound."""
    order: Ints
    """The candidates worth a look: those that could go, then those that could come, each by falling lead."""
    ahead: Floats
    """The sum of the positive leads from each of those to the end of its list."""
    path: Ints
    """For each level of the search: the exchange made, and where each list goes on."""
    room: Ints
    pull: Floats
    present: Ints
    """For each item or label; 0 between calls."""
    result: Floats
    """Output: the value gained, and the most that could be."""
    unplaced: Ints
    steps: Ints
    """The work done so far, in nanoseconds on a typical core."""
    random: Array


def new_workspace(bins: Bins, items: int, rng: np.random.Generator) -> Workspace:
    size = int(np.diff(bins.first).max()) + 2 * len(bins.free) + 2 * items + 2
    value, lead, ahead = np.zeros((3, size))
    column, order, unplaced = np.zeros((3, size), np.int64)
    dimensions = bins.size.shape[1]
    room, pull = np.zeros(dimensions + 8, np.int64)[:dimensions], np.zeros((3, dimensions + 8))
    path, present, steps = np.zeros((size, 3), np.int64), np.zeros(items, np.int64), np.zeros(16, np.int64)
    chosen, result = np.zeros(size, bool), np.zeros(16)
    return Workspace(
        column, value, chosen, lead, order, ahead, path, room, pull, present, result, unplaced, steps, random_state(rng)
    )


@kernel
def capacity_cost(bins: Bins, column: int, capacity_prices: Floats) -> float:
    cost = 0.0
    for dimension in range(len(capacity_prices)):
        cost += capacity_prices[dimension] * bins.size[column, dimension]
    return cost


@kernel
def fits(bins: Bins, column: int, capacity: Ints) -> bool:
    over = False
    for dimension in range(len(capacity)):
        over |= bins.size[column, dimension] > capacity[dimension]
    return not over


@kernel
def adjust_prices(
    bins: Bins, capacity: Ints, capacity_prices: Floats, natural: Floats, count: int, passes: int, work: Workspace
) -> None:
    """Move the capacity prices towards those at which the candidates with a reduced profit just fill the bin."""
    load, best, stride = work.pull[0], work.pull[1], work.pull[2]
    lowest = np.inf
    for dimension in range(len(capacity_prices)):
        stride[dimension], best[dimension] = 0.0, capacity_prices[dimension]
    for turn in range(passes + 1):
        bound = 0.0
        for dimension in range(len(capacity_prices)):
            load[dimension], bound = 0.0, bound + capacity_prices[dimension] * capacity[dimension]
        for k in range(count):
            reduced_profit = work.value[k] - capacity_cost(bins, work.column[k], capacity_prices)
            bound += max(reduced_profit, 0.0)
            for dimension in range(len(capacity_prices)):
                load[dimension] += (reduced_profit > 0) * bins.size[work.column[k], dimension]
        scale = 0.0
        for dimension in range(len(capacity_prices)):
            scale += capacity_prices[dimension] / natural[dimension]
        for dimension in range(len(capacity_prices)):
            if bound < lowest:
                best[dimension] = capacity_prices[dimension]
            sign = 1.0 if load[dimension] > capacity[dimension] else -1.0
            stride[dimension] *= 2.0 if stride[dimension] * sign > 0 else -0.5
            if turn == 0:
                stride[dimension] = sign * natural[dimension] * (0.02 * scale + 0.002) * (0.5 + work.result[2])
            capacity_prices[dimension] = max(0.0, capacity_prices[dimension] + stride[dimension])
        lowest = min(lowest, bound)
    for dimension in range(len(capacity_prices)):
        capacity_prices[dimension] = best[dimension]
    work.result[2] = (
        work.result[2] + 0.618
    ) % 1  # Varies the first stride, so that the next call tries other capacity prices.
    work.steps[0] += (passes + 1) * count * (4 + 3 * len(capacity_prices))


@kernel
def sift(work: Workspace, first: int, last: int, least: float, most: int, begin: int) -> int:
    """List from `begin` the `most` candidates of a range with the highest leads above `least`. Returns the end."""
    lead, order, end = work.lead, work.order, begin
    for k in range(first, last):
        if lead[k] > least:
            end = min(end + 1, begin + most)
            slot = end - 1
            while slot > begin and lead[order[slot - 1]] < lead[k]:
                order[slot], slot = order[slot - 1], slot - 1
            order[slot] = k
            work.steps[0] += 8 + end - slot
            if end == begin + most:
                least = lead[order[end - 1]]
    total = 0.0
    for slot in range(end - 1, begin - 1, -1):
        total += max(lead[order[slot]], 0.0)
        work.ahead[slot] = total
    return end


@kernel
def shift(bins: Bins, column: int, sign: int, work: Workspace) -> bool:
    """Put a column in (sign 1) or take it out (sign -1). Returns whether the capacities then hold."""
    least = 0
    for dimension in range(len(work.room)):
        work.room[dimension] -= sign * bins.size[column, dimension]
        least |= work.room[dimension]
    work.present[bins.label[column]] += sign
    return least >= 0


@kernel
def repack(
    bins: Bins,
    capacity: Ints,
    capacity_prices: Floats,
    held: int,
    count: int,
    min_gain: float,
    breadth: int,
    nodes: int,
    work: Workspace,
) -> None:
    """Set `chosen` and `result`, looking at `breadth` candidates each way. Gains up to `min_gain` may be missed."""
    column, value, lead, order, path, ahead = (
        work.column,
        work.value,
        work.lead,
        work.order,
        work.path,
        work.ahead,
    )
    for dimension in range(len(capacity)):
        work.room[dimension] = capacity[dimension]
    bound, ceiling, come, go = 0.0, 0.0, integer(1), integer(-1)
    for k in range(count):
        work.chosen[k] = k < held
        lead[k] = (value[k] - capacity_cost(bins, column[k], capacity_prices)) * (1 - 2 * (k < held))
        ceiling += max(lead[k], 0.0)
        if k < held:
            shift(bins, column[k], come, work)
    for dimension in range(len(capacity)):
        bound += capacity_prices[dimension] * work.room[dimension]
    ceiling += bound
    leaving = sift(work, integer(0), held, min_gain - ceiling, breadth, integer(0))
    end = sift(work, held, count, min_gain - ceiling, breadth, leaving)
    whole = leaving < breadth and end - leaving < breadth

    level, next_out, next_in, gain, best, twins, fitting, left = 0, integer(0), leaving, 0.0, 0.0, 0, True, nodes
    while True:
        slot = next_in if fitting else next_out
        other = (
            (ahead[next_out] if next_out < leaving else 0.0) if fitting else (ahead[next_in] if next_in < end else 0.0)
        )
        last = end if fitting else leaving
        if left > 0 and slot < last and bound + other + ahead[slot] + min(lead[order[slot]], 0.0) > best + min_gain:
            k, left = order[slot], left - 1
            next_in, next_out = next_in + fitting, next_out + (not fitting)
            path[level, 0], path[level, 1], path[level, 2] = k, next_in, next_out
            level, sign = level + 1, come if fitting else go
        elif level > 0:
            level -= 1
            k, next_in, next_out = path[level, 0], path[level, 1], path[level, 2]
            sign = go if k >= held else come
        else:
            break
        twins += sign * (work.present[bins.label[column[k]]] + min(sign, 0) > 0)
        fitting = shift(bins, column[k], sign, work) and twins == 0
        gain, bound = gain + sign * value[k], bound + lead[k] * (sign if k >= held else -sign)
        if fitting and gain > best + 1e-3 * min_gain:
            best = gain
            for slot in range(end):
                work.chosen[order[slot]] = order[slot] < held
            for step in range(level):
                work.chosen[path[step, 0]] = path[step, 0] >= held
    for k in range(held):
        work.present[bins.label[column[k]]] = 0
    work.result[0], work.result[1] = best, max(best, min(best + min_gain, ceiling) if left > 0 and whole else ceiling)
    work.steps[0] += 100 + (count + 4 * (nodes - left)) * (8 + 3 * len(capacity_prices))


@kernel
def fill(bins: Bins, capacity: Ints, capacity_prices: Floats, held: int, count: int, work: Workspace) -> int:
    """Move the candidates that fit in among the held ones, greedily. Returns how many are then held.

    It spares the search a long way down when a bin is far from full.
    """
    column, value, lead, come = work.column, work.value, work.lead, integer(1)
    for dimension in range(len(capacity)):
        work.room[dimension] = capacity[dimension]
    for k in range(held):
        shift(bins, column[k], come, work)
    last = count
    while True:
        best, k = -1, held
        while k < last:
            if work.present[bins.label[column[k]]] or not fits(bins, column[k], work.room):
                last -= 1
                column[k], column[last], value[k], value[last] = column[last], column[k], value[last], value[k]
                continue
            lead[k] = (
                value[k] / (capacity_cost(bins, column[k], capacity_prices) + 1e-9 * value[k] + 1e-300)
                + 1e-12 * value[k]
            )
            best, k = k if best < 0 or lead[k] > lead[best] else best, k + 1
        work.steps[0] += (last - held) * (4 + 2 * len(capacity_prices))
        if best < 0:
            break
        column[held], column[best], value[held], value[best] = column[best], column[held], value[best], value[held]
        shift(bins, column[held], come, work)
        held += 1
    for k in range(held):
        work.present[bins.label[column[k]]] = 0
    work.steps[0] += 4 * count
    return held
