"""What a planner relies on in an update, on problems too large for the exact finish."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import replan
from benchmarks import ratios
from tests.support.cases import busy_schedule

pytestmark = pytest.mark.usefixtures("brief_runs")


def problem(options, **budgets):
    return replan.Problem.from_tables(options, budgets={"cost": 25_000, **budgets})


@pytest.mark.parametrize("slack", [0, 150])
@pytest.mark.wide
def test_an_update_of_its_own_output_changes_nothing(slack):
    options = busy_schedule(1, 150, slack=slack)
    first = replan.solve(problem(options))
    assert replan.update(problem(options), first.plan).change == 0
    assert replan.update(problem(options), first.plan, keep="100%").change == 0
    disturbed = problem([option for option in options if option["resource"] != "r0"])
    second = replan.update(disturbed, first.plan)
    assert second.change > 0
    third = replan.update(disturbed, second.plan)
    assert (third.change, third.status, third.plan) == (0, "optimal", second.plan)


@pytest.mark.parametrize("aim", [{}, {"max_change": 0}, {"max_change": 20}])
def test_a_feasible_old_plan_survives_no_time_at_all(aim):
    options = busy_schedule(2, 300, slack=100)
    first = replan.solve(problem(options))
    second = replan.update(problem(options), first.plan, time_limit=0, **aim)
    assert (second.profit, second.change) == (first.profit, 0)


def test_among_equal_plans_the_old_place_wins():
    options = [{"item": f"job{n}", "start": 0, "end": 5000, "duration": 7 + n % 5} for n in range(200)]
    rooms = [{"resource": room} for room in "ABC"]
    old = [{"item": f"job{n}", "resource": "ABC"[n % 3], "start": 13.5 * n} for n in range(190)]
    for aim in ({"keep": 1}, {"max_change": 150}):
        result = replan.update(replan.Problem.from_tables(options, resources=rooms), old, **aim)
        assert (result.profit, result.added, result.moved, result.dropped) == (200, 10, 0, 0)


def test_a_limit_below_the_forced_change_gives_the_least_needed():
    options = busy_schedule(3, 200)
    first = replan.solve(problem(options))
    left = [option for option in options if option["resource"] != "r1"]
    forced = len({row["item"] for row in first.plan if row["resource"] == "r1"} & {option["item"] for option in left})
    result = replan.update(problem(left), first.plan, max_change=2)
    assert (result.status, result.plan, result.change_bound) == ("infeasible", None, forced)
    assert f"the least change needed is {forced}" in result.notes[-1]


def test_a_pinned_item_that_cannot_stay_is_named():
    options = [{"item": "a", "resource": "B", "start": 0, "end": 2, "pinned": True}]
    result = replan.update(replan.Problem.from_tables(options), [{"item": "a", "resource": "A", "start": 0}])
    assert result.status == "infeasible"
    assert result.notes == ["a is pinned, but its old place is no longer allowed."]


def test_two_clashing_required_items_among_many_are_proven_infeasible():
    clash = [
        {
            "item": name,
            "resource": "r0",
            "start": 0,
            "end": 30,
            "duration": 20,
            "profit": 1,
            "cost": 0,
            "required": True,
        }
        for name in "xy"
    ]
    assert replan.solve(problem(busy_schedule(4, 300) + clash)).status == "infeasible"


def test_the_default_update_proves_a_reapproximation():
    options = busy_schedule(5, 250)
    old = replan.solve(problem(options[: len(options) * 3 // 4])).plan
    result = replan.update(problem(options), old, keep="95%")
    assert result.reapproximation[0] == 1 and result.reapproximation[1] > 0.92
    assert result.change_bound <= result.change <= 1.3 * result.change_bound + 2


@pytest.mark.parametrize(("items", "slack"), [(120, 100), (2500, 200)])
@pytest.mark.wide
def test_any_number_of_threads_gives_the_same_plan(items, slack):
    big = problem(busy_schedule(6, items, slack=slack, days=items // 40), cost=150 * items)
    plans = [replan.solve(big, threads=threads, seed=3).plan for threads in (1, 2, 5)]
    assert plans[0] == plans[1] == plans[2]
    old = list(plans[0])[::2]
    assert replan.update(big, old, threads=1).plan == replan.update(big, old, threads=3).plan


@pytest.mark.wide
def test_the_hash_seed_does_not_matter():
    script = (
        "import replan; from tests.support.cases import busy_schedule as b;"
        "print(list(replan.solve(replan.Problem.from_tables(b(7, 80, slack=50)), gap='2%').plan))"
    )
    root = Path(__file__).parents[2]
    runs = [
        subprocess.check_output([sys.executable, "-c", script], cwd=root, env={**os.environ, "PYTHONHASHSEED": seed})
        for seed in "12"
    ]
    assert runs[0] == runs[1] and b"c1" in runs[0]


def test_the_papers_method_has_the_time_to_establish_its_ratio_on_sixty_machines(tmp_path):
    folder = ratios.make("hosts", 60, tmp_path)
    options = [{**row, "drop_cost": 0} for row in ratios.read_table(folder / "options.csv")]
    problem = replan.Problem.from_tables(options, resources=folder / "resources.csv")
    result = replan.update(problem, folder / "old.csv", method="lagrange", oracle="highs")
    assert result.guarantee == pytest.approx(0.496, abs=0.001)
