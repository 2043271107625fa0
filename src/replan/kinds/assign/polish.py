"""Turning a near-plan into a plan, and improving it. No item is ever placed twice, and no step makes it worse."""

from typing import NamedTuple

import numpy as np

from replan.core.columns import Choice
from replan.core.goal import Goal
from replan.core.jit import integer, kernel, uniform
from replan.core.mending import Mender, Standing, improves, tally
from replan.core.space import Brief
from replan.kinds.assign.bins import Bins, loads
from replan.kinds.assign.knapsack import Bench, fits, new_bench
from replan.kinds.assign.offers import Shop, earning, propose
from replan.model.arrays import Floats, Ints, best_of_each, grouped


class Homes(NamedTuple):
    column: Ints
    """For each item, or -1."""
    bin: Ints
    ask: Floats
    """What another bin must offer for the item: what it earns now, or a bounty's worth less than nothing."""


def polish(bins: Bins, shop: Shop, brief: Brief) -> Choice:
    goal, choice, count = brief.goal, brief.start, len(bins.capacity)
    choice = choice.only(best_of_each(goal.item[choice.column], goal.priced(brief.prices.tolls)[choice.column]))
    choice = seat_required(bins, goal, choice, brief)
    mender, bench = Mender(brief, choice), new_bench(bins, goal.items, brief.rng)
    homes = Homes(np.full(goal.items, -1), np.full(goal.items, count), np.zeros(goal.items))
    homes.column[goal.item[choice.column]], homes.bin[goal.item[choice.column]] = choice
    shop = shop._replace(rents=shop.rents.copy())
    for tolls, share in mender.rounds():
        bench.steps[0] = 0
        improve(bins, shop, homes, *grouped(homes.bin, count + 1), mender.standing, tolls, mender.bounty, share, bench)
        brief.span.spend(1e-4 + 5e-8 * goal.items + 1e-9 * bench.steps[0])
    return Choice(homes.column, homes.bin).only(homes.column >= 0)


def seat_required(bins: Bins, goal: Goal, choice: Choice, brief: Brief) -> Choice:
    """Put the missing required items that may go anywhere into free room, the largest first."""
    missing = goal.required.copy()
    missing[goal.item[choice.column]] = False
    column = bins.free[missing[goal.item[bins.free]]]
    if not len(column):
        return choice
    column = column[best_of_each(goal.item[column], goal.priced(brief.prices.tolls)[column])]
    room = bins.capacity - loads(bins, *choice)
    scarcity = 1 / np.maximum(room.sum(axis=0, dtype=np.float64), 1)
    column = column[np.argsort(-(bins.size[column] * scarcity).max(axis=1), kind="stable")]
    place, looks = np.full(len(column), -1), min(len(room), max(5_000_000 // len(column), 16))
    _seat(bins, column, room, scarcity, looks, place)
    brief.span.spend(2e-9 * looks * bins.size[column].size)
    return Choice(np.append(choice.column, column[place >= 0]), np.append(choice.place, place[place >= 0]))


@kernel
def _seat(bins: Bins, columns: Ints, room: Ints, scarcity: Floats, looks: int, place: Ints) -> None:
    """Each takes, of the next `looks` bins, the one whose scarcest capacity it leaves largest."""
    bin = 0
    for turn in range(len(columns)):
        column, most = columns[turn], -1.0
        for _ in range(looks):
            bin = bin + 1 if bin + 1 < len(room) else 0
            if bins.shunned[column] != bin and fits(bins, column, room[bin]):
                left = np.inf
                for dimension in range(len(scarcity)):
                    left = min(left, (room[bin, dimension] - bins.size[column, dimension]) * scarcity[dimension])
                if left > most:
                    place[turn], most = bin, left
        for dimension in range(len(scarcity) if place[turn] >= 0 else 0):
            room[place[turn], dimension] -= bins.size[column, dimension]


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
        home = homes.column[item]
        homes.ask[item] = earning(shop, home, tolls) if home >= 0 else -bounty * standing.required[item]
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
                tally(standing, item, homes.column[item], out)
                # A required tenant is worth a little more than a newcomer: trading one for one mends nothing.
                homes.ask[item] = -1.01 * bounty * standing.required[item]
                bench.column[held], bench.value[held] = (
                    homes.column[item],
                    earning(shop, homes.column[item], tolls) - homes.ask[item],
                )
                held += bench.value[held] > 0
        offered = propose(bins, shop, bin, held, hungry, tolls, homes.ask, 1e-9 * bounty, 1e-7 * bounty, share, bench)
        for k in range(offered):
            if bench.chosen[k]:
                item = bins.item[bench.column[k]]
                tally(standing, item, bench.column[k], -out)
                if homes.column[item] >= 0 and homes.bin[item] != bin:
                    tally(standing, item, homes.column[item], out)
        better = improves(standing)
        for item in here:
            if homes.bin[item] == bin and better:
                homes.column[item], homes.bin[item], homes.ask[item] = -1, count, -bounty * standing.required[item]
            elif homes.bin[item] == bin:
                homes.ask[item] = earning(shop, homes.column[item], tolls)
        for k in range(offered if better else 0):
            if bench.chosen[k]:
                item = bins.item[bench.column[k]]
                homes.column[item], homes.bin[item], homes.ask[item] = (
                    bench.column[k],
                    bin,
                    earning(shop, bench.column[k], tolls),
                )
        bench.steps[0] += 30 * len(here)
