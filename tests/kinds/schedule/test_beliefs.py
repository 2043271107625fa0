"""Belief propagation: exact where the factors form a tree, and of use where they do not."""

from itertools import combinations, product

import numpy as np
import pytest

import replan
from replan.engine.improvers.beliefs import Beliefs
from replan.engine.run import running
from replan.engine.settings import Settings
from replan.formulation.columns import Choice
from replan.runtime.time_budget import Threads, TimeBudget
from replan.search.belief_search import Factors
from replan.search.task import SearchTask
from tests.support.cases import busy_schedule


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("ruled", [False, True])
def test_beliefs_under_one_factor_are_the_true_chances(seed, ruled):
    """The factor is a rule on a sum, or else the time of one room."""
    rng = np.random.default_rng(seed)
    start, length, profit, size = rng.integers(0, 12, 8), *rng.integers(1, 6, (3, 8))
    start = 10 * np.arange(8) if ruled else start
    options = {"item": list("abcdefgh"), "start": start, "end": start + length, "profit": profit, "load": size}
    limit = 9 if ruled else 100
    problem = replan.Problem.from_tables(
        options, rules=[{"rule": "load", "sum": "load", "max": limit}, {"rule": "any", "min": 1, "penalty": 0.001}]
    )
    with running(problem, Settings()) as run:
        run.load_kernels()
        formulation, time = run.formulation(), TimeBudget(Threads(), 1)
        goal, space = formulation.terms.most_profit(), formulation.space
        task = SearchTask(goal, space.rough_prices(goal, time.part(0), 0), Choice.empty(), None, rng, time)
        factors, heat = Factors(space.slots, task, np.ones(8, bool), np.zeros(0), noise=0), 2 / float(goal.unit.size)
        for _ in range(60):
            factors.sweep(heat, 0.0, 0.0, time)

    def allowed(chosen):
        spans = zip(start[chosen], (start + length)[chosen])
        return size[chosen].sum() <= limit and all(a[1] <= b[0] or b[1] <= a[0] for a, b in combinations(spans, 2))

    plans = np.array([chosen for chosen in map(np.array, product([False, True], repeat=8)) if allowed(chosen)])
    odds = np.exp(plans @ profit / 2)
    assert factors.beliefs() == pytest.approx((odds @ plans / odds.sum())[space.columns.option], abs=1e-6)


@pytest.mark.wide
def test_beliefs_improve_on_the_other_searches_alike_on_any_threads(monkeypatch):
    options = busy_schedule(1, 500, rooms=8, days=6)
    for row in options:
        row |= {"surgeon": f"s{int(row['item'][1:]) % 25}", "day": row["start"] // 1000, "minutes": row["duration"]}
        row["required"] = row["item"] == "c7"
    rules = [{"rule": "hours", "per": "surgeon|day", "sum": "minutes", "max": 180}]
    problem, gains, usual = replan.Problem.from_tables(options, rules=rules), [], Beliefs.step

    def noting(improver, board, time):
        before = board.gain
        usual(improver, board, time)
        gains.append(board.gain - before)

    monkeypatch.setattr(Beliefs, "step", noting)
    first, second = (replan.solve(problem, threads=threads, gap=0.035) for threads in (1, 2))
    assert gains[0] > 0 and first.plan == second.plan and first.gap <= 0.035
