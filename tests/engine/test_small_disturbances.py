"""A large, good plan with a few broken rows."""

import pytest

import replan
from tests.support.cases import busy_schedule


@pytest.fixture(scope="module")
def disturbed():
    options = busy_schedule(1, 1500, rooms=12, days=12)
    plan = replan.solve(replan.Problem.from_tables(options), gap=0.002).plan
    urgent = sorted({row["item"] for row in options} - {row["item"] for row in plan})[0]
    options = [
        {**row, "required": row["item"] == urgent} for row in options if row["resource"] != "r0" or row["start"] > 300
    ]
    return replan.Problem.from_tables(options), plan


def test_a_repair_that_keeps_its_share_of_the_bound_needs_no_whole_search(disturbed, steps):
    result = replan.update(*disturbed, keep=0.98)
    assert "evictions" in (taken := steps()) and "search" not in taken
    assert result.status == "optimal" and 1 < result.change == result.change_bound < 10
    assert result.profit >= 0.98 * result.bound
    assert replan.update(*disturbed, keep=0.98, threads=1).plan == result.plan
    assert replan.update(disturbed[0], result.plan, keep=0.98).change == 0


def test_a_lower_price_buys_more_change(disturbed):
    dear, cheap = (replan.update(*disturbed, change_price=price) for price in (5000, 20))
    assert dear.change == dear.change_bound < cheap.change and dear.profit < cheap.profit <= dear.bound
    assert cheap.gap < 0.005
    assert replan.update(*disturbed, change_price=20, threads=1).plan == cheap.plan


def test_of_the_least_changes_the_most_profitable_is_made():
    """The urgent item needs another's place, and the displaced one may have any of three free ones."""
    options = [{"item": f"c{k}", "start": k, "end": k + 1, "profit": 10 + k % 7} for k in range(6000)]
    old = [{"item": f"c{k}", "start": k} for k in range(6000)] + [{"item": "displaced", "start": 9000}]
    options += [{"item": "urgent", "start": k, "end": k + 1, "profit": 5, "required": True} for k in (6, 14, 20)]
    options += [{"item": "displaced", "start": 7000 + k, "end": 7001 + k, "profit": k} for k in (3, 8, 5)]
    result = replan.update(replan.Problem.from_tables(options), old)
    starts = {row["item"]: row["start"] for row in result.plan}
    assert (result.change, starts["urgent"], starts["displaced"]) == (3, 14, 7008)


def test_under_a_limit_the_steps_around_the_repair_earn_more(disturbed):
    repair = replan.update(*disturbed, keep=0.98)
    result = replan.update(*disturbed, max_change=12)
    assert repair.change < result.change <= 12 and repair.profit < result.profit and result.gap < 0.02
    assert replan.update(*disturbed, max_change=12, threads=1).plan == result.plan


def test_urgent_items_with_wide_windows_get_the_least_change_proven():
    """The rooms are full, and the urgent items are longer than any other, so each needs the places of two."""
    options = [
        {"item": f"c{k}", "resource": f"r{k % 20}", "start": 60 * (k // 20), "end": 60 * (k // 20 + 1), "duration": 60}
        for k in range(6000)
    ]
    old = [{key: row[key] for key in ("item", "resource", "start")} for row in options]
    options += [
        {"item": f"u{k}", "resource": f"r{k + 5 * j}", "start": 100 * j, "end": 100 * j + 290, "duration": 90}
        | {"required": True}
        for k in range(3)
        for j in range(3)
    ]
    result = replan.update(replan.Problem.from_tables([{**row, "profit": 1} for row in options]), old)
    assert (result.status, result.change, result.change_bound) == ("optimal", 9, 9)
