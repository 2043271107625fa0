"""The polish of an assignment: large neighbourhood descent that repacks one bin, with items from any other."""

from typing import NamedTuple

import numpy as np

from replan.formulation.columns import Choice
from replan.formulation.graph import Lists
from replan.kinds.assign.bins import Bins
from replan.kinds.assign.candidates import Candidates, priced_gain, propose
from replan.kinds.assign.knapsack import Workspace, new_workspace
from replan.kinds.assign.linking import Links
from replan.kinds.assign.worst_fit import place_required
from replan.model.arrays import Floats, Ints, best_of_each, grouped
from replan.runtime.jit import integer, kernel, uniform
from replan.runtime.tuning import nominal
from replan.search.clash_costs import new_clash_costs, set_present
from replan.search.repair import Repair, Totals, add_to_trial, improves, open_trial
from replan.search.rule_state import rule_cost
from replan.search.task import SearchTask


class Positions(NamedTuple):
    column: Ints
    """For each item, or -1."""
    bin: Ints
    item_cost: Floats
    """What another bin must offer for the item: what it earns now, or minus the penalty for missing it."""
    leaving: Ints
    """The items that the step under consideration takes from their places."""


def polish(bins: Bins, links: Links, candidates: Candidates, task: SearchTask) -> Choice:
    goal, choice, count = task.goal, task.start, len(bins.capacity)
    value = goal.priced(task.prices.row_prices)
    choice = choice.only(best_of_each(goal.item[choice.column], value[choice.column]))
    choice = place_required(bins, links, goal, choice, task)
    choice = links.without_clashes(choice, value[choice.column])
    repair, work = Repair(task, choice), new_workspace(bins, goal.items, task.rng)
    positions = Positions(
        np.full(goal.items, -1), np.full(goal.items, count), np.zeros(goal.items), np.zeros(goal.items, np.int64)
    )
    positions.column[goal.item[choice.column]], positions.bin[goal.item[choice.column]] = choice
    candidates = candidates._replace(
        capacity_prices=candidates.capacity_prices.copy(), clash_costs=new_clash_costs(links.graph, mutual=False)
    )
    set_present(candidates.clash_costs, goal.item[choice.column])
    for row_prices, share in repair.rounds():
        work.steps[0] = 0
        improve(
            bins,
            candidates,
            positions,
            *grouped(positions.bin, count + 1),
            repair.tally,
            row_prices,
            repair.missing_penalty,
            share,
            repair.soft_price(row_prices),
            work,
        )
        task.time.spend(nominal(visits=3 * goal.items, steps=work.steps[0]))
    return Choice(positions.column, positions.bin).only(positions.column >= 0)


@kernel
def place_item(
    candidates: Candidates,
    positions: Positions,
    item: int,
    column: int,
    bin: int,
    tally: Totals,
    row_prices: Floats,
    missing_penalty: float,
) -> None:
    """Give the item a place, or none if the column is -1."""
    positions.column[item], positions.bin[item], candidates.clash_costs.present[item] = column, bin, column >= 0
    positions.item_cost[item] = (
        priced_gain(candidates, column, row_prices) if column >= 0 else -missing_penalty * tally.required[item]
    )
    candidates.clash_costs.cost[item] = max(
        positions.item_cost[item] + 1.01 * missing_penalty * tally.required[item], 0.0
    )


@kernel
def displaced(
    bins: Bins, graph: Lists, positions: Positions, here: Ints, bin: int, offered: int, work: Workspace
) -> int:
    """List the items that must leave if the bin takes the chosen. Of two in conflict, the earlier is unchosen."""
    count, mark, leaves, comes = 0, work.present, 1, 2
    for item in here:
        if positions.bin[item] == bin:
            mark[item], positions.leaving[count], count = leaves, item, count + 1
    for k in range(offered - 1, -1, -1):
        if not work.chosen[k]:
            continue
        item = bins.item[work.column[k]]
        conflicting = graph.entries[graph.first[item] : graph.first[item + 1]]
        for other in conflicting:
            work.chosen[k] &= mark[other] < comes
        for turn in range(len(conflicting) + 1 if work.chosen[k] else 0):
            other = integer(conflicting[turn]) if turn < len(conflicting) else item
            if positions.column[other] >= 0 and not mark[other]:
                mark[other], positions.leaving[count], count = leaves, other, count + 1
        mark[item] |= comes * work.chosen[k]
    for item in positions.leaving[:count]:
        mark[item] = 0
    for k in range(offered):
        mark[bins.item[work.column[k]]] = 0
    return count


@kernel
def improve(
    bins: Bins,
    candidates: Candidates,
    positions: Positions,
    first: Ints,
    occupants: Ints,
    tally: Totals,
    row_prices: Floats,
    missing_penalty: float,
    share: float,
    soft_price: float,
    work: Workspace,
) -> None:
    """Offer each bin a share of its columns, and take its best contents if that improves the plan."""
    unplaced, count, out = integer(0), len(bins.capacity), integer(-1)
    for item in range(len(positions.column)):
        place_item(
            candidates, positions, item, positions.column[item], positions.bin[item], tally, row_prices, missing_penalty
        )
    for column in bins.free:
        if (
            positions.column[bins.item[column]] < 0
            and priced_gain(candidates, column, row_prices) > positions.item_cost[bins.item[column]]
        ):
            work.unplaced[unplaced], unplaced = column, unplaced + 1
    turn = int(uniform(work.random) * count)
    for number in range(count):
        bin, held = (number + turn) % count, integer(0)
        here = occupants[first[bin] : first[bin + 1]]
        open_trial(tally)
        for item in here:
            if positions.bin[item] == bin:
                # A required occupant is worth a little more than a newcomer: trading one for one mends nothing.
                positions.item_cost[item] = -1.01 * missing_penalty * tally.required[item]
                work.column[held], work.value[held] = (
                    positions.column[item],
                    priced_gain(candidates, positions.column[item], row_prices) - positions.item_cost[item],
                )
                work.value[held] -= rule_cost(tally.rules, positions.column[item], True, soft_price)
                held += work.value[held] > 0
        offered = propose(
            bins,
            candidates,
            bin,
            held,
            unplaced,
            row_prices,
            positions.item_cost,
            1e-9 * missing_penalty,
            1e-7 * missing_penalty,
            share,
            tally.rules,
            soft_price,
            work,
        )
        gone = positions.leaving[: displaced(bins, candidates.clash_costs.graph, positions, here, bin, offered, work)]
        for item in gone:
            add_to_trial(tally, item, positions.column[item], out)
        for k in range(offered):
            if work.chosen[k]:
                add_to_trial(tally, bins.item[work.column[k]], work.column[k], -out)
        better = improves(tally)
        for item in gone:
            column, home = (out, count) if better else (positions.column[item], positions.bin[item])
            place_item(candidates, positions, item, column, home, tally, row_prices, missing_penalty)
        for k in range(offered if better else 0):
            if work.chosen[k]:
                place_item(
                    candidates,
                    positions,
                    bins.item[work.column[k]],
                    work.column[k],
                    bin,
                    tally,
                    row_prices,
                    missing_penalty,
                )
        work.steps[0] += 30 * len(here)
