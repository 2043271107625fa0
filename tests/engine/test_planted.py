"""Problems too large for exhaustive search: each run's claims must hold against the plans of all the others."""

from random import Random

import pytest

import replan
from replan.kinds.assign import space as assign_space
from replan.kinds.schedule import search as schedule_search
from replan.kinds.schedule import space as schedule_space
from tests.engine.test_claims import SEEDS
from tests.support.exhaustive import floats
from tests.support.planted import PLANTED, form, planted

pytestmark = pytest.mark.usefixtures("brief_runs")


def assert_consistent(case, seed, **settings):
    """The old plan is the planted one less a few rows, so the planted plan is one way to update it."""
    rng, plans, bounds, change_bounds = Random(seed), [], [], []
    lost, limit = {row["item"] for row in case.old[::7]}, len(case.old)
    for aim in ("solve", "keep", "max_change"):
        each, profit, change = form(case, rng) if seed % 2 or aim != "solve" else (case, 1, 1)
        problem, old = each.problem(), floats([row for row in each.old if row["item"] not in lost])
        verdict = replan.check(problem, floats(each.old), old)
        assert verdict.violations == []
        plans.append((verdict.profit / profit, verdict.change / change))
        keywords = {"threads": rng.randint(1, 3), "seed": seed, **settings}
        if aim == "solve":
            result = replan.solve(problem, **keywords)
        else:
            result = replan.update(problem, old, **{aim: 0.95 if aim == "keep" else float(limit * change)}, **keywords)
        assert result.status in ("optimal", "feasible")
        verdict = replan.check(problem, result.plan, old)
        assert verdict.violations == [] and verdict.profit == result.profit
        plans.append((verdict.profit / profit, verdict.change / change))
        bounds.append((result.bound / profit, limit if aim == "max_change" else float("inf")))
        if result.change_bound is not None:
            change_bounds.append((result.change_bound / change, result.target / profit if result.target else None))
    for profit, change in plans:
        assert all(profit <= bound + 1e-6 for bound, most in bounds if change <= most)
        assert all(change >= bound - 1e-6 for bound, least in change_bounds if least is None or profit >= least + 1e-6)


@pytest.mark.parametrize("seed", range(SEEDS // 2))
@pytest.mark.parametrize("kind", [*PLANTED, "schedule"], ids=[*PLANTED, "more schedules"])
def test_every_form_agrees(kind, seed, request):
    seed += 1000 * ("more" in request.node.name)
    assert_consistent(planted(kind, seed), seed)


@pytest.mark.parametrize("seed", range(SEEDS // 4))
@pytest.mark.parametrize("kind", ["schedule", "assign"])
def test_a_search_that_is_split_among_threads_agrees(kind, seed, monkeypatch):
    for module in (schedule_space, schedule_search):
        monkeypatch.setattr(module, "EFFORT", module.EFFORT._replace(share=60))
    monkeypatch.setattr(assign_space, "EFFORT", assign_space.EFFORT._replace(split=0))
    assert_consistent(planted(kind, seed + 2000, 300), seed)


@pytest.mark.parametrize("seed", range(SEEDS // 12))
@pytest.mark.wide
def test_a_problem_large_enough_to_be_split_agrees(seed):
    assert_consistent(planted("assign", seed + 3000, 6000), seed, gap=0.05)
