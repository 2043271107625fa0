"""A day under way: what the past has broken of links, set-ups and rules on time."""

import random

import pytest

import replan
from tests.support.ordered_plans import any_plan, plan, task


def checked(tasks, old, new, now, actual=None, **tables):
    verdict = replan.check(replan.Problem.from_tables(tasks, **tables), new, old, now=now, actual=actual)
    return verdict.violations, " ".join(verdict.notes)


TWO, LINK = [task("a", "R", 4), task("b", "S", 2)], {"before": "a", "after": "b"}


def test_an_overrun_holds_up_what_follows():
    old = plan(a="R0", b="S4")
    assert checked(TWO, old, old, 3, ["a@0..6"], precedences=[LINK])[0] == ["b starts at 4, before a ends at 6"]
    assert checked(TWO, old, plan(a="R0", b="S6"), 3, ["a@0..6"], precedences=[LINK]) == ([], "")


def test_a_link_between_two_started_items_gives_way():
    faults, notes = checked(TWO, old := plan(a="R0", b="S4"), old, 5, ["a@0..6"], precedences=[LINK])
    assert not faults and "links were broken in the past, and stay so: b starts at 4, before a ends at 6" in notes


def test_an_item_that_was_missed_is_still_needed_by_one_that_started_out_of_order():
    tasks = [task("a", "R", 4, required=False), task("b", "S", 2)]
    problem, old = replan.Problem.from_tables(tasks, precedences=[LINK]), plan(a="R0", b="S4")
    verdict = replan.check(problem, plan(a="R20", b="S4"), old, now=5, missed=["a"])
    assert verdict and "out of order: b ahead of a" in verdict.notes[0]
    assert not replan.check(problem, plan(b="S4"), old, now=5, missed=["a"])


def test_a_link_that_can_still_be_kept_stays():
    tasks, links = [task("a", "R", 4), task("b", "S", 9)], [LINK | {"type": "FF"}]
    faults, notes = checked(tasks, plan(a="R4", b="S0"), plan(a="R6", b="S0"), 2, precedences=links)
    assert (faults, notes) == (["b ends at 9, before a ends at 10"], "")


@pytest.mark.parametrize("required", [True, False])
def test_a_max_lag_that_has_run_out_gives_way_only_for_a_required_item(required):
    tasks, links = [task("a", "R", 4), task("b", "S", 2, required=required)], [LINK | {"max_lag": 1}]
    faults, notes = checked(tasks, plan(a="R0"), plan(a="R0", b="S9"), 8, precedences=links)
    assert (not faults, "too late to keep the max_lag" in notes) == (required, required)


def test_an_item_whose_time_has_passed_takes_its_successors_along():
    tasks = [task("a", "R", 4, end=6), task("b", "S", 2), task("c", "T", 2)]
    faults, notes = checked(tasks, old := plan(c="T1"), old, 5, precedences=[LINK, {"before": "a", "after": "c"}])
    assert not faults and "whose time has passed, so they are left out: b." in notes and "c without a" in notes


def test_the_set_up_from_the_last_started_item_counts_and_one_in_the_past_is_reported():
    tasks = [task(name, "R", 2, family="f") for name in "abc"]
    setups, old = [{"from": "f", "to": "f", "time": 3}], plan(a="R0", b="R3", c="R8")
    faults, notes = checked(tasks, old, plan(a="R0", b="R3", c="R7"), 4, setups=setups)
    assert faults == ["b and c leave less than their set-up on R from 5 to 7: it takes 3"]
    assert "too little time for these set-ups, and stays: a and b" in notes


def test_an_overrun_may_bring_a_van_home_late():
    tables = {"resources": [{"resource": "R", "start": 0, "end": 8}], "setups": [{"from": "a", "to": "", "time": 3}]}
    faults, notes = checked(TWO[:1], old := plan(a="R0"), old, 5, ["a@0..7"], **tables)
    assert not faults and "the last set-up takes 3 and is due by 8" in notes


def test_running_items_count_in_a_crew_which_gives_way_only_to_them():
    tasks, rules = [*TWO, task("c", "T", 2)], [{"rule": "crew", "per": "moment", "max": 1}]
    old = plan(a="R0", b="S1", c="T4")
    faults, notes = checked(tasks, old, old, 2, rules=rules)
    assert not faults and "broken the rule crew" in notes
    assert checked(tasks, old, plan(a="R0", b="S1", c="T3"), 2, rules=rules)[0]


@pytest.mark.parametrize("time", ["end", "span"])
def test_a_deadline_that_an_overrun_has_passed_gets_no_worse_unless_required_work_remains(time):
    rules, old = [{"rule": "due", "time": time, "max": 6}], plan(a="R0", b="S4")
    optional = [TWO[0], task("b", "S", 2, required=False)]
    faults, notes = checked(optional, old, plan(a="R0", b="S6"), 3, ["a@0..8"], rules=rules)
    assert not faults and "It may get no worse there" in notes
    assert checked(optional, old, plan(a="R0", b="S7"), 3, ["a@0..8"], rules=rules)[0]
    faults, notes = checked(TWO, old, plan(a="R0", b="S8"), 3, ["a@0..8"], rules=rules, precedences=[LINK])
    assert not faults and "Its max no longer holds" in notes


def test_a_deadline_that_is_still_ahead_holds():
    rules, old = [{"rule": "due", "time": "end", "max": 6}], plan(a="R0", b="S4")
    faults, notes = checked(TWO, old, plan(a="R0", b="S5"), 3, ["a@0..5"], rules=rules, precedences=[LINK])
    assert len(faults) == 1 and not notes


def test_milestones_and_items_without_a_resource_can_be_past():
    tasks = [task("a", None, 4), task("b", None, 0), task("c", None, 6)]
    old = [{"item": item, "start": start} for item, start in zip("abc", (0, 4, 1))]
    assert checked(tasks, old, old, 5, precedences=[LINK]) == ([], "")


def test_work_under_way_pauses_for_a_new_closure():
    hours = [{"resource": "R", "start": a, "end": b} for a, b in [(0, 3), (10, 30)]]
    problem = replan.Problem.from_tables([task("a", "R", 6), task("b", "R", 1)], resources=hours, pause=True)
    old = [row | {"end": end} for row, end in zip(plan(a="R0", b="R13"), (13, 14))]
    assert replan.check(problem, old, old, now=2).notes == []
    closed = {"now": 2, "events": [{"event": "close", "where": "resource=R", "start": 11, "end": 15}]}
    verdict = replan.check(problem, plan(a="R0", b="R17"), old, **closed)
    assert verdict and "with its pauses it ends at 17, not at 13" in verdict.warnings[0]
    assert not replan.check(problem, plan(a="R0", b="R16"), old, **closed)


@pytest.mark.parametrize("end", [5, 15])
def test_the_actual_end_of_work_that_pauses_is_its_end(end):
    hours = [{"resource": "R", "start": a, "end": b} for a, b in [(0, 3), (10, 30)]]
    tables = {"resources": [*hours, {"resource": "S", "start": 0, "end": 99}], "pause": True, "precedences": [LINK]}
    old = plan(a="R0", b="S20")
    assert checked(TWO, old, plan(a="R0", b=f"S{end}"), 4, [f"a@0..{end}"], **tables)[0] == []
    assert checked(TWO, old, plan(a="R0", b=f"S{end - 1}"), 4, [f"a@0..{end}"], **tables)[0]


@pytest.mark.parametrize("seed", range(12))
def test_a_plan_that_is_followed_holds_at_any_time_and_any_past_is_allowed(seed):
    rng = random.Random(seed)
    problem, rows = any_plan(rng)
    verdict = replan.check(problem, rows, rows, now=(now := rng.randint(3, 25)))
    assert (verdict.violations, verdict.profit) == ([], replan.check(problem, rows).profit)
    past = [row | {"start": rng.randint(0, 29)} for row in rows]
    assert replan.check(problem, past, past, now=now + 60).violations == []
