"""The block search of a schedule with ties. A clash is a fault like a second copy, and priced out like one."""

import numpy as np

from replan.bounds.side_rows import side_costs_of
from replan.formulation.columns import Choice
from replan.kinds.schedule.blocks import Blocks, price_windows, sequences_of
from replan.kinds.schedule.bookings import Bookings, book, book_all
from replan.kinds.schedule.linked_polish import LinkedPolish
from replan.kinds.schedule.linking import Links
from replan.kinds.schedule.sampling import BlockSampler
from replan.kinds.schedule.search import Search
from replan.kinds.schedule.sequence import Workspace
from replan.kinds.schedule.subwindows import Subwindows, best_linked, new_subwindows, penalty
from replan.kinds.schedule.sweep import enter
from replan.kinds.schedule.tuning import SEARCH
from replan.kinds.space import SearchTask
from replan.runtime.jit import integer, kernel, uniform
from replan.search.clash_costs import decay_costs, new_clash_costs, raise_cost
from replan.search.multipliers import Multipliers, StepSizes, Usage, copy_cost, is_new_best, update_prices


class LinkedSearch(Search):
    def __init__(self, sampler: BlockSampler, links: Links, task: SearchTask) -> None:
        super().__init__(sampler, task, splits=False)
        self._links, self._clash_costs, sides = links, new_clash_costs(links.graph, mutual=True), task.prices.sides
        self._side_costs = (
            np.zeros(len(task.goal.gain)) if sides is None else SEARCH.side_share * side_costs_of(links.sides, sides)
        )

    def arrange(self, choice: Choice) -> float:
        lasts = super().arrange(choice)
        windows, (held, start) = self._blocks.windows, sequences_of(self._blocks)
        self._blocks.amounts[-1] -= self._side_costs[windows.column]
        self._bookings = self._links.bookings(windows.column, windows.release, self._clash_costs)
        self._subwindows = new_subwindows(windows, SEARCH.labels, self.task.goal.items, self.task.rng)
        clashes = np.zeros(len(held), np.int64)
        book_all(self._bookings, held, start, clashes, True)
        self.clashes = int(clashes.sum())
        self.time.spend(SEARCH.booking_work(len(windows.column)))
        return SEARCH.linked_lasting * lasts

    def sweep(self, part: int, times: int, usage: Usage, step_sizes: StepSizes) -> tuple[bool, float]:
        steps = self._subwindows.work.steps
        steps[0] = 0
        found = sweep(
            self._blocks,
            self._bookings,
            times,
            self.multipliers,
            usage,
            step_sizes,
            self._workspaces[0],
            self._subwindows,
        )
        return found, 1e-9 * steps[0]

    def polish(self, task: SearchTask) -> Choice:
        return LinkedPolish(self._sampler, self._links, task).run()


@kernel
def move(
    blocks: Blocks,
    bookings: Bookings,
    window: int,
    start: int,
    sign: int,
    multipliers: Multipliers,
    usage: Usage,
    step_sizes: StepSizes,
) -> None:
    enter(blocks, window, sign, multipliers, usage, step_sizes.copy_penalty)
    usage.totals[-1] += sign * book(bookings, window, start, sign)


@kernel
def visit(
    blocks: Blocks,
    bookings: Bookings,
    block: int,
    multipliers: Multipliers,
    usage: Usage,
    step_sizes: StepSizes,
    work: Workspace,
    subwindows: Subwindows,
) -> None:
    first, last, value, length = blocks.windows.first[block], blocks.windows.first[block + 1], work.value, blocks.length
    held, start, come, go = blocks.held[first:last], blocks.start[first:last], integer(1), integer(-1)
    for window in held[: length[block]]:
        item = bookings.item[window]
        usage.item_cost[item] = copy_cost(multipliers, item, usage.copies[item] - 1, step_sizes.copy_penalty)
        bookings.clash_costs.present[item] -= 1
    price_windows(blocks, block, multipliers.row_price, usage.item_cost, value)
    noise = work.noise[int(uniform(work.random) * (len(work.noise) - len(held))) :]
    for window in range(len(held)):
        value[window] += step_sizes.noise_width * noise[window]
    count, worth = best_linked(
        blocks.windows, block, value, held[: length[block]], bookings, step_sizes.min_gain, subwindows
    )
    for k in range(length[block]):
        cost = penalty(bookings, held[k], start[k], first, last)
        if cost > 0:
            raise_cost(bookings.clash_costs, bookings.item[held[k]], multipliers, step_sizes)
        work.worth[k] = value[held[k] - first] - cost
        worth -= max(work.worth[k], 0.0)
    better, kept = worth > 1e-6 * step_sizes.min_gain, 0
    for window in held[: length[block]]:
        item = bookings.item[window]
        usage.item_cost[item] = copy_cost(multipliers, item, usage.copies[item], step_sizes.copy_penalty)
        bookings.clash_costs.present[item] += 1
    for k in range(length[block]):
        if better or work.worth[k] <= 0:
            move(blocks, bookings, held[k], start[k], go, multipliers, usage, step_sizes)
        else:
            held[kept], start[kept], kept = held[k], start[k], kept + 1
    for k in range(count if better else 0):
        held[k], start[k] = subwindows.work.picked[k], subwindows.work.start[k]
        move(blocks, bookings, held[k], start[k], come, multipliers, usage, step_sizes)
    length[block] = count if better else kept
    subwindows.work.steps[0] += 3 * len(held) + (200 if better else 60) * length[block]


@kernel
def sweep(
    blocks: Blocks,
    bookings: Bookings,
    times: int,
    multipliers: Multipliers,
    usage: Usage,
    step_sizes: StepSizes,
    work: Workspace,
    subwindows: Subwindows,
) -> bool:
    """See `BlockSearch.sweep`."""
    for _ in range(times):
        update_prices(multipliers, usage, step_sizes)
        decay_costs(bookings.clash_costs, multipliers, step_sizes)
        subwindows.work.steps[0] += 6 * len(multipliers.price)
        for block in range(len(blocks.length)):
            visit(blocks, bookings, block, multipliers, usage, step_sizes, work, subwindows)
            if is_new_best(multipliers, usage):
                return True
    return False
