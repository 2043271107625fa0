"""A day under way: overruns, late starts, what the past has broken, notice, and how far items move."""

import os
from itertools import product
from random import Random

import pytest

import replan
from tests.support import events, rules, ties
from tests.support.exhaustive import exact

SEEDS = int(os.environ.get("REPLAN_TEST_SEEDS", "12"))
ROOM = [{"resource": "R1", "start": "08:00", "end": "17:00"}]


def day(*durations, **more):
    options = [{"item": item, "duration": minutes} for item, minutes in zip("abcd", durations)]
    return replan.Problem.from_tables(options, resources=ROOM, **more)


def plan(*spans):
    return [
        dict(zip(("item", "resource", "start", "end"), (item, "R1", *span.split("-"))))
        for item, span in zip("abcd", spans)
    ]


def times(result):
    return {row["item"]: f"{row['start'][:5]}-{row['end'][:5]}" for row in result.plan}


def test_an_overrun_is_doubted_until_it_is_stated():
    problem, old = day(150, 60), plan("08:00-10:00", "10:00-11:00")
    [warning] = replan.update(problem, old, now="09:50").warnings
    assert "disagree" in warning and "--actual a@08:00:00..10:30:00" in warning
    result = replan.update(problem, old, now="09:50", actual="a@08:00..10:30")
    assert (times(result), result.change, result.warnings) == ({"a": "08:00-10:30", "b": "10:30-11:30"}, 1, [])
    assert result.changes[0]["cause"] == "at its old place it would overlap a; after the event actual a 08:00..10:30"


def test_actual_times_count_in_the_rules_and_may_pass_the_closing_time():
    problem = day(60, 60, rules=[{"rule": "hours", "sum": "duration", "max": 150, "penalty": 0.01}])
    result = replan.update(problem, plan("16:00-17:00", "08:00-09:00"), actual="a@..18:00", change_price=9)
    assert (times(result)["a"], result.penalty, result.change) == ("16:00-18:00", 0.3, 0)


def test_an_empty_actual_time_is_as_planned():
    result = replan.update(day(120), plan("08:00-10:00"), actual="a@08:30..")
    assert times(result) == {"a": "08:30-10:00"} and "give its end too" in result.notes[-1]
    assert times(replan.update(day(120), plan("08:00-10:00"), actual="a@11:00..")) == {"a": "11:00-13:00"}


def test_a_case_that_only_waits_is_missed():
    problem, old = day(150, 60), plan("08:00-10:30", "10:00-11:00")
    stuck = replan.update(problem, old, now="10:10")
    assert stuck.plan is None and any("--missed b" in note for note in stuck.notes)
    result = replan.update(problem, old, now="10:10", missed="b")
    assert times(result)["b"] == "10:30-11:30" and "missed b" in result.changes[0]["cause"]
    for keywords, message in (({}, "missed needs now"), ({"now": "09:00"}, "does not start b before now")):
        with pytest.raises(replan.InputError, match=message):
            replan.update(problem, old, missed="b", **keywords)


def test_what_has_started_is_cancelled_only_if_it_was_missed():
    problem, old = day(60, 60), plan("08:00-09:00", "09:00-10:00")
    result = replan.update(problem, old, now="08:30", cancel=["a"])
    assert "a" in times(result) and "--missed a" in result.warnings[0]
    assert replan.update(problem, old, now="08:30", cancel=["a"], missed="a").cancelled == ["a"]


def test_a_cancelled_item_is_named_at_no_cost(tmp_path):
    result = replan.update(day(60), plan("08:00-09:00", "09:00-10:00"))
    assert (result.to_dict()["cancelled"], result.change) == (["b"], 0) and "Cancelled  b;" in str(result)
    result.write_report(tmp_path / "page.html")
    assert "1 item cancelled" in (page := (tmp_path / "page.html").read_text()) and "<td>b" in page


def test_a_drop_for_a_budget_says_whom_it_made_way_for():
    problem = replan.Problem.from_tables({"item": [*"ab"], "profit": [1, 9], "cost": [2, 2]}, budgets={"cost": 3})
    dropped = replan.update(problem, [{"item": "a"}], keep=1).changes[0]
    assert (dropped["forced"], dropped["cause"]) == (False, "it makes way in the budget cost for b")


SURGEONS = [
    {"item": item, "duration": minutes, "surgeon": "s1", "date": f"2027-03-0{day}", "cost": 5, "grade": "junior"}
    for item, minutes, day in (("a", 375, 1), ("b", 60, 2), ("c", 30, 1))
]
WEEK = [
    {"item": "a", "resource": "R1", "start": "2027-03-01 08:00"},
    {"item": "b", "resource": "R1", "start": "2027-03-02 08:00"},
]


@pytest.mark.parametrize(
    ("rule", "planned"),
    [
        ({"per": "surgeon|start.day", "sum": "duration", "max": 360}, "ab"),
        ({"per": "surgeon|start.day", "sum": "duration", "of": 500, "max": 72}, "ab"),
        ({"per": "surgeon", "sum": "duration", "max": 360}, "a"),
        ({"per": "start.day", "sum": "duration", "balance": "peak", "max": 360}, "ab"),
        ({"where": "start.day=2027-03-01", "min": 2}, "ab"),
        ({"where": "item=a", "per": "start.day", "then": "item=c"}, "ab"),
    ],
)
def test_a_rule_that_the_past_has_broken_gets_no_worse(rule, planned):
    problem = replan.Problem.from_tables(SURGEONS, resources=ROOM, rules=[{"rule": "hours"} | rule])
    result = replan.update(problem, WEEK, now="2027-03-02 07:00", keep=1)
    assert "".join(row["item"] for row in result.plan) == planned and result.status == "optimal"
    assert any(note.startswith("The past has broken the rule hours") for note in result.notes)
    assert replan.check(problem, result.plan, WEEK, now="2027-03-02 07:00") and not replan.check(problem, WEEK)


def test_only_two_days_that_have_passed_break_a_rule_about_the_next_day():
    options = [{"item": item, "date": f"2027-03-0{day}", "duration": 60} for item, day in zip("abcd", (1, 1, 2, 3))]
    rule = {"rule": "rest", "where": "duration=60; next.duration=60", "max": None}
    problem = replan.Problem.from_tables(options, resources=ROOM, rules=[rule])
    old = [{"item": row["item"], "start": f"{row['date']} {8 + k}:00"} for k, row in enumerate(options)]
    planned = [
        [row["item"] for row in replan.update(problem, old, now=f"2027-03-0{day} 20:00", keep=1).plan] for day in (1, 2)
    ]
    assert planned == [[*"abd"], [*"abc"]]


def test_a_minimum_that_the_future_cannot_meet_is_not_blamed_on_the_past():
    problem = replan.Problem.from_tables(SURGEONS, resources=ROOM, rules=[{"rule": "r", "where": "item=b", "min": 2}])
    assert replan.update(problem, WEEK, now="2027-03-01 20:00").status == "infeasible"


@pytest.mark.parametrize("seed", range(2 * SEEDS))
def test_any_past_leaves_a_future_under_upper_limits(seed):
    """The old plans are random, and break anything. Only what still runs can clash."""
    case = rules.RULED[("ruled tied schedule", "ruled tied bandwidth")[seed % 2]](seed + 300)
    case = events.copy_of(case)
    case.more["rules"] = [rule for rule in case.more["rules"] if not {"min", "then", "balance"} & rule.keys()] or None
    case.budgets = {name: limit for name, limit in case.budgets.items() if name != "risk"}
    for option in case.options:
        option |= {"required": False, "pinned": False, "load": abs(option["load"])}
    longest = max(exact(row.get("duration") or exact(row["end"]) - exact(row["start"])) for row in case.options)
    now = float(max([exact(row["start"]) for row in case.old] or [0]) + 4 * longest)
    result = replan.update(case.problem(), case.old, now=now, change_price=1, threads=1)
    assert result.status == "optimal" and result.moved == result.dropped == 0
    assert replan.check(case.problem(), result.plan, case.old, now=now).violations == []
    assert replan.update(case.problem(), result.plan, now=now, change_price=1, threads=1).net == result.profit


def test_nothing_is_put_within_the_notice():
    problem, old = day(60, 60, 60), plan("09:00-10:00", "12:00-13:00")
    result = replan.update(problem, old, now="08:30", notice=120, close="R1@11:30..13:00", keep=1)
    assert times(result)["a"] == "09:00-10:00" and min(times(result)[item] for item in "bc") >= "10:30"
    early = [*old, {"item": "c", "resource": "R1", "start": "10:00"}]
    assert "c starts within the notice" in replan.check(problem, early, old, now="08:30", notice=120).violations[0]
    with pytest.raises(replan.InputError, match="notice needs now"):
        replan.update(problem, old, notice=5)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_notice_against_exhaustive_search(seed):
    rng = Random(seed)
    options = [
        {"item": k, "start": 0, "end": 9, "duration": rng.randint(1, 3), "profit": rng.randint(1, 9)} for k in range(4)
    ]
    old, until = {k: rng.randint(1, 5) for k in range(3)}, rng.randint(1, 5)
    ways = [[None, *(t for t in range(10 - o["duration"]) if t >= until or t == old.get(o["item"]))] for o in options]

    def net(starts):
        busy = [
            t
            for option, start in zip(options, starts)
            if start is not None
            for t in range(start, start + option["duration"])
        ]
        earned = sum(option["profit"] for option, start in zip(options, starts) if start is not None)
        return (
            earned - 2 * sum(start != old.get(k) for k, start in enumerate(starts))
            if len(busy) == len({*busy})
            else -99
        )

    rows = [{"item": item, "start": start} for item, start in old.items()]
    result = replan.update(replan.Problem.from_tables(options), rows, now=0, notice=until, change_price=2, threads=1)
    assert result.net == result.net_bound == max(map(net, product(*ways)))


def test_moved_items_keep_their_order_and_stay_near():
    old = plan("08:00-09:00", "14:00-15:00", "15:00-16:00")
    result = replan.update(
        day(60, 60, 60),
        old,
        close="R1@09:00..11:00",
        actual="a@08:00..09:00",
        keep=1,
        events=[{"event": "close", "start": "13:30", "end": "17:00"}],
    )
    assert sorted(times(result).values()) == ["08:00-09:00", "11:30-12:30", "12:30-13:30"]


@pytest.mark.parametrize("seed", range(SEEDS))
def test_no_moved_item_could_be_nearer(seed):
    case = ties.tied_schedule(seed + 900)
    result = replan.update(case.problem(), case.old, keep=1, threads=1)
    assert result.status in ("optimal", "infeasible")
    rows, was = (
        [{k: row[k] for k in row if k != "end"} for row in result.plan or ()],
        {r["item"]: r["start"] for r in case.old},
    )
    for row, share in product([row for row in rows if row["start"] != was.get(row["item"], row["start"])], (0.01, 0.5)):
        nearer = row | {"start": row["start"] + share * (was[row["item"]] - row["start"])}
        verdict = replan.check(case.problem(), [nearer if each is row else each for each in rows], case.old)
        assert not verdict or (verdict.profit, verdict.change) != (result.profit, result.change)
