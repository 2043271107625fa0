"""What the engine's improvers for order ask of this kind."""

from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np

from replan.exact.model import Finding
from replan.formulation.columns import Choice
from replan.formulation.goal import Goal
from replan.kinds.sequence.critical_search import CriticalSearch, is_shop
from replan.kinds.sequence.exact import IntervalModel
from replan.kinds.sequence.layout import Layout
from replan.kinds.sequence.neighbourhoods import Neighbourhoods
from replan.kinds.sequence.route_search import RouteSearch, is_routing
from replan.kinds.sequence.sliding import slid_earlier, slid_later
from replan.kinds.sequence.tuning import EXACT
from replan.kinds.sequence.turns import credited
from replan.kinds.space import Search
from replan.runtime.time_budget import TimeBudget
from replan.runtime.tuning import nominal


class Sequences:
    def __init__(self, layout: Layout) -> None:
        self._layout, self.has_model = layout, 0 < len(layout.columns.item) <= EXACT.most_columns
        self.searches: Callable[[Goal], dict[str, Search]] = lru_cache(4)(lambda goal: _searches(layout, goal))

    def model(self, goal: Goal) -> Callable[[int | None, TimeBudget], Finding]:
        model = IntervalModel(self._layout, goal)

        def solve(beat: int | None, time: TimeBudget) -> Finding:
            time.spend(nominal(EXACT.building(len(goal.item))))
            return model.solve(beat, time)

        return solve

    def neighbourhoods(self) -> Search:
        return Neighbourhoods(self._layout).search

    def nearer(self, choice: Choice, goal: Goal, time: TimeBudget) -> Iterator[Choice]:
        """The nearest first."""
        layout, score, found = self._layout, goal.score(choice), [choice]
        if score is None or not self._slide(choice):
            return

        def keep(other: Choice | None) -> None:
            other = other and credited(layout, other)
            if other and goal.score(other) == score and self._slide(other) < self._slide(found[-1]):
                found.append(other)

        keep(slid_later(layout, choice))
        keep(slid_earlier(layout, found[-1]))
        if (
            self.has_model
            and goal.items <= EXACT.few
            and layout.problem.change_by == "order"
            and self._slide(found[-1])
        ):
            keep(IntervalModel(layout, goal).nearest(score[0], time))
        yield from found[:0:-1]

    def _slide(self, choice: Choice) -> float:
        old, item = self._layout.old, self._layout.columns.item[choice.column]
        return float(np.abs(self._layout.grid.at(old.start[item]) - choice.place)[old.planned[item]].sum(dtype=float))


def _searches(layout: Layout, goal: Goal) -> dict[str, Search]:
    found: dict[str, Search] = {}
    if len(goal.item) and is_shop(layout, goal):
        found["tabu"] = lambda task: CriticalSearch(layout, task).run()
    if len(goal.item) and is_routing(layout):
        found["routes"] = lambda task: RouteSearch(layout, task).run()
    return found
