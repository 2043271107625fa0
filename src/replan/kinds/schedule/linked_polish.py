"""The polish of a schedule with ties. A window may evict the items that are in its way, at the cost of their worth."""

import numpy as np

from replan.kinds.schedule.blocks import Blocks, sequences_of
from replan.kinds.schedule.bookings import WHO, Bookings, book, book_all, find_clashes
from replan.kinds.schedule.linking import Links
from replan.kinds.schedule.polish import Polish, Positions, open_block, priced_gain, set_item_costs
from replan.kinds.schedule.sampling import BlockSampler
from replan.kinds.schedule.sequence import Workspace
from replan.kinds.schedule.subwindows import Subwindows, best_linked, new_subwindows
from replan.kinds.schedule.tuning import SEARCH
from replan.kinds.space import SearchTask
from replan.model.arrays import Floats, Ints
from replan.runtime.jit import integer, kernel, uniform
from replan.search.repair import Totals, add_to_trial, improves


class LinkedPolish(Polish):
    def __init__(self, sampler: BlockSampler, links: Links, task: SearchTask) -> None:
        super().__init__(sampler, task)
        self._links, self._leaving = links, np.zeros(task.goal.items, np.int64)
        self.choice = links.without_clashes(self.choice, task.goal.priced(task.prices.row_prices)[self.choice.column])

    def sample(self) -> None:
        super().sample()
        windows, (held, start) = self.blocks.windows, sequences_of(self.blocks)
        self._bookings = self._links.bookings(windows.column, windows.release)
        self._subwindows = new_subwindows(windows, SEARCH.labels, self.task.goal.items, self.task.rng)
        self._subwindows = self._subwindows._replace(work=self._subwindows.work._replace(steps=self.work.steps))
        book_all(self._bookings, held, start, np.zeros_like(held), True)

    def improve(self, tally: Totals, row_prices: Floats, missing_penalty: float, share: float) -> None:
        tools = self.work, self._subwindows, self._leaving
        improve(self.blocks, self._bookings, self.positions, tally, row_prices, missing_penalty, share, *tools)


@kernel
def note_leaving(item: int, positions: Positions, mark: Ints, leaving: Ints, count: int) -> int:
    if positions.window[item] < 0 or mark[item]:
        return count
    mark[item], leaving[count] = 1, item
    return count + 1


@kernel
def displaced(bookings: Bookings, positions: Positions, held: Ints, picks: int, work: Workspace, leaving: Ints) -> int:
    """List the items that must leave their places if the picks replace the held windows. Returns their number."""
    count, mark, graph, none = integer(0), work.mark, bookings.clash_costs.graph, integer(0)
    for window in held:
        count = note_leaving(bookings.item[window], positions, mark, leaving, count)
    for k in range(picks):
        window, start = work.picked[k], work.start[k]
        item = bookings.item[window]
        count = note_leaving(item, positions, mark, leaving, count)
        for other in graph.entries[graph.first[item] : graph.first[item + 1]]:
            count = note_leaving(integer(other), positions, mark, leaving, count)
        for clash in range(find_clashes(bookings, window, start, start, none, none)):
            count = note_leaving(bookings.item[bookings.found[clash, WHO]], positions, mark, leaving, count)
    for item in leaving[:count]:
        mark[item] = 0
    return count


@kernel
def improve(
    blocks: Blocks,
    bookings: Bookings,
    positions: Positions,
    tally: Totals,
    row_prices: Floats,
    missing_penalty: float,
    share: float,
    work: Workspace,
    subwindows: Subwindows,
    leaving: Ints,
) -> None:
    """See `polish.improve`."""
    windows, picks, clash_costs, come, go = (
        blocks.windows,
        subwindows.work,
        bookings.clash_costs,
        integer(1),
        integer(-1),
    )
    set_item_costs(blocks, positions, tally, row_prices, missing_penalty)
    for item in range(len(positions.item_cost)):
        clash_costs.cost[item] = max(
            positions.item_cost[item] + 1.01 * missing_penalty * tally.required[item], 1e-9 * missing_penalty
        )
    total = len(windows.flexible)
    turn = int(uniform(work.random) * total)
    for number in range(total):
        block = (number + turn) % total
        kept = open_block(blocks, block, positions, tally, row_prices, missing_penalty, share, work)
        held = blocks.held[windows.first[block] :][:kept]
        for window in held:
            clash_costs.present[bookings.item[window]] -= 1
        count, _ = best_linked(windows, block, work.value, held, bookings, 1e-7 * missing_penalty, subwindows)
        for window in held:
            clash_costs.present[bookings.item[window]] += 1
            positions.item_cost[bookings.item[window]] = priced_gain(blocks, window, row_prices)
        gone = leaving[: displaced(bookings, positions, held, count, picks, leaving)]
        for item in gone:
            add_to_trial(tally, item, windows.column[positions.window[item]], go)
        for window in picks.picked[:count]:
            add_to_trial(tally, bookings.item[window], windows.column[window], come)
        if not improves(tally):
            continue
        for item in gone:
            book(bookings, positions.window[item], positions.start[item], go)
            positions.window[item], positions.item_cost[item] = -1, -missing_penalty * tally.required[item]
        for k in range(count):
            window, item = picks.picked[k], bookings.item[picks.picked[k]]
            book(bookings, window, picks.start[k], come)
            positions.window[item], positions.start[item] = window, picks.start[k]
            positions.item_cost[item] = priced_gain(blocks, window, row_prices)
            clash_costs.cost[item] = max(
                positions.item_cost[item] + 1.01 * missing_penalty * tally.required[item], 1e-9 * missing_penalty
            )
