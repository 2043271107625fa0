"""A price on change, evictions, the leeway and now, against exhaustive search. REPLAN_TEST_SEEDS widens it."""

import os
from copy import copy
from fractions import Fraction
from random import Random

import pytest

import replan
from replan.api.inputs import with_old
from replan.engine.formulation import Formulation
from replan.engine.improvers.evictions import Evictions
from replan.formulation.presolve import presolve
from replan.formulation.terms import Limit
from replan.runtime.time_budget import Threads, TimeBudget
from tests.engine.test_claims import KINDS, near
from tests.support import cases
from tests.support.bandwidth import bandwidth
from tests.support.exhaustive import ScheduleCase, exact
from tests.support.ties import tied_schedule

SEEDS = int(os.environ.get("REPLAN_TEST_SEEDS", "12"))


def of_every_kind(seeds):
    return pytest.mark.parametrize(
        ("kind", "seed"), [(kind, 100 * k + seed) for k, kind in enumerate(KINDS) for seed in range(seeds)]
    )


@of_every_kind(SEEDS // 3)
def test_a_price_on_change(kind, seed):
    case, rng = KINDS[kind](seed + 30_000), Random(seed)
    price, limit = rng.choice([0, 0.1, 1, 2.5, 7, 1e6]), rng.choice([None, None, 2])
    allowed = [(profit, change) for profit, change in case.outcomes(updating=True) if limit is None or change <= limit]
    result = replan.update(case.problem(), case.old, change_price=price, max_change=limit, threads=1)
    if not allowed:
        assert (result.status, result.net, result.net_bound) == ("infeasible", None, None)
        return
    best, most = max(profit - exact(price) * change for profit, change in allowed), max(allowed)[0]
    slack = near(best) + 1e-15 * abs(most)
    assert result.net == pytest.approx(result.profit - price * result.change, rel=1e-12, abs=1e-9)
    assert result.net <= best + slack and result.net_bound >= best - slack and result.bound >= most - near(most)
    assert result.status == "optimal" and result.gap == 0 and result.net >= best - slack
    assert result.change <= min(change for profit, change in allowed if profit - exact(price) * change == best)


@of_every_kind(SEEDS)
def test_evictions_never_overstate_the_least_change(kind, seed):
    case = KINDS[kind](seed + 40_000)
    outcomes, (problem, old) = case.outcomes(updating=True), with_old(case.problem(), case.old)
    formulation = Formulation.of(presolve(problem), old)
    terms = formulation.terms
    floor = sorted(outcomes)[len(outcomes) // 2][0] if outcomes and seed % 2 and not terms.profit_rounding else None
    goal = terms.least_change(None if floor is None else Limit.of(terms.profit_unit.within(floor)))
    changes = [change for profit, change in outcomes if floor is None or profit >= floor]
    choice, bound, _ = Evictions(formulation, goal, formulation.remains()).solve(None, TimeBudget(Threads(), 5))
    if changes:
        assert (terms.all_dropped - bound - terms.change_rounding) * terms.change_unit.size <= min(changes) + 1e-6
    if choice and formulation.passes(choice):
        verdict = formulation.checked(choice)[1]
        assert verdict.violations == [] and verdict.change >= min(changes)


def timed_case(seed):
    return [cases.schedule, cases.schedule, bandwidth, tied_schedule, KINDS["ruled schedule"]][seed % 5](seed + 50_000)


def assert_the_curve(case, outcomes, **settings):
    curve = replan.frontier(case.problem(), case.old, points=40, threads=1, **settings)
    if not outcomes:
        assert curve.status == "infeasible"
    for point in curve.points:
        best = max(profit for profit, change in outcomes if change <= exact(point.change))
        assert point.profit == pytest.approx(float(best), rel=1e-8) and point.bound >= best - near(best)
        verdict = replan.check(case.problem(), point.plan, case.old, **settings)
        assert (verdict.violations, verdict.change, verdict.shifted) == ([], point.change, point.shifted)
    if outcomes:
        assert curve.change_bound == curve.points[0].change == float(min(change for _, change in outcomes))
        assert curve.points[-1].profit == pytest.approx(float(max(outcomes)[0]), rel=1e-8)


@pytest.mark.parametrize("seed", range(3 * SEEDS))
def test_shifts_within_the_leeway(seed):
    case, rng = timed_case(seed), Random(seed)
    first = case.options[0]
    leeway = exact(first.get("duration") or exact(first["end"]) - exact(first["start"])) * rng.choice([1, 1, 3])
    share, usual = rng.choice([None, 0, 0.5]), case._ways

    def ways(item, old):
        found = usual(item, old)
        for way, cost in (
            found.copy() if old and not any(o.get("pinned") for o in case.options if o["item"] == item) else ()
        ):
            if way and way["span"][0] == old["resource"]:
                _, begin, end, duration = way["span"]
                begin, end = max(begin, exact(old["start"]) - leeway), min(end, exact(old["start"]) + leeway + duration)
                if begin + duration <= end:
                    found.append((within(way, begin, end), cost * exact(0.25 if share is None else share)))
        return found

    case._ways = ways
    assert_the_curve(case, case.outcomes(updating=True), leeway=float(leeway), shift_cost=share)


def within(way, begin, end):
    """The way with a narrower window, as far as what it uses allows."""
    way = {**way, "span": (way["span"][0], begin, end, way["span"][3])}
    if job := way.get("job"):
        way["job"] = (job[0], max(job[1], begin), min(job[2], end), *job[3:])
    return way


@pytest.mark.parametrize("seed", range(3 * SEEDS))
def test_the_past_stays_whatever_the_tables_say(seed):
    case = cases.schedule(seed + 60_000)
    now = sorted([exact(row["start"]) for row in case.old] or [Fraction(3)])[len(case.old) // 2] + Fraction(seed % 2, 8)
    past = {row["item"]: row for row in case.old if exact(row["start"]) < now}
    alike = {option["item"]: option for option in case.options}
    case.options = [option for option in case.options if option["item"] not in past or option is alike[option["item"]]]
    usual = copy(case)._ways

    def ways(item, old):
        if item in past:
            option, start = alike[item], exact(old["start"])
            duration = exact(option.get("duration") or exact(option["end"]) - exact(option["start"]))
            lane = old["resource"] if start + duration > now else item  # What has ended is in nobody's way.
            return [({**option, "span": (lane, start, start + duration, duration)}, 0)]
        later = [
            (way and within(way, max(way["span"][1], now), way["span"][2]), cost) for way, cost in usual(item, old)
        ]
        later = [(way, cost) for way, cost in later if not way or way["span"][1] + way["span"][3] <= way["span"][2]]
        own = [option for option in case.options if option["item"] == item]
        too_late = not any(map(is_to_come, own)) and not (old and own[0]["pinned"])
        return later or [(None, exact(own[0]["drop_cost"]) if old else 0)] * too_late

    def is_to_come(option):
        if "start" not in option:
            return True
        return (
            exact(option["end"]) - exact(option.get("duration", 0))
            if {"end", "duration"} <= {*option}
            else exact(option["start"])
        ) >= now

    def weight(option, budget):
        return 1 if budget == "count" else exact(option[budget])

    problem, case._ways = case.problem(), ways
    for name, limit in case.budgets.items():  # One that the past has broken for good may get no worse.
        spent = [weight(alike[item], name) for item in past]
        coming = [option for option in case.options if option["item"] not in past and is_to_come(option)]
        relief = sum(min([0, *(weight(o, name) for o in coming if o["item"] == item)]) for item in alike)
        case.budgets = case.budgets | {name: sum(spent) if any(spent) and sum(spent) + relief > exact(limit) else limit}
    case.problem = lambda: problem
    assert isinstance(case, ScheduleCase)
    assert_the_curve(case, case.outcomes(updating=True), now=float(now))


HOURS = [{"resource": "A", "start": "2027-03-03 08:00", "end": "2027-03-03 16:00"}]
CASES = [
    {"item": item, "duration": 120, "surgeon": "s1", "profit": profit, "cost": 1}
    for item, profit in (("b", 5), ("c", 4), ("d", 3))
]
OLD = [
    {"item": "done", "resource": "A", "start": "2027-03-01 08:00", "end": "2027-03-01 09:00", "cost": 1},
    {"item": "b", "resource": "closed", "start": "2027-03-03 09:00", "end": "2027-03-03 11:00", "cost": 1},
    {"item": "c", "resource": "closed", "start": "2027-03-03 12:00", "end": "2027-03-03 14:00", "cost": 1},
]
NOW = "2027-03-03 10:00"


@pytest.mark.parametrize(
    "limit",
    [
        {"budgets": {"cost": 3}},
        {"rules": [{"rule": "day", "per": "surgeon|start.day", "sum": "duration", "max": 240}]},
    ],
)
def test_the_past_counts_though_its_item_and_resource_are_gone(limit):
    problem = replan.Problem.from_tables(CASES, resources=HOURS, **limit)
    result = replan.update(problem, OLD, now=NOW, change_price=0.5)
    places = {row["item"]: (row["resource"], row["start"]) for row in result.plan}
    assert places.pop("c")[1] >= "2027-03-03T10:00"
    assert places == {"done": ("A", "2027-03-01T08:00:00"), "b": ("closed", "2027-03-03T09:00:00")}
    assert (result.status, result.change, result.profit) == ("optimal", 1, 9)
    assert replan.check(problem, result.plan, OLD, now=NOW) and replan.check(problem, result.plan, now=NOW)
    assert not replan.check(problem, result.plan, OLD)
    assert replan.update(problem, result.plan, now=NOW, change_price=0.5).change == 0
    assert replan.explain(problem, result.plan, "d", now=NOW).changes[0]["item"] == "c"


def test_check_names_what_touches_the_past():
    problem = replan.Problem.from_tables(CASES, resources=HOURS)
    early = {"item": "c", "resource": "A", "start": "2027-03-03 08:00", "end": "2027-03-03 10:00"}
    assert replan.check(problem, [OLD[0], early], OLD, now=NOW).violations == [
        "c starts before now, 2027-03-03T10:00:00, and not as in the old plan",
        "b has started but was dropped",
    ]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"now": "soon"}, "now must be a date without a time zone"),
        ({"now": 12}, "now must be a date"),
        ({"now": "12:00"}, "now must be a date"),
        ({"leeway": -1}, "leeway must be a number from 0"),
        ({"leeway": 5, "shift_cost": 2}, "shift_cost must be a number from 0 to 1"),
        ({"shift_cost": 0.5}, "shift_cost needs leeway"),
        ({"change_price": -1}, "change_price must be a number of 0 or more"),
        ({"change_price": 1, "keep": 0.9}, "either keep or change_price"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(replan.InputError, match=message):
        replan.update(replan.Problem.from_tables(CASES, resources=HOURS), OLD, **settings)


@pytest.mark.parametrize("name", ["now", "leeway"])
def test_times_are_for_schedules(name):
    with pytest.raises(replan.InputError, match=f"{name} is for schedules"):
        replan.update(replan.Problem.from_tables([{"item": "a"}]), [{"item": "a"}], **{name: 1})


def test_running_items_that_clash_leave_no_plan():
    problem = replan.Problem.from_tables([{"item": item, "duration": 5} for item in "ab"])
    result = replan.update(problem, [{"item": "a", "start": 0}, {"item": "b", "start": 2}], now=4)
    assert result.status == "infeasible" and "These cannot all hold: a (started) and b (started)." in result.notes
