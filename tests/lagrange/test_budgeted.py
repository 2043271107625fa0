"""The method over an oracle that gives the worst answer its ratio allows."""

from itertools import combinations
from random import Random

import numpy as np
import pytest

from replan.lagrange.budgeted import Budget, Method
from replan.lagrange.cuts import densest_prefix, split
from replan.lagrange.oracle import Selection
from replan.lagrange.replanning import least_change


class Adversary:
    """Solutions are the subsets of a few given sets."""

    def __init__(self, sets, ratio, enumerable=True):
        self.ratio, self.enumerable = ratio, enumerable
        self.family = sorted(
            {part for whole in sets for size in range(len(whole) + 1) for part in combinations(sorted(whole), size)}
        )

    def __call__(self, profits, given=()):
        allowed = [s for s in self.family if set(given) <= set(s) and all(profits[e] > 0 for e in s if e not in given)]
        if not allowed:
            return None
        worth = {s: sum(profits[e] for e in s if e not in given) for s in allowed}
        worst = min((s for s in allowed if worth[s] >= self.ratio * max(worth.values())), key=worth.get)
        return Selection(np.array(worst, int), np.zeros(len(worst)))

    def optimum(self, profits, budgets):
        fitting = (list(s) for s in self.family if all(b.weights[list(s)].sum() <= b.limit for b in budgets))
        return max(profits[s].sum() for s in fitting)


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("cut", ["unit", "split", "enumerate", "two budgets"])
def test_each_cut_keeps_its_ratio(seed, cut):
    rng, r = Random(seed), [1, 0.5, 0.3][seed % 3]
    oracle = Adversary([rng.sample(range(6), rng.randint(1, 5)) for _ in range(3)], r, enumerable=cut != "split")
    scale = rng.choice([1, 1e-6])  # Small profits need a smaller step, and small weights a higher top price.
    profits = np.array([rng.randint(0, 20) * scale for _ in range(6)])
    budgets = [
        Budget(np.ones(6), rng.randint(0, 3))
        if cut == "unit"
        else Budget(np.array([rng.randint(0, 8) / 64 for _ in range(6)]), rng.randint(0, 12) / 64)
        for _ in range(1 + (cut == "two budgets"))
    ]
    answer = Method(oracle, budgets, 0.05, shortcut=cut == "two budgets").run(profits)
    nominal = r / (1 + (1 if cut in ("unit", "enumerate") else 2) * r)
    assert nominal - 0.05 * len(budgets) - 1e-12 <= answer.ratio <= nominal
    assert all(budget.weights[answer.selection.elements].sum() <= budget.limit for budget in budgets)
    assert profits[answer.selection.elements].sum() >= answer.ratio * oracle.optimum(profits, budgets)


def test_a_limit_of_zero_takes_the_weightless():
    answer = Method(Adversary([range(3)], 1), [Budget(np.array([0, 1, 0]), 0)], 0.01).run(np.array([1.0, 50, 2]))
    assert sorted(answer.selection.elements) == [0, 2] and answer.calls == 1


def test_a_stopped_enumeration_reports_the_weaker_ratio():
    oracle, calls = Adversary([range(6)], 1), iter(range(10**6))
    budget, profits = Budget(np.arange(1, 7), 9), np.arange(2.0, 8)
    answer = Method(oracle, [budget], 0.01, shortcut=False, stop=lambda: next(calls) > 25).run(profits)
    assert answer.ratio == pytest.approx(1 / 3 - 0.01)
    assert Method(oracle, [budget], 0.01, stop=lambda: True).run(profits).ratio is None


def test_signed_weights_give_an_answer_and_no_ratio():
    answer = Method(Adversary([range(3)], 1), [Budget(np.array([-2, 3, -1]), -3)], 0.01).run(np.array([-1.0, 9, 1]))
    assert sorted(answer.selection.elements) == [0, 2] and answer.ratio is None


def test_first_fit_makes_two_parts_of_light_heavy_light():
    assert [part.tolist() for part in split(np.array([1, 10, 1]), 10)] == [[0, 2], [1]]


def test_the_prefix_takes_the_weightless_first():
    assert densest_prefix(np.array([9.0, 1, 4]), np.array([3, 0, 1]), 2).tolist() == [1, 2]


@pytest.mark.parametrize("seed", range(30))
def test_the_search_needs_no_monotone_attempts(seed):
    rng = Random(seed)
    optimum = rng.randint(0, 20)
    passes = {allowance: allowance >= optimum or rng.random() < 0.3 for allowance in range(41)}
    found, failed = least_change(40, int, lambda allowance: allowance if passes[allowance] else None)
    assert found == failed + 1 <= optimum and passes[found]
