"""The summary and the page speak of what the user asked for, and leave out what says nothing."""

import pytest

import replan
from tests.report.outcomes import frontier_of, page_of, selections

COSTS = {"item": ["w1", "w2"], "t1": [1, 2], "t2": [4, 9]}
OLD = {"item": ["w1", "w2"], "resource": ["t1", "t2"]}


@pytest.fixture(scope="module")
def costs():
    return replan.Problem.from_tables(COSTS, grid=True, minimise="cost", fill={"count": 1})


def test_a_cost_is_called_a_cost(costs, tmp_path):
    result, curve = replan.solve(costs), replan.frontier(costs, OLD)
    assert result.profit == -6 and "Cost       6; no plan costs less than 6" in str(result)
    assert str(curve).startswith("A change of 0 costs 10, and 2 costs 6")
    assert "Cost       10" in str(replan.check(costs, OLD))
    texts = [
        str(result),
        str(curve),
        str(replan.update(costs, OLD)),
        *(page_of(o, tmp_path).text for o in (result, curve)),
    ]
    assert not [text for text in texts if "profit" in text.lower() or "earn" in text or "-6" in text]


def test_without_profits_items_are_counted(tmp_path):
    problem = replan.Problem.from_tables({"item": [*"abc"]}, budgets={"count": 2})
    result, answer = replan.solve(problem), replan.explain(problem, {"item": [*"ab"]}, "c")
    assert str(result).startswith("2 of 3 items placed (the most possible)\n") and "leaves the number of items" in str(
        answer
    )
    assert "profit" not in (str(result) + page_of(result, tmp_path).text).lower()


def test_a_proven_update_needs_no_weaker_claims():
    problem = replan.Problem.from_tables({"item": ["a"], "profit": [3]})
    labels = [line.split()[0] for line in str(replan.update(problem, {"item": ["a"]})).splitlines()[1:]]
    assert labels == ["Status", "Planned", "Profit", "Time"]


def test_a_curve_of_one_point_is_left_out(tmp_path):
    [result] = selections([2])
    curve = frontier_of([result], knee=0)
    assert "What more change buys" not in page_of(result, tmp_path, frontier=curve).text
    assert "per change" not in str(curve)
