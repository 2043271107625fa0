"""Block coordinate descent on an augmented Lagrangian, for any kind that consists of lanes, bins or the like.

Each block in turn takes what is best for it at the going prices (Gauss-Seidel), while the copy penalty rises until a
plan is left. Unlike plain block descent, values get noise, and threads sweep their shares side by side (Jacobi).
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from replan.formulation.columns import Choice
from replan.search.multipliers import (
    StepSizes,
    Usage,
    is_new_best,
    merge_usage,
    new_multipliers,
    new_usage,
    update_prices,
)
from replan.search.step_sizes import StepSchedule
from replan.search.task import SearchTask
from replan.search.tuning import BLOCKS


class BlockSearch(ABC):
    """Sweeps over the blocks under a rising copy penalty, then a polish."""

    parts: int
    """The shares that the blocks are in."""
    concurrent = 2
    """How many of those are swept side by side. They see each other's moves late, which hurts if they share items."""
    halved = False
    """Two parts side by side are each offered half the items, or both would take the same and both give them back."""
    clashes = 0
    """The pairs that were in each other's way when the blocks were last arranged."""

    def __init__(self, task: SearchTask) -> None:
        self.task, self.time = task, task.time.part(BLOCKS.sweeping)
        self.multipliers = new_multipliers(task.goal, task.prices.own, task.prices.row_prices, task.incumbent, task.rng)
        # A small problem needs more noise to leave its first few plans behind.
        noise_width = float(
            np.clip(BLOCKS.noise / task.goal.items, BLOCKS.least_noise, BLOCKS.most_noise) * task.rng.uniform(0.7, 1.5)
        )
        self._local_usage: list[Usage] = []
        self._schedule = StepSchedule(self.multipliers, noise_width)

    @abstractmethod
    def arrange(self, choice: Choice) -> float:
        """Put the choice in the blocks. Returns the nominal seconds of sweeping after which to do so again."""

    @abstractmethod
    def choice(self) -> Choice: ...

    @abstractmethod
    def sweep(self, part: int, times: int, usage: Usage, step: StepSizes) -> tuple[bool, float]:
        """Reprice and visit a part's blocks so many times, or until they show a new best plan.

        With `times` at 0, make one pass and leave prices and the incumbent alone. Returns whether there is a new best
        plan, and the nominal seconds.
        """

    @abstractmethod
    def polish(self, task: SearchTask) -> Choice: ...

    def run(self) -> Iterator[Choice]:
        time, best, shown, times = self.time, None, 0.5, 1
        lasts, arranged = self._restart(self.task.start), time.spent
        while not time.over:
            before = time.spent
            if found := self._advance(self._schedule.step_sizes(time.done, self._usage), times):
                yield (best := self.choice())
            # A new best plan cuts the sweeps short, so then their time says too little to make more of them.
            each = max((time.spent - before) / times, 1e-7)
            times = int(
                np.clip(min(time.length / 100, BLOCKS.call_seconds, lasts / 2) / each, 1, (1 if found else 2) * times)
            )
            if time.spent > arranged + max(lasts, 4 * each):
                lasts, arranged = self._restart(self.choice()), time.spent
            if time.done > shown and self.parts == 1:
                shown += BLOCKS.sampling
                yield self.choice()
        prices = replace(self.task.prices, row_prices=self.multipliers.row_price)
        share = self.task.time.part(0.5 if best else 1.0)
        yield self.polish(replace(self.task, start=self.choice(), prices=prices, time=share))
        if best and not time.threads.stopped:
            yield self.polish(replace(self.task, start=best, prices=prices))

    def _restart(self, choice: Choice) -> float:
        lasts = self.arrange(choice)
        self._usage = new_usage(self.task.goal, self.choice().column)
        self._usage.totals[-1] += self.clashes
        # This changes nothing, but has the kernel compiled in the warm-up, which is too small to be split.
        nothing = Usage(self._usage.copies[:0], self._usage.item_cost[:0], self._usage.totals[:0])
        merge_usage(self.multipliers, nothing, nothing, 0.0)
        return lasts

    def _advance(self, step: StepSizes, times: int) -> bool:
        if self.parts > 1:
            return any(self._sweep_together(step) for _ in range(times))
        found, seconds = self.sweep(0, times, self._usage, step)
        self.time.spend(BLOCKS.call_work(seconds))
        return found

    def _sweep_together(self, step: StepSizes) -> bool:
        """One sweep. Concurrent parts see each other's blocks as they were, so their timing cannot matter."""
        usage, turns = self._usage, self.parts // self.concurrent
        while len(self._local_usage) < self.concurrent:
            # The padding keeps two threads' totals off one cache line.
            totals = np.tile(usage.totals, 8)[: len(usage.totals)]
            self._local_usage.append(Usage(usage.copies.copy(), usage.item_cost.copy(), totals))
        update_prices(self.multipliers, usage, step)

        def sweep_part(part: int, draft: Usage) -> float:
            for own, shared in zip(draft, usage):
                own[:] = shared
            if self.halved:
                draft.item_cost[(part // turns + side) % 2 :: 2] = 1e30
            _, seconds = self.sweep(part, 0, draft, step)
            np.subtract(draft.copies, usage.copies, out=draft.copies)
            np.subtract(draft.totals, usage.totals, out=draft.totals)
            return seconds

        for turn in range(turns):
            side = int(self.task.rng.integers(2))
            shares = list(zip(range(turn, self.parts, turns), self._local_usage))
            seconds = self.time.threads.run([partial(sweep_part, *share) for share in shares])
            for _, draft in shares:
                merge_usage(self.multipliers, usage, draft, step.copy_penalty)
            self.time.spend(BLOCKS.turn_work(sum(seconds), self.concurrent * len(usage.copies)))
        placed = usage.copies > 0
        missing = np.count_nonzero(self.task.goal.required > placed)
        usage.totals[-1] = usage.copies.sum() - np.count_nonzero(placed) + missing
        self.time.spend(BLOCKS.recount_work(len(placed)))
        return is_new_best(self.multipliers, usage)
