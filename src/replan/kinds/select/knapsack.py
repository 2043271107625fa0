"""Exact knapsack, also with several options for an item, by dynamic programming outwards from the linear optimum.

It is an expanding-core algorithm, extended to several options and to negative weights.
At the budget's price every item has a best choice, and any other choice loses a known amount against the linear bound.
Items are opened in the order of their least loss. A state is a set of such deviations; it is dropped when another
weighs no more and gains no less, or when its losses and those it must still incur leave it no way to beat the best.
"""

import math
from typing import NamedTuple

import numpy as np

from replan.formulation.goal import Goal
from replan.kinds.select.tuning import BOUND
from replan.model.arrays import Floats, Ints, best_of_each
from replan.runtime.jit import kernel
from replan.runtime.time_budget import TimeBudget
from replan.runtime.tuning import nominal


class Deviations(NamedTuple):
    """Grouped by item."""

    weight: Ints
    gain: Ints
    opens: Ints
    """For each, whether it is its item's first."""
    least_loss: Floats
    """Of this one and all later ones. Likewise the least loss for each unit of weight added, and shed."""
    adding: Floats
    shedding: Floats


class Trail(NamedTuple):
    """Each entry is a deviation and the entry before it."""

    deviation: Ints
    parent: Ints
    counters: Ints
    """The trail's length; the best gain and its entry; the number of states before the item, and now; the work."""


def solve_knapsack(goal: Goal, time: TimeBudget) -> tuple[Ints | None, bool]:
    """The columns of the best plan found under the goal's one row (or none), and whether the search was complete."""
    optional = np.flatnonzero(~goal.required)
    column, item = np.append(np.arange(len(goal.item)), np.full(len(optional), -1)), np.append(goal.item, optional)
    gain = np.append(goal.gain, np.zeros_like(optional))
    weight = np.append(goal.weight.sum(axis=0), np.zeros_like(optional))
    limit = int(goal.limit.sum())
    price, base = _linear_optimum(item, gain, weight, limit, time)
    if base is None:
        return None, False
    of_base = np.zeros(goal.items, np.int64)
    of_base[item[base]] = base
    other = np.setdiff1d(np.arange(len(item)), base)
    extra, more = weight[other] - weight[of_base[item[other]]], gain[other] - gain[of_base[item[other]]]
    # Rounding may leave a loss a hair below 0; the margin in the search covers all of those together.
    loss = price * extra - more
    margin = float(
        np.maximum(-loss, 0).sum() + 1e-12 * (price * np.abs(extra).sum(dtype=float) + np.abs(more).sum(dtype=float))
    )
    loss = np.maximum(loss, 0)
    first_loss = np.full(goal.items, np.inf)
    np.minimum.at(first_loss, item[other], loss)
    order = np.lexsort((item[other], first_loss[item[other]]))
    other, extra, more, loss = other[order], extra[order], more[order], loss[order]
    rate = loss / np.maximum(np.abs(extra), 1)
    suffixes = (loss, np.where(extra > 0, rate, np.inf), np.where(extra < 0, rate, np.inf))
    least, adding, shedding = (np.append(np.minimum.accumulate(values[::-1])[::-1], np.inf) for values in suffixes)
    opens = np.append(np.diff(item[other], prepend=-1) != 0, True).astype(np.int64)
    slack = limit - int(weight[base].sum())
    taken, complete = _search(
        Deviations(extra, more, opens, least, adding, shedding),
        slack,
        price,
        margin - goal.tolerance(int(gain[base].sum())),
        time,
    )
    of_base[item[other[taken]]] = other[taken]
    chosen = column[of_base[item[base]]]
    return chosen[chosen >= 0], complete


def _linear_optimum(item: Ints, gain: Ints, weight: Ints, limit: int, time: TimeBudget) -> tuple[float, Ints | None]:
    """Nearly the least price at which the items' best choices fit, and those choices."""
    order = np.lexsort((weight, item))
    heads = np.flatnonzero(np.diff(item[order], prepend=-1))
    rank, gains, weights = (
        np.repeat(np.arange(len(heads)), np.diff(heads, append=len(order))),
        gain[order],
        weight[order],
    )

    def choose(price: float) -> Ints:
        value = gains - price * weights
        tops = np.flatnonzero(value == np.maximum.reduceat(value, heads)[rank])
        time.spend(nominal(visits=len(order)))
        return order[tops[np.diff(rank[tops], prepend=-1) > 0]]

    low, high = 0.0, float(np.ptp(gain)) + 1.0
    if weight[base := choose(0.0)].sum() <= limit:
        return 0.0, base
    base = best_of_each(item, -weight, gain)
    if weight[base].sum() > limit:
        return high, None
    while high - low > 1e-13 * high and high > 1e-30 and not time.threads.stopped:
        middle = math.sqrt(low * high) if low else high / 1024
        if weight[choice := choose(middle)].sum() <= limit:
            high, base = middle, choice
        else:
            low = middle
    return high, base


def _search(deviations: Deviations, slack: int, price: float, margin: float, time: TimeBudget) -> tuple[Ints, bool]:
    """The best deviations that add at most `slack`, and whether they are proven best."""
    trail = Trail(np.zeros(1 << 12, np.int64), np.zeros(1 << 12, np.int64), np.array([0, 0, -1, 1, 1, 0]))
    states = np.zeros((3, 1 << 10, 3), np.int64)
    states[:, 0, 2] = -1
    position, count = 0, len(deviations.weight)
    while position < count and trail.counters[4] and not time.over and trail.counters[0] < BOUND.most_states:
        need = int(trail.counters[3] + trail.counters[4])
        if 2 * need > states.shape[1]:
            # Only what is in use is copied: pages that are never written take no memory.
            used, states = states[:, :need], np.zeros((3, 4 * need, 3), np.int64)
            states[:, :need] = used
            del used
        if trail.counters[0] + 2 * need > len(trail.parent):
            grown = np.zeros(len(trail.parent) + 2 * need, np.int64)
            trail = Trail(np.append(trail.deviation, grown), np.append(trail.parent, grown), trail.counters)
        trail.counters[5] = 0
        position = advance(deviations, position, slack, price, margin, states, trail)
        time.spend(nominal(jumps=trail.counters[5]))
    taken, entry = [], trail.counters[2]
    while entry >= 0:
        taken.append(trail.deviation[entry])
        entry = trail.parent[entry]
    return np.array(taken, np.int64), bool(position == count or not trail.counters[4])


@kernel
def advance(
    deviations: Deviations, position: int, slack: int, price: float, margin: float, states: Ints, trail: Trail
) -> int:
    """Merge deviations into the states for a few milliseconds, or while there is room. Returns the next position.

    A state is a weight, a gain and a trail entry. `states` holds those before the item, those so far, and a draft.
    """
    before, now, draft, counters = states[0], states[1], states[2], trail.counters
    while position < len(deviations.weight) and counters[4] and counters[5] < 500_000:
        need = counters[3] + counters[4]
        if 2 * need > len(now) or counters[0] + 2 * need > len(trail.parent):
            break
        if deviations.opens[position]:
            counters[3] = counters[4]
            for state in range(counters[4]):
                before[state, 0], before[state, 1], before[state, 2] = now[state, 0], now[state, 1], now[state, 2]
        old, new, size, highest, following = 0, 0, 0, -(2**62), position + 1
        while old < counters[4] or new < counters[3]:
            deviates = new < counters[3]
            weight, gain, entry = 0, 0, 0
            if deviates:
                weight, gain, entry = (
                    before[new, 0] + deviations.weight[position],
                    before[new, 1] + deviations.gain[position],
                    before[new, 2],
                )
            if old < counters[4] and (
                not deviates or now[old, 0] < weight or (now[old, 0] == weight and now[old, 1] >= gain)
            ):
                weight, gain, entry, deviates = now[old, 0], now[old, 1], now[old, 2], False
            old, new = old + (not deviates), new + deviates
            if gain <= highest:
                continue
            highest, room = gain, slack - weight
            rate = min(price, deviations.adding[following]) if room >= 0 else deviations.shedding[following]
            hope = gain + price * room - max(deviations.least_loss[following], rate * abs(room)) + margin
            incumbent = room >= 0 and gain > counters[1]
            if deviates and (incumbent or hope >= counters[1] + 1):
                trail.deviation[counters[0]], trail.parent[counters[0]] = position, entry
                entry, counters[0] = counters[0], counters[0] + 1
            if incumbent:
                counters[1], counters[2] = gain, entry
            if hope >= counters[1] + 1:
                draft[size, 0], draft[size, 1], draft[size, 2], size = weight, gain, entry, size + 1
        for state in range(size):
            now[state, 0], now[state, 1], now[state, 2] = draft[state, 0], draft[state, 1], draft[state, 2]
        counters[4], counters[5], position = size, counters[5] + need + 10, following
    return position
