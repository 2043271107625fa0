"""What links an assignment's items together: labels that keep them apart, and conflicts."""

from functools import cached_property

import numpy as np

from replan.bounds.side_rows import Groups, Side
from replan.formulation.cliques import cliques_of
from replan.formulation.columns import Choice, Columns
from replan.formulation.graph import Lists, independent, neighbours
from replan.formulation.rows import Rows, Source
from replan.model.arrays import Floats, Ints, best_of_each, group_max, grouped
from replan.model.problem import ANY, Problem


class Links:
    def __init__(self, problem: Problem, columns: Columns, resource: Ints) -> None:
        """`resource` holds each column's."""
        self._resource = resource
        items, (a, b) = len(problem.items.names), problem.conflicts.T
        self._columns, self._bins = columns, len(problem.resources)
        self.graph = neighbours(problem.conflicts[a != b], items)
        self._profit = group_max(problem.options.item, problem.options.profit, items, 0)
        self.label = np.arange(items)
        """For each item, the first of its label."""
        if problem.apart:
            label = problem.apart.label
            firsts = np.full(len(problem.apart.names) + 1, items)
            np.minimum.at(firsts, label, self.label)
            self.label = np.where(label >= 0, firsts[label], self.label)
        self.exist = bool(problem.apart or len(self.graph.entries))

    @cached_property
    def labelled(self) -> Lists:
        """For each label, its items."""
        return Lists(*grouped(self.label, len(self.label)))

    @cached_property
    def groups(self) -> Groups:
        """The cliques of conflicts, and the labels that have more items than there are bins."""
        cliques, size = cliques_of(self.graph, self._profit).members, np.diff(self.labelled.first)
        large, labelled = (size > self._bins) & (self._bins > 1), self.labelled.entries
        first = np.append(cliques.first, cliques.first[-1] + np.cumsum(size[large]))
        members = Lists(first, np.append(cliques.entries, labelled[large[self.label[labelled]]]))
        limit = np.append(np.ones(len(cliques.first) - 1, np.int64), np.full(large.sum(), self._bins))
        return Groups(members, limit, self._columns.item, np.arange(len(self.label)))

    @cached_property
    def sides(self) -> list[Side]:
        """The rows that a bound can price: the groups, and each label on each bin that its columns name."""
        if not self.exist:
            return []
        item = self._columns.item
        named = np.flatnonzero((self._resource != ANY) & (np.diff(self.labelled.first)[self.label[item]] > 1))
        key = self.label[item[named]] * self._bins + self._resource[named]
        _, group, size = np.unique(key, return_inverse=True, return_counts=True)
        shared = np.flatnonzero(size[group] > 1)
        members = Lists(np.append(0, np.cumsum(size[size > 1])), named[shared[np.argsort(key[shared], kind="stable")]])
        places = Groups(members, np.ones((size > 1).sum(), np.int64), np.arange(len(item)), item)
        return [side for side in (self.groups, places) if len(side)]

    def without_clashes(self, choice: Choice, value: Floats | None = None) -> Choice:
        """Without the placements that clash with one of more value. Required items come first."""
        if not self.exist:
            return choice
        item = self._columns.item[choice.column]
        required, value = self._columns.required[item], self._profit[item] if value is None else value
        order = best_of_each(self.label[item] * self._bins + choice.place, required, value)
        order = order[np.lexsort((-value[order], ~required[order]))]
        winners = item[order][independent(self.graph, item[order])]
        return choice.only(np.sort(order[np.isin(item[order], winners)]))

    def rows(self, placements: Choice) -> Rows:
        if not self.exist:
            return Rows.joined([])
        key = self.label[self._columns.item[placements.column]] * self._bins + placements.place
        apart = Rows.of(np.unique(key, return_inverse=True)[1], np.arange(len(key)), 1, 1, Source.APART)
        groups = self.groups.rows(placements.column)
        return apart + groups.only(groups.limit == 1)
