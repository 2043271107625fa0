"""Explanations, forced changes and clashes name rules."""

from dataclasses import replace
from itertools import combinations, product

import pytest

import replan
from tests.engine.test_claims import SEEDS
from tests.support.rules import RULED

HOSTS = [{"resource": name, "zone": zone, "ram": 9} for name, zone in zip("abc", ["north", "north", "south"])]


def hosted(options, *rules, **more):
    return replan.Problem.from_tables([{"ram": 1, **row} for row in options], resources=HOSTS, rules=[*rules], **more)


def plan(**places):
    return [{"item": item, "resource": host} for item, host in places.items()]


def causes(problem, old):
    return {row["item"]: row["cause"] for row in replan.update(problem, old, keep=1, threads=1).changes}


@pytest.mark.parametrize("seed", range(SEEDS // 2))
@pytest.mark.parametrize("kind", RULED)
def test_the_forced_changes_mend_the_old_plan_and_no_part_of_them_does(kind, seed):
    case = RULED[kind](seed + 60_000)
    case.options = list({option["item"]: option for option in case.options}.values())
    for option in case.options:
        option["risk"] = abs(option["risk"])
    problem = case.problem()
    first = replan.solve(replace(problem, rules=None), threads=1).plan
    before = list(first or ()) if kind == "ruled dates" or seed % 2 else case.old
    result = replan.update(problem, before, keep=1, threads=1)
    if result.plan is None:
        return
    forced = [row["item"] for row in result.changes if row["forced"]]
    old, new = ({row["item"]: row for row in rows} for rows in (before, result.plan))

    def mends(changed):
        for moved in product(*([None, new[item]] if item in new else [None] for item in changed)):
            rows = [row for item, row in old.items() if item not in changed] + [*filter(None, moved)]
            rows = [{"item": r["item"], "resource": r.get("resource") or "", "start": r.get("start")} for r in rows]
            if replan.check(problem, rows):
                return True
        return False

    assert mends(forced)
    assert not any(mends(part) for size in range(len(forced)) for part in combinations(forced, size))


def test_a_lowered_max_forces_one_item_and_names_its_group():
    options = [{"item": item, "team": "red", "required": True} for item in "xy"]
    found = causes(hosted(options, {"rule": "spread", "per": "team|resource", "max": 1}), plan(x="a", y="a"))
    assert list(found.values()) == ["at its old place it would break the rule spread for team=red, resource=a"]


def test_a_min_forces_an_item_in():
    options = [{"item": "x", "team": "red", "profit": -1}, {"item": "y", "team": "blue", "profit": 1}]
    problem = hosted([*options, {"item": "z", "team": "blue", "profit": 1}], {"rule": "on", "per": "team", "min": 1})
    assert causes(problem, plan(y="a")) == {"x": "the rule on for team=red needs it", "z": None}


def test_a_swap_that_cannot_be_undone_by_halves_is_not_forced():
    options = [{"item": i, "resource": r, "profit": 1 + (i + r in ("xb", "ya"))} for i in "xy" for r in "ab"]
    options += [{"item": "z", "resource": "c", "profit": -1}]
    problem = hosted(options, {"rule": "one", "per": "resource", "min": 1, "max": 1})
    assert causes(problem, plan(x="a", y="b")) == {"x": None, "y": None, "z": "the rule one for resource=c needs it"}


def test_an_item_follows_what_it_depends_on():
    options = [{"item": "app", "required": True}, {"item": "db", "resource": "c", "required": True}]
    problem = hosted(options, {"rule": "near", "where": "item=app", "per": "resource.zone", "then": "item=db"})
    assert causes(problem, plan(app="a", db="b")) == {
        "app": "at its old place it would break the rule near for resource.zone=north",
        "db": "its old place is no longer allowed",
    }


TEAM = [{"item": "x", "team": "red", "profit": 5}, {"item": "y", "team": "red", "profit": 2}]


def test_a_hard_rule_keeps_an_item_out():
    answer = replan.explain(hosted(TEAM, {"rule": "few", "per": "team", "max": 1}), plan(x="a"), "y")
    assert (answer.reason, answer.profit_change) == ("rule", -3)
    assert answer.to_dict()["rules"] == [{"rule": "few", "group": "team=red", "penalty": None}]
    assert "it would break the rule few for team=red" in answer.summary


def test_a_rule_that_no_plan_with_the_item_keeps():
    answer = replan.explain(hosted(TEAM, {"rule": "never", "where": "item=y"}), plan(x="a"), "y")
    assert (answer.reason, answer.possible) == ("rule", False)
    assert answer.summary == "No plan can hold y together with the rule never."


def test_a_soft_rule_says_what_the_item_would_cost():
    answer = replan.explain(hosted(TEAM, {"rule": "few", "per": "team", "max": 1, "penalty": 7}), plan(x="a"), "y")
    assert (answer.reason, answer.profit_change) == ("unprofitable", -5)
    assert answer.rules == [{"rule": "few", "group": "team=red", "penalty": 7}]
    assert "The penalties change: +7 for few (team=red)." in str(answer)


def test_another_item_comes_in_to_meet_a_dependency():
    problem = hosted([TEAM[0] | {"profit": -5}, TEAM[1]], {"rule": "needs", "where": "item=y", "then": "item=x"})
    answer = replan.explain(problem, [], "y")
    assert (answer.reason, sorted(row["item"] for row in answer.plan)) == ("rule", ["x", "y"])


def test_the_next_day_of_a_window_is_tried():
    window = {"start": "2027-03-01 08:00", "end": "2027-03-02 12:00", "duration": 60}
    rules = [{"rule": "daily", "per": "start.day", "max": 1}]
    problem = replan.Problem.from_tables([{"item": item, **window} for item in "xy"], rules=rules)
    answer = replan.explain(problem, [{"item": "x", "start": window["start"]}], "y")
    assert answer.reason == "passed over" and "2027-03-02" in answer.summary


def test_two_rules_among_hundreds_clash():
    options = [{"item": f"i{n}", "team": f"t{n % 3}"} for n in range(9)]
    rules = [{"rule": f"loose {n}", "per": "team", "max": 3 + n} for n in range(200)]
    rules[50:50] = [{"rule": "each", "per": "team", "min": 2}, {"rule": "soft", "max": 1, "penalty": 1}]
    result = replan.solve(replan.Problem.from_tables(options, rules=[*rules, {"rule": "few", "max": 5}]))
    assert result.clash == {"items": [], "limits": [], "rules": ["each", "few"]}
    assert result.notes[-1] == "These cannot all hold: the rule each and the rule few."


def test_costs_and_missing_options_are_called_so():
    options = {"item": [*"xyz"], "price": ["1", "2", "inf"], "required": [True, False, False]}
    problem = replan.Problem.from_tables(options, minimise="price", budgets={"count": 3})
    assert replan.explain(problem, [{"item": "x"}], "y").summary.endswith("It would not lower the cost.")
    assert replan.explain(problem, [{"item": "x"}], "z").summary == "z fits nowhere: it has no option."
