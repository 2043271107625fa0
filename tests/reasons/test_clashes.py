"""Without a plan, the result names what clashes."""

from contextlib import contextmanager
from copy import deepcopy

import pytest

import replan
from tests.engine.test_claims import KINDS, SEEDS, seeded_cases
from tests.support.cases import busy_schedule


@contextmanager
def rules_lifted(case, but):
    """For a while, the case and its copies may break their rules for nothing."""
    lifted = [rule for rule in case.more.get("rules", ()) if rule["rule"] not in but and "penalty" not in rule]
    for rule in lifted:
        rule["penalty"] = 0
    try:
        yield
    finally:
        for rule in lifted:
            del rule["penalty"]


def with_only(case, items, limits):
    """The case with all other demands lifted."""
    lifted = deepcopy(case)
    for option in lifted.options:
        option.update({} if option["item"] in items else {"required": False, "pinned": False})
    lifted.budgets = {name: limit for name, limit in case.budgets.items() if name in limits}
    lifted.more |= {"spanning": "spanning" in limits} if "spanning" in case.more else {}
    return lifted


@seeded_cases(SEEDS // 2)
def test_the_clash_is_impossible_and_needs_every_member(kind, seed):
    case, limit = KINDS[kind](seed + 40_000), [None, None, 1][seed % 3]
    for option in case.options:
        option["required"] = option["item"] != "i1"

    def possible(items, limits, rules):
        with rules_lifted(case, but=rules):
            changes = [change for _, change in with_only(case, items, limits).outcomes(updating=True)]
        return any("max_change" not in limits or change <= limit for change in changes)

    result = replan.update(case.problem(), case.old, max_change=limit, threads=1)
    assert (result.clash is not None) == (result.status == "infeasible") == (result.plan is None)
    if result.clash:
        items, limits, rules = ({*result.clash.get(key, ())} for key in ("items", "limits", "rules"))
        assert not possible(items, limits, rules)
        if kind == "ruled tree" and case.more["spanning"]:
            return  # Such a case cannot be told not to span.
        assert all(possible(items - {one}, limits - {one}, rules - {one}) for one in items | limits | rules)


@pytest.mark.parametrize("slack", [0, 5])
@pytest.mark.parametrize("all_required", [False, True])
def test_two_overlapping_jobs_among_a_thousand_are_named_and_only_they(all_required, slack):
    starts = {f"job{n}": 100 * (n // 4) for n in range(1000)} | {"job700": 100 * (312 // 4) + 30}
    options = [
        {"item": item, "resource": f"r{n % 4}", "start": start, "end": start + 60 + slack, "duration": 60, "profit": n}
        | {"required": all_required or n in (312, 700) or n % 7 == 0}
        for n, (item, start) in enumerate(starts.items())
    ]
    result = replan.solve(replan.Problem.from_tables(options, budgets={"count": 1000}))
    assert result.status == "infeasible" and result.to_dict()["clash"] == {"items": ["job312", "job700"], "limits": []}
    assert result.notes == ["These cannot all hold: job312 (required) and job700 (required)."]


def test_a_budget_is_named_with_the_few_items_that_break_it():
    options = [{"item": f"i{n}", "cost": 1000 if n % 100 == 5 else 1, "required": True} for n in range(300)]
    result = replan.solve(replan.Problem.from_tables(options, budgets={"cost": 2500, "count": 300}))
    assert result.clash == {"items": ["i5", "i105", "i205"], "limits": ["cost"]}


def test_a_run_that_finds_no_plan_and_no_proof_is_unknown():
    options = [option | {"required": True} for option in busy_schedule(0, 100, slack=40)]
    result = replan.solve(replan.Problem.from_tables(options), time_limit=0)
    assert (result.status, result.clash) == ("unknown", None)
