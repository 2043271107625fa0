"""Capacities, conflicts and cycles."""

from collections.abc import Iterator

import numpy as np

from replan.model.arrays import Ints, stable_order
from replan.model.clock import plain
from replan.model.plan import Entries
from replan.model.problem import GONE, Network, Problem, Sizing
from replan.model.sums import adds_exactly, excess, total


def overloads(problem: Problem, sizing: Sizing, plan: Entries, option: Ints) -> Iterator[str]:
    rows = np.flatnonzero(option >= 0)
    for name, size, capacity in zip(sizing.names, sizing.size, sizing.capacity):
        load = np.bincount(plan.resource[rows], size[option[rows]], len(capacity))
        close = np.flatnonzero(load > capacity * (1 if adds_exactly(size[option[rows]]) else 1 - 1e-9))
        order = rows[stable_order(plan.resource[rows])]
        edges = np.searchsorted(plan.resource[order], [close, close + 1])
        for resource, first, last in zip(close, *edges):
            sizes = size[option[order[first:last]]].tolist()
            if excess(sizes, capacity[resource]):
                figures = f"{total(sizes):,} of {plain(capacity[resource]):,}"
                yield f"{problem.resources[resource]} is over its {name}: {figures}"


def clashes(problem: Problem, plan: Entries) -> Iterator[str]:
    planned = np.zeros(len(problem.items.names), bool)
    planned[plan.item[plan.item >= 0]] = True
    for a, b in problem.conflicts[np.logical_and(*planned[problem.conflicts].T)]:
        yield f"{problem.items.names[a]} conflicts with {problem.items.names[b]}"


def tree_faults(problem: Problem, network: Network, plan: Entries, option: Ints) -> Iterator[str]:
    leader = list(range(len(network.nodes)))

    def join(item: int) -> bool:
        roots = []
        for node in network.ends[item].tolist():
            while leader[node] != node:
                leader[node] = leader[leader[node]]
                node = leader[node]
            roots.append(node)
        leader[roots[0]] = roots[1]
        return roots[0] != roots[1]

    for item in dict.fromkeys(plan.item[option >= 0].tolist()):
        if not join(item):
            yield f"{problem.items.names[item]} closes a cycle"
    if network.spanning:
        for item in np.unique(problem.options.item[problem.options.resource != GONE]).tolist():
            if join(item):
                a, b = (network.nodes[node] for node in network.ends[item])
                yield f"{a} and {b} are not connected, though the tree must span them"
