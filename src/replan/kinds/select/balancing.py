"""Good clique prices quickly, by coordinate descent on an entropy-smoothed dual, as in Sinkhorn scaling.

Each item has the share exp(reduced profit / smoothing). A clique whose shares sum to more than 1 raises its price until
they do; since the rows are inequalities, one with less lowers it only down to 0. As the smoothing shrinks, the prices
approach those of the linear program.
"""

import math
from functools import partial

import numpy as np

from replan.bounds.volume import UNPROVEN, Prices
from replan.formulation.cliques import Cliques
from replan.formulation.goal import Goal
from replan.formulation.graph import Lists
from replan.kinds.itemwise import best_columns
from replan.kinds.select.tuning import BOUND
from replan.model.arrays import Bools, Floats, Ints
from replan.runtime.jit import kernel
from replan.runtime.time_budget import TimeBudget
from replan.runtime.tuning import nominal


def balance(cliques: Cliques, memberships: Lists, goal: Goal, start: Prices, time: TimeBudget) -> tuple[Floats, Floats]:
    """The cliques' prices and the row prices. The time is used up, unless that would take more than `BOUND.rounds`.

    Prices that were found for another goal are a warm start. Of other ones, only the row prices are.
    """
    members, halves, threads = cliques.members, cliques.parts[:-1], time.threads
    warm, row_prices, size = (
        start.bound == UNPROVEN,
        start.row_prices.copy(),
        float(goal.sizes(start.row_prices).mean()),
    )
    prices, first_smoothing = (
        (start.own.copy(), BOUND.warm_smoothing) if warm else (np.zeros(len(members.first) - 1), BOUND.first_smoothing)
    )
    share, which = np.zeros(goal.items), np.zeros(len(prices), np.int64)
    live = Lists(np.zeros(len(prices) + 3, np.int64), np.empty(len(members.entries) + 3, np.uint32))
    items = cliques.halves(goal.items)
    typical = np.abs(goal.weight).mean(axis=1) + 1e-9

    def open_shares(some: slice, row_prices: Floats, smoothing: float) -> Ints:
        """Returns each item's best column."""
        column, value = best_columns(goal, row_prices, items=some)
        _open_shares(memberships.only(some), value, goal.required[some], smoothing, prices, share[some])
        return column

    def sweep(part: int, smoothing: float) -> int:
        first, last = cliques.parts[part]
        own = Lists(live.first[first + part :], live.entries[members.first[first] + part :])
        return _sweep(members, first, last, smoothing, BOUND.sweeps, prices, share, own, which[first:])

    def load(some: slice, column: Ints) -> Floats:
        """Each row's weight, and how fast that changes with its row price."""
        weight, taken = goal.weight.take(column, axis=1), np.minimum(share[some], 1)
        carried = weight * taken
        return np.array([carried.sum(axis=1), (carried * (weight - carried)).sum(axis=1)])

    for turn in range(BOUND.rounds):
        if time.over:
            break
        smoothing = (
            size * first_smoothing * (BOUND.last_smoothing / first_smoothing) ** max(turn / BOUND.rounds, time.done)
        )
        columns = threads.run([partial(open_shares, some, row_prices, smoothing) for some in items])
        steps = sum(threads.run([partial(sweep, part, smoothing) for part in range(len(halves))])) / 2 + sweep(
            len(halves), smoothing
        )
        time.spend(nominal(visits=3 * len(goal.item) / len(items), steps=len(members.entries) / len(items) + steps))
        weight, curvature = np.sum(threads.run([partial(load, *each) for each in zip(items, columns)]), axis=0)
        push = 4 * (weight - goal.limit) / (curvature + typical**2) / max(len(row_prices), 1)
        row_prices = np.maximum(row_prices + smoothing * np.clip(push, -2 / typical, 2 / typical), 0)
    return prices, row_prices


@kernel
def _open_shares(
    memberships: Lists, value: Floats, required: Bools, smoothing: float, prices: Floats, share: Floats
) -> None:
    for item in range(len(value)):
        own, reduced_profit = memberships.entries[memberships.first[item] : memberships.first[item + 1]], value[item]
        if reduced_profit > -12 * smoothing:
            for clique in own:
                reduced_profit -= prices[clique]
        if required[item]:
            share[item] = 1.0
        elif reduced_profit <= -12 * smoothing:
            share[item] = 0.0
        else:
            share[item] = (
                math.exp(min(reduced_profit / smoothing, 30.0))
                if len(own)
                else 1 / (1 + math.exp(-reduced_profit / smoothing))
            )


@kernel
def _sweep(
    cliques: Lists,
    first: int,
    last: int,
    smoothing: float,
    sweeps: int,
    prices: Floats,
    share: Floats,
    live: Lists,
    which: Ints,
) -> int:
    """Sweep over these cliques, leaving out the items whose share is next to nothing. Returns the nanoseconds."""
    count, size = 0, 0
    for clique in range(first, last):
        for item in cliques.entries[cliques.first[clique] : cliques.first[clique + 1]]:
            live.entries[size] = item
            size += share[item] > 0
        if size == live.first[count]:
            prices[clique] = max(prices[clique] - 6 * smoothing, 0.0)
        else:
            which[count], live.first[count + 1], count = clique, size, count + 1
    for _ in range(sweeps):
        for k in range(count):
            members, price, total = live.entries[live.first[k] : live.first[k + 1]], prices[which[k]], 1e-9
            for item in members:
                total += share[item]
            if total > 1 or price > 0:
                rise = smoothing * math.log(total)
                factor = 1 / total if rise > -price else math.exp(price / smoothing)
                prices[which[k]] = max(price + rise, 0.0)
                for item in members:
                    share[item] *= factor
    return 2 * (cliques.first[last] - cliques.first[first]) + sweeps * (2 * size + 14 * count)
