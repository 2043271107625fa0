"""Claims against exhaustive search in true fractions, where floats hold long fractions and huge outliers."""

from fractions import Fraction
from random import Random

import pytest

import replan
from tests.engine.test_claims import KINDS, SEEDS, seeded_cases, settings, way  # noqa: F401
from tests.support.awkward import awkward
from tests.support.exhaustive import floats
from tests.support.rules import RULED, with_rules

AWKWARD = [kind for kind in KINDS if kind.removeprefix("ruled ") in KINDS]
every_case = seeded_cases(SEEDS // 2, AWKWARD)


def awkward_case(kind, number, seed, *, paper=False):
    case, factor = awkward(KINDS[kind.removeprefix("ruled ")](number, paper=paper), seed)
    return with_rules(case, number) if kind in RULED else case, factor


def at_most(a, b):
    """Up to the error of a few floats, and of a proof to one part in a billion that loses no small amount."""
    return a <= b + min(2e-9 * abs(b), 1e-4) + 1e-14 * abs(b) + 1e-11


def assert_settled(result, way):  # noqa: F811
    """A tiny problem is proven, or a note blames the precision."""
    assert way != "auto" or result.status in ("optimal", "infeasible") or "precision" in " ".join(result.notes)


def assert_profit_claims(case, result, profits, old=None):
    if result.plan is None:
        assert not (profits and result.status == "infeasible")
        return
    assert replan.check(case.problem(), result.plan, old).violations == []
    assert result.profit <= result.bound and all(at_most(profit, result.bound) for profit in profits)
    assert not result.guarantee or at_most(result.guarantee * max(profits), result.profit)


@every_case
def test_solve(kind, seed, way):  # noqa: F811
    case, _ = awkward_case(kind, seed + 70_000, seed, paper=seed % 4 == 0)
    result = replan.solve(case.problem(), **settings(way))
    assert_profit_claims(case, result, [profit for profit, _ in case.outcomes(updating=False)])
    assert result.status != "optimal" or result.profit == result.bound
    assert_settled(result, way)


@every_case
def test_update_within_a_limit(kind, seed, way):  # noqa: F811
    case, factor = awkward_case(kind, seed + 80_000, seed, paper=seed % 4 == 0)
    limit, outcomes, old = (
        Random(seed).choice([0, 1, 2, 3, 50]) * factor,
        case.outcomes(updating=True),
        floats(case.old),
    )
    result = replan.update(case.problem(), old, max_change=float(limit), **settings(way))
    assert_profit_claims(case, result, [profit for profit, change in outcomes if change <= limit], old)
    assert all(at_most(result.change_bound, change) for _, change in outcomes)
    assert result.plan is None or at_most(result.change, limit)
    assert_settled(result, way)


@every_case
def test_update_keeping_a_share(kind, seed, way):  # noqa: F811
    case, _ = awkward_case(kind, seed + 90_000, seed, paper=seed % 4 == 0)
    outcomes, old = case.outcomes(updating=True), floats(case.old)
    result = replan.update(case.problem(), old, keep=Random(seed).choice([None, 1, 1, 0.5]), **settings(way))
    assert_profit_claims(case, result, [profit for profit, _ in outcomes], old)
    assert_settled(result, way)
    if result.plan is not None:
        assert result.target <= result.profit + 2e-12 * abs(result.profit) + 1e-11
        target = Fraction(result.target) - abs(Fraction(result.target)) / 10**15
        assert all(at_most(result.change_bound, change) for profit, change in outcomes if profit >= target + 1e-11)
        assert (result.status == "optimal") == (result.change == result.change_bound)
        if result.reapproximation and outcomes:
            best = max(profit for profit, _ in outcomes)
            assert at_most(result.change, result.reapproximation[0] * min(c for p, c in outcomes if p == best))
            assert at_most(result.reapproximation[1] * best, result.profit)


@seeded_cases(SEEDS // 6, AWKWARD)
@pytest.mark.wide
def test_frontier(kind, seed, way):  # noqa: F811
    case, _ = awkward_case(kind, seed + 100_000, seed, paper=seed % 4 == 0)
    outcomes = case.outcomes(updating=True)
    curve = replan.frontier(case.problem(), floats(case.old), points=5, **settings(way))
    assert not (outcomes and curve.status == "infeasible")
    for point in curve.points:
        assert replan.check(case.problem(), point.plan, floats(case.old))
        assert all(at_most(curve.change_bound, change) and at_most(profit, curve.bound) for profit, change in outcomes)
        assert all(at_most(profit, point.bound) for profit, change in outcomes if change <= point.change)
