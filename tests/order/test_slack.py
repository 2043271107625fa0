"""Slack and the critical path."""

import random

import pytest

import replan
from replan.model.slack import critical_path, slack_of
from replan.model.ties import Ties
from tests.support.ordered_plans import any_plan, scene_of


def figures(tasks, links=(), **tables):
    """Each task is its name, resource, start and duration, and perhaps more columns."""
    options = [
        {"item": a, "resource": b, "duration": d, "start": 0, "end": 99, **dict(*more)} for a, b, _, d, *more in tasks
    ]
    plan = [{"item": a, "resource": b, "start": c} for a, b, c, *_ in tasks]
    links = [dict(zip(("before", "after", "type", "lag", "max_lag"), link)) for link in links]
    problem = replan.Problem.from_tables(options, precedences=links or None, **tables)
    assert replan.check(problem, plan).violations == []
    scene = scene_of(problem, plan)
    return slack_of(scene).tolist(), "".join(tasks[row][0] for row in critical_path(scene))


def test_slack_counts_what_successors_can_give_and_the_path_follows_links_and_resources():
    tasks = [("a", "R", 0, 4), ("b", "S", 4, 3), ("c", "S", 7, 3), ("d", "T", 0, 1), ("e", "U", 2, 2)]
    assert figures(tasks, ["ab", "de"]) == ([0, 0, 0, 7, 6], "abc")


def test_a_max_lag_passes_a_window_on_to_the_item_that_follows():
    tasks = [("a", "R", 0, 2, {"end": 3}), ("b", "S", 2, 2), ("z", "T", 0, 20)]
    assert figures(tasks, [("a", "b", "FS", 0, 2)]) == ([1, 3, 0], "z")


def test_a_set_up_is_no_slack():
    tasks = [("a", "R", 0, 2), ("b", "R", 5, 2)]
    assert figures(tasks, setups=[{"from": "a", "to": "b", "time": 3}]) == ([0, 0], "ab")


def test_an_item_may_slide_up_to_its_due_date_and_not_at_all_once_it_is_late():
    tasks = [("a", "R", 0, 2, {"due": 5}), ("b", "S", 0, 2, {"due": 1}), ("z", "T", 0, 9, {"due": 50})]
    rules = [{"rule": "r", "per": "item", "time": "end", "max": "due", "penalty": 1}]
    assert figures(tasks, rules=rules)[0] == [3, 0, 0]


def test_the_path_goes_through_a_crew():
    tasks = [("a", "R", 0, 3), ("b", "S", 0, 2), ("c", "T", 3, 2)]
    assert figures(tasks, rules=[{"rule": "r", "per": "moment", "max": 2}]) == ([0, 1, 0], "ac")


@pytest.mark.parametrize(("pause", "start", "slack"), [(False, 20, 12), (True, 8, 0)])
def test_the_path_goes_on_over_a_closed_time(pause, start, slack):
    hours = [{"resource": "S", "start": a, "end": b} for a, b in [(0, 10), (20, 30)]]
    hours += [{"resource": "R", "start": 0, "end": 99}]
    found = figures([("a", "R", 0, 8), ("b", "S", start, 4)], ["ab"], resources=hours, pause=pause)
    assert found == ([slack, 0], "ab")


@pytest.mark.parametrize("seed", range(12))
def test_the_plan_in_which_every_item_uses_all_its_slack_is_as_good_and_ends_no_later(seed):
    problem, plan = any_plan(random.Random(seed))
    late = [row | {"start": row["start"] + slack} for row, slack in zip(plan, slack_of(scene_of(problem, plan)))]
    before, after = replan.check(problem, plan), replan.check(problem, late)
    assert after.violations == [] and after.profit >= before.profit
    assert Ties(scene_of(problem, late)).end.max() == Ties(scene_of(problem, plan)).end.max()
