"""Items that are in each other's way, in a market search or a polish.

Each item has a cost that another pays for being in its way. In a polish, that is what evicting it would lose. In a
market both may stay for a while and both pay: the cost rises until one of them gives way, and then fades.
"""

from typing import NamedTuple

import numpy as np

from replan.formulation.graph import Lists
from replan.model.arrays import Floats, Ints
from replan.runtime.jit import kernel, uniform
from replan.search.multipliers import Market, Mood


class Rivalry(NamedTuple):
    graph: Lists
    """The conflicts."""
    present: Ints
    """How often each item is placed."""
    cost: Floats
    mutual: bool
    """An item also pays its own cost."""


def new_rivalry(graph: Lists, *, mutual: bool) -> Rivalry:
    items = len(graph.first) - 1
    return Rivalry(graph, np.zeros(items, np.int64), np.zeros(items), mutual)


def seat_rivals(rivalry: Rivalry, items: Ints) -> int:
    """Have just these items be present. Returns the number of conflicts among them."""
    present, graph = rivalry.present, rivalry.graph
    present[:] = np.bincount(items, minlength=len(present))
    return int((np.repeat(present, np.diff(graph.first)) * present[graph.entries]).sum()) // 2


@kernel
def toll_for(rivalry: Rivalry, item: int, other: int) -> float:
    """What the item pays for being in the other's way."""
    return float(rivalry.cost[other] + rivalry.mutual * rivalry.cost[item])


@kernel
def pressure(rivalry: Rivalry, item: int) -> float:
    """What the item pays for its conflicts with those that are placed."""
    total = 0.0
    for other in rivalry.graph.entries[rivalry.graph.first[item] : rivalry.graph.first[item + 1]]:
        total += rivalry.present[other] * (rivalry.cost[other] + rivalry.mutual * rivalry.cost[item])
    return total


@kernel
def appear(rivalry: Rivalry, item: int, sign: int) -> int:
    """Place the item once more (sign 1) or once less (sign -1). Returns how many conflicts that starts or ends."""
    rivalry.present[item] += sign
    count = 0
    for other in rivalry.graph.entries[rivalry.graph.first[item] : rivalry.graph.first[item + 1]]:
        count += rivalry.present[other]
    return count


@kernel
def blame(rivalry: Rivalry, item: int, market: Market, mood: Mood) -> None:
    step = 2 * uniform(market.random) * mood.rise * market.size[item]
    rivalry.cost[item] = min(rivalry.cost[item] * 1.02 + step, 1e6 * market.size[item])


@kernel
def forgive(rivalry: Rivalry, market: Market, mood: Mood) -> None:
    """Let every cost fade a little."""
    for item in range(len(rivalry.cost)):
        size = market.size[item]
        faded = rivalry.cost[item] - 0.3 * mood.fall * max(size, rivalry.cost[item])
        rivalry.cost[item] = max(faded, mood.premium * size)
