"""Ways to cut a solution that is over its budget down to size. Each returns positions in the arrays it is given."""

import numpy as np

from replan.model.arrays import Array, Floats, Ints


def densest_prefix(profits: Floats, weights: Array, limit: float) -> Ints:
    """The longest prefix that fits, by falling profit per weight. With unit weights: the most profitable elements."""
    density = np.divide(profits, weights, out=np.full(len(profits), np.inf), where=weights > 0)
    order = np.argsort(-density, kind="stable")
    fitting = np.flatnonzero(np.cumsum(weights[order]) <= limit)
    return order[: fitting.max(initial=-1) + 1]


def split(weights: Array, limit: float) -> list[Ints]:
    """Parts that each fit, by first fit. Any two weigh more than the limit, so there are at most 2 * total / limit."""
    room = np.full(len(weights), limit, weights.dtype if float(limit).is_integer() else np.float64)
    part, parts = np.zeros(len(weights), np.int64), 0
    for element, weight in enumerate(weights.tolist()):
        part[element] = first = int(np.argmax(room[: parts + 1] >= weight))
        room[first] -= weight
        parts = max(parts, first + 1)
    order = np.argsort(part, kind="stable")
    return np.split(order, np.searchsorted(part[order], np.arange(1, parts)))


def best_part(profits: Floats, weights: Array, limit: float) -> Ints:
    """The most profitable part of a split that takes the densest elements first."""
    order = densest_prefix(profits, weights, np.inf)
    return max((order[part] for part in split(weights[order], limit)), key=lambda part: profits[part].sum())
