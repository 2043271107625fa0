import numpy as np

import replan
from replan.engine.run import Setting
from replan.formulation.columns import Choice, OldPlaces
from replan.kinds.space import Brief
from replan.runtime.time_budget import Crew, Span
from replan.search.block_search import Trading


class Lucky(Trading):
    """Each of its first forty sweeps finds a new best plan. A sweep takes a tenth of a millisecond."""

    parts, finds = 1, 40

    def arrange(self, choice):
        return np.inf

    def choice(self):
        return Choice.empty()

    def sweep(self, part, times, ledger, mood):
        self.finds -= 1
        return (True, 1e-4) if self.finds >= 0 else (False, 1e-4 * times)

    def polish(self, brief):
        return brief.start


def test_a_streak_of_new_best_plans_does_not_make_a_search_overrun():
    problem, span = replan.Problem.from_tables({"item": ["a"], "duration": [1]}), Span(Crew(), 1.0)
    setting = Setting.of(problem, OldPlaces.of(problem, None))
    goal = setting.terms.most_profit()
    prices = setting.space.rough_prices(goal, Span(Crew(), 0), 0)
    list(Lucky(Brief(goal, prices, Choice.empty(), None, np.random.default_rng(0), span)).run())
    assert 0.9 < span.spent <= 1
