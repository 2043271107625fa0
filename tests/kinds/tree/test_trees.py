from random import Random

import pytest

import replan


def edges(seed, profits):
    rng = Random(seed)
    return [
        {
            "item": n,
            "a": rng.randrange(300),
            "b": rng.randrange(300),
            "profit": rng.randint(*profits),
            "cost": rng.randint(1, 50),
        }
        for n in range(1500)
    ]


def plain_kruskal(rows, old, spanning):
    """By profit first, and second by being in the old plan."""
    group, chosen = {node: {node} for node in range(300)}, set()
    for row in sorted(rows, key=lambda row: (-row["profit"], str(row["item"]) not in old)):
        if row["b"] not in group[row["a"]] and (spanning or (row["profit"], str(row["item"]) in old) > (0, False)):
            joined = group[row["a"]] | group[row["b"]]
            group.update(dict.fromkeys(joined, joined))
            chosen.add(str(row["item"]))
    return chosen


@pytest.mark.parametrize("spanning", [False, True])
@pytest.mark.parametrize("method", ["auto", "lagrange"])
def test_without_a_budget_an_update_is_exact(spanning, method, no_highs):
    rows = edges(1, (-12, 3))
    old = replan.solve(replan.Problem.from_tables(rows, spanning=spanning)).plan
    rng, before = Random(2), {row["item"] for row in old}
    rows = [row | {"profit": row["profit"] + rng.choice([0, 0, 0, -2, 2])} for row in rows]
    result = replan.update(replan.Problem.from_tables(rows, spanning=spanning), old, keep="100%", method=method)
    assert (result.status, result.reapproximation, result.gap) == ("optimal", (1, 1), 0)
    assert result.change == len(plain_kruskal(rows, before, spanning) ^ before) > 0


@pytest.mark.parametrize("spanning", [False, True])
def test_a_budgeted_tree_comes_close_to_its_bound(spanning, no_highs):
    problem = replan.Problem.from_tables(edges(3, (1, 90)), budgets={"cost": 4000}, spanning=spanning)
    assert replan.solve(problem).gap < 0.003


def test_the_checker_names_cycles_and_gaps():
    rows = [{"item": a + b, "a": a, "b": b} for a, b in ("xy", "yz", "zx", "zw")]
    verdict = replan.check(replan.Problem.from_tables(rows, spanning=True), rows[:3])
    assert verdict.violations == ["zx closes a cycle", "z and w are not connected, though the tree must span them"]
