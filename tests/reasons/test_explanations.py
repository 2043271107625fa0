"""Why an item is out, which changes were forced, and what a budget is worth."""

import json
from copy import deepcopy
from datetime import datetime, timedelta
from fractions import Fraction
from random import Random

import pytest
from typer.testing import CliRunner

import replan
from replan.cli.app import app
from tests.engine.test_claims import KINDS, SEEDS, near, seeded_cases
from tests.support.cases import busy_schedule
from tests.support.rules import MONDAY

every_case = seeded_cases(SEEDS // 2)


@every_case
def test_an_explanation_agrees_with_exhaustive_search(kind, seed):
    case = KINDS[kind](seed + 50_000)
    problem, plan = case.problem(), replan.solve(case.problem(), threads=1).plan
    if plan is None:
        return
    case.old, before = list(plan), replan.check(problem, plan).profit
    for row in case.old * (kind == "ruled dates"):
        row["start"] = 5 + Fraction((datetime.fromisoformat(row["start"]) - MONDAY) // timedelta(seconds=1), 3600)
    for item in sorted({option["item"] for option in case.options} - {row["item"] for row in plan})[:2]:
        answer, forced, alone = replan.explain(problem, plan, item, threads=1), deepcopy(case), deepcopy(case)
        for option in forced.options:
            option.update(required=option["required"] or option["item"] == item, add_cost=1, move_cost=1, drop_cost=1)
        alone.options, alone.budgets = [option for option in forced.options if option["item"] == item], {}
        outcomes = forced.outcomes(updating=True)
        assert answer.possible == bool(outcomes) and item in str(answer)
        alone.__class__ = type(case).__base__ if "rules" in case.more else type(case)
        assert (answer.reason == "nowhere") == (not alone.outcomes(updating=False))
        assert answer.reason not in ("planned", "passed over")  # The plan is optimal.
        if outcomes:
            verdict, fewest = replan.check(problem, answer.plan, plan), min(change for _, change in outcomes)
            assert verdict and item in [row["item"] for row in answer.plan]
            assert len(answer.changes) == fewest and (answer.change, answer.profit) == (verdict.change, verdict.profit)
            assert abs(answer.profit_change - (answer.profit - before)) <= 1e-6 * abs(before) + near(1)


ROOM = [
    {"item": "long", "resource": "A", "start": 0, "end": 10, "profit": 9, "cost": 4},
    {"item": "short", "resource": "A", "start": 2, "end": 4, "profit": 2, "cost": 1},
    {"item": "dear", "resource": "A", "start": 10, "end": 12, "profit": 3, "cost": 3},
    {"item": "late", "resource": "A", "start": 30, "end": 32, "profit": 5, "cost": 0},
    {"item": "loss", "resource": "A", "start": 12, "end": 14, "profit": -1, "cost": 0},
    {"item": "spare", "resource": "A", "start": 14, "end": 16, "profit": 1, "cost": 0},
]


def room(**flags):
    options = [row | {flag: row["item"] == item for flag, item in flags.items()} for row in ROOM]
    hours = [{"resource": "A", "start": 0, "end": 20}]
    return replan.Problem.from_tables(options, resources=hours, budgets={"cost": 5})


@pytest.mark.parametrize(
    ("flags", "item", "reason", "blockers", "words", "profit_change"),
    [
        ({}, "long", "planned", [], "in the plan on A at 0", None),
        ({}, "late", "nowhere", [], "the opening hours on A have no room", None),
        ({}, "short", "outbid", ["long"], "On A at 2 it would overlap long", -7),
        ({}, "dear", "budget", [], "it needs 3 of cost, and 1 is left", -6),
        ({}, "loss", "unprofitable", [], "would earn nothing", -1),
        ({}, "spare", "passed over", [], "Putting it in gains 1", 1),
        ({"pinned": "long"}, "short", "blocked", ["long"], "together with long (pinned)", None),
        ({"required": "long"}, "dear", "blocked", ["long"], "the budget cost and long (required)", None),
    ],
)
def test_each_reason(flags, item, reason, blockers, words, profit_change):
    answer = replan.explain(room(**flags), ROOM[:1], item)
    assert (answer.reason, answer.blockers, answer.profit_change) == (reason, blockers, profit_change)
    assert words in str(answer)


def test_the_command_and_its_refusals(tmp_path):
    (tmp_path / "options.csv").write_text("item,start,end,profit\nlong,0,9,5\nshort,1,2,3\n")
    (plan := tmp_path / "plan.csv").write_text("item,start\nlong,0\n")
    words = ["explain", str(tmp_path), str(plan), "short", "--out", str(tmp_path / "forced.csv")]
    assert json.loads(CliRunner().invoke(app, [*words, "--json"]).stdout)["profit_change"] == -2
    assert "long dropped" in CliRunner().invoke(app, words).stdout
    assert replan.check(tmp_path, tmp_path / "forced.csv").profit == 3
    with pytest.raises(replan.InputError, match="did you mean 'short'"):
        replan.explain(tmp_path, plan, "shrt")
    with pytest.raises(replan.InputError, match="overlap"):
        replan.explain(tmp_path, [{"item": "long", "start": 0}, {"item": "short", "start": 1}], "short")


@pytest.mark.parametrize("seed", range(SEEDS // 2))
@pytest.mark.parametrize("kind", [kind for kind in KINDS if not kind.startswith("ruled")])
def test_the_forced_changes_alone_mend_the_old_plan(kind, seed):
    case = KINDS[kind](seed + 60_000)
    case.options = list({option["item"]: option for option in case.options}.values())
    for option in case.options:
        option["risk"] = abs(option["risk"])
    problem = case.problem()
    result = replan.update(problem, case.old, keep=1, threads=1)
    if result.plan is None:
        return
    forced = {row["item"] for row in result.changes if row["forced"]}
    assert result.forced == len(forced) and all(bool(row["cause"]) == row["forced"] for row in result.changes)
    required = {option["item"] for option in case.options if option["required"]}
    old, new = ({row["item"]: row for row in plan} for plan in (case.old, result.plan))

    def faults(changed):
        rows = [row for item, row in old.items() if item not in changed]
        rows += [{key: new[item].get(key) for key in ("item", "resource", "start")} for item in changed & required]
        rows = [{**row, "resource": row.get("resource") or ""} for row in rows]
        return [fault for fault in replan.check(problem, rows).violations if "span" not in fault]

    assert not faults(forced)
    assert all(faults(forced - {item}) for item in forced if item in old and not case.more.get("spanning"))


def test_a_change_says_what_forced_it():
    options = {"item": [*"abcde"], "resource": [*"AABAA"], "start": [0, 4, 0, 20, 20], "end": [5, 8, 5, 25, 25]}
    options |= {"profit": [5, 4, 3, 1, 9]}
    old = {"item": [*"abcd"], "resource": [*"AACA"], "start": [0, 4, 0, 20]}
    result = replan.update(replan.Problem.from_tables(options), old, keep=1)
    assert {row["item"]: row["cause"] for row in result.changes} == {
        "b": "at its old place it would overlap a",
        "c": "its old place is no longer allowed",
        "d": "it makes way for e",
        "e": None,
    }


def test_a_budget_that_admits_nothing_has_a_modest_price():
    options = {"item": [*"ab"], "profit": [2, 1], "cost": [3, 3], "cpu": [1, 1]}
    problem = replan.Problem.from_tables(options, resources={"resource": ["h"], "cpu": [9]}, budgets={"cost": 2})
    for answer in (replan.explain(problem, [], "a"), replan.solve(problem)):
        assert 0.3 < answer.prices["cost"] < 0.7


def test_a_price_is_about_what_more_of_the_budget_earns(brief_runs):
    rng = Random(0)
    items = [{"item": n, "profit": rng.randint(50, 99) / 10, "cost": rng.randint(1, 40) / 4} for n in range(400)]
    for options, limit in ((items, 600), (busy_schedule(0, 300), 20_000)):
        problem = replan.Problem.from_tables(options)
        less, result, more = (replan.solve(problem, budget={"cost": limit * k, "count": 999}) for k in (0.9, 1, 1.1))
        assert result.prices["cost"] == pytest.approx((more.bound - less.bound) / (0.2 * limit), rel=0.2)
        assert result.prices["count"] == 0 and "one more would earn about" in str(result)
