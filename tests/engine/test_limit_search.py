"""The searches for a limit on change that a large or hurried update makes, here on tiny problems."""

import math

import pytest

import replan
from replan.engine import keep
from replan.engine.solver import Solver
from tests.engine.test_claims import KINDS, SEEDS, near
from tests.support.exhaustive import exact


@pytest.mark.parametrize("prices_floor", [False, True])
@pytest.mark.parametrize("kind", ["schedule", "assign", "select"])
def test_a_hurried_update_never_overstates_the_least_change(kind, prices_floor, monkeypatch, no_highs):
    estimate, estimated = keep.estimate_limit, []

    def estimate_limit(least, *rest):
        least.space.prices_floor, least.space.steers = prices_floor, prices_floor and kind != "select"
        estimate(least, *rest)
        estimated.append(least.prices)

    monkeypatch.setattr(keep, "HURRIED_LENGTH", math.inf)
    monkeypatch.setattr(keep, "estimate_limit", estimate_limit)
    monkeypatch.setattr(keep, "is_light", lambda *_: False)
    monkeypatch.setattr(Solver, "solve_directly", lambda *_: None)
    for seed in range(SEEDS):
        case = KINDS[kind](seed + 20_000, paper=seed % 3 == 0)
        result = replan.update(case.problem(), case.old, keep=0.95, threads=1)
        if result.plan is not None:
            floor = exact(result.target) + (slack if (slack := near(result.target)) > 1e-12 else 0)
            reaching = [change for profit, change in case.outcomes(updating=True) if profit >= floor]
            assert result.change_bound <= min(reaching, default=result.change) <= result.change
            assert replan.check(case.problem(), result.plan, case.old) and result.profit >= result.target - slack
    assert any(estimated)
