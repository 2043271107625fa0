"""Turning a near-plan into a plan, and improving it. Here no item is ever placed twice, and no step makes it worse."""

from typing import NamedTuple

import numpy as np

from replan.formulation.columns import Choice
from replan.kinds.schedule.blocks import Blocks, price_windows, sequences_of
from replan.kinds.schedule.sampling import BlockSampler, workspace_for
from replan.kinds.schedule.sequence import Workspace
from replan.kinds.schedule.sweep import propose
from replan.kinds.schedule.tuning import SEARCH
from replan.kinds.space import SearchTask
from replan.model.arrays import Floats, Ints, best_of_each
from replan.runtime.jit import integer, kernel, uniform
from replan.search.repair import Repair, Totals, add_to_trial, improves


class Positions(NamedTuple):
    window: Ints
    """For each item, the window that holds it, or -1."""
    start: Ints
    item_cost: Floats
    """What another block must offer for the item: what it earns now, or minus the penalty for missing it."""


class Polish:
    def __init__(self, sampler: BlockSampler, task: SearchTask) -> None:
        goal, column = task.goal, task.start.column
        self._sampler, self.task = sampler, task
        self.choice = task.start.only(best_of_each(goal.item[column], goal.priced(task.prices.row_prices)[column]))
        self.positions = Positions(np.full(goal.items, -1), np.zeros(goal.items, np.int64), np.zeros(goal.items))

    def run(self) -> Choice:
        repair, positions = Repair(self.task, self.choice), self.positions
        for number, (row_prices, share) in enumerate(repair.rounds()):
            if number == 0 or (self._sampler.varies and number % SEARCH.polish_rounds == 0):
                self.sample()
            self.work.steps[0] = 0
            self.improve(repair.tally, row_prices, repair.missing_penalty, share)
            self.task.time.spend(SEARCH.polish_work(self.work.steps[0]))
            placed = positions.window >= 0
            self.choice = Choice(self.blocks.windows.column[positions.window[placed]], positions.start[placed])
        return self.choice

    def sample(self) -> None:
        task = self.task
        self.blocks = self._sampler.sample(task.goal, self.choice, task.rng)
        self.work = workspace_for(self.blocks.windows, task.goal, task.rng)
        held, start = sequences_of(self.blocks)
        item = self.blocks.windows.item[held]
        self.positions.window[item], self.positions.start[item] = held, start
        task.time.spend(self._sampler.cost(self.blocks))

    def improve(self, tally: Totals, row_prices: Floats, missing_penalty: float, share: float) -> None:
        improve(self.blocks, self.positions, tally, row_prices, missing_penalty, share, self.work)


@kernel
def priced_gain(blocks: Blocks, window: int, row_prices: Floats) -> float:
    value = blocks.amounts[len(row_prices), window]
    for row in range(len(row_prices)):
        value -= row_prices[row] * blocks.amounts[row, window]
    return float(value)


@kernel
def set_item_costs(
    blocks: Blocks, positions: Positions, tally: Totals, row_prices: Floats, missing_penalty: float
) -> None:
    for item in range(len(positions.window)):
        home = positions.window[item]
        positions.item_cost[item] = (
            priced_gain(blocks, home, row_prices) if home >= 0 else -missing_penalty * tally.required[item]
        )


@kernel
def open_block(
    blocks: Blocks,
    block: int,
    positions: Positions,
    tally: Totals,
    row_prices: Floats,
    missing_penalty: float,
    share: float,
    work: Workspace,
) -> int:
    """Begin a trial, and value a share of the block's windows as if its items were out. Returns how many it holds."""
    windows, first, last, kept = blocks.windows, blocks.windows.first[block], blocks.windows.first[block + 1], 0
    for row in range(len(tally.totals)):
        tally.trial[row] = tally.totals[row]
    for window in range(first, last):
        item = windows.item[window]
        if positions.window[item] == window:
            blocks.held[first + kept], kept = window, kept + 1
            positions.item_cost[item] = -missing_penalty * tally.required[item]
    price_windows(blocks, block, row_prices, positions.item_cost, work.value)
    for window in range(first, last if share < 1 else first):
        if positions.window[windows.item[window]] != window and uniform(work.random) > share:
            work.value[window - first] = 0.0
    work.steps[0] += 4 * (last - first)
    return kept


@kernel
def improve(
    blocks: Blocks,
    positions: Positions,
    tally: Totals,
    row_prices: Floats,
    missing_penalty: float,
    share: float,
    work: Workspace,
) -> None:
    """Offer each block a share of its windows, and take its best sequence if that improves the plan."""
    windows, come, go = blocks.windows, integer(1), integer(-1)
    set_item_costs(blocks, positions, tally, row_prices, missing_penalty)
    total = len(windows.flexible)
    turn = int(uniform(work.random) * total)
    for number in range(total):
        block = (number + turn) % total
        first, last = windows.first[block], windows.first[block + 1]
        held = blocks.held[first:][
            : open_block(blocks, block, positions, tally, row_prices, missing_penalty, share, work)
        ]
        for window in held:
            add_to_trial(tally, integer(windows.item[window]), windows.column[window], go)
        count = propose(windows, block, held, 1e-7 * missing_penalty, work)
        for k in range(count):
            window = first + work.picked[k]
            item = integer(windows.item[window])
            add_to_trial(tally, item, windows.column[window], come)
            if positions.window[item] >= last or 0 <= positions.window[item] < first:
                add_to_trial(tally, item, windows.column[positions.window[item]], go)
        if improves(tally):
            for window in held:
                positions.window[windows.item[window]] = -1
            for k in range(count):
                window = first + work.picked[k]
                positions.window[windows.item[window]], positions.start[windows.item[window]] = window, work.start[k]
                positions.item_cost[windows.item[window]] = priced_gain(blocks, window, row_prices)
        else:
            for window in held:
                positions.item_cost[windows.item[window]] = priced_gain(blocks, window, row_prices)
