"""The conflicts among the items that a plan can hold."""

import numpy as np

from replan.formulation.cliques import Cliques, cliques_of
from replan.formulation.columns import OldPlaces
from replan.formulation.graph import Lists, inverted, neighbours, renumbered
from replan.model.arrays import group_max
from replan.model.problem import GONE, Problem
from replan.runtime.time_budget import Threads


class Conflicts:
    """`usable` and `number` are for the problem's items. All else has the items under those new numbers."""

    def __init__(self, problem: Problem, old: OldPlaces) -> None:
        items, (a, b), options = len(problem.items.names), problem.conflicts.T, problem.options
        needed = problem.items.required | (problem.items.pinned & old.planned)
        shut_out = a[a == b]
        if needed.any():
            shut_out = np.concatenate([shut_out, a[needed[b] & ~needed[a]], b[needed[a] & ~needed[b]]])
        self.usable = usable = np.zeros(items, bool)
        usable[options.item[options.resource != GONE]] = True
        usable[shut_out] = False
        pairs = problem.conflicts if usable.all() else problem.conflicts[usable[a] & usable[b]]
        self.graph, self.number = renumbered(neighbours(pairs, items))
        self.profit = group_max(self.number[options.item], options.profit, items, 0)
        self._covering: tuple[Cliques, Lists] | None = None

    def cliques(self, threads: Threads | None = None) -> tuple[Cliques, Lists]:
        """The cliques, and for each item those that it is in."""
        if self._covering is None:
            cliques = cliques_of(self.graph, self.profit, threads)
            self._covering = cliques, inverted(cliques.members, len(self.profit))
        return self._covering

    def equals(self, other: "Conflicts") -> bool:
        pairs = zip((self.profit, *self.graph), (other.profit, *other.graph))
        return all(np.array_equal(*pair) for pair in pairs)
