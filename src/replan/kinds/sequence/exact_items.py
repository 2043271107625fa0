"""The items of a model for CP-SAT: whether each is planned, on which option, and when."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from replan.exact.constraints import UNBOUNDED, Constraints, Time
from replan.kinds.sequence.layout import Layout
from replan.kinds.sequence.shop import CALENDAR, CLOSES, DEADLINE, LATEST, LENGTH, OPENS, RELEASE
from replan.kinds.sequence.tuning import EXACT
from replan.model.arrays import Bools, Ints


class Task(NamedTuple):
    planned: int
    start: Time
    end: Time


class Mode(NamedTuple):
    """An option, whether or not its item stays."""

    item: int
    column: int
    """One of its columns."""
    chosen: int
    start: Time
    size: Time
    end: Time


class Items:
    def __init__(self, layout: Layout, model: Constraints, among: Ints, required: Bools, deadline: Ints) -> None:
        """The program's first variables stand for these columns, which rise."""
        self._shop, self._model = layout.shop, model
        self.tasks, self.modes, self.literal = dict[int, Task](), list[Mode](), dict[int, int]()
        table, self._openings = layout.shop.column[among], 0
        table[:, DEADLINE] = deadline[among]
        self.rows: dict[int, list[int]] = dict(zip(among.tolist(), table.tolist()))
        by_item = defaultdict[int, defaultdict[int, list[int]]](lambda: defaultdict(list))
        item, option = layout.columns.item[among], layout.columns.option[among]
        sure = required[item] & (np.bincount(item)[item] == 1)
        for variable, (column, own, its, is_sure) in enumerate(zip(*(a.tolist() for a in (among, item, option, sure)))):
            self.literal[column] = model.true if is_sure else variable
            by_item[own][its].append(column)
        for own, options in by_item.items():
            self._add_item(own, [*options.values()], bool(required[own]))

    def _pauses(self, column: int) -> bool:
        return self._shop.pause and self.rows[column][CALENDAR] >= 0 and self.rows[column][LENGTH] > 0

    def _add_item(self, item: int, options: list[list[int]], required: bool) -> None:
        model, columns = self._model, [column for option in options for column in option]
        rows = [self.rows[column] for column in columns]
        first = min(row[RELEASE] for row in rows)
        last = max(first, *(min(row[LATEST], row[DEADLINE] - row[LENGTH]) for row in rows))
        start, lengths = Time(model.variable(first, last)), {row[LENGTH] for row in rows}
        end, pauses = start.plus(min(lengths)), any(map(self._pauses, columns))
        if len(lengths) > 1 or pauses:
            end = Time(model.variable(first, max(first + min(lengths), *(row[DEADLINE] for row in rows))))
            model.gap(start, end, min(lengths), UNBOUNDED if pauses else max(lengths))
        chosen = [
            model.true if required and len(options) == 1 else model.one_among([*map(self.literal.__getitem__, option)])
            for option in options
        ]
        self.tasks[item] = task = Task(model.true if required else model.one_among(chosen), start, end)
        for option, literal in zip(options, chosen):
            length = self.rows[option[0]][LENGTH]
            if any(map(self._pauses, option)):
                size = Time(model.variable(length, max(length, max(row[DEADLINE] for row in rows) - first)))
                model.gap(start, end, 0, 0, literal, more=[(size.variable, -1)])
                self.modes.append(Mode(item, option[0], literal, start, size, end))
            else:
                self.modes.append(Mode(item, option[0], literal, start, model.constant(length), start.plus(length)))
        for column in columns:
            self._add_window(column, task, [first, last])

    def _add_window(self, column: int, task: Task, known: list[int]) -> None:
        model, row, literal, shop = self._model, self.rows[column], self.literal[column], self._shop
        length, pauses = row[LENGTH], self._pauses(column)
        edges = [row[RELEASE], min(row[LATEST], row[DEADLINE] - length)]
        if row[CALENDAR] >= 0:
            opening = shop.opening[shop.first_opening[row[CALENDAR]] : shop.first_opening[row[CALENDAR] + 1]]
            opening = opening[(opening[:, CLOSES] >= edges[0]) & (opening[:, OPENS] <= row[DEADLINE])]
            edges = _joined(opening[:, OPENS], opening[:, CLOSES] - (1 if pauses else length), *edges)
            if pauses:
                self._add_pauses(opening, column, task)
        if edges != known:
            model.within([(task.start.variable, 1)], edges, literal)
        if not pauses and task.end.variable != task.start.variable:
            model.gap(task.start, task.end, length, length, literal)

    def _add_pauses(self, opening: Ints, column: int, task: Task) -> None:
        """Work takes the same time from all starts in one opening that end in one opening."""
        model, row, literal = self._model, self.rows[column], self.literal[column]
        model.within([(task.end.variable, 1)], (0, row[DEADLINE]), literal)
        if self._openings + len(opening) > EXACT.most_openings:
            return
        self._openings += len(opening)
        pieces, length, openings = [], row[LENGTH], opening.tolist()
        for k, (opens, closes, worked) in enumerate(openings):
            for reopens, recloses, done in openings[k:]:
                idle = reopens - done - opens + worked
                first, last = max(opens, reopens + 1 - length - idle), min(closes - 1, recloses - length - idle)
                if first >= closes:
                    break
                if first <= last:
                    pieces.append(piece := model.variable())
                    model.within([(task.start.variable, 1)], (first, last), piece)
                    model.gap(task.start, task.end, length + idle, length + idle, piece)
        model.any_of(pieces, literal)


def _joined(first: Ints, last: Ints, low: int, high: int) -> list[int]:
    """The edges of the union of these rising ranges, within the limits."""
    edges: list[int] = []
    for since, until in zip(np.maximum(first, low).tolist(), np.minimum(last, high).tolist()):
        if since <= until:
            if edges and since <= edges[-1] + 1:
                edges[-1] = max(edges[-1], until)
            else:
                edges += since, until
    return edges
