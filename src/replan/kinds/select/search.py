"""Annealing by two steps: drop an item, or take a column and evict whatever conflicts with it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from replan.formulation.columns import Choice
from replan.formulation.graph import Lists, independent
from replan.kinds.space import Brief
from replan.model.arrays import Floats, Ints
from replan.runtime.jit import integer, kernel, uniform
from replan.search.annealing import Annealing, Bath, accepts, assign, begin, commit, merit, steer, weigh


class Search(Annealing):
    def __init__(self, graph: Lists, surplus: Floats, placed: Callable[[Ints], Choice], brief: Brief) -> None:
        goal, prices = brief.goal, brief.prices
        size, value = float(goal.sizes(prices.tolls).mean()), goal.priced(prices.tolls)
        # Where tolls eat most of the gains, it is what they leave that sets the temperature.
        scale = float(np.clip(2 * value[value > 0].mean() if np.any(value > 0) else 0, 0.05 * size, size))
        order = np.flatnonzero((value > 0) | goal.required[goal.item])
        order = order[np.argsort(-(surplus + 1e6 * size * goal.required[goal.item])[order], kind="stable")]
        rounded = order[independent(graph, goal.item[order])]
        if value[rounded].sum() > value[brief.start.column].sum() + 3 * scale:
            brief = replace(brief, start=placed(rounded))
        super().__init__(brief, scale)
        # A column that loses much against the bound is in no good plan. The wider the gap, the less that says.
        loss = (prices.bound - value[brief.start.column].sum() - (prices.tolls * goal.limit).sum()) / (len(rounded) + 1)
        margin = max(0.2 * scale, 10 * loss) * 2 ** brief.rng.uniform(-1, 1)
        if len(graph.entries):
            # Where the rounded relaxation is nearly optimal, heat would only undo it.
            self.hot = float(np.clip(5 * loss / scale, 0.015, 0.15))
            self.cold = min(self.cold, self.hot / 6)
        hopeful = (surplus > -margin) | goal.required[goal.item]
        hopeful[brief.start.column] = True
        self._columns = np.flatnonzero(hopeful) if hopeful.sum() > 60 else np.argsort(-surplus, kind="stable")[:60]
        self._columns = np.union1d(self._columns, brief.start.column)
        self._graph, self._placed = graph, placed
        self._blocking = np.zeros((goal.items, goal.amounts.shape[1] + 1), np.int64)
        block_all(graph, self.bath, self._blocking)
        self._cursor = np.array([brief.rng.integers(len(self._columns))])
        brief.span.spend(2e-4 + 2e-7 * len(value))

    def wander(self, temperature: float, proposals: int) -> None:
        wander(self._graph, self.bath, self._blocking, self._columns, self._cursor, temperature, proposals)

    def choice(self, columns: Ints) -> Choice:
        return self._placed(columns)


@kernel
def block(graph: Lists, bath: Bath, blocking: Ints, column: int, sign: int) -> None:
    """`blocking` holds, for each item, the step that evicting its chosen neighbours would be, negated."""
    item, rows = bath.item[column], bath.amounts.shape[1]
    others = graph.entries[graph.first[item] : graph.first[item + 1]]
    for row in range(rows + 1):
        amount = sign * bath.amounts[column, row] if row < rows else -sign * bath.required[item]
        if amount:
            for other in others:
                blocking[other, row] += amount
    bath.steps[0] += 20 + rows * len(others)


@kernel
def block_all(graph: Lists, bath: Bath, blocking: Ints) -> None:
    for column in bath.column:
        if column >= 0:
            block(graph, bath, blocking, column, integer(1))


@kernel
def wander(
    graph: Lists, bath: Bath, blocking: Ints, columns: Ints, cursor: Ints, temperature: float, proposals: int
) -> None:
    turn, come, go = cursor[0], integer(1), integer(-1)
    for proposal in range(proposals):
        if proposal % 64 == 0:
            steer(bath)
            turn += integer(4 * uniform(bath.random))  # Keeps a small problem from being swept in a fixed rhythm.
        turn = turn + 1 if turn + 1 < len(columns) else (turn + 1) % len(columns)
        column = columns[turn]
        item = bath.item[column]
        present = bath.column[item]
        if present == column:
            begin(bath)
        else:
            for row in range(len(bath.step)):
                bath.step[row] = -blocking[item, row]
            weigh(bath, column, come)
        if present >= 0:
            weigh(bath, present, go)
        if not accepts(bath, merit(bath), temperature):
            continue
        if present >= 0:
            block(graph, bath, blocking, present, go)
        else:
            for other in graph.entries[graph.first[item] : graph.first[item + 1]]:
                if bath.column[other] >= 0:
                    block(graph, bath, blocking, bath.column[other], go)
                    assign(bath, integer(other), go)
        if present != column:
            block(graph, bath, blocking, column, come)
        assign(bath, item, column if present != column else go)
        commit(bath)
    cursor[0] = turn
    bath.steps[0] += proposals * (12 + 5 * len(bath.limit))
