"""What a search's result says of order."""

import pickle

import pytest

import replan
from tests.support.ordered_plans import links, plan, task

pytestmark = pytest.mark.usefixtures("brief_runs")
SHOP = [task("a", "R", 4), task("b", "S", 2), task("c", "T", 3), task("z", "U", 1)]
CHAIN = links("ab", "bc")


def note(tasks, **tables):
    result = replan.solve(replan.Problem.from_tables(tasks, **tables))
    assert result.status == "infeasible"
    return result.notes[-1]


def test_a_result_has_slack_and_the_critical_path_and_its_plan_reads_back():
    problem = replan.Problem.from_tables(SHOP, precedences=CHAIN, minimise="makespan")
    result = replan.solve(problem)
    rows = {row["item"]: row for row in result.plan}
    assert result.critical_path == result.to_dict()["critical_path"] == ["a", "b", "c"]
    assert result.slack == {"a": 0, "b": 0, "c": 0, "z": 9 - rows["z"]["end"]} == {k: rows[k]["slack"] for k in rows}
    assert "Critical   a -> b -> c, which ends the plan at 9" in str(result)
    assert pickle.loads(pickle.dumps(result.plan)) == result.plan
    verdict = replan.check(problem, result.plan)
    assert verdict and verdict.notes == list(problem.notes)


def test_a_result_without_order_has_neither():
    result = replan.solve(replan.Problem.from_tables(SHOP))
    assert result.slack is None and "critical_path" not in result.to_dict() and "slack" not in result.plan.columns


def test_an_update_by_order_tells_sliding_from_moving():
    problem, old = replan.Problem.from_tables(SHOP, precedences=CHAIN), plan(a="R0", b="S4", c="T6", z="U0")
    result = replan.update(problem, old, now=3, actual=["a@0..6"], change_by="order")
    assert (result.changes, [(row["item"], row["new_start"]) for row in result.slides]) == ([], [("b", 6), ("c", 8)])
    assert "with no changes (2 items only slid)" in str(result)


def test_a_clash_names_the_chain_that_misses_a_deadline():
    assert note([*SHOP[:2], task("c", "T", 3, end=8)], precedences=CHAIN) == (
        "No plan can hold c (required): the chain a -> b (precedences row 1) -> c (precedences row 2) is too long. "
        "a cannot start before 0, so c cannot end before 9, but must end by 8."
    )
    due = [{"rule": "due", "time": "end", "max": 8}]
    assert note(SHOP, precedences=CHAIN, rules=due).endswith("must end by 8 under the rule due.")


def test_a_clash_names_a_cycle_and_a_predecessor_that_fits_nowhere():
    assert "the links form a cycle that no times can keep" in note(SHOP, precedences=links("ab", "bc", "ca"))
    homeless = [task("a", "R", 4, required=False, start=97), *SHOP[1:]]
    assert "needs a, which fits nowhere" in note(homeless, precedences=CHAIN)


def test_a_clash_counts_on_optional_predecessors_and_on_short_cuts():
    rivals = [task(name, "U", 2, end=3) for name in "xy"]
    tasks = [task("a", "R", 1, end=1), task("b", "R", 1, required=False), task("c", "R", 1, end=3), *rivals]
    tables = {"precedences": links("bc"), "setups": [{"from": "a", "to": "c", "time": 9}]}
    assert replan.solve(replan.Problem.from_tables(tasks, **tables)).clash["items"] == ["x", "y"]


def test_an_item_is_out_because_its_predecessor_is_and_they_come_in_together():
    problem = replan.Problem.from_tables([row | {"required": False} for row in SHOP], precedences=CHAIN)
    answer = replan.explain(problem, plan(z="U0"), "c")
    assert (answer.reason, answer.blockers, answer.possible) == ("predecessor", ["b", "a"], True)
    assert answer.summary == "c must follow b (precedences row 2), which is left out."
    assert {row["item"] for row in answer.plan} == {*"abcz"}


def test_room_on_a_resource_is_no_place_before_a_predecessor_has_ended():
    tasks = [task("a", "R", 4), task("b", "S", 2, required=False, end=9)]
    problem = replan.Problem.from_tables(tasks, precedences=links("ab"))
    assert replan.explain(problem, plan(a="R1"), "b").summary == "Nothing is in the way of b on S at 5."
    answer = replan.explain(problem, plan(a="R6"), "b")
    assert "Nothing" not in answer.summary and {row["item"] for row in answer.changes} == {"a", "b"}


def test_a_rule_that_only_asks_for_a_later_start_stops_nothing():
    rules = [{"rule": "material", "per": "item", "time": "start", "min": 8}]
    problem = replan.Problem.from_tables([row | {"required": False} for row in SHOP], rules=rules)
    assert replan.explain(problem, plan(z="U8"), "a").summary == "Nothing is in the way of a on R at 8."


def test_a_clash_that_no_chain_shows_names_the_predecessors():
    tasks = [task("a", "R", 4, required=False), task("b", "R", 4, required=False), task("c", "S", 1, end=6)]
    assert note(tasks, precedences=links("ac", "bc")).endswith("with all that it must follow: a and b.")
