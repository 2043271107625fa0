"""Annealing by three steps: take a column, drop an item, or exchange a chosen item for another."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from replan.formulation.columns import Choice
from replan.kinds.cover.sets import Sets
from replan.kinds.tuning import COVER
from replan.model.arrays import Ints
from replan.runtime.jit import integer, kernel, uniform
from replan.search.annealing import (
    Annealing,
    AnnealingState,
    accepts,
    add_to_move,
    assign,
    begin,
    commit,
    drift_prices,
    merit,
)
from replan.search.task import SearchTask


class Margins(NamedTuple):
    times: Ints
    """How often each element is covered."""
    owners: Ints
    """For each element, the sum of the chosen items that cover it: the item itself, if there is one."""
    unique: Ints
    """For each item, the profit of the elements that no other chosen item covers."""
    profit: Ints
    shares: Ints
    """What one unit of profit adds to each row and to the gain."""


class Search(Annealing):
    hot, cold = COVER.hot, COVER.cold

    def __init__(self, sets: Sets, profit: Ints, closed: Callable[[Ints], Choice], task: SearchTask) -> None:
        goal, items = task.goal, len(sets.first) - 1
        # The elements' amounts are their profit, as the gain or as a floor on it.
        shares = np.sign(goal.amounts[sets.columns :].sum(axis=0))
        unique = np.bincount(sets.owner, np.repeat(profit, np.diff(sets.first_owner)), items)
        paid = goal.priced(task.prices.row_prices)[: sets.columns]
        super().__init__(task, float(np.abs(paid).mean() or unique.mean() * abs(shares[-1]) or 1.0))
        whole = np.zeros(items, np.int64)
        np.add.at(whole, sets.owner, np.repeat(profit, np.diff(sets.first_owner)))
        self._sets, self._closed = sets, closed
        self._margins = Margins(np.zeros_like(profit), np.zeros_like(profit), whole, profit, shares)
        cover_all(sets, self.state, self._margins)

    def anneal(self, temperature: float, proposals: int) -> None:
        if self._sets.columns:
            anneal(self._sets, self.state, self._margins, temperature, proposals)

    def choice(self, columns: Ints) -> Choice:
        return self._closed(columns)


@kernel
def cover(sets: Sets, state: AnnealingState, margins: Margins, item: int, sign: int) -> None:
    """Book an item in (sign 1) or out (sign -1)."""
    for element in sets.element[sets.first[item] : sets.first[item + 1]]:
        others, profit = margins.times[element] + min(sign, 0), sign * margins.profit[element]
        if others == 0:
            owners = sets.owner[sets.first_owner[element] : sets.first_owner[element + 1]]
            for owner in owners:
                margins.unique[owner] -= profit
            margins.unique[item] += profit
            state.steps[0] += 10 + len(owners)
        elif others == 1:
            margins.unique[margins.owners[element] + min(sign, 0) * item] -= profit
        margins.times[element] += sign
        margins.owners[element] += sign * item
    state.steps[0] += 5 * (sets.first[item + 1] - sets.first[item])


@kernel
def cover_all(sets: Sets, state: AnnealingState, margins: Margins) -> None:
    for item in range(len(margins.unique)):
        if state.column[item] >= 0:
            cover(sets, state, margins, item, integer(1))


@kernel
def anneal(sets: Sets, state: AnnealingState, margins: Margins, temperature: float, proposals: int) -> None:
    come, go = integer(1), integer(-1)
    for proposal in range(proposals):
        if proposal % 64 == 0:
            drift_prices(state)
        column = integer(uniform(state.random) * sets.columns)
        item = state.item[column]
        present, rival, profit = state.column[item], go, 0
        begin(state)
        if present >= 0:
            add_to_move(state, present, go)
            profit -= margins.unique[item]
        if present != column:
            add_to_move(state, column, come)
            profit += margins.unique[item]
        elements = sets.element[sets.first[item] : sets.first[item + 1]]
        if present < 0 and proposal % COVER.exchanges == 0 and len(elements):
            element = elements[integer(uniform(state.random) * len(elements))]
            if margins.times[element] == 1:
                rival = margins.owners[element]
                add_to_move(state, state.column[rival], go)
                profit -= margins.unique[rival]
                for element in elements:
                    profit += margins.profit[element] * (
                        (margins.times[element] == 1) & (margins.owners[element] == rival)
                    )
                state.steps[0] += len(elements)
        for row in range(len(margins.shares)):
            state.step[row] += profit * margins.shares[row]
        if not accepts(state, merit(state), temperature):
            continue
        if present < 0 or present == column:
            cover(sets, state, margins, item, come if present < 0 else go)
        if rival >= 0:
            cover(sets, state, margins, rival, go)
            assign(state, rival, go)
        assign(state, item, column if present != column else go)
        commit(state)
    state.steps[0] += proposals * (20 + 5 * len(state.limit))
