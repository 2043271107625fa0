"""Annealing by two steps: drop an item, or take a column and evict whatever conflicts with it."""

from collections.abc import Callable

import numpy as np

from replan.core.annealing import Annealing, Bath, accepts, assign, begin, commit, merit, steer, weigh
from replan.core.columns import Choice
from replan.core.jit import integer, kernel, uniform
from replan.core.space import Brief
from replan.kinds.select.graph import Lists
from replan.model.arrays import Ints, group_max


class Search(Annealing):
    def __init__(self, graph: Lists, placed: Callable[[Ints], Choice], brief: Brief) -> None:
        goal = brief.goal
        size = float(goal.sizes(brief.prices.tolls).mean())
        value = group_max(goal.item, goal.priced(brief.prices.tolls), goal.items, 0)
        # Where tolls eat most of the gains, it is what they leave that sets the temperature.
        super().__init__(brief, float(np.clip(2 * value[value > 0].mean() if value.any() else 0, 0.05 * size, size)))
        self._graph, self._placed = graph, placed
        self._blocking = np.zeros((goal.items, goal.amounts.shape[1] + 1), np.int64)
        block_all(graph, self.bath, self._blocking)
        self._cursor = np.array([brief.rng.integers(len(goal.item))])

    def wander(self, temperature: float, proposals: int) -> None:
        wander(self._graph, self.bath, self._blocking, self._cursor, temperature, proposals)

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
def wander(graph: Lists, bath: Bath, blocking: Ints, cursor: Ints, temperature: float, proposals: int) -> None:
    column, come, go = cursor[0], integer(1), integer(-1)
    for proposal in range(proposals):
        if proposal % 64 == 0:
            steer(bath)
            column += integer(4 * uniform(bath.random))  # Keeps a small problem from being swept in a fixed rhythm.
        column = column + 1 if column + 1 < len(bath.item) else (column + 1) % len(bath.item)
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
    cursor[0] = column
    bath.steps[0] += proposals * (12 + 5 * len(bath.limit))
