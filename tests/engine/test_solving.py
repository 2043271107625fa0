"""Stopping, guarantees and awkward numbers."""

import signal
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from random import Random

import numpy as np
import pytest

import replan
from replan.exact.program import Program
from replan.formulation.rows import Rows
from replan.runtime.time_budget import Threads, TimeBudget
from tests.support.cases import busy_schedule


def slots(*amounts, **budgets):
    options = [
        {"item": n, "start": n, "end": n + 1, "profit": profit, "cost": cost}
        for n, (profit, cost) in enumerate(amounts)
    ]
    return replan.Problem.from_tables(options, budgets=budgets)


def test_decimal_costs_fill_a_budget_exactly():
    assert replan.solve(slots((1, 0.1), (1, 0.2), cost=0.3)).budgets == {"cost": {"used": 0.3, "limit": 0.3}}
    assert replan.solve(slots(*[(1, 2 / 3)] * 3, cost=2)).profit == 3


def test_a_near_miss_does_not_fit():
    result = replan.solve(slots((9, 5_120_000), (1, 7), cost=5_119_995))
    assert (result.profit, result.status) == (1, "optimal")


def test_no_options_is_an_empty_plan():
    result = replan.solve(replan.Problem.from_tables({"item": [], "start": [], "end": []}))
    assert (result.status, result.profit, len(result.plan), result.gap) == ("optimal", 0, 0, 0)


def test_thirds_fill_a_window():
    options = [{"item": n, "start": 0, "end": 2, "duration": 2 / 3} for n in range(4)]
    result = replan.solve(replan.Problem.from_tables(options))
    assert (result.profit, result.status) == (3, "optimal")


def test_a_gap_stops_the_run():
    result = replan.solve(replan.Problem.from_tables(busy_schedule(1, 400)), gap="5%")
    assert result.stopped == "gap" and result.gap <= 0.05


@pytest.mark.parametrize(("slack", "ratio"), [(0, 1 / 3), (80, 1 / 4)])
@pytest.mark.parametrize("method", ["auto", "lagrange"])
def test_the_papers_ratios_are_established(slack, ratio, method, brief_runs):
    problem = replan.Problem.from_tables(busy_schedule(2, 200, slack=slack), budgets={"cost": 9000})
    result = replan.solve(problem, method=method, epsilon=0.02)
    assert ratio - 0.02 <= result.guarantee <= ratio
    assert result.profit >= result.guarantee * result.bound


def test_the_papers_update_is_a_sixth():
    options = [{**option, "drop_cost": 0} for option in busy_schedule(3, 100)]
    result = replan.update(replan.Problem.from_tables(options), [], method="lagrange")
    assert result.reapproximation[0] == 1
    assert 1 / 6 - 0.01 <= result.guarantee <= result.reapproximation[1]


def test_a_run_without_time_says_that_it_has_no_guarantee():
    result = replan.solve(replan.Problem.from_tables(busy_schedule(4, 200), budgets={"cost": 9000}), time_limit=0)
    assert (result.guarantee, result.stopped) == (None, "time")
    assert "worst-case ratio" in result.notes[0]


@pytest.mark.parametrize("rule", [{"required": True}, {"profit": -1}])
def test_there_is_no_guarantee_outside_the_papers_model(rule):
    options = [
        {"item": "a", "start": 0, "end": 1, "profit": 1, **rule},
        {"item": "b", "start": 1, "end": 2, "profit": 1},
    ]
    assert replan.solve(replan.Problem.from_tables(options)).guarantee is None


def test_ctrl_c_returns_the_best_plan_so_far():
    def interrupt(progress):
        if progress.value:
            signal.raise_signal(signal.SIGINT)

    problem, before = replan.Problem.from_tables(busy_schedule(5, 600)), signal.getsignal(signal.SIGINT)
    result = replan.solve(problem, time_limit=600, progress=interrupt)
    assert result.stopped == "interrupt" and result.profit > 0 and replan.check(problem, result.plan)
    assert signal.getsignal(signal.SIGINT) is before


def test_runs_in_several_threads_do_not_disturb_each_other(brief_runs):
    problem = replan.Problem.from_tables(busy_schedule(6, 40, slack=30))
    with ThreadPoolExecutor(3) as pool:
        plans = [result.plan for result in pool.map(replan.solve, [problem] * 3)]
    assert plans[0] == plans[1] == plans[2]


@pytest.mark.parametrize("seed", range(25))
def test_rows_with_huge_coefficients_are_exact(seed):
    rng = Random(seed)
    weights = np.array([rng.choice([-1, 1, 1]) * (10**15 + rng.randint(0, 3)) for _ in range(6)])
    gain = np.array([rng.randint(1, 9) for _ in range(6)])
    limit = int(weights[:3].sum()) + rng.randint(-1, 0)
    program = Program.binary(gain, Rows.one(np.arange(6), weights, limit))
    allowed = [int(gain @ x) for x in map(np.array, product((0, 1), repeat=6)) if weights @ x <= limit]
    solution = program.solve(TimeBudget(Threads(), 10), None)
    assert (solution.values is None) == (not allowed)
    if allowed:
        assert weights @ solution.values <= limit and gain @ solution.values == max(allowed) == int(solution.bound)


def test_a_full_timetable_gets_a_plan(brief_runs):
    """Every room is taken in every period, and each lecture shares a class with others."""
    rng, rooms, periods = Random(2), 6, 12
    classes = [[f"c{k}" for k in rng.sample(range(2 * rooms), 2 * rooms)] for _ in range(periods)]
    options = [
        {"item": f"{own}.{k}", "resource": room, "start": period, "end": period + 1, "required": True}
        | {"uses": "|".join(classes[own][2 * k : 2 * k + 2])}
        for own in range(periods)
        for k in range(rooms)
        for room in range(rooms)
        for period in range(periods)
        if period == own or rng.random() < 0.3
    ]
    assert replan.solve(replan.Problem.from_tables(options)).status == "optimal"
