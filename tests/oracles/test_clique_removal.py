"""Halldórsson's algorithm, and each step of the argument for its ratio."""

import math
from itertools import combinations
from random import Random

import networkx as nx
import numpy as np
import pytest

from replan.formulation.graph import independent, neighbours
from replan.oracles.clique_removal import by_classes, clique_removal, ramsey, ratio_of_classes, removal_factors


def random_graph(seed):
    """Half of them hide a large independent set."""
    rng = Random(seed)
    n, density = rng.randint(1, 45), rng.uniform(0.1, 0.95)
    hidden = set(rng.sample(range(n), n // 2 * (seed % 2)))
    graph = nx.empty_graph(n)
    graph.add_edges_from(pair for pair in combinations(range(n), 2) if rng.random() < density and set(pair) - hidden)
    return graph


@pytest.mark.parametrize("seed", range(40))
def test_ramsey_and_clique_removal_find_what_they_promise(seed):
    graph = random_graph(seed)
    n, around = len(graph), [sum(1 << other for other in graph[k]) for k in graph]
    clique, found = ([k for k in graph if bits >> k & 1] for bits in ramsey((1 << n) - 1, around))
    assert all(graph.has_edge(*pair) for pair in combinations(clique, 2)) and not graph.subgraph(found).edges
    assert math.comb(len(clique) + len(found), len(found)) > n
    best = nx.max_weight_clique(nx.complement(graph), None)[1]
    assert best <= removal_factors(n)[-1] * clique_removal(around)[0].bit_count() + 1e-9


@pytest.mark.parametrize("seed", range(40))
def test_the_ratio_holds_for_any_profits(seed):
    graph, rng = random_graph(seed), Random(seed)
    complement, profit = nx.complement(graph), [round(2 ** rng.uniform(0, seed % 12)) for _ in graph]
    nx.set_node_attributes(complement, dict(enumerate(profit)), "weight")
    lists = neighbours(np.array(graph.edges).reshape(-1, 2), len(graph))
    items = by_classes(lists, np.array(profit, float))[0]
    assert independent(lists, items).all()
    assert sum(profit[k] for k in items) >= ratio_of_classes(len(graph)) * nx.max_weight_clique(complement)[1]


def test_the_ratio_keeps_up_with_log_squared_n_over_n():
    ratios = {n: ratio_of_classes(n) for n in (100, 1000, 10_000, 30_000)}
    assert all(ratio >= math.log2(n) ** 2 / n / 20 for n, ratio in ratios.items())
    assert ratios[30_000] > math.log2(30_000) / 30_000
