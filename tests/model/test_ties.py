"""The rules that tie items together, in the checker and in searches too large for HiGHS."""

from collections import Counter
from itertools import combinations
from random import Random

import pytest

import replan
from tests.support.bandwidth import busy_links
from tests.support.cases import busy_schedule

ROOMS = [{"resource": "A", "start": 0, "end": 20}, {"resource": "B", "start": 0, "end": 10}]
JOBS = [{"item": item, "duration": 3, "uses": uses} for item, uses in zip("abcd", ["x", "y | x", "B", None])]


@pytest.mark.parametrize(
    ("places", "fault"),
    [
        ({"a": ("A", 0), "b": ("B", 3)}, None),
        ({"a": ("A", 0), "b": ("B", 2)}, "a and b both need x from 2 to 3"),
        ({"a": ("A", 0), "d": ("A", 4)}, "a and d leave less than the turnover on A from 3 to 4"),
        ({"a": ("A", 0), "d": ("A", 5), "b": ("B", 7)}, None),
        ({"c": ("A", 0), "d": ("B", 1)}, "c and d both need B from 1 to 3"),
        ({"c": ("A", 0), "d": ("B", 4)}, "c and d both need B, and leave less than the turnover from 3 to 4"),
        ({"c": ("A", 8)}, "c uses B outside its opening hours from 8 to 11"),
        ({"b": ("A", 0), "c": ("A", 6)}, "b conflicts with c"),
    ],
)
def test_the_checker_on_a_schedule(places, fault):
    problem = replan.Problem.from_tables(JOBS, resources=ROOMS, conflicts=[{"a": "b", "b": "c"}], turnover=2)
    plan = [{"item": item, "resource": room, "start": start} for item, (room, start) in places.items()]
    assert replan.check(problem, plan).violations == ([fault] if fault else [])


def test_apart_and_what_is_refused():
    options = {"item": [*"abb"], "cpu": [1, 1, 2], "apart": ["db", "db", None]}
    problem = replan.Problem.from_tables(options, resources={"resource": ["h"], "cpu": [9]})
    assert replan.check(problem, {"item": [*"ab"]}).violations == ["a and b share h, though db keeps them apart"]
    with pytest.raises(replan.InputError, match="assign kind cannot honour turnover"):
        replan.solve(problem, turnover=5)
    with pytest.raises(replan.InputError, match=r"column apart: .* differs"):
        replan.Problem.from_tables(options | {"apart": [*"xyz"]}, resources={"resource": ["h"], "cpu": [9]})


def test_things_that_may_be_meant_as_the_same_are_pointed_out():
    problem = replan.Problem.from_tables({"item": [*"abc"], "duration": [1] * 3, "uses": ["x, y", "x", "X"]})
    assert problem.notes == (
        "In the column uses of options, 'x, y' is one name; to list several things, put | between them, "
        "or pass --all-uses.",
        "In the column uses of options, 'X' and 'x' count as different.",
    )


def test_a_turnover_is_in_minutes_beside_clock_times():
    tables = {"options": {"item": [*"abc"], "duration": [50] * 3}, "resources": {"start": ["08:00"], "end": ["10:00"]}}
    problem = replan.Problem.from_tables(**tables)
    result = replan.solve(problem, turnover=20)
    assert [row["start"] for row in result.plan] == ["08:00:00", "09:10:00"] and result.guarantee
    assert replan.solve(problem, turnover=21).bound == 1


def test_times_on_no_decimal_grid_wait_for_each_other():
    options = [{"item": n, "start": 0, "end": 1, "duration": 1 / 7, "uses": "x"} for n in range(9)]
    problem = replan.Problem.from_tables(options, resources={"resource": [*"AB"]}, turnover=1 / 21)
    assert replan.solve(problem).profit == 7


def tied(options, seed, column, labels):
    rng, items = Random(seed), sorted({option["item"] for option in options})
    label = {item: rng.choice(labels) for item in items}
    conflicts = [dict(zip("ab", rng.sample(items, 2))) for _ in range(len(items) // 2)]
    return [option | {column: label[option["item"]]} for option in options], conflicts


@pytest.mark.parametrize("slack", [0, 150])
@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.wide
def test_a_busy_schedule_keeps_its_ties(brief_runs, shared, slack):
    options, rooms = busy_links(0, 150, slack=slack) if shared else (busy_schedule(0, 150, slack=slack), None)
    loose = replan.solve(replan.Problem.from_tables(options, resources=rooms, turnover=5))
    options, conflicts = tied(options, 0, "uses", ["x", "y", "z", "x|w", None])
    problem = replan.Problem.from_tables(options, resources=rooms, conflicts=conflicts, turnover=5)
    result = replan.solve(problem)
    assert result.guarantee is None and 0.75 * result.bound < result.profit <= result.bound < loose.bound
    for a, b in combinations(result.plan, 2):
        if {*(a["uses"] or "1").split("|")} & {*(b["uses"] or "2").split("|")}:
            assert a["end"] <= b["start"] or b["end"] <= a["start"]
    assert replan.update(problem, loose.plan, keep=0.9).forced > 0


def test_a_busy_assignment_keeps_its_ties(brief_runs):
    rng = Random(0)
    options = [{"item": f"v{n}", "cpu": (cpu := rng.randint(1, 30)), "profit": cpu + 20} for n in range(200)]
    hosts = [{"resource": f"h{n}", "cpu": 200} for n in range(10)]
    options, conflicts = tied(options, 0, "apart", [*"abcdefgh"])
    result = replan.solve(replan.Problem.from_tables(options, resources=hosts, conflicts=conflicts))
    assert max(Counter((row["apart"], row["resource"]) for row in result.plan).values()) == 1
    assert result.guarantee is None and result.gap < 0.05
