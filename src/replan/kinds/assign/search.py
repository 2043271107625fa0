"""The block search over bins. A bin's subproblem is a knapsack over a sample of the candidates."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from replan.formulation.columns import Choice
from replan.kinds.assign.bins import Bins, mostly_free
from replan.kinds.assign.candidates import Candidates, priced_gain, propose
from replan.kinds.assign.knapsack import Workspace, new_workspace
from replan.kinds.assign.linking import Links
from replan.kinds.assign.polish import polish
from replan.kinds.assign.tuning import SEARCH
from replan.model.arrays import Ints, ranges
from replan.runtime.jit import integer, kernel, uniform
from replan.runtime.tuning import nominal
from replan.search.block_search import BlockSearch
from replan.search.clash_costs import conflict_cost, count_present, decay_costs, raise_cost, set_present
from replan.search.multipliers import Multipliers, StepSizes, Usage, copy_cost, count_column, is_new_best, update_prices
from replan.search.rule_state import rule_cost
from replan.search.task import SearchTask
from replan.search.tuning import COMMON


class Contents(NamedTuple):
    """What each bin holds, in a stretch of `column` that leaves room to grow."""

    first: Ints
    length: Ints
    column: Ints


class Search(BlockSearch):
    def __init__(self, bins: Bins, links: Links, candidates: Candidates, task: SearchTask, parts: int) -> None:
        super().__init__(task, SEARCH.split_sweeping if parts > 1 else COMMON.searching)
        self._bins, self._links, self._candidates, self.parts = bins, links, candidates, parts
        self.halved = mostly_free(bins, task.goal.items)
        self._shares = list(pairwise(np.linspace(0, len(bins.capacity), parts + 1).astype(int).tolist()))
        self._workspaces = [new_workspace(bins, task.goal.items, task.rng) for _ in self._shares[: self.concurrent]]

    def arrange(self, choice: Choice) -> float:
        length = np.bincount(choice.place, minlength=len(self._bins.capacity))
        items = self.task.goal.items
        room = np.minimum(2 * length + 4 * items // len(length) + 64, items)
        self._contents = Contents(np.append(0, np.cumsum(room)), length, np.zeros(room.sum(), np.int64))
        self._contents.column[self._slots()[1]] = choice.column[np.argsort(choice.place, kind="stable")]
        if (rule_costs := self.rule_costs()) is not None:
            self._candidates = self._candidates._replace(side_costs=rule_costs)
        self.clashes = set_present(self._candidates.clash_costs, self._bins.item[choice.column])
        self.time.spend(cost := nominal(layouts=items))
        return math.inf if np.all(room == items) else 100 * cost

    def _slots(self) -> tuple[Ints, Ints]:
        first = self._contents.first[:-1]
        return ranges(first, first + self._contents.length)

    def choice(self) -> Choice:
        place, slot = self._slots()
        return Choice(self._contents.column[slot], place)

    def sweep(self, part: int, times: int, usage: Usage, step: StepSizes) -> tuple[bool, float]:
        work = self._workspaces[part * len(self._workspaces) // self.parts]
        work.steps[0] = 0
        found = sweep(
            self._bins,
            self._candidates,
            self._contents,
            *self._shares[part],
            times,
            self.multipliers,
            usage,
            step,
            work,
        )
        return found, 1e-9 * work.steps[0]

    def polish(self, task: SearchTask) -> Choice:
        return polish(self._bins, self._links, self._candidates._replace(side_costs=np.zeros(0)), task)


@kernel
def visit(
    bins: Bins,
    candidates: Candidates,
    contents: Contents,
    bin: int,
    unplaced: int,
    prices: Multipliers,
    usage: Usage,
    step: StepSizes,
    work: Workspace,
) -> None:
    slots, length = contents.column[contents.first[bin] : contents.first[bin + 1]], contents.length[bin]
    held, out, clash_costs = integer(0), integer(-1), candidates.clash_costs
    linked = len(clash_costs.graph.entries) > 0
    for column in slots[:length]:
        item = bins.item[column]
        ruled = rule_cost(usage.rules, column, True, step.soft_price)
        count_column(prices, usage, item, column, out)
        usage.item_cost[item] = copy_cost(prices, item, usage.copies[item], step.copy_penalty)
        work.column[held] = column
        work.value[held] = (
            priced_gain(candidates, column, prices.row_price)
            - usage.item_cost[item]
            - ruled
            + step.noise_width * (uniform(work.random) - 0.5)
        )
        cost = conflict_cost(clash_costs, item) if linked else 0.0
        if cost > 0:
            raise_cost(clash_costs, item, prices, step)
            work.value[held] -= cost
        if linked and work.value[held] <= 0:
            usage.totals[-1] -= count_present(clash_costs, item, out)
        slots[held], held = column, held + (work.value[held] > 0)
    count = propose(
        bins,
        candidates,
        bin,
        held,
        unplaced,
        prices.row_price,
        usage.item_cost,
        step.noise_width,
        step.min_gain,
        1.0,
        usage.rules,
        step.soft_price,
        work,
    )
    for column in slots[: held * linked]:
        usage.totals[-1] -= count_present(clash_costs, bins.item[column], out)
    length = 0
    for k in range(count):
        if work.chosen[k] and length < len(slots):
            column = work.column[k]
            item = bins.item[column]
            if linked:
                # Two newcomers have not paid for each other yet.
                if (
                    k >= held
                    and conflict_cost(clash_costs, item)
                    >= priced_gain(candidates, column, prices.row_price) - usage.item_cost[item]
                ):
                    continue
                usage.totals[-1] += count_present(clash_costs, item, -out)
            count_column(prices, usage, item, column, -out)
            usage.item_cost[item] = copy_cost(prices, item, usage.copies[item], step.copy_penalty)
            slots[length], length = column, length + 1
    contents.length[bin] = length
    work.steps[0] += 30 * length


@kernel
def sweep(
    bins: Bins,
    candidates: Candidates,
    contents: Contents,
    first: int,
    last: int,
    times: int,
    prices: Multipliers,
    usage: Usage,
    step: StepSizes,
    work: Workspace,
) -> bool:
    """See `BlockSearch.sweep`."""
    for _ in range(max(times, 1)):
        if times:
            update_prices(prices, usage, step)
            if len(candidates.clash_costs.graph.entries):
                decay_costs(candidates.clash_costs, prices, step)
        unplaced = integer(0)
        for column in bins.free:
            item = bins.item[column]
            if usage.copies[item] == 0 and priced_gain(candidates, column, prices.row_price) > usage.item_cost[item]:
                work.unplaced[unplaced], unplaced = column, unplaced + 1
        work.steps[0] += 4 * (len(prices.price) + len(bins.free))
        for bin in range(first, last):
            visit(bins, candidates, contents, bin, unplaced, prices, usage, step, work)
            if times and is_new_best(prices, usage):
                return True
    return False
