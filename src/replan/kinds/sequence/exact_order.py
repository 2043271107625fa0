"""What comes after what, for CP-SAT: links, lanes with their set-ups, crews and turns."""

from collections import defaultdict
from itertools import groupby, pairwise

import numpy as np

from replan.exact.constraints import UNBOUNDED, Constraints, Time
from replan.formulation.rule_rows import UNLIMITED
from replan.kinds.sequence.exact_items import Items, Mode
from replan.kinds.sequence.layout import Layout
from replan.kinds.sequence.shop import (
    FAMILY,
    FIRST_STATE,
    ITEM,
    LANE,
    LENGTH,
    NEEDS,
    QUEUE,
    RELEASE,
    ROLE,
    STARTED,
    TURN,
)
from replan.kinds.sequence.tuning import EXACT
from replan.model.arrays import ranges

Spans = dict[int, tuple[int, int]]
"""The start and the end of some items in a plan."""


class Ordering:
    def __init__(self, layout: Layout, model: Constraints, items: Items, rates: list[int], held: Spans) -> None:
        """The `held` items keep their order among each other."""
        self._layout, self._shop, self._model, self._items = layout, layout.shop, model, items
        self._rates, self._held, self._arcs = rates, held, 0

    def add_all(self) -> None:
        lanes = defaultdict(list)
        for mode in self._items.modes:
            lanes[self._items.rows[mode.column][LANE]].append(mode)
        lanes.pop(-1, None)
        for lane, modes in lanes.items():
            self._add_lane(lane, modes)
        self._add_links()
        self._add_crews()
        self._add_turns()

    def _add_links(self) -> None:
        shop, model, tasks = self._shop, self._model, self._items.tasks
        owner, needs = ranges(shop.first_link[:-1], shop.first_link[1:])[0], shop.link[:, ROLE] & NEEDS > 0
        for item, (other, others_end, own_end, least, most, _) in zip(owner[needs].tolist(), shop.link[needs].tolist()):
            if after := tasks.get(item):
                before = tasks.get(other)
                model.any_of([before.planned] if before else [], after.planned)
                if before:
                    since, until = before.end if others_end else before.start, after.end if own_end else after.start
                    model.gap(since, until, least, most, after.planned)
        for item, other in zip(ranges(shop.first_rival[:-1], shop.first_rival[1:])[0].tolist(), shop.rival.tolist()):
            if item < other and item in tasks and other in tasks:
                model.any_of([~tasks[other].planned], tasks[item].planned)

    def _interval(self, mode: Mode, pad: int) -> int:
        return self._model.interval(mode.start, mode.size.plus(pad), mode.end.plus(pad), mode.chosen)

    def _in_order(self, modes: list[Mode]) -> list[Mode]:
        return sorted((mode for mode in modes if mode.item in self._held), key=lambda mode: self._held[mode.item])

    def _add_lane(self, lane: int, modes: list[Mode]) -> None:
        model, turnover, held = self._model, self._shop.turnover, self._in_order(modes)
        for before, after in pairwise(held):
            model.gap(before.end, after.start, turnover, UNBOUNDED)
        if len(held) < len(modes):
            model.no_overlap([self._interval(mode, turnover) for mode in modes])
        if len(self._shop.setup) > 1:
            self._add_setups(lane, [*held, *(mode for mode in modes if mode.item not in self._held)], len(held))

    def _add_setups(self, lane: int, modes: list[Mode], held: int) -> None:
        """Node 0 is the lane's first and last state. The held modes come next, in their order."""
        model, rows, count = self._model, [self._items.rows[mode.column] for mode in modes], len(modes)
        self._arcs += (count + held + 1) * (count - held + 1)
        if self._arcs > EXACT.most_arcs:
            return
        node, item = np.arange(count + 1), np.array([-1, *(mode.item for mode in modes)])
        possible = ((node[:, None] > held) | (node > held) | ((node[:, None] + 1) % (held + 1) == node)) & (
            item[:, None] != item
        )
        tail, head = np.nonzero(possible)
        family = np.array([0, *(row[FAMILY] for row in rows)])
        setups = self._shop.setup[self._layout.setups_between(lane, family[tail], family[head])]
        if not setups.any():
            return
        opens, closes = map(model.constant, self._shop.lane[lane, FIRST_STATE:].tolist())
        arcs = [(k + 1, k + 1, ~mode.chosen) for k, mode in enumerate(modes) if mode.chosen != model.true]
        for before, after, (time, cost) in zip(tail.tolist(), head.tolist(), setups.tolist()):
            arcs.append((before, after, follows := model.variable(penalty=self._rates[cost])))
            time *= not (after and rows[after - 1][STARTED])
            if time or (before and after):
                since, until = modes[before - 1].end if before else opens, modes[after - 1].start if after else closes
                model.gap(since, until, time, UNBOUNDED, follows)
        arcs.append((0, 0, unused := model.variable()))
        for mode in modes:
            model.any_of([~mode.chosen], unused)
        model.circuit(arcs)

    def _add_crews(self) -> None:
        """Items that have started may pass a capacity together. They then leave no room."""
        shop, model, users = self._shop, self._model, defaultdict(list)
        for mode in self._items.modes if len(shop.crew) else ():
            first, last = shop.first_demand[mode.column : mode.column + 2]
            for crew, amount, pad in shop.demand[first:last].tolist():
                users[crew].append((mode, amount, pad))
        for crew, demands in users.items():
            capacity, _, parent, advisory = shop.crew[crew].tolist()
            if advisory or parent >= 0 or capacity >= UNLIMITED:
                continue
            intervals, amounts, past = list[int](), list[int](), defaultdict[int, int](int)
            for mode, amount, pad in demands:
                if (row := self._items.rows[mode.column])[STARTED]:
                    column = np.array([mode.column])
                    start, end = self._layout.spans_alone(column, np.array([row[RELEASE]]))[0].tolist()
                    past[start] += amount
                    past[end + pad] -= amount
                else:
                    intervals.append(self._interval(mode, pad))
                    amounts.append(amount)
            level = 0
            for since, until in pairwise(sorted(past)):
                level += past[since]
                begins, size, ends = map(model.constant, (since, until - since, until))
                intervals.append(model.interval(begins, size, ends, model.true))
                amounts.append(min(level, capacity))
            model.cumulative(intervals, amounts, capacity)
        self._hold_order(
            self._in_order([*{mode.item: mode for each in users.values() for mode, _, _ in each}.values()])
        )

    def _hold_order(self, held: list[Mode]) -> None:
        """What ended before another item started still does. One point in time stands for each such moment."""
        model, point, ended = self._model, None, list[Mode]()
        edges = [(self._held[mode.item][side], 1 - side, k) for k, mode in enumerate(held) for side in range(2)]
        for _, starts, k in sorted(edges):
            if not starts:
                ended.append(held[k])
                continue
            if ended:
                earlier, point = point, Time(model.variable(0, self._shop.horizon))
                for time in [mode.end for mode in ended] + ([earlier] if earlier else []):
                    model.gap(time, point, 0, UNBOUNDED)
                ended = []
            if point:
                model.gap(point, held[k].start, 0, UNBOUNDED)

    def _add_turns(self) -> None:
        """An item that keeps its turn starts no earlier than the point that those with earlier turns have reached."""
        model, items, queues = self._model, self._items, defaultdict(list)
        for column, row in items.rows.items():
            if row[TURN] >= 0:
                queues[row[QUEUE]].append((row[TURN], column))
        for queue in queues.values():
            rows = [items.rows[column] for _, column in queue]
            in_line = all(row[LANE] >= 0 and row[LENGTH] for row in rows)
            reached: Time | None = None
            for _, together in groupby(sorted(queue), key=lambda each: each[0]):
                earlier, reached = reached, Time(model.variable(0, self._shop.horizon))
                if earlier:
                    model.gap(earlier, reached, 0, UNBOUNDED)
                for _, column in together:
                    task, keeps = items.tasks[items.rows[column][ITEM]], items.literal[column]
                    model.gap(task.end if in_line else task.start, reached, 0, UNBOUNDED, keeps)
                    if earlier:
                        model.gap(earlier, task.start, 0, UNBOUNDED, keeps)
