"""Simulated annealing under limits, for kinds whose plans are sets of items.

A kind proposes steps that keep its own rules. The goal's rows enter as an augmented Lagrangian: a row costs its toll
plus a stiffness times its excess, and tolls drift so that all rows hold a fair share of the time. Every state that
keeps them all is a plan, and the best is remembered.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from replan.formulation.columns import Choice
from replan.kinds.space import Brief
from replan.model.arrays import Array, Bools, Floats, Ints
from replan.runtime.jit import kernel, random_state, uniform
from replan.search.multipliers import LOWEST


class Bath(NamedTuple):
    amounts: Ints
    item: Ints
    required: Bools
    limit: Ints
    toll: Floats
    stiffness: Floats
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
    journal: Ints
    """The number of items changed since then, and as many of them as fit."""
    record: Ints
    tie_row: int
    bounty: float
    """What a missing required item costs."""
    steps: Ints
    """The work done so far, in nanoseconds on a typical core."""
    random: Array


class Annealing(ABC):
    """One search. A kind adds its own state and the kernel that proposes steps."""

    hot, cold = 0.12, 0.004
    """The first and last temperature, as shares of a typical item's value."""

    def __init__(self, brief: Brief, scale: float) -> None:
        goal, chosen = brief.goal, brief.start.column
        self.brief, self._scale = brief, scale
        column = np.full(goal.items, -1)
        column[goal.item[chosen]] = chosen
        totals = np.append(goal.amounts[chosen].sum(axis=0), (goal.required & (column < 0)).sum())
        typical = goal.typical_weights
        self.bath = Bath(
            *(
                goal.amounts,
                goal.item,
                goal.required,
                goal.limit,
                brief.prices.tolls.copy(),
                np.zeros_like(typical),
                typical,
            ),
            *(totals, np.zeros_like(totals), column, column.copy(), np.zeros(goal.items + 1, np.int64)),
            *(np.array(goal.score(brief.start) or (LOWEST, LOWEST)), goal.tie_row, 1e3 * scale),
            *(np.zeros(16, np.int64), random_state(brief.rng)),
        )

    @abstractmethod
    def wander(self, temperature: float, proposals: int) -> None: ...

    @abstractmethod
    def choice(self, columns: Ints) -> Choice: ...

    def run(self, *, polishing: bool = False) -> Iterator[Choice]:
        """Samples of the late states, then the best plan. A polish stays cold."""
        bath, span, rng = self.bath, self.brief.span, self.brief.rng
        cold = self.cold * self._scale
        hot = 2 * cold if polishing else self.hot * self._scale * rng.uniform(0.7, 1.4)
        grip = 1.0 * 2 ** rng.uniform(-1, 1) / math.sqrt(max(len(bath.limit), 1))
        proposals, shown, left = 1000, 0.5, 30 * len(bath.item) + 3000 if polishing else math.inf
        while left > 0:
            done, before = span.done, span.spent
            temperature = hot * (cold / hot) ** done
            bath.stiffness[:] = grip * temperature / bath.typical**2
            bath.steps[0] = 0
            self.wander(temperature, proposals)
            span.spend(3e-5 + 1e-9 * bath.steps[0])
            left -= proposals
            if span.over:
                break
            proposals = int(np.clip(min(span.length / 200, 0.004) / (span.spent - before), 0.1, 2) * proposals) + 10
            if done > shown and not polishing:
                shown += 0.03
                yield self.choice(bath.column[bath.column >= 0])
        final = bath.best if bath.record[0] > LOWEST else bath.column
        yield self.choice(final[final >= 0])


@kernel
def begin(bath: Bath) -> None:
    for row in range(len(bath.step)):
        bath.step[row] = 0


@kernel
def weigh(bath: Bath, column: int, sign: int) -> None:
    """Have the step add a column (sign 1) or remove it (sign -1)."""
    for row in range(bath.amounts.shape[1]):
        bath.step[row] += sign * bath.amounts[column, row]
    bath.step[-1] -= sign * bath.required[bath.item[column]]


@kernel
def merit(bath: Bath) -> float:
    """What the step would add to the augmented objective."""
    value = bath.step[-2] - bath.bounty * bath.step[-1]
    for row in range(len(bath.limit)):
        now = bath.toll[row] + bath.stiffness[row] * (bath.totals[row] - bath.limit[row])
        then = max(now + bath.stiffness[row] * bath.step[row], 0.0)
        now = max(now, 0.0)
        value -= (then - now) * (then + now) / (2 * bath.stiffness[row])
    return value


@kernel
def accepts(bath: Bath, value: float, temperature: float) -> bool:
    return value >= 0 or (value > -12 * temperature and uniform(bath.random) < math.exp(value / temperature))


@kernel
def assign(bath: Bath, item: int, column: int) -> None:
    bath.column[item] = column
    bath.journal[0] += 1
    if bath.journal[0] < len(bath.journal):
        bath.journal[bath.journal[0]] = item


@kernel
def commit(bath: Bath) -> None:
    """Take the step, whose items have been assigned, and remember the state if it is the best plan so far."""
    faults = 0
    for row in range(len(bath.step)):
        bath.totals[row] += bath.step[row]
        faults += row < len(bath.limit) and bath.totals[row] > bath.limit[row]
    gain, tie = bath.totals[-2], -bath.totals[bath.tie_row] if bath.tie_row >= 0 else 0
    if faults + bath.totals[-1] == 0 and (gain > bath.record[0] or (gain == bath.record[0] and tie > bath.record[1])):
        bath.record[0], bath.record[1] = gain, tie
        complete = bath.journal[0] < len(bath.journal)
        for entry in range(bath.journal[0] if complete else len(bath.column)):
            item = bath.journal[entry + 1] if complete else entry
            bath.best[item] = bath.column[item]
        bath.journal[0] = 0


@kernel
def steer(bath: Bath) -> None:
    """Nudge each toll, so that its row is over the limit for a share of the time that shrinks with the rows."""
    allowed = 1 / (1 + len(bath.limit))
    for row in range(len(bath.limit)):
        excess = (bath.totals[row] - bath.limit[row]) / bath.typical[row]
        push = excess if abs(excess) > 3 else (excess > 0) - allowed
        bath.toll[row] = max(0.0, bath.toll[row] + 0.02 * bath.stiffness[row] * bath.typical[row] * push)
