"""Right answers at the edges, from the table to the plan."""

import math

import pytest

import replan


def solved(options, **tables):
    result = replan.solve(replan.Problem.from_tables(options, **tables))
    assert result.status == "optimal"
    return result


def chosen(options, **tables):
    return "".join(sorted(row["item"] for row in solved(options, **tables).plan))


@pytest.mark.parametrize(
    ("sizes", "limit", "count"),
    [
        ([0.1, 0.2], 0.3, 2),
        ([0.1, 0.2], 0.2999999, 1),
        ([5_120_000], 5_119_995, 0),
        ([35, 35], 58.75, 1),
        ([10**15 - 1, 1], 10**15, 2),
        ([10**15 - 1, 2], 10**15, 1),
        ([1, 0], 0, 1),
    ],
)
@pytest.mark.parametrize("rule", ["budget", "budget of a schedule", "capacity"])
def test_amounts_fit_exactly(rule, sizes, limit, count):
    options = {"item": range(len(sizes)), "size": sizes} | (
        {"duration": [1] * len(sizes)} if "schedule" in rule else {}
    )
    tables = {"resources": {"resource": ["r"], "size": [limit]}} if rule == "capacity" else {"budgets": {"size": limit}}
    assert solved(options, **tables).profit == count


@pytest.mark.parametrize("scale", [1e-9, 1, 1e14])
def test_a_path_of_conflicts_gives_both_ends(scale):
    options = {"item": [*"abc"], "profit": [0.4 * scale, 0.7 * scale, 0.4 * scale]}
    assert chosen(options, conflicts={"a": [*"ab"], "b": [*"bc"]}) == "ac"


@pytest.mark.parametrize(
    "times", [(1, 5, 6), (0.1, 0.1 + 0.2, 0.4), (1, 10**15 - 1, 10**15), ("9:00", "10 AM", "11:00")]
)
def test_spans_that_touch_are_both_chosen(times):
    assert chosen({"item": [*"ab"], "start": times[:2], "end": times[1:]}) == "ab"


def test_a_vast_window_is_not_walked_through():
    options = {"item": [*"abc"], "start": [0] * 3, "end": [10**15] * 3, "duration": [5 * 10**14 + 1, 5 * 10**14, 7]}
    assert chosen(options | {"profit": [3, 2, 1]}) == "ac"


@pytest.mark.parametrize("options", [[], {"item": []}, {"item": [], "start": [], "end": []}])
def test_no_options(options):
    result = solved(options, budgets={"cost": 0})
    assert (result.profit, len(result.plan)) == (0, 0)


def test_equal_profits_and_duplicate_rows():
    assert solved({"item": range(300), "cost": [3] * 300}, budgets={"cost": 100}).profit == 33
    assert chosen([{"item": "a", "start": 0, "end": 5, "profit": 2}] * 50) == "a"
    twice = {"resource": ["r"] * 2, "start": [0] * 2, "end": [5] * 2}
    assert solved({"item": [*"ab"], "duration": [5, 5]}, resources=twice).profit == 1


@pytest.mark.parametrize("host", "xy")
def test_an_item_stays_on_one_of_two_equal_hosts(host):
    problem = replan.Problem.from_tables({"item": ["a"], "ram": [1]}, resources={"resource": [*"xy"], "ram": [4, 4]})
    plan = [{"item": "a", "resource": host}]
    for seed in range(5):
        plan = replan.update(problem, plan, seed=seed).plan
        assert [row["resource"] for row in plan] == [host]


def test_an_old_plan_of_another_problem_is_pointed_out():
    assert "shares no item" in replan.update(replan.Problem.from_tables({"item": ["a"]}), {"item": ["z"]}).notes[0]


@pytest.mark.parametrize(
    ("column", "cell"),
    [
        *(
            (column, cell)
            for column in ("profit", "start", "end", "duration", "demand", "cost")
            for cell in (math.nan, math.inf, 1e16)
        ),
        *((column, -1) for column in ("end", "duration", "demand", "drop_cost")),
    ],
)
def test_a_senseless_number_is_refused_with_its_row(column, cell):
    row = {"item": "a", "profit": 1, "start": 0, "end": 9, "duration": 1, "demand": 1, "cost": 1}
    with pytest.raises(replan.InputError, match=f"^options, row 2, column {column}: "):
        replan.Problem.from_tables([row, row | {column: cell}], budgets={"cost": 5})
