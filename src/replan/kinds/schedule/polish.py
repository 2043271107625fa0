"""The polish of a schedule: large neighbourhood descent that sequences one block afresh, with items from any other.

No item is ever placed twice. With linking rules, a window may evict the items in its way, at the cost of their worth.
"""

from typing import NamedTuple

import numpy as np

from replan.formulation.columns import Choice
from replan.kinds.schedule.blocks import Blocks, price_windows, sequences_of
from replan.kinds.schedule.bookings import WHO, book, find_clashes
from replan.kinds.schedule.linking import Links
from replan.kinds.schedule.sampling import BlockSampler, workspace_for
from replan.kinds.schedule.sequence import Workspace
from replan.kinds.schedule.subwindows import Linked, new_linked
from replan.kinds.schedule.sweep import price_rules, propose
from replan.kinds.schedule.tuning import SEARCH
from replan.model.arrays import Floats, Ints, best_of_each
from replan.runtime.jit import integer, kernel, uniform
from replan.runtime.tuning import nominal
from replan.search.repair import Repair, Totals, add_to_trial, improves, open_trial
from replan.search.task import SearchTask


class Positions(NamedTuple):
    window: Ints
    """For each item, the window that holds it, or -1."""
    start: Ints
    item_cost: Floats
    """What another block must offer for the item: what it earns now, or minus the penalty for missing it."""
    leaving: Ints
    """The items that the move under consideration takes from their places."""
    row_prices: Floats
    missing: Floats
    """For each item, the penalty for leaving it out."""
    soft_price: float


def polish(sampler: BlockSampler, links: Links | None, task: SearchTask) -> Choice:
    goal, value = task.goal, task.goal.priced(task.prices.row_prices)
    choice = task.start.only(best_of_each(goal.item[task.start.column], value[task.start.column]))
    choice = links.without_clashes(choice, value[choice.column]) if links else choice
    repair, (start, leaving), cost = Repair(task, choice), np.zeros((2, goal.items), np.int64), np.zeros(goal.items)
    window, linked = np.full(goal.items, -1), None
    for number, (row_prices, share) in enumerate(repair.rounds()):
        if number == 0 or (sampler.varies and number % SEARCH.polish_rounds == 0):
            blocks = sampler.sample(goal, choice, task.rng, may_shift=not links)
            windows, work = blocks.windows, workspace_for(blocks.windows, goal, task.rng)
            held, starts = sequences_of(blocks)
            window[windows.item[held]], start[windows.item[held]] = held, starts
            if links:
                linked, _ = new_linked(blocks, links.bookings(windows.column, windows.release), work, task.rng)
            task.time.spend(sampler.cost(blocks))
        work.steps[0] = 0
        positions = Positions(
            window,
            start,
            cost,
            leaving,
            row_prices,
            np.where(goal.required, repair.missing_penalty, 0.0),
            repair.soft_price(row_prices),
        )
        improve(blocks, positions, repair.tally, 1e-7 * repair.missing_penalty, share, work, linked)
        task.time.spend(nominal(steps=work.steps[0]))
        choice = Choice(windows.column[window[window >= 0]], start[window >= 0])
    return choice


@kernel
def set_cost(blocks: Blocks, positions: Positions, item: int, least: float, linked: Linked | None) -> None:
    window, value = positions.window[item], -positions.missing[item]
    if window >= 0:
        value = blocks.amounts[len(positions.row_prices), window]
        for row in range(len(positions.row_prices)):
            value -= positions.row_prices[row] * blocks.amounts[row, window]
    positions.item_cost[item] = value
    if linked is not None:
        linked.bookings.clash_costs.cost[item] = max(value + 1.01 * positions.missing[item], least)


@kernel
def note_leaving(item: int, positions: Positions, mark: Ints, count: int) -> int:
    if positions.window[item] < 0 or mark[item]:
        return count
    mark[item], positions.leaving[count] = 1, item
    return count + 1


@kernel
def displaced(
    blocks: Blocks, positions: Positions, held: Ints, picks: int, work: Workspace, linked: Linked | None
) -> int:
    """List the items that must leave their places if the picks replace the held windows. Returns their number."""
    count, mark, item_of, none = integer(0), work.mark, blocks.windows.item, integer(0)
    for window in held:
        count = note_leaving(integer(item_of[window]), positions, mark, count)
    for k in range(picks):
        window, start, item = work.picked[k], work.start[k], integer(item_of[work.picked[k]])
        count = note_leaving(item, positions, mark, count)
        if linked is not None:
            bookings, graph = linked.bookings, linked.bookings.clash_costs.graph
            for other in graph.entries[graph.first[item] : graph.first[item + 1]]:
                count = note_leaving(integer(other), positions, mark, count)
            for clash in range(find_clashes(bookings, window, start, start, none, none)):
                count = note_leaving(bookings.item[bookings.found[clash, WHO]], positions, mark, count)
    for item in positions.leaving[:count]:
        mark[item] = 0
    return count


@kernel
def improve(
    blocks: Blocks,
    positions: Positions,
    tally: Totals,
    min_gain: float,
    share: float,
    work: Workspace,
    linked: Linked | None,
) -> None:
    """Offer each block a share of its windows, and take its best sequence if that improves the plan."""
    windows, come, go, least = blocks.windows, integer(1), integer(-1), 0.01 * min_gain
    for item in range(len(positions.window)):
        set_cost(blocks, positions, item, least, linked)
    turn = int(uniform(work.random) * len(windows.flexible))
    for number in range(len(windows.flexible)):
        block, kept = (number + turn) % len(windows.flexible), 0
        first, last = windows.first[block], windows.first[block + 1]
        for window in range(first, last):
            if positions.window[windows.item[window]] == window:
                blocks.held[first + kept], kept = window, kept + 1
                positions.item_cost[windows.item[window]] = -positions.missing[windows.item[window]]
        price_windows(blocks, block, positions.row_prices, positions.item_cost, work.value)
        for window in range(first, last if share < 1 else first):
            if positions.window[windows.item[window]] != window and uniform(work.random) > share:
                work.value[window - first] = 0.0
        work.steps[0] += 4 * (last - first)
        held = blocks.held[first : first + kept]
        price_rules(windows, block, held, tally.rules, positions.soft_price, work)
        count, _ = propose(windows, block, held, min_gain, work, linked)
        gone = positions.leaving[: displaced(blocks, positions, held, count, work, linked)]
        open_trial(tally)
        for item in gone:
            add_to_trial(tally, item, windows.column[positions.window[item]], go)
        for window in work.picked[:count]:
            add_to_trial(tally, integer(windows.item[window]), windows.column[window], come)
        if improves(tally):
            for item in gone:
                if linked is not None:
                    book(linked.bookings, positions.window[item], positions.start[item], go)
                positions.window[item] = -1
            for k in range(count):
                window, item = work.picked[k], integer(windows.item[work.picked[k]])
                if linked is not None:
                    book(linked.bookings, window, work.start[k], come)
                positions.window[item], positions.start[item] = window, work.start[k]
                set_cost(blocks, positions, item, least, linked)
        for item in gone:
            set_cost(blocks, positions, item, least, linked)
