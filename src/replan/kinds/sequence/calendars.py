"""Each option's calendar: the time in which its resource and all that it uses are open."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from replan.kinds.schedule.timeline import outermost
from replan.kinds.sequence.grid import Grid
from replan.kinds.sequence.hours import open_span
from replan.kinds.sequence.shop import CLOSES, NEVER, OPENS
from replan.model.arrays import Ints, grouped, ranges
from replan.model.problem import Problem
from replan.runtime.jit import kernel


class Calendars(NamedTuple):
    first: Ints
    opening: Ints
    of_option: Ints
    """-1 where it is always open."""

    @staticmethod
    def of(problem: Problem, grid: Grid) -> "Calendars":
        timing, uses, resources = problem.timing, problem.uses, len(problem.resources)
        assert timing is not None
        first, rows = grouped(timing.hours_resource, resources)
        spans = np.column_stack([grid.from_(timing.hours_start), grid.until(timing.hours_end).clip(max=grid.horizon)])
        hours = {each: spans[rows[first[each] : first[each + 1]]] for each in np.flatnonzero(np.diff(first)).tolist()}
        needs: dict[tuple[int, ...], int] = {(each,): number for number, each in enumerate(hours)}
        own = np.full(resources + 2, -1)
        own[[*hours]] = np.arange(len(hours))
        of_option = own[problem.options.resource]
        if uses:
            closed = uses.closed.merged()
            for thing in np.unique(closed.owner).tolist():
                _, since, until = closed.only(closed.owner == thing)
                edges = np.append(0, grid.from_(until)), np.append(grid.until(since), grid.horizon)
                hours[resources + thing] = np.column_stack(edges).clip(max=grid.horizon)
            owner = np.where(uses.resource >= 0, uses.resource, resources + np.arange(len(uses.names)))[uses.thing]
            limited, held = np.isin(owner, [*hours]) & (timing.duration[uses.option] > 0), dict[int, set[int]]()
            for option, each in zip(uses.option[limited].tolist(), owner[limited].tolist()):
                held.setdefault(option, {int(problem.options.resource[option])} & hours.keys()).add(each)
            for option, owners in held.items():
                of_option[option] = needs.setdefault(tuple(sorted(owners)), len(needs))
        tidy = {owner: _tidied(each, problem.pause) for owner, each in hours.items()}
        return Calendars(*laid_out([reduce(_common, map(tidy.__getitem__, owners)) for owners in needs]), of_option)

    @property
    def last_closing(self) -> Ints:
        """For each option."""
        last = np.append(self.opening[:, CLOSES], -1)[np.where(np.diff(self.first) > 0, self.first[1:] - 1, -1)]
        return np.append(last, NEVER)[self.of_option]

    def spans(self, option: Ints, length: Ints, start: Ints, pause: bool) -> Ints:
        """The earliest start and end of each option from then on."""
        spans = np.column_stack([start, start + length])
        if len(self.first) > 1:
            _open_spans(self.first, self.opening, self.of_option[option], pause, spans)
        return spans


def laid_out(calendars: list[Ints]) -> tuple[Ints, Ints]:
    """Where each one's openings begin, and all openings."""
    rows = [np.column_stack([each, np.cumsum(size := np.diff(each)[:, 0]) - size]) for each in calendars]
    first = np.cumsum([0, *map(len, calendars)])
    return first, np.ascontiguousarray(np.concatenate([np.zeros((0, 3), np.int64), *rows]))


def _tidied(spans: Ints, joined: bool) -> Ints:
    """In order, with none inside another. Without pauses, an item lies in a single one, so those that meet stay two."""
    start, end = outermost(*spans[spans[:, OPENS] <= spans[:, CLOSES]].T)
    if joined and len(start):
        apart = start[1:] > end[:-1]
        start, end = start[np.append(True, apart)], end[np.append(apart, True)]
    return np.column_stack([start, end])


def _common(one: Ints, other: Ints) -> Ints:
    met = np.searchsorted(other[:, CLOSES], one[:, OPENS]), np.searchsorted(other[:, OPENS], one[:, CLOSES], "right")
    mine, theirs = ranges(*met)
    edges = np.maximum(one[mine, OPENS], other[theirs, OPENS]), np.minimum(one[mine, CLOSES], other[theirs, CLOSES])
    return _tidied(np.column_stack(edges), False)


@kernel
def _open_spans(first: Ints, opening: Ints, calendar: Ints, pause: bool, spans: Ints) -> None:
    for k in range(len(calendar)):
        if calendar[k] >= 0:
            start, end = spans[k, 0], spans[k, 1]
            low, high = first[calendar[k]], first[calendar[k] + 1]
            spans[k, 0], spans[k, 1] = open_span(opening, low, high, pause, end - start, start, end)
