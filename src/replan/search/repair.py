"""What every kind's polish shares: when a step counts as better, and which tolls to try next."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from replan.formulation.columns import Choice
from replan.kinds.space import Brief
from replan.model.arrays import Bools, Floats, Ints
from replan.runtime.jit import kernel


class Standing(NamedTuple):
    totals: Ints
    """The weight in each row, the gain, and the number of missing required items."""
    trial: Ints
    """The same after the step under consideration."""
    amounts: Ints
    limit: Ints
    required: Bools
    severity: Floats
    """What passing each limit by 1 counts as."""
    tie_row: int


class Mender:
    """Raises the tolls of rows that are over their limits until none is, then tries lower ones to use up the slack."""

    def __init__(self, brief: Brief, choice: Choice) -> None:
        goal = brief.goal
        self._brief, self._empty = brief, not len(choice.column) and not brief.span.crew.interrupted
        sizes = goal.sizes(brief.prices.tolls)
        missing = goal.required.sum() - goal.required[goal.item[choice.column]].sum()
        totals = np.append(goal.amounts[choice.column].sum(axis=0), missing)
        severity = 1 / np.maximum(np.abs(goal.weight).mean(axis=1), 1e-9)
        self.standing = Standing(totals, totals.copy(), goal.amounts, goal.limit, goal.required, severity, goal.tie_row)
        self._natural = severity * sizes.mean()
        self.bounty = 100.0 * float(sizes.max())
        """The value of placing a required item, far above that of any other."""

    def rounds(self) -> Iterator[tuple[Floats, float]]:
        """For each round, the tolls and the share of the columns to offer. Mending may outlast the span."""
        brief, totals = self._brief, self.standing.totals
        tolls, boost, stalls, mends = brief.prices.tolls.copy(), 0.004, 0, 0
        begun = False
        while stalls < (12 if len(tolls) else 3):
            over, before = totals[:-2] > self.standing.limit, totals.copy()
            sound, hopeless = not (over.any() or totals[-1]), mends > 0 and brief.span.crew.halted and boost > 50
            if brief.span.over and ((sound and (begun or not self._empty)) or hopeless):
                return
            begun = True
            if over.any() or totals[-1]:
                if (mends := mends + 1) > 30:
                    return
                tolls += boost * over * (tolls + 0.05 * self._natural)
                self.bounty *= 1 + boost * over.any() / 2
                boost = min(boost * (8 if brief.span.crew.halted else 2), 100)
                yield tolls, 1.0 if mends < 4 or mends % 2 else brief.rng.random()
            else:
                whole = stalls % 3 == 0
                relief = 1 - brief.rng.random(len(tolls)) ** (4 if whole else 1)
                yield brief.prices.tolls * relief, 1.0 if whole else brief.rng.random() ** 2
                stalls = stalls + 1 if np.array_equal(before, totals) else 0


@kernel
def tally(standing: Standing, item: int, column: int, sign: int) -> None:
    """Add a column to the trial (sign 1), or take it out (sign -1)."""
    for row in range(standing.amounts.shape[1]):
        standing.trial[row] += sign * standing.amounts[column, row]
    standing.trial[-1] -= sign * standing.required[item]


@kernel
def overrun(standing: Standing, totals: Ints) -> float:
    excess = 0.0
    for row in range(len(standing.limit)):
        excess += max(totals[row] - standing.limit[row], 0) * standing.severity[row]
    return excess


@kernel
def improves(standing: Standing) -> bool:
    """Accept the trial if it misses fewer required items, else overruns less, else gains more, else wins the tie."""
    now, trial = standing.totals, standing.trial
    lead = float(now[-1] - trial[-1])
    if lead == 0:
        lead = overrun(standing, now) - overrun(standing, trial)
    if lead == 0:
        lead = float(trial[-2] - now[-2])
    if lead == 0 and standing.tie_row >= 0:
        lead = float(now[standing.tie_row] - trial[standing.tie_row])
    if lead <= 0:
        return False
    for row in range(len(now)):
        now[row] = trial[row]
    return True
