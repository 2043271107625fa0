import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_budgeted_matching_over_scipy():
    names = runpy.run_path(str(EXAMPLES / "budgeted_matching.py"))
    answer, profit, wage = names["answer"], names["profit"].ravel(), names["wage"].ravel()
    rows = np.vstack([np.kron(np.eye(30), np.ones(30)), np.kron(np.ones(30), np.eye(30)), wage])
    limits = [1] * 60 + [400]
    best = -milp(-profit, constraints=LinearConstraint(rows, ub=limits), integrality=1).fun
    assert np.all(rows[:, list(answer.elements)].sum(axis=1) <= limits)
    assert answer.guarantee == pytest.approx(1 / 3 - 0.01) and 0.9 * best <= answer.profit <= best + 1e-6


def test_replanning_a_matching_from_networkx():
    names = runpy.run_path(str(EXAMPLES / "replan_matching.py"))
    exact, close, capped, costs = (names[name] for name in ("exact", "close", "capped", "costs"))
    plain = names["best_matching"](names["profits"])
    assert exact.profit == sum(names["profits"][k] for k in plain) and exact.change <= sum(costs[k] for k in plain)
    assert close.profit >= 0.95 * exact.profit and close.change < exact.change
    assert sum(costs[k] for k in capped.elements) <= 2 and capped.guarantee == pytest.approx(0.49)
    for answer in (exact, close, capped):
        assert names["nx"].is_matching(names["graph"], {names["edges"][k] for k in answer.elements})


@pytest.mark.parametrize("r", [0.5, 0.25])
@pytest.mark.wide
def test_the_tight_family_approaches_the_guarantee(r):
    ratios = [runpy.run_path(str(EXAMPLES / "tightness.py"))["measured_ratio"](r, k) for k in (10, 100, 1000)]
    assert ratios[0] > ratios[1] > ratios[2] > r / (1 + r) > ratios[2] / 1.04
