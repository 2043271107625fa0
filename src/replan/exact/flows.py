"""Matchings with capacities: by SciPy's shortest augmenting paths if dense, or else by OR-Tools' cost scaling."""

import math
from functools import cached_property

import numpy as np

from replan.exact.model import Finding
from replan.exact.tuning import FLOWS
from replan.formulation.columns import Choice
from replan.model.arrays import Bools, Ints, group_max
from replan.runtime import solver_process
from replan.runtime.time_budget import TimeBudget
from replan.runtime.tuning import nominal

NO_FLOW = Finding(None, -math.inf)
EXACT_FLOAT = 2**50
"""A few whole numbers of this size can be added as floats without loss."""


def affords(time: TimeBudget, seconds: float) -> bool:
    """A flow is of no use unless it ends, and a search must have time if it does not."""
    return seconds <= (time.left if time.timed else FLOWS.overdraft * time.left) + FLOWS.grace


class Matching:
    """Each placement takes one unit of a slot's capacity."""

    any_values, polynomial, seconds = True, True, 0.0

    def __init__(self, placements: Choice, item: Ints, slot: Ints, capacity: Ints) -> None:
        """`item` holds each column's, and `slot` each placement's."""
        self._placements, self._slot = placements, slot
        self._item, self._items = item[placements.column], item.max() + 1
        self._capacity = np.minimum(capacity, np.bincount(slot, minlength=len(capacity)))
        cells = int(self._items) * int(self._capacity.sum())
        self._dense = FLOWS.least_cells <= cells <= min(FLOWS.most_cells, FLOWS.sparsest * len(slot))
        # Cost scaling multiplies by the number of nodes, and a potential may sum the costs of as many arcs.
        nodes = int(self._items) + len(capacity) + 2
        self.most_value = EXACT_FLOAT if self._dense else min(2**61 // nodes**2, EXACT_FLOAT)

    def optimise(self, value: Ints, required: Bools, time: TimeBudget) -> Finding:
        required, value = required[: self._items], value[self._placements.column]
        bonus = 2 * int(self._items) * int(np.abs(value).max()) + 1 if required.any() else 0
        chosen = (
            self._assign(value, required, bonus, time)
            if self._dense and bonus < EXACT_FLOAT
            else self._flow(value, required, time)
        )
        if isinstance(chosen, Finding):
            return chosen
        return Finding(self._placements.only(chosen), int(value[chosen].sum()))

    def beside(self, choice: Choice) -> Ints:
        column = self._placements.column
        held = np.isin(column, choice.column)
        only = held & (np.bincount(column)[column] == 1)
        room = self._capacity - np.bincount(self._slot[only], minlength=len(self._capacity))
        return np.unique(column[(room[self._slot] > 0) & ~np.isin(self._item, self._item[held])])

    @cached_property
    def _cell(self) -> Ints:
        return self._item * len(self._capacity) + self._slot

    def _assign(self, value: Ints, required: Bools, bonus: int, time: TimeBudget) -> Ints | Finding:
        """A slot is repeated for each unit of its capacity. An empty cell stands for staying out."""
        with time.threads.off_the_clock():
            from scipy.optimize import linear_sum_assignment

        cell, shape = self._cell, (self._items, len(self._capacity))
        worth = value + bonus * required[self._item] if bonus else value
        best, slot = group_max(cell, worth, shape[0] * shape[1], 0), np.repeat(np.arange(shape[1]), self._capacity)
        matrix = best.reshape(shape)
        item, unit = linear_sum_assignment(matrix if (self._capacity == 1).all() else matrix[:, slot], maximize=True)
        time.spend(nominal(layouts=shape[0] * len(slot)))
        taken = np.zeros(len(best), bool)
        taken[item * shape[1] + slot[unit]] = True
        chosen = np.flatnonzero(taken[cell])
        chosen = chosen[(worth[chosen] == best[cell[chosen]]) & (worth[chosen] > 0)]
        chosen = chosen[np.unique(self._item[chosen], return_index=True)[1]]
        return chosen if required[self._item[chosen]].sum() == required.sum() else NO_FLOW

    def _flow(self, value: Ints, required: Bools, time: TimeBudget) -> Ints | Finding:
        """From each item, through a slot or past them all, to a sink."""
        useful, optional = np.flatnonzero((value > 0) | required[self._item]), np.flatnonzero(~required)
        slots = self._items + np.arange(len(self._capacity))
        tail, sink = np.concatenate([self._item[useful], optional, slots]), slots[-1] + 1
        head, capacity, cost = np.full(len(tail), sink), np.ones_like(tail), np.zeros_like(tail)
        head[: len(useful)], cost[: len(useful)] = slots[self._slot[useful]], -value[useful]
        capacity[-len(slots) :] = self._capacity
        supply = np.concatenate([np.ones(self._items, np.int64), 0 * slots, [-self._items]])
        if not affords(time, seconds := FLOWS.work(len(tail), len(supply))):
            return Finding()
        request = {"task": "flow", "tail": tail.astype(np.int32), "head": head.astype(np.int32)}
        request |= {"capacity": capacity, "cost": cost, "supply": supply}
        answer = solver_process.ask("CP-SAT", request, time.threads, lambda: time.overrun_by(FLOWS.grace))
        time.spend(seconds)
        if answer and answer["status"] == "OPTIMAL":
            return useful[answer["flow"][: len(useful)] > 0]
        return NO_FLOW if answer and answer["status"] == "INFEASIBLE" else Finding()
