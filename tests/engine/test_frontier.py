"""The frontier: its claims against exhaustive search, and its shape on a problem that takes a real search."""

import json
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from itertools import pairwise

import pytest
from typer.testing import CliRunner

import replan
from replan.cli.app import app
from tests.engine.test_claims import KINDS, SEEDS, near, seeded_cases, settings, way  # noqa: F401
from tests.support.cases import busy_schedule


@seeded_cases(SEEDS // 4)
def test_every_point_is_a_plan_under_a_true_bound(kind, seed, way):  # noqa: F811
    case = KINDS[kind](seed + 30_000, paper=seed % 3 == 0)
    outcomes, problem = case.outcomes(updating=True), case.problem()
    curve = replan.frontier(problem, case.old, points=30 if way == "auto" else 4, **settings(way))
    if not curve.points:
        assert curve.status == ("unknown" if outcomes else curve.status) and curve.notes
        assert way != "auto" or (curve.status == "infeasible" and not outcomes)
        return
    best = max(profit for profit, _ in outcomes)
    assert curve.change_bound <= min(change for _, change in outcomes) and curve.bound >= best - near(best)
    assert all(a.change < b.change and a.profit < b.profit for a, b in pairwise(curve.points))
    assert sum(point.knee for point in curve.points) == 1
    for point in curve.points:
        verdict = replan.check(problem, point.plan, case.old)
        assert verdict and (verdict.profit, verdict.change) == (point.profit, point.change)
        most = max(profit for profit, change in outcomes if change <= point.change)
        assert point.bound >= most - near(most)
    if way == "auto":
        unbeaten = [(p, c) for p, c in outcomes if not any(q >= p and d <= c and (q, d) != (p, c) for q, d in outcomes)]
        assert curve.status == "optimal"
        assert [point.change for point in curve.points] == sorted(change for _, change in unbeaten)


@pytest.fixture
def busy(brief_runs):
    old = replan.solve(replan.Problem.from_tables(busy_schedule(1, 200)[:500]), gap="5%").plan
    return replan.Problem.from_tables(busy_schedule(1, 200), budgets={"cost": 25_000}), old


@pytest.mark.wide
def test_a_large_curve_has_the_points_asked_for_on_any_executor(busy):
    curve = replan.frontier(*busy, points=6)
    assert len(curve.points) == 6 and curve.points[0].change >= curve.change_bound > 0
    assert curve.knee in curve.points[1:-1] and "knee" in str(curve)
    with ThreadPoolExecutor(2) as pool:
        assert (
            replan.frontier(*busy, points=6, executor=pool, threads=1).to_dict()["points"] == curve.to_dict()["points"]
        )


def test_points_that_an_executor_loses_are_solved_here(busy):
    class Failing(Executor):
        def submit(self, *_):
            future = Future()
            future.set_exception(OSError("the worker is gone"))
            return future

    curve = replan.frontier(*busy, points=3, executor=Failing())
    assert len(curve.points) == 3 and "the worker is gone" in curve.notes[0]


def test_the_command_writes_a_plan_for_each_point(tmp_path):
    (tmp_path / "options.csv").write_text("item,profit\na,9\nb,3\nc,1\n")
    (tmp_path / "old.csv").write_text("item\n")
    words = ["frontier", str(tmp_path), "--from", str(tmp_path / "old.csv"), "--out", str(tmp_path / "curve"), "--json"]
    points = json.loads(CliRunner().invoke(app, words).stdout)["points"]
    assert [(p["change"], p["profit"], p["bound"]) for p in points] == [(0, 0, 0), (1, 9, 9), (2, 12, 12), (3, 13, 13)]
    assert [replan.check(tmp_path, p["plan"]).profit for p in points] == [0, 9, 12, 13]
    assert [p["knee"] for p in points] == [False, True, False, False]
    assert (tmp_path / "curve" / "frontier.csv").read_text().count("\n") == 5
    CliRunner().invoke(app, [*words, "--points", "2", "--report", str(tmp_path / "curve" / "page.html")])
    written = sorted(path.name for path in (tmp_path / "curve").iterdir())
    assert written == ["frontier.csv", "page.html", "plan-01.csv", "plan-02.csv"]
    with pytest.raises(replan.InputError, match="points must be"):
        replan.frontier(tmp_path, [], points=1)
