"""Pair people again after some have left, with NetworkX's matching as the oracle. The data are synthetic."""

import networkx as nx
import numpy as np

from replan import lagrange

rng = np.random.default_rng(0)
graph = nx.gnm_random_graph(40, 160, seed=0)
nx.set_edge_attributes(graph, {edge: int(rng.integers(5, 10)) for edge in graph.edges}, "weight")
old = {frozenset(pair) for pair in nx.max_weight_matching(graph)}
graph.remove_nodes_from(range(4))

edges = list(graph.edges)
profits = [graph.edges[edge]["weight"] for edge in edges]
costs = [0 if frozenset(edge) in old else 1 for edge in edges]


def best_matching(profits):
    priced = nx.Graph((a, b, {"weight": profits[k], "number": k}) for k, (a, b) in enumerate(edges))
    return [priced.edges[pair]["number"] for pair in nx.max_weight_matching(priced)]


exact = lagrange.reoptimise_exactly(best_matching, profits, costs)
close = lagrange.reoptimise(best_matching, profits, costs, ratio=1, keep=0.95)
capped = lagrange.maximise(best_matching, profits, [(costs, 2)], ratio=1)
print(f"the optimum, {exact.profit:g}, needs {exact.change:g} new pairs")
print(f"95% of it, {close.profit:g}, takes {close.change:g}")
print(f"two new pairs earn {capped.profit:g}")
