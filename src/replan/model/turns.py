"""Which items have lost their turn on a resource."""

import math
from bisect import bisect_left, bisect_right
from fractions import Fraction

import numpy as np

from replan.model.arrays import Bools, Floats, Ints


def out_of_turn(resource: Ints, old: Floats, new: Floats, cost: Floats, pinned: Bools, slack: float) -> Bools:
    """The cheapest items to take out, so that on each resource none of the rest starts after one that it preceded.

    Of sets that cost the same it is the smallest, and then the one whose items have gone farthest.
    """
    was, turn = _turns(resource, old, slack), _turns(resource, new, slack)
    order = np.lexsort((turn, was))
    ranks, out = turn[order], np.zeros(len(turn), bool)
    crossed = order[(np.maximum.accumulate(ranks) > ranks) | (np.minimum.accumulate(ranks[::-1])[::-1] < ranks)]
    if len(crossed):
        worth = _worth(cost[crossed], pinned[crossed], np.abs(new - old)[crossed])
        out[np.delete(crossed, _heaviest_rise(turn[crossed].tolist(), worth))] = True
    return out


def _turns(resource: Ints, start: Floats, slack: float) -> Ints:
    """Numbers that rise with the resource and then the start. Items that start together share one."""
    order, turn = np.lexsort((start, resource)), np.zeros(len(start), np.int64)
    turn[order[1:]] = np.cumsum((np.diff(resource[order]) != 0) | (np.diff(start[order]) > slack))
    return turn


def _worth(cost: Floats, pinned: Bools, distance: Floats) -> list[int]:
    """Of keeping each item, as whole numbers in which a pin outweighs all costs, and a cost all distances."""
    prices, which = np.unique(cost, return_inverse=True)
    exact = [Fraction(repr(price)) for price in prices.tolist()]
    unit, steps = math.lcm(*(price.denominator for price in exact)), 2**30
    one = steps * (len(cost) + 1)
    worth = np.array([int(price * unit) * one * (len(cost) + 1) + one for price in exact], object)[which]
    worth -= (distance / (distance.max() or 1) * steps).astype(np.int64).astype(object)
    worth[pinned] += worth.sum()
    return worth.tolist()


def _heaviest_rise(values: list[int], worth: list[int]) -> list[int]:
    """The positions of the subsequence of most worth that never falls."""
    # The best subsequences so far: each ends higher than the one before it, and is worth more.
    ends, sums, lasts, previous = [-1], [0], [-1], []
    for position, (value, own) in enumerate(zip(values, worth)):
        above = bisect_right(ends, value)
        previous.append(lasts[above - 1])
        reached = sums[above - 1] + own
        beaten = slice(bisect_left(ends, value, above - 1, above), bisect_right(sums, reached, above))
        ends[beaten], sums[beaten], lasts[beaten] = (value,), (reached,), (position,)
    kept = [lasts[-1]]
    while previous[kept[-1]] >= 0:
        kept.append(previous[kept[-1]])
    return kept
