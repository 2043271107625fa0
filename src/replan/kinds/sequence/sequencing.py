"""What the engine's improvers for order ask of this kind."""

from collections.abc import Callable, Iterator
from functools import cached_property, lru_cache, partial

import numpy as np

from replan.exact.model import Finding
from replan.formulation.columns import Choice
from replan.formulation.goal import Goal
from replan.kinds.sequence.critical_search import CriticalSearch, is_shop
from replan.kinds.sequence.exact import IntervalModel, model_seconds
from replan.kinds.sequence.layout import Layout
from replan.kinds.sequence.listing import choice_in, generated, genes_of
from replan.kinds.sequence.neighbourhoods import Neighbourhoods
from replan.kinds.sequence.paths import with_needed
from replan.kinds.sequence.project_search import is_project, project_search
from replan.kinds.sequence.route_search import RouteSearch, is_routing
from replan.kinds.sequence.schedule import BEST, FREELY, MODE
from replan.kinds.sequence.sliding import old_sequences, pushed_right, slid_earlier, slid_later
from replan.kinds.sequence.tuning import EXACT
from replan.kinds.sequence.turns import credited
from replan.kinds.space import Search
from replan.runtime.time_budget import TimeBudget


class Sequences:
    def __init__(self, layout: Layout) -> None:
        self._layout, self.model_seconds = layout, model_seconds(layout)
        self.searches: Callable[[Goal], dict[str, Search]] = lru_cache(4)(lambda goal: _searches(layout, goal))

    @cached_property
    def remains(self) -> Choice:
        """The old sequences, pushed right until they fit."""
        return credited(self._layout, pushed_right(self._layout, old_sequences(self._layout), waiting=True))

    def model(self, goal: Goal, known: int | None) -> Callable[[int | None, TimeBudget], Finding]:
        model = IntervalModel(self._layout, goal, known)

        def solve(beat: int | None, time: TimeBudget) -> Finding:
            time.spend(self.model_seconds)
            return model.solve(beat, time)

        return solve

    def listed(self, goal: Goal) -> Choice:
        layout, (_, gene) = self._layout, genes_of(self._layout, Choice.empty())
        gene[with_needed(layout.shop, goal.required), MODE] = BEST
        return choice_in(generated(layout, np.ascontiguousarray(layout.order), gene, FREELY).at)

    def neighbourhoods(self) -> Search:
        return Neighbourhoods(self._layout).search

    def nearer(self, choice: Choice, goal: Goal, time: TimeBudget) -> Iterator[Choice]:
        """The nearest first."""
        layout, score, found = self._layout, goal.score(choice), [choice]
        if score is None or not any(self._slide(choice)):
            return

        def keep(other: Choice | None) -> None:
            nearer = other and self._slide(other) < self._slide(found[-1])
            if other and nearer and goal.score(other := credited(layout, other)) == score:
                found.append(other)

        if not (layout.old.planned.any() and choice is self.remains):
            keep(slid_later(layout, choice))
            keep(slid_earlier(layout, found[-1]))
        small = self.model_seconds < time.left and goal.items <= EXACT.few
        if small and layout.problem.change_by == "order" and self._slide(found[-1])[0]:
            keep(IntervalModel(layout, goal, score[0] - 1).nearest(score[0], time))
            keep(slid_earlier(layout, found[-1]))
        yield from found[:0:-1]

    def _slide(self, choice: Choice) -> tuple[float, float]:
        """How far the old plan's items are from their starts, and how late the others are."""
        old, item = self._layout.old, self._layout.columns.item[choice.column]
        distance = np.abs(self._layout.grid.at(old.start[item]) * old.planned[item] - choice.place).astype(np.float64)
        return float(distance[old.planned[item]].sum()), float(distance[~old.planned[item]].sum())


def _searches(layout: Layout, goal: Goal) -> dict[str, Search]:
    found: dict[str, Search] = {}
    if len(goal.item) and is_shop(layout, goal):
        found["tabu"] = lambda task: CriticalSearch(layout, task).run()
    if len(goal.item) and is_project(layout, goal):
        found["genetic"] = partial(project_search, layout)
    if len(goal.item) and is_routing(layout):
        found["routes"] = lambda task: RouteSearch(layout, task).run()
    return found
