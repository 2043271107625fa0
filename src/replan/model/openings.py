"""Calendars for one question at a time, as a walk along a chain of items asks them."""

from bisect import bisect_left, bisect_right
from itertools import pairwise

import numpy as np

from replan.model.arrays import Ints
from replan.model.pauses import Calendars
from replan.model.problem import Problem
from replan.model.spans import OwnedSpans


class Openings:
    def __init__(self, openings: OwnedSpans, pause: bool, noise: float) -> None:
        self._opens, self._closes = openings.start.tolist(), openings.end.tolist()
        self._pause, self._noise, self.always = pause, noise, (self._opens, self._closes) == ([-np.inf], [np.inf])
        closed = np.cumsum(np.append(0, openings.start[1:] - openings.end[:-1]))[: len(self._opens)]
        self._closed, self._from, self._to = (
            each.tolist() for each in (closed, openings.start - closed, openings.end - closed)
        )
        """For each opening: the closed time before it, and its ends by a clock that stands still in closed time."""

    def earliest(self, work: float, since: float) -> tuple[float, float]:
        """The first start from then on, and the end that it leads to. They are infinite if there is none."""
        opens, closes, noise = self._opens, self._closes, self._noise
        for k in range(bisect_right(closes, since + noise), len(opens)):
            start = max(since, opens[k])
            if start + work <= closes[k] + noise:
                return start, start + work
            if self._pause and (last := bisect_left(self._to, start - self._closed[k] + work - noise)) < len(opens):
                return start, start + work + self._closed[last] - self._closed[k]
        return np.inf, np.inf

    def latest(self, work: float, start_by: float, end_by: float, step: float) -> tuple[float, float]:
        """The latest start within both limits, and the end that it leads to. They are infinitely early if none is.

        Work that pauses cannot start at a closing, so its last start in an opening is a `step` before that.
        """
        opens, closes, noise = self._opens, self._closes, self._noise
        if not (self._pause and work):
            start = min(start_by, end_by - work)
            for k in range(bisect_right(opens, start + noise) - 1, -1, -1):
                if (start := min(start, closes[k] - work)) >= opens[k] - noise:
                    return start, start + work
            return -np.inf, -np.inf
        if (k := bisect_right(opens, start_by + noise) - 1) >= 0 and start_by >= closes[k] - noise:
            start_by = max(opens[k], closes[k] - step)
        worked = min(self._worked(start_by), self._worked(end_by) - work)
        if (k := bisect_right(self._from, worked + noise) - 1) < 0:
            return -np.inf, -np.inf
        last = min(bisect_left(self._to, worked + work - noise), len(opens) - 1)
        return worked + self._closed[k], worked + work + self._closed[last]

    def _worked(self, time: float) -> float:
        k = bisect_right(self._opens, time + self._noise) - 1
        return float(min(time, self._closes[k]) - self._closed[k]) if k >= 0 else -np.inf


def openings_of(problem: Problem, option: Ints, resource: Ints, noise: float) -> list[Openings | None]:
    """For each option on its resource, unless all that it needs is always open."""
    calendar, spans = Calendars(problem, option, resource).shared
    edges = np.searchsorted(spans.owner, np.arange(calendar.max(initial=-1) + 2)).tolist()
    found = (Openings(spans.only(np.arange(*own)), problem.pause, noise) for own in pairwise(edges))
    known = [None if each.always else each for each in found]
    return [known[each] for each in calendar.tolist()]
