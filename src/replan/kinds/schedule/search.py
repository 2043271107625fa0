"""The block search of a schedule. Its blocks are sampled afresh now and then."""

import math

import numpy as np

from replan.formulation.columns import Choice
from replan.kinds.schedule.blocks import choice_on, shares
from replan.kinds.schedule.linking import Links
from replan.kinds.schedule.polish import polish
from replan.kinds.schedule.sampling import BlockSampler, workspace_for
from replan.kinds.schedule.subwindows import new_linked
from replan.kinds.schedule.sweep import sweep
from replan.kinds.schedule.tuning import EFFORT, SEARCH
from replan.kinds.schedule.windows import Windows
from replan.runtime.tuning import nominal
from replan.search.block_search import BlockSearch
from replan.search.clash_costs import new_clash_costs
from replan.search.multipliers import StepSizes, Usage
from replan.search.task import SearchTask


def _in_common(windows: Windows, shares: list[tuple[int, int]], items: int) -> float:
    """Of the items in these shares, the part that is in several."""
    seen = np.zeros(items, np.int8)
    for first, last in shares:
        seen[windows.item[windows.first[first] : windows.first[last]]] += 1
    return float(np.count_nonzero(seen > 1) / (np.count_nonzero(seen) or 1))


def independent_shares(windows: Windows, shares: list[tuple[int, int]], items: int) -> int:
    """How many of the shares have few items in common: all, every other one (red-black ordering), or 1."""
    if _in_common(windows, shares, items) < SEARCH.common:
        return len(shares)
    alternate = max(_in_common(windows, shares[first::2], items) for first in (0, 1)) < SEARCH.common_in_colour
    return max(len(shares) // 2, 1) if alternate else 1


class Search(BlockSearch):
    def __init__(self, sampler: BlockSampler, links: Links | None, task: SearchTask, splits: bool) -> None:
        super().__init__(task)
        self._sampler, self._links, self._splits = sampler, links, splits
        self._clash_costs = new_clash_costs(links.graph, mutual=True) if links else None

    def arrange(self, choice: Choice) -> float:
        goal, rng = self.task.goal, self.task.rng
        self._blocks = self._sampler.sample(goal, choice, rng, may_shift=True)
        windows, self._linked = self._blocks.windows, None
        self._shares = shares(windows, EFFORT.share) if self._splits else [(0, len(windows.flexible))]
        if self._splits:
            apart = independent_shares(windows, self._shares, goal.items)
            self.concurrent = min(max(apart, 2), len(self._shares))
            self.halved = apart < self.concurrent and self._sampler.varies
        self._workspaces = [workspace_for(windows, goal, rng) for _ in self._shares]
        self.parts = len(self._shares)
        self.time.spend(cost := self._sampler.cost(self._blocks))
        if (rule_costs := self.rule_costs()) is not None:
            self._blocks.amounts[-1] -= rule_costs[windows.column]
        if self._links:
            bookings = self._links.bookings(windows.column, windows.release, self._clash_costs)
            self._linked, self.clashes = new_linked(self._blocks, bookings, self._workspaces[0], rng)
            self.time.spend(nominal(layouts=len(windows.column)))
            cost *= SEARCH.linked_lasting
        return SEARCH.lasting * cost if self._sampler.varies else math.inf

    def choice(self) -> Choice:
        return choice_on(self._blocks)

    def sweep(self, part: int, times: int, usage: Usage, step: StepSizes) -> tuple[bool, float]:
        work = self._workspaces[part]
        work.steps[0] = 0
        found = sweep(self._blocks, self._shares[part], times, self.multipliers, usage, step, work, self._linked)
        return found, 1e-9 * work.steps[0]

    def polish(self, task: SearchTask) -> Choice:
        return polish(self._sampler, self._links, task)
