"""Demands and capacities: reading, checking, and every claim against exhaustive search."""

from random import Random

import numpy as np
import pytest

import replan
from replan.formulation.columns import Choice, OldPlaces
from replan.kinds.bandwidth import build
from replan.kinds.bandwidth.exact import find_starts
from replan.model import checker
from replan.tables.problems.plan_tables import entries_of
from tests.engine import test_claims as claims
from tests.engine.test_claims import way  # noqa: F401
from tests.support.bandwidth import bandwidth, busy_links, has_starts


@pytest.mark.parametrize("seed", range(claims.SEEDS // 2))
@pytest.mark.parametrize("claim", ["test_solve", "test_update_within_a_limit", "test_update_keeping_a_share"])
def test_claims(claim, seed, way, monkeypatch):  # noqa: F811
    monkeypatch.setitem(claims.KINDS, "bandwidth", bandwidth)
    getattr(claims, claim)("bandwidth", seed, way)


@pytest.mark.parametrize("seed", range(2 * claims.SEEDS))
def test_the_oracle_keeps_its_ratio(seed):
    case = bandwidth(seed, paper=True)
    case.budgets = {}
    problem = case.problem()
    space = build(problem, OldPlaces.of(problem, None))
    oracle, profits = space.oracle(0.01), problem.options.profit[space.columns.option]
    picks = space.picks(Choice(*oracle(profits)))
    verdict = checker.check(problem, entries_of(problem, picks), None, picks.option)
    assert verdict.violations == [] and oracle.ratio >= 1 / 5 - 0.01 - 1e-12
    assert verdict.profit >= oracle.ratio * max(case.outcomes(updating=False))[0] - 1e-9


@pytest.mark.parametrize("seed", range(20))
def test_narrow_requests_are_not_crowded_out(seed):
    """One long request ends first and earns a little more than each of many that could run side by side."""
    count = Random(seed).randint(4, 40)
    options = [{"item": k, "start": 0, "end": 10 + k, "demand": 1, "profit": 10} for k in range(1, count + 1)]
    options.append({"item": 0, "start": 0, "end": 9, "demand": Random(seed).choice([count // 2, count]), "profit": 11})
    problem = replan.Problem.from_tables(options, resources=[{"resource": "A", "capacity": count}])
    space = build(problem, OldPlaces.of(problem, None))
    oracle, profits = space.oracle(0.01), problem.options.profit[space.columns.option]
    assert profits[oracle(profits).elements].sum() >= oracle.ratio * 10 * count


def test_starts_are_found_exactly_when_there_are_some():
    rng, outcomes = Random(0), set()
    for _ in range(300):
        releases = [rng.randint(0, 4) for _ in range(rng.randint(2, 5))]
        jobs = [(release, release + rng.randint(0, 5), rng.randint(1, 4), rng.randint(1, 4)) for release in releases]
        starts = find_starts(jobs, 4)
        outcomes.add(starts is None)
        assert (starts is not None) == has_starts(tuple((a, b + length, length, d) for a, b, length, d in jobs), 4)
        for time, job in zip(starts or (), jobs):
            assert job[0] <= time <= job[1]
            assert sum(other[3] for start, other in zip(starts, jobs) if start <= time < start + other[2]) <= 4
    assert outcomes == {True, False}


@pytest.mark.parametrize("slack", [0, 150])
def test_the_search_comes_near_its_bound_on_any_threads(slack, brief_runs):
    options, resources = busy_links(1, 150, slack=slack)
    problem = replan.Problem.from_tables(options, resources=resources, budgets={"cost": 70_000})
    one, two = (replan.solve(problem, threads=threads) for threads in (1, 2))
    assert one.kind == "schedule" and one.gap < 0.12 and (one.profit, one.bound) == (two.profit, two.bound)


def test_times_that_share_no_unit_still_give_a_valid_plan(brief_runs):
    rng = np.random.default_rng(0)
    start, duration = rng.uniform(0, 10, 40), rng.uniform(0.5, 2, 40)
    options = {"item": range(40), "start": start, "end": start + 2 * duration, "duration": duration}
    problem = replan.Problem.from_tables({**options, "demand": rng.uniform(0.1, 0.7, 40)})
    result = replan.solve(problem, threads=1)
    assert result.profit > 15 and replan.check(problem, result.plan).violations == []


def test_the_checker_names_the_overload_and_adds_fractions_as_written():
    options = [{"item": name, "start": 0, "end": 4, "demand": d} for name, d in zip("abc", (0.1, 0.2, 0.05))]
    problem = replan.Problem.from_tables(options, resources=[{"resource": "A", "capacity": 0.3}])
    plan = [{"item": name, "resource": "A", "start": 0} for name in "abc"]
    assert replan.check(problem, plan[:2]).violations == []
    assert replan.check(problem, plan).violations == ["c passes the capacity on A from 0 to 4 beside a, b: 0.35 of 0.3"]


def test_a_capacity_alone_counts_items():
    options = [{"item": k, "start": 0, "end": 1} for k in range(5)]
    result = replan.solve(replan.Problem.from_tables(options, resources=[{"resource": "A", "capacity": 3}]))
    assert (result.profit, result.status) == (3, "optimal")


@pytest.mark.parametrize(
    ("demand", "capacities", "cause"),
    [(-1, [1], "column demand: '-1' is negative"), (1, [-2], "is negative"), (1, [2, 3], "has one capacity")],
)
def test_bad_amounts_are_refused(demand, capacities, cause):
    resources = [{"resource": "A", "capacity": capacity, "start": 0, "end": 9} for capacity in capacities]
    with pytest.raises(replan.InputError, match=cause):
        replan.Problem.from_tables([{"item": "a", "duration": 1, "demand": demand}], resources=resources)


def test_a_required_item_that_only_a_closed_resource_could_hold_fits_nowhere():
    options = [{"item": "a", "start": 0, "end": 2, "demand": 3, "required": True}]
    resources = [{"resource": "A", "capacity": 2}, {"resource": "B", "capacity": 5, "start": 4, "end": 9}]
    result = replan.solve(replan.Problem.from_tables(options, resources=resources))
    assert result.status == "infeasible"
    assert result.notes == ["a is required, but fits nowhere: the opening hours have no room for it."]
