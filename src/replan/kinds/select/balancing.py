"""Good clique prices quickly, by balancing an entropy-smoothed relaxation one clique at a time.

Each item has the share exp(surplus / blur). A clique whose shares sum to more than 1 raises its price until they do,
and one with less lowers it, down to 0. As the blur shrinks, the prices approach those of the linear program.
"""

import math
from functools import partial

import numpy as np

from replan.bounds.volume import UNPROVEN, Prices
from replan.formulation.cliques import Cliques
from replan.formulation.goal import Goal
from replan.formulation.graph import Lists
from replan.kinds.itemwise import best_columns
from replan.model.arrays import Bools, Floats, Ints
from replan.runtime.jit import kernel
from replan.runtime.time_budget import Span

FIRST_BLUR, WARM_BLUR, LAST_BLUR, ROUNDS = 0.1, 0.04, 0.001, 400


def balance(cliques: Cliques, memberships: Lists, goal: Goal, start: Prices, span: Span) -> tuple[Floats, Floats]:
    """The cliques' prices and the tolls. The span is used up, unless that would take more than `ROUNDS`.

    Prices that were found for another goal are a warm start. Of other ones, only the tolls are.
    """
    members, halves, crew = cliques.members, cliques.parts[:-1], span.crew
    warm, tolls, size = start.bound == UNPROVEN, start.tolls.copy(), float(goal.sizes(start.tolls).mean())
    prices, first_blur = (start.rows.copy(), WARM_BLUR) if warm else (np.zeros(len(members.first) - 1), FIRST_BLUR)
    share, which = np.zeros(goal.items), np.zeros(len(prices), np.int64)
    live = Lists(np.zeros(len(prices) + 3, np.int64), np.empty(len(members.entries) + 3, np.uint32))
    items = [slice(0, goal.items // 2), slice(goal.items // 2, goal.items)] if halves else [slice(0, goal.items)]
    typical = np.abs(goal.weight).mean(axis=1) + 1e-9

    def open_shares(some: slice, value: Floats, blur: float) -> None:
        own = Lists(memberships.first[some.start : some.stop + 1], memberships.entries)
        _open_shares(own, value[some], goal.required[some], blur, prices, share[some])

    def sweep(part: int, blur: float) -> int:
        first, last = cliques.parts[part]
        own = Lists(live.first[first + part :], live.entries[members.first[first] + part :])
        return _sweep(members, first, last, blur, 5, prices, share, own, which[first:])

    def load(some: slice, column: Ints) -> Floats:
        """Each row's weight, and how fast that changes with its toll."""
        weight, taken = goal.weight[:, column[some]], np.minimum(share[some], 1)
        carried = weight * taken
        return np.array([carried.sum(axis=1), (carried * (weight - carried)).sum(axis=1)])

    for turn in range(ROUNDS):
        if span.over:
            break
        blur = size * first_blur * (LAST_BLUR / first_blur) ** max(turn / ROUNDS, span.done)
        column, value = best_columns(goal, tolls)
        crew.run([partial(open_shares, some, value, blur) for some in items])
        steps = sum(crew.run([partial(sweep, part, blur) for part in range(len(halves))])) / 2 + sweep(
            len(halves), blur
        )
        span.spend(1e-4 + (5e-8 * len(goal.item) + 2e-9 * len(members.entries)) / len(items) + 1e-9 * steps)
        weight, curvature = np.sum(crew.run([partial(load, some, column) for some in items]), axis=0)
        push = 4 * (weight - goal.limit) / (curvature + typical**2) / max(len(tolls), 1)
        tolls = np.maximum(tolls + blur * np.clip(push, -2 / typical, 2 / typical), 0)
    return prices, tolls


@kernel
def _open_shares(
    memberships: Lists, value: Floats, required: Bools, blur: float, prices: Floats, share: Floats
) -> None:
    for item in range(len(value)):
        own, surplus = memberships.entries[memberships.first[item] : memberships.first[item + 1]], value[item]
        if surplus > -12 * blur:
            for clique in own:
                surplus -= prices[clique]
        if required[item]:
            share[item] = 1.0
        elif surplus <= -12 * blur:
            share[item] = 0.0
        else:
            share[item] = math.exp(min(surplus / blur, 30.0)) if len(own) else 1 / (1 + math.exp(-surplus / blur))


@kernel
def _sweep(
    cliques: Lists,
    first: int,
    last: int,
    blur: float,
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
            prices[clique] = max(prices[clique] - 6 * blur, 0.0)
        else:
            which[count], live.first[count + 1], count = clique, size, count + 1
    for _ in range(sweeps):
        for k in range(count):
            members, price, total = live.entries[live.first[k] : live.first[k + 1]], prices[which[k]], 1e-9
            for item in members:
                total += share[item]
            if total > 1 or price > 0:
                rise = blur * math.log(total)
                factor = 1 / total if rise > -price else math.exp(price / blur)
                prices[which[k]] = max(price + rise, 0.0)
                for item in members:
                    share[item] *= factor
    return 2 * (cliques.first[last] - cliques.first[first]) + sweeps * (2 * size + 14 * count)
