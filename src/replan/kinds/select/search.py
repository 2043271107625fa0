"""Annealing by two steps: drop an item, or take a column and evict whatever conflicts with it."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from replan.formulation.columns import Choice
from replan.formulation.graph import Lists, independent
from replan.kinds.select.tuning import SEARCH
from replan.model.arrays import Floats, Ints
from replan.runtime.jit import inlined, integer, kernel, uniform
from replan.runtime.tuning import nominal
from replan.search.annealing import (
    Annealing,
    AnnealingState,
    add_to_move,
    assign,
    begin,
    commit,
    drift_prices,
    merit,
)
from replan.search.task import SearchTask

RUN = 64
"""The proposals between two steps of the prices."""


class Sweep(NamedTuple):
    blocking: Ints
    """For each item, the step that evicting its chosen neighbours would be, negated."""
    columns: Ints
    """Those that are proposed, in turn."""
    cursor: Ints
    luck: Floats
    """Logarithms of random shares. A proposal may lose so many temperatures."""
    slope: Floats
    screens: bool
    """No rule adds to a step's merit."""


def better_start(
    graph: Lists, reduced_profit: Floats, placed: Callable[[Ints], Choice], task: SearchTask
) -> SearchTask:
    """Columns taken greedily by reduced profit, if those are worth clearly more at the prices than the start."""
    goal, value = task.goal, task.goal.priced(task.prices.row_prices)
    required = goal.required[goal.item]
    order = np.flatnonzero((value > 0) | required)
    order = order[np.argsort(np.where(required, -np.inf, -reduced_profit)[order], kind="stable")]
    rounded = order[independent(graph, goal.item[order])]
    lead = value[rounded].sum() - value[task.start.column].sum()
    return replace(task, start=placed(rounded)) if lead > SEARCH.lead * value[order].sum() / (len(order) + 1) else task


class Search(Annealing):
    def __init__(
        self, graph: Lists, reduced_profit: Floats, placed: Callable[[Ints], Choice], task: SearchTask
    ) -> None:
        goal, prices = task.goal, task.prices
        size, value = float(goal.sizes(prices.row_prices).mean()), goal.priced(prices.row_prices)
        # Where row prices eat most of the gains, it is what they leave that sets the temperature.
        scale = float(np.clip(2 * value[value > 0].mean() if np.any(value > 0) else 0, 0.05 * size, size))
        super().__init__(task, scale)
        # A column that loses much against the bound is in no good plan. The wider the gap, the less that says.
        loss = (prices.bound - value[task.start.column].sum() - (prices.row_prices * goal.limit).sum()) / (
            len(task.start.column) + 1
        )
        margin = max(SEARCH.margin * scale, SEARCH.loss_margin * loss) * 2 ** task.rng.uniform(-1, 1)
        if len(graph.entries):
            # Where the rounded relaxation is nearly optimal, a high temperature would only undo it.
            self.hot = max(min(SEARCH.hot * loss, SEARCH.most_hot * size) / scale, SEARCH.least_hot)
            self.cold = min(max(self.cold, self.hot / SEARCH.cooling[1]), self.hot / SEARCH.cooling[0])
        hopeful = (reduced_profit > -margin) | goal.required[goal.item]
        hopeful[task.start.column] = True
        if hopeful.sum() <= 60:
            hopeful[np.argsort(-reduced_profit, kind="stable")[:60]] = True
        self._columns = np.flatnonzero(hopeful)
        self._graph, self._placed = graph, placed
        blocking = np.zeros((goal.items, goal.amounts.shape[1] + 1), np.int64)
        block_all(graph, self.state, blocking)
        cursor, luck = np.array([task.rng.integers(len(self._columns))]), np.log(1 - task.rng.random(SEARCH.draws))
        self._sweep = Sweep(blocking, self._columns, cursor, luck, np.zeros(len(goal.limit)), not goal.rules)
        task.time.spend(nominal(layouts=len(value)))

    def anneal(self, temperature: float, proposals: int) -> None:
        anneal(self._graph, self.state, self._sweep, temperature, proposals)

    def choice(self, columns: Ints) -> Choice:
        return self._placed(columns)


@kernel
def block(graph: Lists, state: AnnealingState, blocking: Ints, column: int, sign: int) -> None:
    item, rows = state.item[column], state.amounts.shape[1]
    others = graph.entries[graph.first[item] : graph.first[item + 1]]
    for row in range(rows + 1):
        amount = sign * state.amounts[column, row] if row < rows else -sign * state.required[item]
        if amount:
            for other in others:
                blocking[other, row] += amount
    state.steps[0] += 20 + rows * len(others)


@kernel
def block_all(graph: Lists, state: AnnealingState, blocking: Ints) -> None:
    for column in state.column:
        if column >= 0:
            block(graph, state, blocking, column, integer(1))


@inlined
def _marginal_prices(state: AnnealingState, slope: Floats) -> None:
    """What a unit of each entry of a step adds to its merit. The penalty is convex, so no step does better."""
    for row in range(len(state.limit)):
        slope[row] = -max(
            state.row_price[row] + state.penalty_factor[row] * (state.totals[row] - state.limit[row]), 0.0
        )


@kernel
def anneal(graph: Lists, state: AnnealingState, sweep: Sweep, temperature: float, proposals: int) -> None:
    """Most proposals fail against the linear part of their merit, which is quick to test."""
    blocking, columns, slope, amounts, chosen = sweep.blocking, sweep.columns, sweep.slope, state.amounts, state.column
    turn, rows, come, go, tested = sweep.cursor[0], len(state.limit), integer(1), integer(-1), 0
    for _ in range(proposals // RUN + 1):
        drift_prices(state)
        _marginal_prices(state, slope)
        # The jump keeps a small problem from being swept in a fixed rhythm.
        turn, draw = turn + integer(2 * uniform(state.random)), integer((len(sweep.luck) - RUN) * uniform(state.random))
        for luck in sweep.luck[draw : draw + RUN]:
            turn = turn + 1 if turn + 1 < len(columns) else (turn + 1) % len(columns)
            column = columns[turn]
            item = state.item[column]
            present = chosen[item]
            if sweep.screens:
                sign = 1 - 2 * (present == column)
                linear = sign * amounts[column, rows] - blocking[item, rows]
                for row in range(rows):
                    linear += slope[row] * (sign * amounts[column, row] - blocking[item, row])
                if linear < temperature * luck and (present < 0 or present == column) and not state.required[item]:
                    continue
            tested += 1
            if present == column:
                begin(state)
            else:
                for row in range(len(state.step)):
                    state.step[row] = -blocking[item, row]
                add_to_move(state, column, come)
            if present >= 0:
                add_to_move(state, present, go)
            if merit(state) < temperature * luck:
                continue
            if present >= 0:
                block(graph, state, blocking, present, go)
            else:
                for other in graph.entries[graph.first[item] : graph.first[item + 1]]:
                    if chosen[other] >= 0:
                        block(graph, state, blocking, chosen[other], go)
                        assign(state, integer(other), go)
            if present != column:
                block(graph, state, blocking, column, come)
            assign(state, item, column if present != column else go)
            commit(state)
            _marginal_prices(state, slope)
    sweep.cursor[0] = turn
    state.steps[0] += proposals * (4 + rows) + tested * (12 + 5 * rows)
