"""The summary and the page speak of what the user asked for, and leave out what says nothing."""

from dataclasses import replace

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


def test_a_price_on_change_is_put_in_the_words_of_the_objective(costs, tmp_path):
    profits = replan.Problem.from_tables({"item": [*"ab"], "profit": [9, 1]})
    items = replan.Problem.from_tables({"item": [*"abc"]}, budgets={"count": 2})
    cases = [
        (profits, [], 2, "A profit of 9, with 1 change", "7, the profit less 2 for change; no plan nets more than 7"),
        (costs, OLD, 1, "A cost of 6, with 2 changes", "8, the cost plus 2 for change; no plan nets less than 8"),
        (items, {"item": ["a"]}, 2, "1 of 3 items placed, with no changes", "1, the items less 0 for change"),
    ]
    for problem, old, price, headline, net in cases:
        result = replan.update(problem, old, change_price=price)
        assert str(result).startswith(f"{headline}; no plan does better on these terms\n") and net in str(result)
        assert net.partition(", ")[2] in page_of(result, tmp_path).text


def test_an_open_gap_and_an_estimate_are_no_proofs(tmp_path):
    [result] = selections([2])
    result = replace(result, net=380, net_bound=383, change_value=1.5, _aim="change_price")
    for text in (str(result), page_of(result, tmp_path).text):
        assert "A profit of 384, with 2 changes; within 3 of the best on these terms" in text
        assert "one more unit of change would earn about 1.5" in text
