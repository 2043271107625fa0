"""What the checker takes links, set-ups and rules on time to mean."""

import pytest

import replan
from tests.support.ordered_plans import links, plan, task

TWO = [task("a", "R", 4, required=False), task("b", "S", 2, required=False)]


@pytest.mark.parametrize(("sort", "first"), [("FS", 8), ("SS", 4), ("FF", 6), ("SF", 2)])
def test_a_link_limits_the_gap_between_the_ends_that_it_names(sort, first):
    link = {"before": "a", "after": "b", "type": sort, "lag": -1, "max_lag": 1}
    problem = replan.Problem.from_tables(TWO, precedences=[link])
    allowed = [bool(replan.check(problem, plan(a="R5", b=f"S{first + gap}"))) for gap in (-1, 0, 2, 3)]
    assert allowed == [False, True, True, False]


def test_only_the_later_item_needs_the_other():
    problem = replan.Problem.from_tables(TWO, precedences=links("ab"))
    assert replan.check(problem, plan(a="R0"))
    assert replan.check(problem, plan(b="S9")).violations == ["b is planned without a, which it must follow"]


@pytest.mark.parametrize(("turnover", "first"), [(1, 7), (5, 9)])
def test_a_set_up_runs_alongside_the_turnover(turnover, first):
    tasks, setups = [task("a", "R", 4), task("b", "R", 2)], [{"from": "a", "to": "b", "time": 3}]
    problem = replan.Problem.from_tables(tasks, setups=setups, turnover=turnover)
    assert [bool(replan.check(problem, plan(a="R0", b=f"R{t}"))) for t in (first - 1, first)] == [False, True]


def test_a_resource_leaves_its_first_state_when_it_opens_and_its_own_rows_come_first():
    rows = [("", "b", 9, 9, ""), ("", "b", 2, 3, "R"), ("b", "", 3, 4, "")]
    setups = [dict(zip(("from", "to", "time", "cost", "resource"), row)) for row in rows]
    hours = [{"resource": "R", "start": 1, "end": 10}]
    problem = replan.Problem.from_tables([task("b", "R", 2, profit=10)], setups=setups, resources=hours)
    verdicts = [replan.check(problem, plan(b=f"R{t}")) for t in (2, 3, 5, 6)]
    assert [*map(bool, verdicts)] == [False, True, True, False]
    assert (verdicts[1].profit, verdicts[1].setup_cost) == (3, 7)


def test_only_neighbours_have_a_set_up():
    tasks = [task(name, "R", 1, required=False) for name in "abc"]
    problem = replan.Problem.from_tables(tasks, setups=[{"from": "a", "to": "c", "time": 9}])
    assert replan.check(problem, plan(a="R0", b="R1", c="R2")) and not replan.check(problem, plan(a="R0", c="R2"))


@pytest.mark.parametrize(("time", "off"), [("start", 2), ("end", 11), ("span", 8)])
def test_a_rule_on_time_measures_its_group(time, off):
    problem = replan.Problem.from_tables(TWO, rules=[{"rule": "r", "time": time, "max": 1, "penalty": 2}])
    assert replan.check(problem, plan(a="R3", b="S10")).penalty == 2 * off


def test_a_soft_rule_per_moment_pays_for_how_long_it_is_off_while_something_runs():
    problem = replan.Problem.from_tables(TWO, rules=[{"rule": "r", "per": "moment", "min": 2, "penalty": 5}])
    assert [replan.check(problem, plan(a="R0", b=f"S{t}")).penalty for t in (1, 30)] == [10, 30]


def test_a_milestone_may_touch_an_item_on_its_resource_and_uses_no_crew():
    tasks, rules = [task("a", "R", 4), task("b", "R", 0)], [{"rule": "r", "per": "moment", "max": 1}]
    problem = replan.Problem.from_tables(tasks, precedences=[{"before": "a", "after": "b", "type": "SS"}], rules=rules)
    assert [bool(replan.check(problem, plan(a="R0", b=f"R{t}"))) for t in (0, 2, 4)] == [True, False, True]


def test_by_order_a_slide_is_free_unless_the_item_is_pinned():
    tasks = [task("a", "R", 1), task("b", "R", 1, move_cost=3), task("c", "S", 1, pinned=True)]
    problem, old = replan.Problem.from_tables(tasks), plan(a="R0", b="R1", c="S0")
    swapped = replan.check(problem, plan(a="R9", b="R5", c="S0"), old, change_by="order")
    assert (swapped.change, swapped.moved, swapped.slid) == (1, 1, 1)
    assert not replan.check(problem, plan(a="R0", b="R1", c="S1"), old, change_by="order")
