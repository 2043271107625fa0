"""Good clique prices quickly, by balancing an entropy-smoothed relaxation one clique at a time.

Each item has the share exp(surplus / blur). A clique whose shares sum to more than 1 raises its price until they do,
and one with less lowers it, down to 0. As the blur shrinks, the prices approach those of the linear program.
"""

import math

import numpy as np

from replan.core.goal import Goal
from replan.core.graph import Lists
from replan.core.itemwise import best_columns
from replan.core.jit import kernel
from replan.core.span import Span
from replan.model.arrays import Bools, Floats, Ints

FIRST_BLUR, LAST_BLUR, ROUNDS = 0.1, 0.001, 400


def balance(cliques: Lists, memberships: Lists, goal: Goal, tolls: Floats, span: Span) -> tuple[Floats, Floats]:
    """The cliques' prices and the tolls. The span is used up, unless that would take more than `ROUNDS`."""
    prices, tolls, size = np.zeros(len(cliques.first) - 1), tolls.copy(), float(goal.sizes(tolls).mean())
    share, which = np.zeros(goal.items), np.zeros(len(prices), np.int64)
    live = Lists(np.zeros_like(cliques.first), np.zeros_like(cliques.entries))
    typical = np.abs(goal.weight).mean(axis=1) + 1e-9
    for turn in range(ROUNDS):
        if span.over:
            break
        blur = size * FIRST_BLUR * (LAST_BLUR / FIRST_BLUR) ** max(turn / ROUNDS, span.done)
        column, value = best_columns(goal, tolls)
        steps = _balance(cliques, memberships, value, goal.required, blur, 5, prices, share, live, which)
        span.spend(1e-4 + 3e-8 * len(goal.item) + 1e-9 * steps)
        weight, taken = goal.weight[:, column], np.minimum(share, 1)
        curvature = (weight**2.0 * taken * (1 - taken)).sum(axis=1) + typical**2
        push = 4 * ((weight * taken).sum(axis=1) - goal.limit) / curvature / max(len(tolls), 1)
        tolls = np.maximum(tolls + blur * np.clip(push, -1 / typical, 1 / typical), 0)
    return prices, tolls


@kernel
def _balance(
    cliques: Lists,
    memberships: Lists,
    value: Floats,
    required: Bools,
    blur: float,
    sweeps: int,
    prices: Floats,
    share: Floats,
    live: Lists,
    which: Ints,
) -> int:
    """Sweep over the cliques, leaving out the items whose share is next to nothing. Returns the nanoseconds."""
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
    count, size = 0, 0
    for clique in range(len(prices)):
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
    return 4 * len(cliques.entries) + 20 * len(value) + sweeps * (2 * size + 14 * count)
