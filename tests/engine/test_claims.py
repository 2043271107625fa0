"""Every claim in a result, against exhaustive search. REPLAN_TEST_SEEDS widens the search."""

import os
from random import Random

import pytest

import replan
from tests.support import cases, rules, ties
from tests.support.exhaustive import exact

KINDS = cases.KINDS | ties.TIED | rules.RULED
SEEDS = int(os.environ.get("REPLAN_TEST_SEEDS", "12"))


def seeded_cases(seeds, kinds=KINDS):
    """Every kind with rules draws others, so a third of the seeds for each still draws many."""
    plain = [(kind, seed) for kind in kinds if kind not in rules.RULED for seed in range(seeds)]
    ruled = [(kind, 1000 * k + seed) for k, kind in enumerate(rules.RULED) for seed in range(-(-seeds // 3))]
    return pytest.mark.parametrize(("kind", "seed"), plain + [case for case in ruled if case[0] in kinds])


every_case = seeded_cases(SEEDS)


@pytest.fixture(params=["auto", "prices", "lagrange"])
def way(request):
    """The default method, the same without HiGHS, and the paper's."""
    if request.param == "prices":
        request.getfixturevalue("no_highs")
    return request.param


def settings(way):
    return {"method": "lagrange" if way == "lagrange" else "auto", "threads": 1}


def near(value):
    return 2e-9 * abs(float(value)) + 1e-12 if len(str(float(value))) > 14 else 1e-12


def assert_profit_claims(case, result, profits, way, old=None):
    """`profits` are those of all plans under the run's rules."""
    if result.plan is None:
        assert result.status in ("infeasible", "unknown") and result.notes
        assert not profits or (result.status == "unknown" and way != "auto")
        assert result.status == "infeasible" or way != "auto"
        return
    best, verdict = max(profits), replan.check(case.problem(), result.plan, old)
    assert verdict.violations == []
    assert (verdict.profit, verdict.change, verdict.budgets) == (result.profit, result.change, result.budgets)
    assert result.profit <= best + near(best)
    assert result.bound >= best - near(best)
    assert result.gap >= 0
    if result.guarantee is not None:
        assert result.profit >= result.guarantee * best - near(best)


def assert_proven(case, result):
    """Long fractions beside a huge profit can leave the last digits unproven, and the result must say so."""
    huge = any(option.get("profit", 0) > 10**9 for option in case.options)
    assert result.status == "optimal" or (huge and "precision" in result.notes[-1])


@every_case
def test_solve(kind, seed, way):
    case = KINDS[kind](seed, paper=seed % 3 == 0)
    profits = {profit for profit, _ in case.outcomes(updating=False)}
    result = replan.solve(case.problem(), **settings(way))
    assert_profit_claims(case, result, profits, way)
    if way == "auto" and profits:
        assert_proven(case, result)
    if result.status == "optimal":
        assert result.profit >= max(profits) - near(max(profits)) and result.gap == 0
    if seed % 3 == 0 and case.has_guarantee:
        assert result.guarantee > 0


@every_case
def test_update_within_a_limit(kind, seed, way):
    case = KINDS[kind](seed + 10_000, paper=seed % 3 == 0)
    limit = Random(seed).choice([0, 1, 1.5, 2, 3, 50])
    outcomes = case.outcomes(updating=True)
    allowed = {(profit, change) for profit, change in outcomes if change <= limit}
    result = replan.update(case.problem(), case.old, max_change=limit, **settings(way))
    assert_profit_claims(case, result, {profit for profit, _ in allowed}, way, case.old)
    if outcomes:
        assert result.change_bound <= min(change for _, change in outcomes)
    if result.plan is None:
        if outcomes and way == "auto":
            assert result.change_bound == min(change for _, change in outcomes)
        return
    best = max(profit for profit, _ in allowed)
    assert result.change <= limit
    if result.status == "optimal":
        assert result.profit >= best - near(best)
    if way == "auto":
        assert_proven(case, result)
        assert result.change <= min(change for profit, change in allowed if profit == best)


@every_case
def test_update_keeping_a_share(kind, seed, way):
    case = KINDS[kind](seed + 20_000, paper=seed % 3 == 0)
    keep = Random(seed).choice([None, None, 1, 0.8, 0.5])
    outcomes = case.outcomes(updating=True)
    result = replan.update(case.problem(), case.old, keep=keep, **settings(way))
    assert_profit_claims(case, result, {profit for profit, _ in outcomes}, way, case.old)
    if result.plan is None:
        return
    best, slack = max(profit for profit, _ in outcomes), near(result.target)
    assert result.target - slack <= result.profit <= result.best_profit + near(best) <= best + 2 * near(best)
    if keep is not None:
        assert result.target == pytest.approx(result.best_profit - (1 - keep) * abs(result.best_profit))
    reaching = [
        change for profit, change in outcomes if profit >= exact(result.target) + (slack if slack > 1e-12 else 0)
    ]
    assert result.change_bound <= min(reaching, default=result.change)
    assert (result.status == "optimal") == (result.change == result.change_bound)
    if way == "auto":
        assert result.status == "optimal" and result.best_profit >= best - near(best)
    if result.reapproximation:
        r1, r2 = result.reapproximation
        assert result.change <= r1 * min(change for profit, change in outcomes if profit == best) + 1e-9
        assert result.profit >= r2 * best - near(best)
    if seed % 3 == 0 and case.has_guarantee and (way == "auto" or (way, keep) == ("lagrange", None)):
        assert result.reapproximation[0] == 1 and result.reapproximation[1] >= result.guarantee > 0
