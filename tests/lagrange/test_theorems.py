"""Each theorem through the public functions, against exhaustive search, with the worst oracle that its ratio allows."""

import math
import os
import subprocess
import sys
from itertools import combinations
from random import Random

import numpy as np
import pytest

import replan
from replan import lagrange

SEEDS = range(int(os.environ.get("REPLAN_TEST_SEEDS", "40")))
N = 6


class World:
    """Solutions are the subsets of three random sets."""

    def __init__(self, seed, size=N):
        self.rng = rng = Random(seed)
        self.r, self.calls, self.size = [1, 0.5, 0.3][seed % 3], 0, size
        wholes = [sorted(rng.sample(range(size), rng.randint(1, size))) for _ in range(3)]
        self.family = sorted({part for whole in wholes for k in range(size + 1) for part in combinations(whole, k)})
        scale = rng.choice([1, 1e-6])
        self.profits = [rng.choice([0, 1, 2, 5, 9, 20, 100]) * scale for _ in range(size)]
        self.covers = [set(rng.sample(range(size), rng.randint(0, 3))) for _ in range(size)]

    def budget(self, unit=False):
        if unit:
            return [self.rng.choice([0, 1, 1, 1]) for _ in range(self.size)], self.rng.randint(0, 3)
        return [w / 10 for w in [2, 3, *self.rng.choices(range(9), k=self.size - 2)]], self.rng.randint(0, 14) / 10

    def linear(self, elements):
        return sum(self.profits[e] for e in elements)

    def coverage(self, elements):
        return self.linear(sorted(set().union(*(self.covers[e] for e in elements))))

    def worst(self, worth, given):
        self.calls += 1
        values = {s: worth(s) for s in self.family if set(given) <= set(s)}
        floor = self.r * max(values.values(), default=0)
        return min((s for s in values if values[s] >= floor), key=values.get, default=None)

    def oracle(self, profits, given=()):
        profits = profits.tolist()
        return self.worst(lambda s: sum(profits[e] for e in s), given)

    def coverage_oracle(self, charges, given=()):
        charges, base = charges.tolist(), self.coverage(given)
        return self.worst(lambda s: self.coverage(s) - base - sum(charges[e] for e in s), given)

    def within(self, budgets):
        return [s for s in self.family if all(sum(w[e] for e in s) <= limit + 1e-9 for w, limit in budgets)]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_bracket_holds_for_any_objective_and_weight(seed):
    rng, r = Random(seed), [1, 0.5, 0.3][seed % 3]
    solutions = [(0, 0)] + [(rng.uniform(0, 100), rng.uniform(1, 30)) for _ in range(12)]
    limit, calls = rng.uniform(1, 15), []

    def solve(price):
        calls.append(price)
        floor = r * max(f - price * w for f, w in solutions)
        return min((s for s in solutions if s[0] - price * s[1] >= floor), key=lambda s: s[0] - price * s[1])

    found = lagrange.bracket(solve, lambda s: s[1], limit, top_price=101, tolerance=0.1)
    best = max(f for f, w in solutions if w <= limit)
    assert found.calls == len(calls) <= 2 + math.ceil(math.log2(101 * limit / 0.1)) and found.fitting[1] <= limit
    if found.exceeding is None:
        assert found.fitting[0] >= r * best
        return
    assert found.exceeding[1] > limit and 0 < found.fitting_price - found.exceeding_price <= 0.1 / limit
    for a in np.linspace(1 - r, 1, 20):
        f, w = found.exceeding
        assert found.fitting[0] >= a * r * best or f >= ((1 - a) * best - 0.1) * w / limit


CUTS = {  # Whether each budget is a count, whether the oracle takes given elements, and d in r / (1 + d * r).
    "count": ([True], False, 1),
    "split": ([False], False, 2),
    "enumerate": ([False], True, 1),
    "three counts": ([True] * 3, False, 3),
    "two splits": ([False] * 2, False, 4),
    "two enumerations": ([False] * 2, True, 2),
}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("submodular", [False, True])
@pytest.mark.parametrize("cut", CUTS)
def test_budgets_keep_their_ratio_and_their_calls(cut, submodular, seed):
    (units, takes_given, d), world = CUTS[cut], World(seed, 5 if cut == "two enumerations" else N)
    budgets, r = [world.budget(unit) for unit in units], world.r
    settings = {"ratio": r, "epsilon": 0.03, "takes_given": takes_given}
    if submodular:
        f = world.coverage
        answer = lagrange.maximise_submodular(world.coverage_oracle, f, world.size, budgets, shortcut=False, **settings)
    else:
        f, answer = world.linear, lagrange.maximise(world.oracle, world.profits, budgets, shortcut=False, **settings)
    assert answer.elements in world.within(budgets) and answer.profit == pytest.approx(f(answer.elements))
    assert r / (1 + d * r) - 0.03 - 1e-12 <= answer.guarantee < r / (1 + d * r)
    assert answer.profit >= answer.guarantee * max(map(f, world.within(budgets)))
    assert answer.calls == world.calls <= lagrange.most_calls(world.size, budgets, **settings)


def test_a_bracket_takes_logarithmic_calls_and_enumeration_quadratic():
    assert lagrange.most_calls(1000, [([1] * 1000, 5)], ratio=1) == 2 + 17
    assert lagrange.most_calls(1000, [(range(1000), 5)], ratio=1, takes_given=True) == 19 * 500_501


@pytest.mark.parametrize("seed", SEEDS)
def test_a_limit_on_calls_is_kept_and_claims_only_what_holds(seed):
    world = World(seed)
    budgets = [world.budget() for _ in range(1 + seed % 2)]
    for most in (1, 2, 5, 15, 60):
        world.calls, settings = 0, {"ratio": world.r, "takes_given": True, "shortcut": False, "max_calls": most}
        answer = lagrange.maximise(world.oracle, world.profits, budgets, **settings)
        assert answer.calls == world.calls <= most and answer.elements in world.within(budgets)
        assert answer.profit >= (answer.guarantee or 0) * max(map(world.linear, world.within(budgets)))


def test_a_hopeless_run_says_what_it_would_cost():
    budgets = [(range(50), 60)] * 3
    most = lagrange.most_calls(50, budgets, ratio=1, takes_given=True)
    with pytest.raises(replan.InputError, match=f"may take {most:,} oracle calls"):
        lagrange.maximise(lambda *_: pytest.fail("started"), [1] * 50, budgets, ratio=1, takes_given=True)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("max_calls", [None, 12])
def test_the_search_changes_no_more_than_an_optimum(seed, max_calls):
    world = World(seed)
    profits, (costs, _), r = (
        [round(p / max(*world.profits, 1e-9) * 100) for p in world.profits],
        world.budget(),
        world.r,
    )
    settings = {"ratio": r, "epsilon": 0.03, "takes_given": True}
    answer = lagrange.reoptimise(world.oracle, profits, costs, shortcut=False, max_calls=max_calls, **settings)
    best, saved = max((sum(profits[e] for e in s), -sum(costs[e] for e in s)) for s in world.family)
    each = lagrange.most_calls(N, [(costs, 1)], **settings)
    assert answer.calls == world.calls <= (max_calls or 1 + each * (2 + math.log2(10 * sum(costs))))
    assert answer.elements in world.family and answer.change == pytest.approx(sum(costs[e] for e in answer.elements))
    if max_calls is None or answer.reapproximation:
        assert answer.reapproximation[0] == 1 and answer.reapproximation[1] >= r * r / (1 + r) - 0.03 - 1e-12
        assert answer.change <= -saved + 1e-9 and answer.profit >= answer.reapproximation[1] * best


@pytest.mark.parametrize("seed", SEEDS)
def test_an_exact_oracle_gives_the_optimum_of_least_change(seed):
    world = World(3 * seed)
    profits, costs = world.rng.choices([-1, 0, 1, 1, 2], k=N), world.rng.choices([-1, 0, 0.5, 7], k=N)
    answer = lagrange.reoptimise_exactly(world.oracle, profits, costs)
    best = max((sum(profits[e] for e in s), -sum(costs[e] for e in s)) for s in world.family)
    assert (answer.profit, -answer.change) == best and world.calls == 1 and answer.reapproximation == (1, 1)


def test_boosting_makes_an_all_or_nothing_oracle_reliable():
    rng, failures = Random(0), 0
    for _ in range(200):
        oracle = lagrange.Boosted(lambda _: [0] * (rng.random() < 0.5), ratio=0.5, beta=0.4, delta=0.1)
        failures += sum(len(oracle(np.ones(1))) for _ in range(10)) < 10
        assert oracle.draws <= 10 * math.ceil(math.log(110 / 0.1) / math.log(0.9 / 0.5))
    assert failures <= 0.1 * 200


@pytest.mark.parametrize("seed", SEEDS[:10])
def test_a_boosted_oracle_carries_the_method(seed):
    world = World(3 * seed)
    budgets = [world.budget(unit=True)]
    oracle = lagrange.Boosted(
        lambda profits: world.oracle(profits) * (world.rng.random() < 0.5), ratio=0.5, beta=0.1, delta=1e-3
    )
    answer = lagrange.maximise(oracle, world.profits, budgets, ratio=oracle.ratio)
    assert answer.guarantee == pytest.approx(0.4 / 1.4 - 0.01)
    assert answer.profit >= answer.guarantee * max(map(world.linear, world.within(budgets)))


@pytest.mark.parametrize(
    ("oracle", "fault"),
    [
        (lambda *_: None, "returned None"),
        (lambda *_: [3], "element 3; elements are whole numbers below 3"),
        (lambda *_: [-1], "element -1"),
        (lambda *_: [0.5], "element 0.5"),
        (lambda *_: [1, 1], "element 1 twice"),
        (lambda profits, *_: profits > 0, "a mask"),
        (lambda profits, *_: [0, 1, 2] if profits[0] == 4 else [], "misses its ratio of 1"),
        (lambda _, given=(): [] if given else [0, 1, 2], "left out the given element 2"),
        (lambda _, given=(): None if given else [0, 1, 2], "but has returned one before"),
    ],
)
def test_a_broken_contract_is_named(oracle, fault):
    with pytest.raises(lagrange.OracleError, match=fault):
        lagrange.maximise(oracle, [4, 5, 6], [([2, 3, 4], 5)], ratio=1, takes_given=True, shortcut=False)


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        ({"ratio": 1.5}, "ratio must be a number above 0 and at most 1"),
        ({"profits": [1, math.nan]}, "element 1 has nan"),
        ({"budgets": [([1, -1], 1)]}, "weights of budget 0 must be finite and 0 or more"),
        ({"budgets": [([1], 1)]}, "each of the 2 elements"),
        ({"budgets": [([1, 1], -1)]}, "limit of budget 0"),
        ({"budgets": ([1, 1], 1)}, "list of pairs"),
        ({"takes_given": True}, "second argument"),
        ({"max_calls": 0}, "max_calls"),
    ],
)
def test_bad_arguments_are_named(changed, cause):
    with pytest.raises(replan.InputError, match=cause):
        lagrange.maximise(**{"oracle": lambda _: [], "profits": [1, 2], "budgets": [], "ratio": 1, **changed})


def test_the_library_is_an_attribute_and_loads_no_solver():
    code = "import sys, replan; replan.lagrange.maximise; assert not {'numba', 'polars', 'highspy'} & set(sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
