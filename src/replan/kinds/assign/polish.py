"""Turning a near-plan into a plan, and improving it. No item is ever placed twice, and no step makes it worse."""

from typing import NamedTuple

import numpy as np

from replan.formulation.columns import Choice
from replan.formulation.graph import Lists
from replan.kinds.assign.bins import Bins
from replan.kinds.assign.knapsack import Bench, new_bench
from replan.kinds.assign.offers import Shop, earning, propose
from replan.kinds.assign.seating import seat_required
from replan.kinds.assign.ties import Ties
from replan.kinds.space import Brief
from replan.model.arrays import Floats, Ints, best_of_each, grouped
from replan.runtime.jit import integer, kernel, uniform
from replan.search.overlaps import new_rivalry, seat_rivals
from replan.search.repair import Mender, Standing, improves, tally


class Homes(NamedTuple):
    column: Ints
    """For each item, or -1."""
    bin: Ints
    ask: Floats
    """What another bin must offer for the item: what it earns now, or a bounty's worth less than nothing."""
    leaving: Ints
    """The items that the step under consideration takes from their homes."""


def polish(bins: Bins, ties: Ties, shop: Shop, brief: Brief) -> Choice:
    goal, choice, count = brief.goal, brief.start, len(bins.capacity)
    value = goal.priced(brief.prices.tolls)
    choice = choice.only(best_of_each(goal.item[choice.column], value[choice.column]))
    choice = seat_required(bins, ties, goal, choice, brief)
    choice = ties.untangled(choice, value[choice.column])
    mender, bench = Mender(brief, choice), new_bench(bins, goal.items, brief.rng)
    homes = Homes(
        np.full(goal.items, -1), np.full(goal.items, count), np.zeros(goal.items), np.zeros(goal.items, np.int64)
    )
    homes.column[goal.item[choice.column]], homes.bin[goal.item[choice.column]] = choice
    shop = shop._replace(rents=shop.rents.copy(), rivalry=new_rivalry(ties.graph, mutual=False))
    seat_rivals(shop.rivalry, goal.item[choice.column])
    for tolls, share in mender.rounds():
        bench.steps[0] = 0
        improve(bins, shop, homes, *grouped(homes.bin, count + 1), mender.standing, tolls, mender.bounty, share, bench)
        brief.span.spend(1e-4 + 5e-8 * goal.items + 1e-9 * bench.steps[0])
    return Choice(homes.column, homes.bin).only(homes.column >= 0)


@kernel
def lodge(
    shop: Shop, homes: Homes, item: int, column: int, bin: int, standing: Standing, tolls: Floats, bounty: float
) -> None:
    """Give the item a home, or none if the column is -1."""
    homes.column[item], homes.bin[item], shop.rivalry.present[item] = column, bin, column >= 0
    homes.ask[item] = earning(shop, column, tolls) if column >= 0 else -bounty * standing.required[item]
    shop.rivalry.cost[item] = max(homes.ask[item] + 1.01 * bounty * standing.required[item], 0.0)


@kernel
def displaced(bins: Bins, graph: Lists, homes: Homes, here: Ints, bin: int, offered: int, bench: Bench) -> int:
    """List the items that leave their homes if the bin takes the chosen. Of two rivals, the earlier is unchosen."""
    count, mark, leaves, comes = 0, bench.present, 1, 2
    for item in here:
        if homes.bin[item] == bin:
            mark[item], homes.leaving[count], count = leaves, item, count + 1
    for k in range(offered - 1, -1, -1):
        if not bench.chosen[k]:
            continue
        item = bins.item[bench.column[k]]
        rivals = graph.entries[graph.first[item] : graph.first[item + 1]]
        for other in rivals:
            bench.chosen[k] &= mark[other] < comes
        for turn in range(len(rivals) + 1 if bench.chosen[k] else 0):
            other = integer(rivals[turn]) if turn < len(rivals) else item
            if homes.column[other] >= 0 and not mark[other]:
                mark[other], homes.leaving[count], count = leaves, other, count + 1
        mark[item] |= comes * bench.chosen[k]
    for item in homes.leaving[:count]:
        mark[item] = 0
    for k in range(offered):
        mark[bins.item[bench.column[k]]] = 0
    return count


@kernel
def improve(
    bins: Bins,
    shop: Shop,
    homes: Homes,
    first: Ints,
    tenants: Ints,
    standing: Standing,
    tolls: Floats,
    bounty: float,
    share: float,
    bench: Bench,
) -> None:
    """Offer each bin a share of its columns, and take its best contents if that improves the plan's standing."""
    hungry, count, out = integer(0), len(bins.capacity), integer(-1)
    for item in range(len(homes.column)):
        lodge(shop, homes, item, homes.column[item], homes.bin[item], standing, tolls, bounty)
    for column in bins.free:
        if homes.column[bins.item[column]] < 0 and earning(shop, column, tolls) > homes.ask[bins.item[column]]:
            bench.hungry[hungry], hungry = column, hungry + 1
    turn = int(uniform(bench.random) * count)
    for number in range(count):
        bin, held = (number + turn) % count, integer(0)
        here = tenants[first[bin] : first[bin + 1]]
        for row in range(len(standing.totals)):
            standing.trial[row] = standing.totals[row]
        for item in here:
            if homes.bin[item] == bin:
                # A required tenant is worth a little more than a newcomer: trading one for one mends nothing.
                homes.ask[item] = -1.01 * bounty * standing.required[item]
                bench.column[held], bench.value[held] = (
                    homes.column[item],
                    earning(shop, homes.column[item], tolls) - homes.ask[item],
                )
                held += bench.value[held] > 0
        offered = propose(bins, shop, bin, held, hungry, tolls, homes.ask, 1e-9 * bounty, 1e-7 * bounty, share, bench)
        gone = homes.leaving[: displaced(bins, shop.rivalry.graph, homes, here, bin, offered, bench)]
        for item in gone:
            tally(standing, item, homes.column[item], out)
        for k in range(offered):
            if bench.chosen[k]:
                tally(standing, bins.item[bench.column[k]], bench.column[k], -out)
        better = improves(standing)
        for item in gone:
            column, home = (out, count) if better else (homes.column[item], homes.bin[item])
            lodge(shop, homes, item, column, home, standing, tolls, bounty)
        for k in range(offered if better else 0):
            if bench.chosen[k]:
                lodge(shop, homes, bins.item[bench.column[k]], bench.column[k], bin, standing, tolls, bounty)
        bench.steps[0] += 30 * len(here)
