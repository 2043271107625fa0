"""Reductions, thermal cycling and annealing on graphs whose best independent sets are known."""

from itertools import combinations
from random import Random
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

import replan
from replan.formulation.graph import independent, neighbours
from replan.kinds.select import space, subproblem
from replan.runtime.jit import loading_by
from replan.runtime.time_budget import Threads, TimeBudget
from tests.engine.test_claims import SEEDS


@pytest.mark.parametrize("seed", range(10 * SEEDS))
def test_reductions_keep_the_optimum(seed, monkeypatch):
    """As plain Python too, where an index out of range is an error; and with a rest for CP-SAT."""
    monkeypatch.setattr(subproblem, "REDUCTIONS", subproblem.REDUCTIONS._replace(slack=12 * (seed % 4 > 0)))
    rng = Random(seed)
    n, density, top = rng.randint(1, 36), rng.uniform(0.05, 0.5), rng.choice([1, 5, 1000])
    edges = [pair for pair in combinations(range(n), 2) if rng.random() < density]
    weight = np.array([rng.randint(-(top // 5), top) for _ in range(n)])
    complement = nx.complete_graph(np.flatnonzero(weight > 0).tolist())
    complement.remove_edges_from(edges)
    nx.set_node_attributes(complement, dict(enumerate(weight.tolist())), "weight")
    graph = neighbours(np.array(edges).reshape(-1, 2), n)
    with loading_by(SimpleNamespace(interpreting=seed % 10 == 1)):
        taken = np.flatnonzero(subproblem.heaviest_set(graph, weight, TimeBudget(Threads(), 5)))
    assert independent(graph, taken).all() and weight[taken].sum() == nx.max_weight_clique(complement)[1]


def sites(n, **tables):
    rng, graph = Random(n), nx.random_geometric_graph(n, (3.3 / n) ** 0.5, seed=1)
    options = [{"item": k, "cost": (cost := rng.randint(10, 100)), "profit": cost + rng.randint(0, 100)} for k in graph]
    return replan.Problem.from_tables(options, conflicts=[{"a": a, "b": b} for a, b in graph.edges], **tables)


@pytest.mark.parametrize("budgets", [None, {"cost": 24_000}])
def test_cycling_comes_close_to_what_reductions_prove(budgets, monkeypatch, request):
    problem = sites(3000, budgets=budgets)
    proven = replan.solve(problem)
    request.getfixturevalue("no_highs")
    monkeypatch.setattr(space.SelectSpace, "subproblem", None)
    assert proven.status == "optimal" and 0.998 * proven.profit <= replan.solve(problem).profit <= proven.profit


@pytest.mark.parametrize("seed", range(3))
def test_a_set_that_is_planted_among_dense_conflicts_is_found(seed, no_highs):
    """The budget's linear price is far too high here, since the conflicts keep any plan from using it up."""
    rng = Random(seed)
    options = [{"item": k, "cost": (cost := rng.randint(1, 100)), "profit": cost + 10} for k in range(200)]
    planted = set(sorted(range(200), key=lambda k: -options[k]["cost"])[:60:4])
    conflicts = [{"a": a, "b": b} for a, b in combinations(range(200), 2) if rng.random() < 0.4 and {a, b} - planted]
    result = replan.solve(replan.Problem.from_tables(options, conflicts=conflicts, budgets={"cost": 1500}))
    assert result.profit >= sum(options[k]["profit"] for k in planted)


def test_a_budgets_price_is_the_profit_of_the_last_site_that_it_pays_for():
    """Pairs of rivals. The richer ones earn 1,001 to 2,500 at a cost of 10, and the budget pays for 1,000.5 of them."""
    profit = [*range(1001, 2501), *[7] * 1500]
    options, conflicts = {"item": range(3000), "profit": profit, "cost": [10] * 3000}, np.arange(3000).reshape(2, -1)
    problem = replan.Problem.from_tables(options, conflicts=dict(zip("ab", conflicts)), budgets={"cost": 10_005})
    result = replan.solve(problem)
    assert result.profit == sum(range(1501, 2501)) and result.prices["cost"] == 150
