"""Halldórsson's algorithm (2000) for the heaviest independent set, of ratio Ω(log² n / n).

Items worth at most 1/n of the best one are left out. The others fall into about log n classes, in each of which profits
differ by less than a factor of 2. Each class gets Boppana and Halldórsson's clique removal, which ignores profits, and
the best of those sets is the answer.
"""

import math

import numpy as np

from replan.formulation.graph import Lists
from replan.model.arrays import Floats, Ints


def ramsey(vertices: int, around: list[int]) -> tuple[int, int]:
    """A clique and an independent set, of sizes s and t with binomial(s + t, s) above the number of vertices.

    Sets are the bits of whole numbers. A vertex joins its neighbours' clique, and the independent set of the rest.
    """
    pending, answers = [(vertices, 0)], list[tuple[int, int]]()
    while pending:
        rest, pivot = pending.pop()
        if pivot:
            (far_clique, far_set), (near_clique, near_set) = answers.pop(), answers.pop()
            clique = max(near_clique | pivot, far_clique, key=int.bit_count)
            answers.append((clique, max(far_set | pivot, near_set, key=int.bit_count)))
        elif rest:
            pivot = rest & -rest
            near = rest & around[pivot.bit_length() - 1]
            pending += [(0, pivot), (rest ^ pivot ^ near, 0), (near, 0)]
        else:
            answers.append((0, 0))
    return answers[0]


def clique_removal(around: list[int]) -> tuple[int, int]:
    """The largest independent set that turns up while cliques are removed, and the steps that it took.

    It stops once the set is as large as the rest of the graph, since no later one could be larger.
    """
    rest, best, steps = (1 << len(around)) - 1, 0, 0
    while rest.bit_count() > best.bit_count():
        clique, found = ramsey(rest, around)
        rest, best, steps = rest ^ clique, max(best, found, key=int.bit_count), steps + rest.bit_count()
    return best, steps


def by_classes(graph: Lists, worth: Floats) -> tuple[Ints, int]:
    """The items of the best class's set, and the steps that it took."""
    top, best, steps = float(worth.max(initial=0)), np.zeros(0, np.int64), 0
    items = np.flatnonzero(worth > top / len(worth)) if len(worth) > 1 else np.flatnonzero(worth > 0)
    rank = np.floor(np.log2(top / worth[items]))
    for members in (items[rank == each] for each in np.unique(rank)):
        members = members[np.argsort(-worth[members], kind="stable")]
        bit = {item: 1 << k for k, item in enumerate(members.tolist())}
        lists = (graph.entries[graph.first[item] : graph.first[item + 1]].tolist() for item in bit)
        found, made = clique_removal([sum(bit.get(other, 0) for other in each) for each in lists])
        chosen = np.array([item for item, own in bit.items() if found & own], np.int64)
        best, steps = max(best, chosen, key=lambda each: worth[each].sum()), steps + made
    return best, steps


def removal_factors(n: int) -> Floats:
    """For each m from 1 to n, the most by which an optimum on m vertices can be larger than clique removal's set.

    If that set has t vertices, then a clique taken from j vertices has at least the s with binomial(s + t, s) > j. An
    optimum has one vertex of each clique at most, and so no more than the sum of 1 / s over j up to m.
    """
    vertices, last = np.arange(1, n + 1), max(math.ceil(math.log2(n + 1)) ** 2, 2)
    factors = vertices / last  # Covers every larger t.
    for t in range(1, last):
        counts = [1]
        while counts[-1] <= n:
            counts.append(math.comb(len(counts) + t, t))
        s = np.searchsorted(counts, vertices, "right")
        factors = np.maximum(factors, np.cumsum(1 / s) / t) if t > 1 else np.maximum(factors, 1)
    return factors


def ratio_of_classes(n: int) -> float:
    """What is left out is worth no more than the best item, or twice the answer. A class adds twice its factor.

    However the items fall into classes, the factors sum to no more than a line above them allows.
    """
    factors, sizes, classes = (
        removal_factors(max(n, 1)),
        np.arange(1, max(n, 1) + 1),
        math.floor(math.log2(max(n, 1))) + 1,
    )
    slopes = factors[-1] / sizes[-1] * 2 ** np.linspace(0, 6, 25)
    return 1 / (2 + 2 * min(slope * n + classes * max((factors - slope * sizes).max(), 0) for slope in slopes))
