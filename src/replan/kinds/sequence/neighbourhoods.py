"""Large neighbourhood search: CP-SAT plans a few items anew, while the others keep their options and their order."""

from collections.abc import Callable, Iterator

import numpy as np

from replan.formulation.columns import Choice
from replan.kinds.sequence.exact import IntervalModel
from replan.kinds.sequence.layout import Layout
from replan.kinds.sequence.shop import DEADLINE, OTHER, QUEUE, RELEASE
from replan.kinds.sequence.tuning import EXACT
from replan.kinds.sequence.turns import credited
from replan.model.arrays import Floats, group_max, ranges
from replan.runtime.tuning import nominal
from replan.search.task import SearchTask


class Neighbourhoods:
    """Each way to choose the items has its own size, which follows what CP-SAT can finish."""

    def __init__(self, layout: Layout) -> None:
        self._layout, self._items = layout, len(layout.order)
        self._ways: list[Callable[[Choice, np.random.Generator], Floats]] = [self._in_time, self._at_random]
        self._ways += [self._linked] * bool(len(layout.shop.link))
        self._ways += [self._on_resources] * (len(np.unique(layout.shop.column[:, QUEUE])) > 1)
        self._sizes = [float(EXACT.first_free)] * len(self._ways)

    def search(self, task: SearchTask) -> Iterator[Choice]:
        """It also moves to plans that are as good."""
        plan, score, goal, time, rng = task.start, task.incumbent, task.goal, task.time, task.rng
        assert score is not None
        while not time.over:
            way = int(rng.integers(len(self._ways)))
            distance = self._ways[way](plan, rng)
            if self._layout.old.planned.any() and rng.random() < 0.5:  # Change that is given back can be spent anew.
                changed = np.delete(
                    np.arange(self._items), goal.item[plan.column[self._layout.columns.stays[plan.column]]]
                )
                distance[rng.permutation(changed)[: int(self._sizes[way] / 2)]] = -np.inf
            model = IntervalModel(
                self._layout, goal, score[0] - 1, plan, np.argsort(distance)[: round(self._sizes[way])]
            )
            time.spend(nominal(EXACT.building(len(model.column))))
            found = model.solve(score[0] - 1, time.part(most=EXACT.attempt(self._items)), int(rng.integers(2**31)))
            self._sizes[way] = min(max(self._sizes[way] * (1.1 if found.finished else 0.85), 3), self._items)
            choice = found.choice and credited(self._layout, found.choice)
            if choice and (own := goal.score(choice)) and own[0] >= score[0]:
                plan, score = choice, own
                yield plan

    def _at_random(self, _: Choice, rng: np.random.Generator) -> Floats:
        return rng.random(self._items)

    def _in_time(self, plan: Choice, rng: np.random.Generator) -> Floats:
        """An item that is out counts as at some time in its window."""
        layout, table = self._layout, self._layout.shop.column
        last = np.minimum(table[:, DEADLINE], np.maximum(table[:, RELEASE], plan.place.max(initial=0)))
        time = np.zeros(self._items)
        time[layout.columns.item] = table[:, RELEASE] + rng.random(len(table)) * (last - table[:, RELEASE])
        time[layout.columns.item[plan.column]] = plan.place
        return np.abs(time - rng.choice(time)) + rng.random(self._items)

    def _on_resources(self, plan: Choice, rng: np.random.Generator) -> Floats:
        layout = self._layout
        rank, distance = rng.permutation(len(layout.shop.lane)), rng.random(self._items) * len(layout.shop.lane)
        distance[layout.columns.item[plan.column]] = rank[layout.shop.column[plan.column, QUEUE]]
        near = self._in_time(plan, rng)
        return np.asarray(distance + 3 * near / near.max())

    def _linked(self, _: Choice, rng: np.random.Generator) -> Floats:
        """Each item is as near as the nearest within a few links of it."""
        shop, nearness = self._layout.shop, rng.random(self._items)
        item = ranges(shop.first_link[:-1], shop.first_link[1:])[0]
        for _round in range(int(rng.integers(2, 12))):
            nearness = np.maximum(nearness, group_max(item, nearness[shop.link[:, OTHER]], self._items, 0))
        return -nearness
