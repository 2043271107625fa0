"""An ordered problem as the engine sees it. A column is an option on one resource, and a place is its first tick."""

from collections.abc import Iterator
from functools import lru_cache, partial

import numpy as np

from replan.bounds.tuning import VOLUME
from replan.bounds.volume import Prices
from replan.exact.model import Model
from replan.formulation.charges import Charging
from replan.formulation.columns import Choice, OldPlaces
from replan.formulation.goal import Goal
from replan.kinds.sequence.layout import lay_out
from replan.kinds.sequence.list_search import ListSearch
from replan.kinds.sequence.listing import charge_of
from replan.kinds.sequence.relaxation import EnergyRelaxation
from replan.kinds.sequence.sequencing import Sequences
from replan.kinds.sequence.sliding import pushed_right
from replan.kinds.sequence.tuning import EFFORT
from replan.kinds.sequence.turns import credited, heaviest_rise
from replan.kinds.space import Space, usual_effort
from replan.lagrange.oracle import Oracle
from replan.model.arrays import Ints
from replan.model.errors import InputError
from replan.model.plan import Picks
from replan.model.problem import Problem
from replan.runtime.time_budget import TimeBudget
from replan.runtime.tuning import nominal
from replan.search.task import SearchTask


class SequenceSpace(Space):
    splits = plain_rows = False

    def __init__(self, problem: Problem, old: OldPlaces) -> None:
        self.layout = layout = lay_out(problem, old)
        self.columns, self.rounded, size = layout.columns, layout.rounded, len(layout.columns.item)
        self.min_search, self.effort = EFFORT.min_search(size), usual_effort(EFFORT.whole_run(size))
        self.charging = Charging(*layout.priced, partial(charge_of, layout))
        self.sequencing: Sequences = Sequences(layout)
        self._credited = list[Choice]()
        self._relaxation = lru_cache(2)(partial(EnergyRelaxation, layout, known={}))

    def place(self, picks: Picks) -> Choice:
        stay, free = self.columns.stay_of[picks.option], self.columns.free_of[picks.option]
        return Choice(np.where(free >= 0, free, stay), self.layout.grid.at(picks.start).clip(0))

    def feasible_part(self, choice: Choice) -> Choice:
        if charge_of(self.layout, choice := self.credit_stays(choice)) is None:
            return pushed_right(self.layout, choice, waiting=True)
        return choice

    def remains(self) -> Choice:
        self._credited = [*self._credited, self.sequencing.remains]
        return self.sequencing.remains

    def allows(self, choice: Choice) -> np.ndarray:
        return self.layout.allows(choice)

    def picks(self, choice: Choice) -> Picks:
        return self.layout.picks(choice)

    def credit_stays(self, choice: Choice) -> Choice:
        """The engine offers the same few plans to one board after another."""
        if not any(choice is known for known in self._credited):
            self._credited = [*self._credited[-3:], choice := credited(self.layout, choice)]
        return choice

    def rough_prices(self, goal: Goal, time: TimeBudget, enough: int) -> Prices:
        time.spend(nominal(layouts=16 * len(goal.item)))
        return self._relaxation(goal).prices(None, time, enough, VOLUME.rough_precision)

    def better_prices(self, goal: Goal, prices: Prices, time: TimeBudget, enough: int) -> Prices:
        return self._relaxation(goal).prices(prices, time, enough, VOLUME.precision)

    def polish(self, task: SearchTask) -> Choice:
        return (
            ListSearch(self.layout, task, self.remains() if self.layout.old.planned.any() else None).begin()
            or task.start
        )

    def search(self, task: SearchTask) -> Iterator[Choice]:
        return ListSearch(self.layout, task).run()

    def call_kernels(self, goal: Goal, prices: Prices, time: TimeBudget) -> None:
        heaviest_rise(np.ones(1, np.int64), np.ones(1))
        charge_of(self.layout, Choice.empty())

    def model(self, most: int, among: Ints | None = None) -> Model | None:
        return None

    def core(self, placements: Choice) -> Model:
        raise NotImplementedError("no rows over placements say what comes after what")

    def oracle(self, epsilon: float) -> Oracle:
        raise InputError("the paper's method knows nothing of order between items; leave out --method and --oracle")
