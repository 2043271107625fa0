"""The steps keep the hard upper limits of rules in every wave."""

from collections import Counter, defaultdict
from random import Random

import pytest

import replan
from replan.steps import counts, steps_of
from tests.steps.replay import replay, rows, scene_of
from tests.steps.test_steps import SWAP, brief, hosts, items, random_case
from tests.support.exhaustive import exact
from tests.support.rules import groups


def zone_of(host):
    return f"z{ord(host[-1]) % 3}"


def loads(options, rules, item, host):
    """What the item adds to each group there, with the heaviest option that it may have."""
    listed, found = [row for row in options if row["item"] == item], Counter()
    place = {"resource": host, "resource.zone": zone_of(host)} if host != "gone" else {}
    for row in [row for row in listed if row.get("resource") in (None, host)] or listed:
        for number, rule in enumerate(rules):
            for key in groups([{**row, "resource": "", **place}], rule.get("where", ""), rule.get("per", "")):
                found[number, key] = max(found[number, key], exact(row[rule["sum"]]) if "sum" in rule else 1)
    return found


def replayed(options, resources, old, new, rules):
    zoned = [row | {"zone": zone_of(row["resource"])} for row in resources]
    problem = replan.Problem.from_tables(options, resources=zoned, rules=rules)
    steps, waves = steps_of(scene_of(problem, rows(old), rows(new))), defaultdict(list)
    replay(options, resources, old, new, steps)
    known = {key for row in options for host in resources for key in allowed_loads(row, host["resource"], rules)}
    held = {item: loads(options, rules, item, host) for item, host in old.items()}
    for step in steps:
        waves[step["wave"]].append(step)
    for wave in waves.values():
        after = {s["item"]: loads(options, rules, s["item"], s["to"]) if s["to"] else Counter() for s in wave}
        before = sum(held.values(), Counter())
        more = sum((load - held.get(item, Counter()) for item, load in after.items()), Counter())
        assert all(before[key] + more[key] <= exact(rules[key[0]]["max"]) for key in more.keys() & known)
        held |= after
    return steps


def allowed_loads(row, host, rules):
    return loads([row], rules, row["item"], host) if row.get("resource") in (None, host) else {}


def test_a_swap_within_a_max_for_each_zone_parks_in_a_third_zone():
    rules = [{"rule": "one", "per": "resource.zone", "max": 1}]
    steps = replayed(items(x=1, y=1), hosts(a=9, b=9, d=9, c=9), *SWAP, rules)
    assert counts(steps) == {"waves": 3, "parkings": 1, "stops": 0} and steps[0]["to"] == "c"
    assert counts(replayed(items(x=1, y=1), hosts(a=9, b=9, d=9), *SWAP, rules))["stops"] == 1


def test_an_item_counts_once_in_a_group_that_it_stays_in():
    steps = replayed(items(x=1, y=1), hosts(a=9, b=9), *SWAP, [{"rule": "two", "max": 2}])
    assert counts(steps) == {"waves": 1, "parkings": 0, "stops": 0}


def test_an_add_waits_for_a_drop_in_its_group():
    steps = replayed(items(x=1, y=1), hosts(a=9, b=9), {"x": "a"}, {"y": "b"}, [{"rule": "one", "max": 1}])
    assert brief(steps) == [(1, "drop", "x"), (2, "add", "y")]


@pytest.mark.wide
def test_random_cases_keep_limits_that_the_new_plan_just_meets():
    seen = Counter()
    for seed in range(60):
        options, resources, old, new, _ = random_case(rng := Random(seed))
        options = [row | {"team": f"t{int(row['item'][1:]) % 3}"} for row in options]
        rules = [
            {"rule": per, "per": per, **rng.choice([{}, {"sum": "cpu"}]), **rng.choice([{}, {"where": "team!=t1"}])}
            for per in rng.sample(["resource.zone", "team|resource", "team|resource.zone", "team"], 2)
        ]
        final = sum((loads(options, rules, item, host) for item, host in new.items()), Counter())
        for number, rule in enumerate(rules):
            rule["max"] = float(max((amount for key, amount in final.items() if key[0] == number), default=0))
        seen.update(step["action"] for step in replayed(options, resources, old, new, rules))
    assert min(seen[action] for action in ("drop", "move", "add", "park", "stop", "start")) > 5


def test_the_result_names_the_rules_that_hold_only_at_the_end():
    rules = [
        {"rule": "max", "per": "resource", "max": 2},
        {"rule": "peak", "per": "resource", "balance": "peak", "max": 2},
        {"rule": "soft", "min": 1, "penalty": 1},
        {"rule": "min", "min": 1, "max": 2},
        {"rule": "distinct", "distinct": "resource", "max": 2},
        {"rule": "range", "per": "resource", "balance": "range", "max": 2},
        {"rule": "then", "where": "item=x", "then": "item=y"},
    ]
    problem = replan.Problem.from_tables(items(x=1, y=1), resources=hosts(a=9, b=9), rules=rules)
    result = replan.update(problem, rows({"x": "a", "y": "gone"}))
    assert result.rules_at_end == ["min", "distinct", "range", "then"] and replan.solve(problem).rules_at_end is None
    assert "only at the end: min, distinct, range, then." in result._repr_html_()
