"""Rules about the next day and about runs of days, against exhaustive search."""

import itertools
import random

import pytest

import replan
from replan import InputError

DATES = [f"2027-03-0{k}" for k in range(1, 8)]
REST = {"rule": "rest", "where": "shift=L; next.shift=E", "per": "resource"}


def offences(shifts, days, run):
    """Of each rule, counted from the triples of a person, a day and a code alone."""
    worked, people = {(who, day) for who, day, _ in shifts}, {who for who, _, _ in shifts}
    rest = len({(who, day) for who, day, code in shifts if code == "L" and (who, day + 1, "E") in shifts})
    spells = (range(first, first + run) for first in range(max(days - run + 1, 1)))
    runs = sum(all((who, day) in worked for day in spell) for spell in spells for who in people)
    return {"rest": rest, "run": runs, "nights": sum(code == "N" and who == "n0" for who, _, code in shifts)}


def priced(rng, run, measure):
    """The three rules, of which some are soft, and their penalties."""
    penalty = {name: rng.choice([None, None, rng.randint(1, 3)]) for name in ("rest", "run", "nights")}
    rules = [REST, {"rule": "run", "per": f"resource|days({run})", "max": run - 1, **measure}]
    rules.append({"rule": "nights", "where": "shift=N; resource=n0"})
    return [rule | {"penalty": penalty[rule["rule"]]} for rule in rules], penalty


def cost(found, penalty):
    """None if a hard rule is broken."""
    broken = any(count and penalty[name] is None for name, count in found.items())
    return None if broken else sum(count * (penalty[name] or 0) for name, count in found.items())


def check_rota(seed):
    rng = random.Random(seed)
    days, run, people = rng.randint(3, 4), rng.randint(2, 3), ["n0", "n1", "n2"]
    cells = {(who, day): "AL" * (rng.random() < 0.08) for who in people for day in range(days)}
    for day in range(days):
        cells |= {(who, day): rng.choice("EELLN") for who in rng.sample(people, rng.choice([1, 1, 2]))}
    labels = rng.choice([DATES, ["Mon", "Tue", "Wed", "Thu"]])
    sheet = [{"Name": who} | {labels[day]: cells[who, day] for day in range(days)} for who in people]
    rules, penalty = priced(rng, run, rng.choice([{}, {"distinct": "start.day"}]))
    sick, away = rng.choice([place for place, code in cells.items() if code not in ("", "AL")])
    problem = replan.Problem.from_tables(sheet, rota=True, off="AL", rules=rules)
    problem = problem.after(close=f"{sick}@{labels[away]}..{labels[away]}")
    old = {(who, day, code) for (who, day), code in cells.items() if code not in ("", "AL")}

    def ways(day):
        codes = [code for _, when, code in old if when == day]
        able = [who for who in people if cells[who, day] != "AL" and (who, day) != (sick, away)]
        return {frozenset(zip(some, [day] * 3, codes)) for some in itertools.permutations(able, len(codes))}

    every = (frozenset().union(*plan) for plan in itertools.product(*map(ways, range(days))))
    scored = ((cost(offences(plan, days, run), penalty), len(plan - old)) for plan in every)
    plans = [(len(old) - paid, change) for paid, change in scored if paid is not None]
    verdict, found = replan.check(problem), offences(old, days, run)
    assert verdict.penalty == sum(count * (penalty[name] or 0) for name, count in found.items())
    return plans, replan.update(problem, keep=1)


@pytest.mark.parametrize("seed", range(90))
def test_a_rota_is_covered_with_the_least_change(seed):
    plans, result = check_rota(seed)
    if not plans:
        assert result.status == "infeasible"
        return
    best = max(profit for profit, _ in plans)
    least = min(change for profit, change in plans if profit == best)
    assert (result.status, result.profit, result.bound) == ("optimal", best, best)
    assert result.change == result.change_bound == least


@pytest.mark.wide
@pytest.mark.parametrize("seed", range(60))
def test_claims_hold_where_evictions_and_searches_make_them(seed, monkeypatch, brief_runs):
    """A problem as small as these would go to an exact solver whole."""
    monkeypatch.setattr("replan.engine.board.Board.small", False)
    plans, result = check_rota(seed)
    if result.plan is None:
        assert result.status == "unknown" or not plans
        return
    assert (result.profit, result.change) in plans and result.bound >= max(plans)[0]
    least = min(change for profit, change in plans if profit >= result.target)
    assert result.change_bound <= least and (result.status != "optimal" or result.change == least)


@pytest.mark.parametrize("seed", range(48))
@pytest.mark.wide
def test_days_count_once_where_a_day_has_several_slots(seed):
    rng = random.Random(seed)
    run, dated = rng.randint(2, 3), rng.random() < 0.7
    slots = [
        (day, rng.choice("ELLN"), rng.choice([8, 9, 12]), rng.randint(1, 5))
        for day in (0, 3, *rng.choices(range(4), k=4))
    ]
    options = [
        {"item": k, "shift": code, "profit": profit}
        | {"start": f"{DATES[day]} {hour}:00", "duration": 120}
        | ({} if dated else {"day": day, "start": 24 * day + hour, "duration": 2})
        for k, (day, code, hour, profit) in enumerate(slots)
    ]
    rules, penalty = priced(rng, run, {"distinct": "start.day" if dated else "day"})
    rules[2]["distinct"] = "start.day" if dated else "day"
    best = 0
    for chosen in itertools.product([None, "n0", "n1"], repeat=len(slots)):
        taken = [(who, *slot) for who, slot in zip(chosen, slots) if who]
        if any(a[:2] == b[:2] and abs(a[3] - b[3]) < 2 for a, b in itertools.combinations(taken, 2)):
            continue
        if (paid := cost(offences({each[:3] for each in taken}, 4, run), penalty)) is not None:
            best = max(best, sum(each[4] for each in taken) - paid)
    result = replan.solve(replan.Problem.from_tables(options, resources={"resource": ["n0", "n1"]}, rules=rules))
    assert (result.status, result.profit, result.bound) == ("optimal", best, best)


def test_a_window_counts_on_the_day_that_the_plan_gives_it():
    window = {"start": "2027-03-01 00:00", "end": "2027-03-04 00:00", "duration": 1200}
    options = [{"item": code, "shift": code, **window} for code in "LE"]
    options[0]["end"] = "2027-03-02 00:00"
    plan = replan.solve(
        replan.Problem.from_tables(options, rules=[REST | {"per": None, "where": "shift=L; next.shift=E"}])
    ).plan
    starts = {row["item"]: row["start"][:10] for row in plan}
    assert starts.keys() == {"L", "E"} and (starts["L"], starts["E"]) != ("2027-03-01", "2027-03-02")


def test_the_past_binds_the_next_day_and_is_not_held_against_it():
    sheet = [dict(zip(["Name", *DATES], row)) for row in (["n0", "L", "E", "L", "E"], ["n1", "", "", "", ""])]
    problem = replan.Problem.from_tables(sheet, rota=True, rules=[REST])
    assert replan.check(problem).violations[0] == (
        "the rule rest is broken for resource=n0, start.day=2027-03-01: "
        "that day and the next have shift=L; next.shift=E, so it is off by 1"
    )
    result = replan.update(problem, now="2027-03-04")
    assert [(row["item"], row["new_resource"]) for row in result.changes] == [("2027-03-04 E", "n1")]


def test_a_minimum_binds_only_whole_runs():
    sheet = [
        {"Name": "n0", **dict(zip(DATES, ["E", "", "E", "", "E", ""]))},
        {"Name": "n1", **dict.fromkeys(DATES[:6], "L")},
    ]
    rules = [{"rule": "some", "per": "resource|days(2)", "min": 1}]
    assert replan.check(replan.Problem.from_tables(sheet, rota=True, rules=rules))


def test_a_column_may_be_named_like_the_new_fields():
    options = [{"item": "a", "next.shift": "E", "days(2)": "x"}, {"item": "b", "next.shift": "L", "days(2)": "x"}]
    for rule in ({"where": "next.shift=E"}, {"per": "days(2)", "max": 1}):
        assert replan.solve(replan.Problem.from_tables(options, rules=[{"rule": "r", **rule}])).profit == 1


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        (REST | {"max": 2}, "row 1, column max: a rule with next"),
        (REST | {"where": "shift=L; next.shft=E"}, "column where: there is no field shft"),
        (REST, "column where: days need a schedule with dates, or a column day"),
        ({"rule": "r", "per": "days(6)"}, "column per: days need"),
    ],
)
def test_a_faulty_rule_about_days_is_refused(rule, cause):
    with pytest.raises(InputError, match=cause):
        replan.Problem.from_tables([{"item": "a", "shift": "L", "day": "soon"}], rules=[rule])
