from types import SimpleNamespace

import numpy as np
import pytest

import replan
from replan.engine.formulation import Formulation
from replan.formulation.columns import Choice
from replan.formulation.presolve import presolve
from replan.runtime.time_budget import Threads, TimeBudget
from replan.search.block_search import BlockSearch
from replan.search.step_sizes import RowSteps, StepSchedule
from replan.search.task import SearchTask
from replan.search.tuning import BLOCKS


class Lucky(BlockSearch):
    """Each of its first forty sweeps finds a new best plan. A sweep takes a tenth of a millisecond."""

    parts, finds = 1, 40

    def arrange(self, choice):
        return np.inf

    def choice(self):
        return Choice.empty()

    def sweep(self, part, times, usage, step_sizes):
        self.finds -= 1
        return (True, 1e-4) if self.finds >= 0 else (False, 1e-4 * times)

    def polish(self, task):
        return task.start


def test_a_streak_of_new_best_plans_does_not_make_a_search_overrun():
    problem, time = replan.Problem.from_tables({"item": ["a"], "duration": [1]}), TimeBudget(Threads(), 1.0)
    formulation = Formulation.of(presolve(problem))
    goal = formulation.terms.most_profit()
    prices = formulation.space.rough_prices(goal, TimeBudget(Threads(), 0), 0)
    list(Lucky(SearchTask(goal, prices, Choice.empty(), None, np.random.default_rng(0), time)).run())
    assert 0.9 < time.spent <= 1


def price_after(sweeps, response, length):
    """The weight meets its limit at a price of 100. The whole search has `length` sweeps."""
    prices = SimpleNamespace(price=np.zeros(1000), limit=np.zeros(1), row_price=np.array([90.0]))
    prices.row_price_step = np.array([1e-3])
    steps = RowSteps(prices, np.ones(1))
    for sweep in range(sweeps):
        excess = 1e3 * response * (100 - prices.row_price[0])
        steps.adapt(SimpleNamespace(totals=np.array([excess, 0, 0])), sweep / length)
        prices.row_price = np.maximum(prices.row_price + prices.row_price_step * excess, 0)
    return prices.row_price[0]


@pytest.mark.parametrize("length", [40, 1000])
@pytest.mark.parametrize("response", [0.2, 3, 20])
def test_a_rows_price_settles_however_strongly_the_plan_responds(response, length):
    """With a fixed step, a response above 2 swings ever wider."""
    assert price_after(40, response, length) == pytest.approx(100, abs=0.1)


def test_a_lagging_price_catches_up_sooner_in_a_search_of_few_sweeps():
    assert price_after(25, 0.02, 1000) < 98 < 99.5 < price_after(25, 0.02, 25) <= 100


def test_a_slow_start_from_a_plan_does_not_lower_the_copy_penalty():
    schedule = StepSchedule(SimpleNamespace(size=np.ones(300)), 0.0)
    first = schedule.step_sizes(0.1, SimpleNamespace(totals=np.zeros(2), copies=np.ones(300)))
    assert first.copy_penalty >= BLOCKS.first_penalty
