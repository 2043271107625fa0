"""Annealing by two steps: drop an item, or take a column and evict whatever conflicts with it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from replan.formulation.columns import Choice
from replan.formulation.graph import Lists, independent
from replan.kinds.select.tuning import EFFORT, SEARCH
from replan.model.arrays import Floats, Ints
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


class Search(Annealing):
    def __init__(
        self, graph: Lists, reduced_profit: Floats, placed: Callable[[Ints], Choice], task: SearchTask
    ) -> None:
        goal, prices = task.goal, task.prices
        size, value = float(goal.sizes(prices.row_prices).mean()), goal.priced(prices.row_prices)
        # Where row prices eat most of the gains, it is what they leave that sets the temperature.
        scale = float(np.clip(2 * value[value > 0].mean() if np.any(value > 0) else 0, 0.05 * size, size))
        order = np.flatnonzero((value > 0) | goal.required[goal.item])
        order = order[np.argsort(-(reduced_profit + 1e6 * size * goal.required[goal.item])[order], kind="stable")]
        rounded = order[independent(graph, goal.item[order])]
        if value[rounded].sum() > value[task.start.column].sum() + 3 * scale:
            task = replace(task, start=placed(rounded))
        super().__init__(task, scale)
        # A column that loses much against the bound is in no good plan. The wider the gap, the less that says.
        loss = (prices.bound - value[task.start.column].sum() - (prices.row_prices * goal.limit).sum()) / (
            len(rounded) + 1
        )
        margin = max(SEARCH.margin * scale, SEARCH.loss_margin * loss) * 2 ** task.rng.uniform(-1, 1)
        if len(graph.entries):
            # Where the rounded relaxation is nearly optimal, a high temperature would only undo it.
            self.hot = float(np.clip(SEARCH.hot * loss / scale, SEARCH.least_hot, SEARCH.most_hot))
            self.cold = min(self.cold, self.hot / SEARCH.cooling)
        hopeful = (reduced_profit > -margin) | goal.required[goal.item]
        hopeful[task.start.column] = True
        self._columns = (
            np.flatnonzero(hopeful) if hopeful.sum() > 60 else np.argsort(-reduced_profit, kind="stable")[:60]
        )
        self._columns = np.union1d(self._columns, task.start.column)
        self._graph, self._placed = graph, placed
        self._blocking = np.zeros((goal.items, goal.amounts.shape[1] + 1), np.int64)
        block_all(graph, self.state, self._blocking)
        self._cursor = np.array([task.rng.integers(len(self._columns))])
        task.time.spend(EFFORT.start_work(len(value)))

    def anneal(self, temperature: float, proposals: int) -> None:
        anneal(self._graph, self.state, self._blocking, self._columns, self._cursor, temperature, proposals)

    def choice(self, columns: Ints) -> Choice:
        return self._placed(columns)


@kernel
def block(graph: Lists, state: AnnealingState, blocking: Ints, column: int, sign: int) -> None:
    """`blocking` holds, for each item, the step that evicting its chosen neighbours would be, negated."""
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


@kernel
def anneal(
    graph: Lists, state: AnnealingState, blocking: Ints, columns: Ints, cursor: Ints, temperature: float, proposals: int
) -> None:
    turn, come, go = cursor[0], integer(1), integer(-1)
    for proposal in range(proposals):
        if proposal % 64 == 0:
            drift_prices(state)
            turn += integer(4 * uniform(state.random))  # Keeps a small problem from being swept in a fixed rhythm.
        turn = turn + 1 if turn + 1 < len(columns) else (turn + 1) % len(columns)
        column = columns[turn]
        item = state.item[column]
        present = state.column[item]
        if present == column:
            begin(state)
        else:
            for row in range(len(state.step)):
                state.step[row] = -blocking[item, row]
            add_to_move(state, column, come)
        if present >= 0:
            add_to_move(state, present, go)
        if not accepts(state, merit(state), temperature):
            continue
        if present >= 0:
            block(graph, state, blocking, present, go)
        else:
            for other in graph.entries[graph.first[item] : graph.first[item + 1]]:
                if state.column[other] >= 0:
                    block(graph, state, blocking, state.column[other], go)
                    assign(state, integer(other), go)
        if present != column:
            block(graph, state, blocking, column, come)
        assign(state, item, column if present != column else go)
        commit(state)
    cursor[0] = turn
    state.steps[0] += proposals * (12 + 5 * len(state.limit))
