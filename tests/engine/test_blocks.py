"""Many copies of a small block: too large for CP-SAT to take whole, and yet the optimum is known."""

from itertools import product
from random import Random

import pytest

import replan

ITEMS, POSTS, COPIES = 4, 3, 120
KINDS = ("select", "assign", "schedule")


def block(kind, rng):
    """Its options, its rules' limits, and the profit and cost of each of its plans. The limits are close around one."""
    options = {
        place: {"profit": rng.randint(-5, 40), "hours": rng.randint(1, 20), "cost": rng.randint(1, 9)}
        for place in product(range(ITEMS), range(POSTS))
    }
    starts = [rng.randrange(3) for _ in range(ITEMS)]

    def fits(posts):
        taken = [(post, starts[item]) if kind == "schedule" else post for item, post in enumerate(posts)]
        return all(taken.count(each) <= (1 if kind == "schedule" else 2) for each in taken)

    def total(posts, column):
        return sum(options[place][column] for place in enumerate(posts))

    starts[0] = (starts[1] + 1) % 3
    fitting = list(filter(fits, product(range(POSTS), repeat=ITEMS)))
    hidden = total(rng.choice(fitting), "hours")
    least, most = hidden - rng.randint(0, 3), hidden + rng.randint(0, 3)
    plans = {
        posts: (total(posts, "profit"), total(posts, "cost"))
        for posts in fitting
        if least <= total(posts, "hours") <= most
    }
    times = [{"start": start, "end": start + 1} if kind == "schedule" else {} for start in starts]
    return {place: row | times[place[0]] for place, row in options.items()}, (least, most), plans, times


def copies(kind, seed, tied):
    """The problem, an old plan, the best profit, and the least change from that plan."""
    options, (least, most), plans, times = block(kind, rng := Random(f"{kind} {seed}"))
    rows = [
        {"item": f"{copy}.i{item}", "resource": f"{copy}.r{post}", "block": copy, "required": True, **row}
        for copy in range(COPIES)
        for (item, post), row in options.items()
    ]
    rules = [{"rule": "hours", "per": "block", "sum": "hours", "min": least, "max": most}]
    rules += [{"rule": "two", "per": "resource", "max": 2}] * (kind == "select")
    resources = [{"resource": name, "count": 2} for name in dict.fromkeys(row["resource"] for row in rows)]
    (profit, cost), before = max(plans.values()), [rng.randrange(POSTS) for _ in range(ITEMS)]
    nearest = min(plans, key=lambda posts: sum(map(int.__ne__, posts, before)))
    rules += [{"rule": "tie", "sum": "cost", "max": COPIES * max(cost, plans[nearest][1])}] * tied
    old = [
        {"item": f"{copy}.i{item}", "resource": f"{copy}.r{post}", **times[item]}
        for copy in range(COPIES)
        for item, post in enumerate(before)
    ]
    problem = replan.Problem.from_tables(rows, resources=resources if kind == "assign" else None, rules=rules)
    return problem, old, COPIES * profit, COPIES * sum(map(int.__ne__, nearest, before))


@pytest.mark.usefixtures("brief_runs")
@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("tied", [False, True])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.wide
def test_short_runs_find_a_plan_and_claim_nothing_false(kind, tied, seed):
    problem, old, best, least = copies(kind, seed, tied)
    solved, updated = replan.solve(problem, seed=seed), replan.update(problem, old, max_change=10**6, seed=seed)
    for result in (solved, updated):
        assert problem.kind == kind and replan.check(problem, result.plan)
        assert result.profit <= best <= result.bound and (result.status == "feasible" or result.profit == best)
    assert updated.change_bound <= least <= updated.change
    assert replan.update(problem, old, max_change=least, seed=seed).status != "infeasible"
