"""Flows and reduced graphs, alone and under a row, against exhaustive search."""

import math
from random import Random

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import replan
from replan.api.inputs import with_old
from replan.engine.formulation import Formulation
from replan.engine.improvers.dual_search import DualSearch
from replan.exact import flows
from replan.formulation.presolve import presolve
from replan.formulation.terms import Limit
from replan.runtime.time_budget import Threads, TimeBudget
from tests.engine import test_claims as claims
from tests.support import cases
from tests.support.flows import FLOWS

KINDS = FLOWS | {"select": cases.select}


@pytest.mark.parametrize("seed", range(claims.SEEDS // 2))
@pytest.mark.parametrize("way", ["auto", "lagrange"])
@pytest.mark.parametrize("kind", FLOWS)
@pytest.mark.parametrize("claim", ["test_solve", "test_update_within_a_limit", "test_update_keeping_a_share"])
def test_claims(claim, kind, way, seed, monkeypatch):
    monkeypatch.setattr(claims, "KINDS", FLOWS)
    getattr(claims, claim)(kind, seed, way)


@pytest.mark.parametrize("seed", range(3 * claims.SEEDS))
@pytest.mark.parametrize("kind", KINDS)
def test_the_dual_search_never_understates_the_best(kind, seed, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(flows, "FLOWS", flows.FLOWS._replace(least_cells=0))
    case, rng, updating = KINDS[kind](seed + 60_000), Random(seed), seed % 3 > 0
    outcomes, (problem, old) = case.outcomes(updating=updating), with_old(case.problem(), case.old)
    formulation = Formulation.of(presolve(problem), old if updating else None)
    terms, subproblem = formulation.terms, formulation.space.subproblem
    if subproblem is None:
        assert kind in ("equal rooms", "select") or not len(formulation.space.columns.item)
        return
    if seed % 3 == 2 and outcomes and formulation.exact:
        floor = rng.choice(sorted(outcomes))[0]
        goal = terms.least_change(Limit.of(terms.profit_unit.within(floor)))
        gains = [-change for profit, change in outcomes if profit >= floor]
    else:
        limit = rng.choice([1, 2, 3]) if updating else math.inf
        goal = terms.most_profit(terms.allowance(limit) if updating else None)
        gains = [profit for profit, change in outcomes if change <= limit]
    guess = np.array([rng.choice([0, 0, 0.3, 4]) for _ in goal.limit])
    choice, bound, _ = DualSearch(formulation, subproblem, goal).run(TimeBudget(Threads(), 5), guess)
    if gains and bound < math.inf:
        assert (int(bound) + goal.offset) * goal.unit.size >= max(gains) - claims.near(max(gains))
    if choice is not None:
        assert formulation.checked(choice)[1].violations == []
    if subproblem.any_values and not len(goal.limit) and formulation.exact and not len(goal.unplaceable):
        assert bound == (goal.score(choice)[0] if gains else -math.inf)


def square(n, seed=0, **tables):
    profit, cost = np.random.default_rng(seed).integers(1, 300, (2, n, n))
    item, resource = np.divmod(np.arange(n * n), n)
    options = {"item": item, "resource": resource, "profit": profit.ravel(), "cost": cost.ravel(), "size": 1 + 0 * item}
    resources = {"resource": np.arange(n), "size": np.ones(n, int)}
    return replan.Problem.from_tables(options | {"drop_cost": 0 * item}, resources=resources, **tables), profit


@pytest.mark.parametrize("n", [60, 200])
def test_a_matching_is_solved_exactly(n):
    problem, profit = square(n)
    result = replan.solve(problem)
    best = profit[linear_sum_assignment(profit, maximize=True)].sum()
    assert (result.status, result.profit, result.guarantee) == ("optimal", best, 1)


def test_a_matching_under_a_budget_is_proven_and_has_an_exact_oracle():
    result = replan.solve(square(60, budgets={"cost": 3000})[0])
    assert result.status == "optimal" and result.budgets["cost"]["used"] <= 3000 and 0.49 <= result.guarantee < 0.5


@pytest.mark.parametrize("settings", [{"method": "lagrange"}, {"keep": 1}])
def test_a_matching_is_replanned_exactly(settings):
    (problem, profit), old = square(50), [{"item": k, "resource": k} for k in range(50)]
    ranked = 100 * profit + np.eye(50, dtype=int)
    item, resource = linear_sum_assignment(ranked, maximize=True)
    result = replan.update(problem, old, **settings)
    assert (result.profit, result.change) == (profit[item, resource].sum(), (item != resource).sum())
    assert tuple(result.reapproximation) == (1, 1)


@pytest.mark.parametrize("shared", [False, True])
def test_equal_rooms_earn_what_a_flow_along_time_does(shared):
    rng, graph = Random(1), nx.MultiDiGraph()
    spans = [(start := rng.randrange(300), start + rng.randint(5, 40), rng.randint(1, 99)) for _ in range(1200)]
    graph.add_edges_from(((t, t + 1) for t in range(340)), capacity=12, weight=0)
    graph.add_edges_from((a, b, {"capacity": 1, "weight": -profit}) for a, b, profit in spans)
    nx.set_node_attributes(graph, {0: -12, 340: 12}, "demand")
    options = [{"item": k, "start": a, "end": b, "profit": profit} for k, (a, b, profit) in enumerate(spans)]
    rooms = [{"resource": k, "capacity": 4} for k in range(3)] if shared else [{"resource": k} for k in range(12)]
    result = replan.solve(replan.Problem.from_tables(options, resources=rooms))
    assert (result.status, result.profit) == ("optimal", -nx.min_cost_flow_cost(graph))
