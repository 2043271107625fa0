"""Every claim about a problem with order, against exhaustive search. REPLAN_TEST_SEEDS widens the search."""

import os
from random import Random

import pytest

import replan
from replan.engine.run import Run
from tests.support.ordered import ORDERED

SEEDS = int(os.environ.get("REPLAN_TEST_SEEDS", "18"))
pytestmark = [pytest.mark.parametrize("family", ORDERED), pytest.mark.parametrize("seed", range(SEEDS))]


@pytest.fixture(params=["auto", "searches"])
def proves(request, monkeypatch):
    """Without CP-SAT, every plan comes from a search, and every bound from paths, work and prices."""
    if request.param == "searches":
        request.getfixturevalue("no_highs")
        monkeypatch.setattr(Run, "time_budget", lambda run, effort, brief=Run.time_budget: brief(run, effort / 3))
    return request.param == "auto"


def assert_best(case, result, profits, proves, old=None):
    if result.plan is None:
        assert (result.status == "infeasible" and not profits) or (result.status == "unknown" and not proves)
        return
    verdict = replan.check(case.problem(), result.plan, old, change_by=old and case.change_by)
    assert verdict.violations == [] and (verdict.profit, verdict.change) == (result.profit, result.change)
    assert result.profit <= max(profits) <= result.bound
    assert result.status == "optimal" or not proves
    assert result.profit == max(profits) or result.status == "feasible"


def test_solve(family, seed, proves):
    case = ORDERED[family](seed)
    result = replan.solve(case.problem(), threads=1)
    assert_best(case, result, {profit for profit, _ in case.outcomes(updating=False)}, proves)


def test_update_within_a_limit(family, seed, proves):
    case, limit = ORDERED[family](seed), Random(seed).choice([0, 1, 2, 3, 5])
    outcomes = case.outcomes(updating=True)
    result = replan.update(case.problem(), case.old, max_change=limit, change_by=case.change_by, threads=1)
    assert_best(case, result, {profit for profit, change in outcomes if change <= limit}, proves, case.old)
    if outcomes:
        assert result.change_bound <= min(change for _, change in outcomes)
    if result.plan is not None:
        assert (result.profit, result.change) in outcomes and result.change <= limit
    if result.plan is not None and proves:
        assert result.change == min(change for profit, change in outcomes if profit == result.profit)
        if case.change_by == "order":
            assert case.slide(result.plan) == outcomes[result.profit, result.change]


def test_update_keeping_a_share(family, seed, proves):
    case = ORDERED[family](seed)
    outcomes = case.outcomes(updating=True)
    result = replan.update(
        case.problem(), case.old, keep=Random(seed).choice([0.5, 0.8, 1]), change_by=case.change_by, threads=1
    )
    if result.plan is None:
        assert_best(case, result, outcomes, proves)
        return
    least = min(change for profit, change in outcomes if profit >= result.target - 1e-9)
    assert (result.profit, result.change) in outcomes and result.profit >= result.target - 1e-9
    assert result.best_profit <= max(outcomes)[0] <= result.bound
    assert result.change_bound <= least <= result.change
    assert result.change == least or result.status == "feasible"
    assert result.status == "optimal" or not proves


def test_frontier(family, seed):
    case = ORDERED[family](seed)
    outcomes = case.outcomes(updating=True)
    points = replan.frontier(case.problem(), case.old, change_by=case.change_by, threads=1).points
    assert bool(points) == bool(outcomes)
    for point in points:
        assert point.profit == max(profit for profit, change in outcomes if change <= point.change) <= point.bound
    if points:
        assert (points[0].change, points[-1].profit) == (min(change for _, change in outcomes), max(outcomes)[0])


def test_times_of_any_size(family, seed, brief_runs):
    """Longer times gain nothing from starts in between. One more item keeps the ticks from growing with them."""
    case, scale = ORDERED[family](seed), [10**7 + 19, 3 * 10**9, 1 / 3][seed % 3]
    profits = {profit for profit, _ in case.outcomes(updating=False)}
    result = replan.solve(case.stretched(scale).problem(), threads=1)
    if result.plan is None or any(row["item"] == "spare" for row in result.plan):  # It may shorten a set-up.
        assert not profits
    else:
        noise = 1e-7 * min(scale, 1)
        assert result.profit - noise <= max(profits) * scale <= result.bound + noise
        assert result.status == "feasible" or result.profit == pytest.approx(max(profits) * scale, abs=noise)
