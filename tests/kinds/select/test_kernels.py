from itertools import combinations
from random import Random

import numpy as np
import pytest

import replan
from replan.formulation.cliques import cliques_of
from replan.formulation.graph import neighbours


@pytest.mark.parametrize("seed", range(20))
def test_the_cliques_are_cliques_and_cover_every_conflict(seed):
    rng, items = np.random.default_rng(seed), 25
    edges = {pair for pair in combinations(range(items), 2) if rng.random() < [0.1, 0.5, 0.95][seed % 3]}
    cliques = cliques_of(neighbours(np.array(sorted(edges)), items), rng.random(items)).members
    members = np.split(cliques.entries, cliques.first[1:-1])
    assert {pair for clique in members for pair in combinations(sorted(clique.tolist()), 2)} == edges


@pytest.mark.parametrize("seed", range(40))
def test_the_knapsack_agrees_with_the_table_over_all_weights(seed, no_highs):
    rng, limit, options = Random(seed), 400, []
    best = np.zeros(limit + 1)
    for item in range(60):
        weights, before = [rng.randint(0, 60) for _ in range(rng.randint(1, 1 + seed % 3))], best.copy()
        for variant, weight in enumerate(weights):
            profit = weight + 10 if seed % 2 else rng.randint(-5, 60)
            options.append({"item": item, "resource": variant, "profit": profit, "weight": weight})
            best[weight:] = np.maximum(best[weight:], before[: limit + 1 - weight] + profit)
    result = replan.solve(replan.Problem.from_tables(options, budgets={"weight": limit}))
    assert (result.status, result.profit) == ("optimal", best[-1])


def test_a_path_of_conflicts_gives_both_ends():
    problem = replan.Problem.from_tables(
        {"item": [*"abc"], "profit": [0.4, 0.7, 0.4]}, conflicts={"a": [*"ab"], "b": [*"bc"]}
    )
    result = replan.solve(problem)
    assert ([row["item"] for row in result.plan], result.profit) == (["a", "c"], 0.8)


def test_a_long_path_is_solved_as_its_recurrence_solves_it():
    rng = Random(1)
    profits, taken, skipped = [rng.randint(1, 99) for _ in range(900)], 0, 0
    for profit in profits:
        taken, skipped = skipped + profit, max(taken, skipped)
    conflicts = {"a": range(899), "b": range(1, 900)}
    result = replan.solve(replan.Problem.from_tables({"item": range(900), "profit": profits}, conflicts=conflicts))
    assert (result.status, result.profit) == ("optimal", max(taken, skipped))
