import numpy as np

import replan
from replan.engine.formulation import Formulation
from replan.formulation.columns import Choice
from replan.formulation.presolve import presolve
from replan.runtime.time_budget import Threads, TimeBudget
from replan.search.block_search import BlockSearch
from replan.search.task import SearchTask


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
