"""Constraint weighting, as in the breakout method, for items that are in each other's way.

The weights are on items and not on pairs. In a block search both items of a clash pay, and the cost rises until one
gives way, and then decays. In a polish, an item's cost is what evicting it would lose.
"""

from typing import NamedTuple

import numpy as np

from replan.formulation.graph import Lists
from replan.model.arrays import Floats, Ints
from replan.runtime.jit import kernel, uniform
from replan.search.multipliers import Multipliers, StepSizes
from replan.search.tuning import WEIGHTS


class ClashCosts(NamedTuple):
    graph: Lists
    """The conflicts."""
    present: Ints
    """How often each item is placed."""
    cost: Floats
    mutual: bool
    """An item also pays its own cost."""


def new_clash_costs(graph: Lists, *, mutual: bool) -> ClashCosts:
    items = len(graph.first) - 1
    return ClashCosts(graph, np.zeros(items, np.int64), np.zeros(items), mutual)


def set_present(clash_costs: ClashCosts, items: Ints) -> int:
    """Have just these items be present. Returns the number of conflicts among them."""
    present, graph = clash_costs.present, clash_costs.graph
    present[:] = np.bincount(items, minlength=len(present))
    return int((np.repeat(present, np.diff(graph.first)) * present[graph.entries]).sum()) // 2


@kernel
def clash_cost(clash_costs: ClashCosts, item: int, other: int) -> float:
    """What the item pays for being in the other's way. An item is in its own where it may not be at all."""
    return float(np.inf if item == other else clash_costs.cost[other] + clash_costs.mutual * clash_costs.cost[item])


@kernel
def conflict_cost(clash_costs: ClashCosts, item: int) -> float:
    """What the item pays for its conflicts with those that are placed."""
    total = 0.0
    for other in clash_costs.graph.entries[clash_costs.graph.first[item] : clash_costs.graph.first[item + 1]]:
        total += clash_costs.present[other] * (clash_costs.cost[other] + clash_costs.mutual * clash_costs.cost[item])
    return total


@kernel
def count_present(clash_costs: ClashCosts, item: int, sign: int) -> int:
    """Place the item once more (sign 1) or once less (sign -1). Returns how many conflicts that starts or ends."""
    clash_costs.present[item] += sign
    count = 0
    for other in clash_costs.graph.entries[clash_costs.graph.first[item] : clash_costs.graph.first[item + 1]]:
        count += clash_costs.present[other]
    return count


@kernel
def raise_cost(clash_costs: ClashCosts, item: int, prices: Multipliers, step: StepSizes) -> None:
    stride = 2 * uniform(prices.random) * step.rise * prices.size[item]
    clash_costs.cost[item] = min(clash_costs.cost[item] * WEIGHTS.clash_growth + stride, 1e6 * prices.size[item])


@kernel
def decay_costs(clash_costs: ClashCosts, prices: Multipliers, step: StepSizes) -> None:
    """Let every cost fade a little."""
    for item in range(len(clash_costs.cost)):
        size = prices.size[item]
        faded = clash_costs.cost[item] - WEIGHTS.clash_decay * step.fall * max(size, clash_costs.cost[item])
        clash_costs.cost[item] = max(faded, step.copy_penalty * size)
