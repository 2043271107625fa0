"""A decision diagram for each part of a problem. Its paths are the ways to place the part's items within its rows."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from replan.formulation.diagram_layers import Arcs, Part
from replan.formulation.parts import SHARED, parts_of_nodes, without
from replan.formulation.placements import Placements
from replan.formulation.rule_rows import RuleRows
from replan.formulation.tuning import DIAGRAMS
from replan.model.arrays import Array, Floats, Ints, grouped
from replan.runtime.jit import kernel
from replan.runtime.time_budget import TimeBudget
from replan.runtime.tuning import COSTS


class Paths(NamedTuple):
    """All diagrams together. They end in node 0."""

    root: Ints
    """Part k has the nodes after `root[k]`, up to its root `root[k + 1]`."""
    first: Ints
    """For each node, where its arcs begin."""
    tail: Array
    head: Array
    variable: Array
    penalty: Floats
    item: Ints
    """For each variable."""


@dataclass(frozen=True)
class Diagrams:
    placements: Placements
    part: Ints
    """For each item."""
    paths: Paths
    linking: RuleRows
    """The rows that the diagrams do not keep."""

    @staticmethod
    def of(placements: Placements, part: Ints, time: TimeBudget) -> "Diagrams | None":
        """None if they would be too large or too late, keep too little, or a part has no path."""
        rules, parts, variables = placements.rows, int(part.max()) + 1, len(placements.item)
        of_node, rows = parts_of_nodes(rules, part), len(rules.lower)
        cells = np.bincount(part[placements.item]) * np.bincount(of_node + 1, minlength=parts + 1)[1:]
        if np.count_nonzero(of_node[:rows] != SHARED) < DIAGRAMS.within * rows or cells.max() > DIAGRAMS.most_cells:
            return None
        tracked, found, began = np.zeros(rules.nodes, bool), list[Arcs](), time.spent
        for items, nodes in zip(_members(part, parts), _members(of_node + 1, parts + 1)[1:]):
            each = Part(placements, items, nodes)
            if (arcs := each.compile(DIAGRAMS.arcs // variables, time)) is None:
                return None
            tracked[nodes] = each.tracked
            found.append(arcs)
            if len(found) >= parts / 8 and (time.spent - began) * (parts / len(found) - 1) > time.left:
                return None
        return Diagrams(placements, part, _joined(found, placements.item), without(rules, tracked[:rows]))

    @property
    def seconds(self) -> float:
        """The nominal ones for a best path through each."""
        return 2 * COSTS.step * len(self.paths.tail) + COSTS.visit * len(self.paths.item)


def _members(group: Ints, groups: int) -> list[Ints]:
    first, order = grouped(group, groups)
    return np.split(order, first[1:-1])


def _joined(parts: list[Arcs], item: Ints) -> Paths:
    root = np.cumsum([0, *(arcs.tail[-1] for arcs in parts)])
    tail, head, variable, penalty = map(np.concatenate, zip(*parts))
    offset = np.repeat(root[:-1], [len(arcs.tail) for arcs in parts])
    tail, head, variable = (each.astype(np.uint32) for each in (tail + offset, head + offset * (head > 0), variable))
    first = np.append(0, np.cumsum(np.bincount(tail)))
    return Paths(root, first, tail, head, variable, penalty.astype(np.float64), item)


@kernel
def best_path(paths: Paths, part: int, value: Floats, worth: Floats, at: Ints) -> float:
    """The most that the part's variables are worth, less penalties. Sets `at` for its items. `worth[0]` must be 0."""
    tail, head, variable, penalty, node = paths.tail, paths.head, paths.variable, paths.penalty, paths.root[part + 1]
    for each in range(paths.root[part] + 1, node + 1):
        worth[each] = -np.inf
    for arc in range(np.uint64(paths.first[paths.root[part] + 1]), np.uint64(paths.first[node + 1])):
        worth[tail[arc]] = max(worth[tail[arc]], worth[head[arc]] + (value[variable[arc]] - penalty[arc]))
    total = worth[node]
    while node:
        best, most = paths.first[node], -np.inf
        for out in range(paths.first[node], paths.first[node + 1]):
            reach = worth[head[out]] + (value[variable[out]] - penalty[out])
            best, most = (out, reach) if reach > most else (best, most)
        at[paths.item[variable[best]]], node = variable[best], np.int64(head[best])
    return float(total)


@kernel
def best_paths(paths: Paths, value: Floats, worth: Floats, at: Ints) -> float:
    total = 0.0
    for part in range(len(paths.root) - 1):
        total += best_path(paths, part, value, worth, at)
    return total
