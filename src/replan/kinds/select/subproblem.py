"""The heaviest independent set, exactly, where reductions leave little or nothing for CP-SAT."""

import math
from dataclasses import replace

import numpy as np

from replan.exact.model import Finding
from replan.exact.program import Program
from replan.formulation.cliques import cliques_of
from replan.formulation.columns import Choice
from replan.formulation.graph import Lists, independent, neighbours
from replan.formulation.rows import Rows
from replan.kinds.select.reductions import LIVE, STEPS, STUCK, Reduction, expand, reduce
from replan.kinds.select.tuning import REDUCTIONS
from replan.model.arrays import Bools, Ints, best_of_each, ranges
from replan.runtime.time_budget import TimeBudget
from replan.runtime.tuning import COSTS, nominal
from replan.search.tuning import COMMON


class ReducedGraph:
    any_values, polynomial = True, False

    def __init__(self, graph: Lists, placements: Choice, item: Ints) -> None:
        """There is one placement for each column."""
        self._graph, self._placements, self._item = graph, placements, item
        self._single = np.bincount(item).max() == 1
        self.most_value = min(2**40, 2**60 // len(graph.first))
        self.seconds = nominal(layouts=len(graph.entries))

    def optimise(self, value: Ints, required: Bools, time: TimeBudget) -> Finding:
        best = np.arange(len(value)) if self._single else best_of_each(self._item, value)
        weight, needed = np.zeros(len(required), np.int64), np.flatnonzero(required)
        if not independent(self._graph, needed).all():
            return Finding(None, -math.inf)
        weight[self._item[best]] = value[best]
        weight[self._around(needed)] = 0
        if (taken := heaviest_set(self._graph, weight, time)) is None:
            return Finding()
        chosen = best[(taken | required)[self._item[best]]]
        return Finding(self._placements.only(chosen), int(value[chosen].sum()))

    def beside(self, choice: Choice) -> Ints:
        return np.flatnonzero(~self._around(self._item[choice.column])[self._item])

    def _around(self, items: Ints) -> Bools:
        """These items and their neighbours."""
        first, near = self._graph.first, np.zeros(len(self._graph.first) - 1, bool)
        near[items] = near[self._graph.entries[ranges(first[items], first[items + 1])[1]]] = True
        return near


def heaviest_set(graph: Lists, weight: Ints, time: TimeBudget) -> Bools | None:
    """None if too much remains. The graph is allowed to grow only once little is left of it."""
    reduction = Reduction.of(graph, weight, REDUCTIONS.growth)
    counters, most_steps = reduction.counters, REDUCTIONS.most_steps(len(graph.entries))
    time.spend(nominal(layouts=len(weight), steps=len(graph.entries)))
    for slack in (0, REDUCTIONS.slack):
        stop = 0
        while counters[STEPS] >= stop:
            if time.threads.stopped or stop > most_steps or counters[STUCK]:
                return None
            before, stop = int(counters[STEPS]), int(counters[STEPS]) + int(COMMON.call_seconds / COSTS.step)
            reduce(reduction, stop, slack)
            time.spend(nominal(jumps=(counters[STEPS] - before) / 2))
        if counters[LIVE] > REDUCTIONS.remainder(len(weight)):
            return None
    if counters[LIVE] > REDUCTIONS.most_left or counters[STUCK] or (taken := _solve_rest(reduction, time)) is None:
        return None
    expand(reduction, taken)
    return taken[: len(weight)]


def _solve_rest(reduction: Reduction, time: TimeBudget) -> Bools | None:
    left, taken = np.flatnonzero(reduction.weight), np.zeros(len(reduction.weight), bool)
    vertex, entry = ranges(reduction.first[left], reduction.end[left])
    other = reduction.entries[entry]
    edges = np.column_stack([vertex, np.searchsorted(left, other)])[
        (reduction.weight[other] > 0) & (other < left[vertex])
    ]
    first, members = cliques_of(neighbours(edges, len(left)), reduction.weight[left]).members
    rows = Rows.of(ranges(first[:-1], first[1:])[0], members.astype(np.int64), 1, 1)
    solution = replace(Program.binary(reduction.weight[left], rows), library="CP-SAT").solve(time, None)
    if solution.values is None or solution.bound >= reduction.weight[left] @ solution.values + 1:
        return None
    taken[left] = solution.values > 0
    return taken
