"""What a picture says of rules, problems, times and the reasons for a place."""

import pytest

import replan
from replan.app.picture import picture_of, scene_of
from replan.reasons.placed import why_there
from replan.tables.problems.plans import read_plan
from tests.app.files import DAY, HOSTS


def scene(options, plan, **tables):
    problem = replan.Problem.from_tables(options, **tables)
    return scene_of(problem, read_plan(problem, plan, "the plan"))


def marked(picture):
    return [sorted(picture["items"]["name"][item] for item in each["items"]) for each in picture["violations"]]


def test_each_violation_marks_its_items_whatever_their_names():
    names = ["this and that", "it is", "1"]
    options = {"item": names, "start": [0, 1, 9], "end": [5, 6, 10], "required": [False, False, True]}
    assert marked(picture_of(scene(options, {"item": names[:2], "start": [0, 1]}))) == [["1"], sorted(names[:2])]
    options, plan = {"item": names, "ram": [2, 2, 1], "team": [*"aab"]}, {"item": names, "resource": [*"xxy"]}
    rules = [{"rule": "one of a team", "per": "team", "max": 1}]
    found = picture_of(scene(options, plan, resources={"resource": [*"xy"], "ram": [3, 3]}, rules=rules))
    assert marked(found) == [sorted(names[:2])] * 2 and found["violations"][1]["rule"] == "one of a team"


def test_each_rule_has_the_group_that_is_nearest_to_its_limit():
    options = {"item": [*"abc"], "hours": [3, 4, 9], "team": ["red", "red", "blue"]}
    rules = [
        {"rule": "hours", "per": "team", "sum": "hours", "max": 10},
        {"rule": "enough", "per": "team", "min": 2, "penalty": 5},
        {"rule": "even", "per": "team", "sum": "hours", "balance": "range", "max": 4},
    ]
    found = picture_of(scene(options, {"item": [*"abc"]}, rules=rules))["rules"]
    assert [
        (each["row"], each["nearest"]["group"], each["nearest"]["measure"], each["off"], each["penalty"])
        for each in found
    ] == [
        (1, "team=blue", 9, 0, 0),
        (2, "team=blue", 1, 1, 5),
        (3, "", 2, 0, 0),
    ]


def test_times_are_on_the_wall_with_their_offsets():
    options = {"item": ["a"], "start": ["2027-03-01T09:00+02:00"], "duration": [60]}
    found = picture_of(scene(options, options))
    assert found["items"]["start"][0] % 86_400 == 9 * 3600 and found["clock"]["offsets"][0][1] == 7200


@pytest.mark.parametrize(
    ("files", "event", "subjects"),
    [
        (DAY, {"event": "pin", "where": "item=eye", "set": "resource=North;start=2027-03-01T09:00"}, [["eye", "hip"]]),
        (DAY, {"event": "pin", "where": "item=toe", "set": "resource=South;start=2027-03-01T11:00"}, []),
        (DAY, {"event": "set", "where": "item=eye", "set": "duration+=30"}, [["eye", "hand"]]),
        (DAY, {"event": "cancel", "where": "item=hip"}, []),
        (HOSTS, {"event": "pin", "where": "item=db", "set": "resource=c"}, [["db"]]),
        (HOSTS, {"event": "close", "where": "resource=b"}, [["cache"]]),
    ],
)
def test_a_check_shows_the_plan_as_an_event_leaves_it(api, planner, files, event, subjects):
    assert marked(api.post(f"planners/{planner(files)}/checks", {"events": [event]})["picture"]) == subjects


def test_a_planned_item_says_what_keeps_it_from_elsewhere_or_that_nothing_does():
    options = {"item": [*"aabb"], "resource": [*"xyxy"], "ram": [2, 2, 2, 2], "profit": [1, 5, 1, 9]}
    plan = {"item": [*"ab"], "resource": [*"xy"]}
    tight, roomy = (scene(options, plan, resources={"resource": [*"xy"], "ram": [ram, ram]}) for ram in (2, 4))
    assert why_there(tight, 0) == [
        "Wherever else a could go, something is in its way.",
        "On y it would exceed the ram of y beside b.",
    ]
    assert why_there(roomy, 0) == ["a could also go on y, where it would earn 4 more."]
    assert why_there(roomy, 1) == ["b could also go on x, where it would earn 8 less."]
