"""Simulated annealing with geometric cooling, for kinds whose plans are sets of items.

A kind proposes moves that keep its own rules. Unlike the plain method, the goal's rows enter as an augmented
Lagrangian, whose prices drift so that all rows hold a fair share of the time. The best state that keeps them all is
remembered.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from replan.formulation.columns import Choice
from replan.model.arrays import Array, Bools, Floats, Ints
from replan.runtime.jit import kernel, random_state, uniform
from replan.runtime.tuning import nominal
from replan.search.multipliers import LOWEST
from replan.search.rule_state import (
    RuleState,
    broken_rows,
    count_rules,
    keep,
    new_rule_state,
    pending_cost,
    reweigh,
    undo,
)
from replan.search.task import SearchTask
from replan.search.tuning import ANNEALING, COMMON, RULE_WEIGHTS


class AnnealingState(NamedTuple):
    amounts: Ints
    item: Ints
    required: Bools
    limit: Ints
    row_price: Floats
    penalty_factor: Floats
    typical: Floats
    """A typical weight in each row."""
    totals: Ints
    """The weight in each row, the gain, and the number of missing required items."""
    step: Ints
    """What the step under consideration adds to those."""
    column: Ints
    """For each item, or -1."""
    best: Ints
    """The same in the best plan seen."""
    changed: Ints
    """The number of items changed since then, and as many of them as fit."""
    incumbent: Ints
    tie_row: int
    missing_penalty: float
    """What a missing required item costs."""
    steps: Ints
    """The work done so far, in nanoseconds on a typical core."""
    random: Array
    rules: RuleState | None
    """As after the move under consideration."""


class Annealing(ABC):
    """One search. A kind adds its own state and the kernel that proposes steps."""

    hot, cold = ANNEALING.hot, ANNEALING.cold

    def __init__(self, task: SearchTask, scale: float) -> None:
        goal, chosen = task.goal, task.start.column
        self.task, self._scale = task, scale
        column = np.full(goal.items, -1)
        column[goal.item[chosen]] = chosen
        totals = np.append(goal.totals(chosen)[:-1], (goal.required & (column < 0)).sum())
        typical = goal.typical_weights
        self.state = AnnealingState(
            *(
                goal.amounts,
                goal.item,
                goal.required,
                goal.tight,
                task.prices.row_prices.copy(),
                np.zeros_like(typical),
                typical,
            ),
            *(totals, np.zeros_like(totals), column, column.copy(), np.zeros(goal.items + 1, np.int64)),
            *(np.array(goal.score(task.start) or (LOWEST, LOWEST)), goal.tie_row, ANNEALING.missing * scale),
            *(np.zeros(16, np.int64), random_state(task.rng)),
            new_rule_state(goal, chosen, RULE_WEIGHTS.annealing_first * scale),
        )

    @abstractmethod
    def anneal(self, temperature: float, proposals: int) -> None: ...

    @abstractmethod
    def choice(self, columns: Ints) -> Choice: ...

    def run(self, *, polishing: bool = False) -> Iterator[Choice]:
        """Samples of the late states, then the best plan. A polish stays cold."""
        state, time, rng = self.state, self.task.time, self.task.rng
        cold = self.cold * self._scale
        hot = 2 * cold if polishing else self.hot * self._scale * rng.uniform(0.7, 1.4)
        relative_penalty = 2 ** rng.uniform(-1, 1) / math.sqrt(max(len(state.limit), 1))
        proposals, shown, left = (
            1000,
            0.5,
            ANNEALING.polish_moves * len(state.item) + ANNEALING.polish_least if polishing else math.inf,
        )
        while left > 0:
            done, before = time.done, time.spent
            temperature = hot * (cold / hot) ** done
            state.penalty_factor[:] = relative_penalty * temperature / state.typical**2
            state.steps[0] = 0
            self.anneal(temperature, proposals)
            if state.rules:
                undo(state.rules)
                reweigh(state.rules, RULE_WEIGHTS.annealing_rise, RULE_WEIGHTS.annealing_decay)
                state.steps[0] += 60 * proposals + len(state.rules.weight)
            time.spend(nominal(steps=state.steps[0]))
            left -= proposals
            if time.over:
                break
            proposals = (
                int(np.clip(min(time.length / 200, COMMON.call_seconds) / (time.spent - before), 0.1, 2) * proposals)
                + 10
            )
            if done > shown and not polishing:
                shown += COMMON.sampling
                yield self.choice(state.column[state.column >= 0])
        final = state.best if state.incumbent[0] > LOWEST else state.column
        yield self.choice(final[final >= 0])


@kernel
def begin(state: AnnealingState) -> None:
    undo(state.rules)
    for row in range(len(state.step)):
        state.step[row] = 0


@kernel
def add_to_move(state: AnnealingState, column: int, sign: int) -> None:
    """Have the step add a column (sign 1) or remove it (sign -1)."""
    for row in range(state.amounts.shape[1]):
        state.step[row] += sign * state.amounts[column, row]
    state.step[-1] -= sign * state.required[state.item[column]]
    count_rules(state.rules, column, sign, state.step)


@kernel
def merit(state: AnnealingState) -> float:
    """What the step would add to the augmented objective."""
    value = state.step[-2] - state.missing_penalty * state.step[-1] - pending_cost(state.rules)
    for row in range(len(state.limit)):
        now = state.row_price[row] + state.penalty_factor[row] * (state.totals[row] - state.limit[row])
        then = max(now + state.penalty_factor[row] * state.step[row], 0.0)
        now = max(now, 0.0)
        value -= (then - now) * (then + now) / (2 * state.penalty_factor[row])
    return value


@kernel
def accepts(state: AnnealingState, value: float, temperature: float) -> bool:
    return value >= 0 or (value > -12 * temperature and uniform(state.random) < math.exp(value / temperature))


@kernel
def assign(state: AnnealingState, item: int, column: int) -> None:
    state.column[item] = column
    state.changed[0] += 1
    if state.changed[0] < len(state.changed):
        state.changed[state.changed[0]] = item


@kernel
def commit(state: AnnealingState) -> None:
    """Take the step, whose items have been assigned, and remember the state if it is the best plan so far."""
    faults = broken_rows(state.rules)
    keep(state.rules)
    for row in range(len(state.step)):
        state.totals[row] += state.step[row]
        faults += row < len(state.limit) and state.totals[row] > state.limit[row]
    gain, tie = state.totals[-2], -state.totals[state.tie_row] if state.tie_row >= 0 else 0
    if faults + state.totals[-1] == 0 and (
        gain > state.incumbent[0] or (gain == state.incumbent[0] and tie > state.incumbent[1])
    ):
        state.incumbent[0], state.incumbent[1] = gain, tie
        complete = state.changed[0] < len(state.changed)
        for entry in range(state.changed[0] if complete else len(state.column)):
            item = state.changed[entry + 1] if complete else entry
            state.best[item] = state.column[item]
        state.changed[0] = 0


@kernel
def drift_prices(state: AnnealingState) -> None:
    """Nudge each row price, so that its row is over the limit for a share of the time that shrinks with the rows."""
    allowed = 1 / (1 + len(state.limit))
    for row in range(len(state.limit)):
        excess = (state.totals[row] - state.limit[row]) / state.typical[row]
        push = excess if abs(excess) > 3 else (excess > 0) - allowed
        state.row_price[row] = max(
            0.0, state.row_price[row] + ANNEALING.drift * state.penalty_factor[row] * state.typical[row] * push
        )
