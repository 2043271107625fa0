"""The block search of a schedule. Its blocks are sampled afresh now and then."""

import math

import numpy as np

from replan.formulation.columns import Choice
from replan.kinds.schedule.blocks import choice_on, shares
from replan.kinds.schedule.polish import Polish
from replan.kinds.schedule.sampling import BlockSampler, workspace_for
from replan.kinds.schedule.sweep import sweep
from replan.kinds.schedule.tuning import EFFORT, SEARCH
from replan.kinds.schedule.windows import Windows
from replan.kinds.space import SearchTask
from replan.search.block_search import BlockSearch
from replan.search.multipliers import StepSizes, Usage


def _independent(windows: Windows, shares: list[tuple[int, int]], items: int) -> bool:
    """Whether most items keep to one share."""
    seen = np.zeros(items, np.int8)
    for first, last in shares:
        seen[windows.item[windows.first[first] : windows.first[last]]] += 1
    return bool(2 * np.count_nonzero(seen > 1) < np.count_nonzero(seen))


class Search(BlockSearch):
    def __init__(self, sampler: BlockSampler, task: SearchTask, splits: bool) -> None:
        super().__init__(task)
        self._sampler, self._splits = sampler, splits

    def arrange(self, choice: Choice) -> float:
        goal, rng = self.task.goal, self.task.rng
        self._blocks = self._sampler.sample(goal, choice, rng)
        windows = self._blocks.windows
        if not self._splits:
            self._shares = [(0, len(windows.flexible))]
        else:
            self._shares = shares(windows, EFFORT.share)
            apart = _independent(windows, self._shares, goal.items)
            self.concurrent, self.halved = len(self._shares) if apart else 2, not apart and self._sampler.varies
        self._workspaces = [workspace_for(windows, goal, rng) for _ in self._shares]
        self.parts = len(self._shares)
        self.time.spend(cost := self._sampler.cost(self._blocks))
        return SEARCH.lasting * cost if self._sampler.varies else math.inf

    def choice(self) -> Choice:
        return choice_on(self._blocks)

    def sweep(self, part: int, times: int, usage: Usage, step_sizes: StepSizes) -> tuple[bool, float]:
        work = self._workspaces[part]
        work.steps[0] = 0
        found = sweep(self._blocks, *self._shares[part], times, self.multipliers, usage, step_sizes, work)
        return found, 1e-9 * work.steps[0]

    def polish(self, task: SearchTask) -> Choice:
        return Polish(self._sampler, task).run()
