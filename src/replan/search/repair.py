"""What every kind's polish shares. It is a Lagrangian heuristic: descent on priced gains, until a plan is left.

A move must improve the plan lexicographically, by missing items, then excess, then gain.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from replan.formulation.columns import Choice
from replan.model.arrays import Bools, Floats, Ints
from replan.runtime.jit import kernel
from replan.search.rule_state import RuleState, broken_rows, count_rules, keep, new_rule_state, pending_cost, undo
from replan.search.task import SearchTask
from replan.search.tuning import REPAIR


class Totals(NamedTuple):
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
    rules: RuleState | None
    """As after the trial. Its broken rows count among the missing items."""


class Repair:
    """Raises the prices of rows that are over their limits until none is, then tries lower ones to use up slack."""

    def __init__(self, task: SearchTask, choice: Choice) -> None:
        goal = task.goal
        self._task, threads, holes = task, task.time.threads, len(choice.column) < len(task.start.column)
        self._needs_round = (not len(choice.column) and not threads.interrupted) or (holes and not threads.stopped)
        sizes = goal.sizes(task.prices.row_prices)
        missing = goal.required.sum() - goal.required[goal.item[choice.column]].sum()
        totals = goal.totals(choice.column)
        totals[-1] += missing
        severity = 1 / np.maximum(np.abs(goal.weight).mean(axis=1), 1e-9)
        rules = new_rule_state(goal, choice.column, 2 * REPAIR.missing * float(sizes.max()))
        self.tally = Totals(
            totals, totals.copy(), goal.amounts, goal.tight, goal.required, severity, goal.tie_row, rules
        )
        self._natural = severity * sizes.mean()
        self.missing_penalty = REPAIR.missing * float(sizes.max())
        """The value of placing a required item, far above that of any other."""

    def soft_price(self, row_prices: Floats) -> float:
        """What a unit of the rules' penalty costs at these prices."""
        return float(self._task.goal.penalised @ np.append(row_prices, -1))

    def rounds(self) -> Iterator[tuple[Floats, float]]:
        """For each round, the row prices and the share of the columns to offer. Mending may outlast the time."""
        task, totals = self._task, self.tally.totals
        row_prices, boost, stalls, repairs = task.prices.row_prices.copy(), REPAIR.first_rise, 0, 0
        begun = False
        while stalls < REPAIR.stalls:
            over, before = totals[:-2] > self.tally.limit, totals.copy()
            sound, hopeless = not (over.any() or totals[-1]), repairs > 0 and task.time.threads.stopped and boost > 50
            if task.time.over and ((sound and (begun or not self._needs_round)) or hopeless):
                return
            begun = True
            if over.any() or totals[-1]:
                if (repairs := repairs + 1) > REPAIR.most_repairs:
                    return
                row_prices += boost * over * (row_prices + 0.05 * self._natural)
                self.missing_penalty *= 1 + boost * over.any() / 2
                boost = min(boost * (8 if task.time.threads.stopped else 2), 100)
                yield row_prices, 1.0 if repairs < 4 or repairs % 2 else task.rng.random()
            else:
                whole = stalls % 3 == 0
                relief = 1 - task.rng.random(len(row_prices)) ** (4 if whole else 1)
                yield task.prices.row_prices * relief, 1.0 if whole else task.rng.random() ** 2
                stalls = stalls + 1 if np.array_equal(before, totals) else 0


@kernel
def add_to_trial(tally: Totals, item: int, column: int, sign: int) -> None:
    """Add a column to the trial (sign 1), or take it out (sign -1)."""
    for row in range(tally.amounts.shape[1]):
        tally.trial[row] += sign * tally.amounts[column, row]
    tally.trial[-1] -= sign * tally.required[item] + broken_rows(tally.rules)
    count_rules(tally.rules, column, sign, tally.trial)
    tally.trial[-1] += broken_rows(tally.rules)


@kernel
def open_trial(tally: Totals) -> None:
    undo(tally.rules)
    for row in range(len(tally.totals)):
        tally.trial[row] = tally.totals[row]


@kernel
def accept_trial(tally: Totals) -> None:
    keep(tally.rules)
    for row in range(len(tally.totals)):
        tally.totals[row] = tally.trial[row]


@kernel
def weighted_excess(tally: Totals, totals: Ints) -> float:
    excess = 0.0
    for row in range(len(tally.limit)):
        excess += max(totals[row] - tally.limit[row], 0) * tally.severity[row]
    return excess


@kernel
def improves(tally: Totals) -> bool:
    """Accept the trial if it misses fewer required items, else overruns less, else gains more, else wins the tie."""
    now, trial = tally.totals, tally.trial
    lead = float(now[-1] - trial[-1])
    if lead == 0 and abs(pending_cost(tally.rules)) > 1e-6:
        lead = -pending_cost(tally.rules)
    if lead == 0:
        lead = weighted_excess(tally, now) - weighted_excess(tally, trial)
    if lead == 0:
        lead = float(trial[-2] - now[-2])
    if lead == 0 and tally.tie_row >= 0:
        lead = float(now[tally.tie_row] - trial[tally.tie_row])
    if lead > 0:
        accept_trial(tally)
    else:
        undo(tally.rules)
    return lead > 0
