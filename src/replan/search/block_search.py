"""Block coordinate descent on an augmented Lagrangian, for any kind that consists of lanes, bins or the like.

Each block in turn takes what is best for it at the going prices (Gauss-Seidel), while the copy penalty rises until a
plan is left. Unlike plain block descent, values get noise, and threads sweep their shares side by side (Jacobi).
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from replan.bounds.rule_prices import RulePrices
from replan.formulation.columns import Choice
from replan.model.arrays import Array, Floats, Ints, unshared
from replan.runtime.jit import random_state
from replan.runtime.time_budget import TimeBudget
from replan.runtime.tuning import nominal
from replan.search.multipliers import (
    Multipliers,
    StepSizes,
    Usage,
    is_new_best,
    list_changes,
    merge_changes,
    new_multipliers,
    new_usage,
    update_item_prices,
    update_row_prices,
)
from replan.search.rule_state import PENALTY, copy_of, merge_rules, new_rule_state, replay
from replan.search.step_sizes import RowSteps, StepSchedule
from replan.search.task import SearchTask
from replan.search.tuning import BLOCKS, COMMON, RULE_WEIGHTS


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

    def __init__(self, task: SearchTask, sweeping: float = COMMON.searching) -> None:
        self.task, self.time = task, task.time.part(sweeping)
        self.multipliers = new_multipliers(task.goal, task.prices.own, task.prices.row_prices, task.incumbent, task.rng)
        noise_width = (BLOCKS.rule_noise if task.goal.rules else BLOCKS.noise) * task.rng.uniform(0.7, 1.5)
        self._local_usage: list[Usage] = []
        self._rules = new_rule_state(
            task.goal, task.start.column, RULE_WEIGHTS.block_first * float(self.multipliers.size.mean())
        )
        self._unseen: list[list[Ints]] = []
        """For each thread's state of the rules, the journals of the others that it has yet to replay."""
        self._rule_prices = [side.costs_at(task.prices) for side in RulePrices.of(task.goal)]
        self._schedule = StepSchedule(self.multipliers, noise_width)
        self._row_steps = RowSteps(self.multipliers, task.goal.typical_weights)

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
        time, best, times = self.time, None, 1
        lasts, arranged = self._restart(self.task.start), time.spent
        self._call_split_kernels()
        while not time.over:
            before = time.spent
            if found := self._advance(self._step_sizes(time.done), times):
                yield (best := self.choice())
            # A new best plan cuts the sweeps short, so then their time says too little to make more of them.
            each = max((time.spent - before) / times, 1e-7)
            times = int(
                np.clip(
                    min(COMMON.call_share * time.length, COMMON.call_seconds, lasts / 2) / each,
                    1,
                    (1 if found else 2) * times,
                )
            )
            if time.spent > arranged + max(min(lasts, time.length / 8) if self._rules else lasts, 4 * each):
                lasts, arranged = self._restart(self.choice()), time.spent
        yield from self._polished(best)

    def _polished(self, best: Choice | None) -> Iterator[Choice]:
        prices = replace(self.task.prices, row_prices=self.multipliers.row_price)
        starts = [self.choice(), *([best] if best and not self.time.threads.stopped else [])]

        def polish(start: Choice, rng: np.random.Generator, time: TimeBudget) -> Choice:
            return self.polish(replace(self.task, start=start, prices=prices, rng=rng, time=time))

        polishes = [partial(polish, *each) for each in zip(starts, self.task.rng.spawn(2))]
        if self.parts > 1:
            yield from self.task.time.split(polishes)
        else:
            yield from (each(self.task.time.part(1 / (len(starts) - k))) for k, each in enumerate(polishes))

    def rule_costs(self) -> Floats | None:
        """What each column pays for the rules by their prices, at this stage."""
        share = RULE_WEIGHTS.last_soft_share * self.time.done
        return next(((1 - share) * soft + rest for soft, rest in self._rule_prices), None)

    def _step_sizes(self, done: float) -> StepSizes:
        step, goal = self._schedule.step_sizes(done, self._usage), self.task.goal
        price = goal.penalised[:-1] @ self.multipliers.row_price - goal.penalised[-1]
        decay = 1 - RULE_WEIGHTS.block_decay * step.fall / step.rise
        return step._replace(
            soft_price=float(price) * (1 if goal.of_change else RULE_WEIGHTS.last_soft_share * done), rule_decay=decay
        )

    def _restart(self, choice: Choice) -> float:
        lasts = self.arrange(choice)
        self._usage = new_usage(self.task.goal, self.choice().column, self._rules)
        self._usage.totals[-1] += self.clashes
        if self._rules:
            # Arranging may drop a second copy.
            now = new_rule_state(self.task.goal, self.choice().column, 1.0)
            self._rules = now and now._replace(weight=self._rules.weight, least=self._rules.least)
            self._usage, self._local_usage, self._unseen = self._usage._replace(rules=self._rules), [], []
            self.time.spend(nominal(layouts=self._usage.copies.sum(), visits=len(now.node) if now else 0))
        return lasts

    def _call_split_kernels(self) -> None:
        """Those that only a split search calls from here. The warm-up is too small to be split, and must meet them."""
        prices, usage, none = self.multipliers, self._usage, self._usage.copies[:0]
        merge_changes(prices, usage, np.zeros((list_changes(none, none, none.reshape(0, 2)), 2), np.int32), 0.0)
        is_new_best(prices._replace(incumbent=prices.incumbent.copy()), usage)
        update_item_prices(prices, usage, step := self._step_sizes(0.0), 0, 0)
        update_row_prices(prices, usage, step._replace(row_rate=0.0))
        if usage.rules:
            merge_rules(usage.rules, usage.rules, usage.totals)

    def _advance(self, step: StepSizes, times: int) -> bool:
        if self.parts > 1:
            return any(self._sweep_together(step) for _ in range(times))
        found, seconds = self.sweep(0, times, self._usage, step)
        self.time.spend(nominal(seconds))
        return found

    def _update_prices(self, step: StepSizes) -> None:
        """Of many items, each half draws its own random numbers."""
        usage, items = self._usage, len(self._usage.copies)
        cuts = [0, items // 2, items] if items >= BLOCKS.halved_prices else [0, items]
        halves = zip((self.multipliers, self._second_half), cuts, cuts[1:])
        self.time.threads.run([partial(update_item_prices, prices, usage, step, *ends) for prices, *ends in halves])
        self._row_steps.adapt(usage, self.time.done)
        update_row_prices(self.multipliers, usage, step)

    @cached_property
    def _second_half(self) -> Multipliers:
        return self.multipliers._replace(random=random_state(self.task.rng))

    def _sweep_together(self, step: StepSizes) -> bool:
        """One sweep. Concurrent parts see each other's blocks as they were, so their timing cannot matter."""
        usage, turns = self._usage, self.parts // self.concurrent
        while len(self._local_usage) < self.concurrent:
            totals = unshared(len(usage.totals), np.int64)
            self._local_usage.append(Usage(usage.copies.copy(), usage.item_cost.copy(), totals, copy_of(usage.rules)))
            self._unseen.append([])
        self._update_prices(step)

        def sweep_part(part: int, draft: Usage, unseen: list[Ints]) -> tuple[float, Array]:
            draft.copies[:], draft.item_cost[:], draft.totals[:] = usage.copies, usage.item_cost, usage.totals
            while draft.rules and unseen:
                replay(draft.rules, unseen.pop(0), 1)
            if self.halved:
                draft.item_cost[(part // turns + side) % 2 :: 2] = 1e30
            before = draft.rules.totals[PENALTY] if draft.rules else 0
            _, seconds = self.sweep(part, 0, draft, step)
            if draft.rules:  # Penalties do not add up, so they are counted afresh in the merge.
                draft.totals[:-1] -= draft.rules.penalised * (draft.rules.totals[PENALTY] - before)
            changes = np.empty((len(usage.copies), 2), np.int32)
            np.subtract(draft.totals, usage.totals, out=draft.totals)
            return seconds, changes[: list_changes(usage.copies, draft.copies, changes)]

        for turn in range(turns):
            side = int(self.task.rng.integers(2))
            shares = list(zip(range(turn, self.parts, turns), self._local_usage, self._unseen))
            seconds, changed = zip(*self.time.threads.run([partial(sweep_part, *share) for share in shares]))
            for (_, draft, own), changes in zip(shares, changed):
                merge_changes(self.multipliers, usage, changes, step.copy_penalty)
                usage.totals[:] += draft.totals
                if usage.rules and draft.rules:
                    journal = merge_rules(usage.rules, draft.rules, usage.totals)
                    for unseen in self._unseen:
                        unseen += [journal] * (unseen is not own)
            self.time.spend(nominal(sum(seconds) / 2, steps=2 * self.concurrent * len(usage.copies)))
        placed = usage.copies > 0
        missing = np.count_nonzero(self.task.goal.required > placed)
        usage.totals[-1] = usage.copies.sum() - np.count_nonzero(placed) + missing
        self.time.spend(nominal(jumps=len(placed)))
        return is_new_best(self.multipliers, usage)
