"""Work that stops while its resource, or something that it uses, is closed."""

import numpy as np

from replan.model.arrays import Floats, Ints, ranges
from replan.model.problem import Problem
from replan.model.spans import OwnedSpans, time_keys


def ends_at(problem: Problem, option: Ints, resource: Ints, start: Floats) -> Floats:
    """When each option ends if it starts then on that resource. Infinite if the open time runs out first."""
    assert problem.timing is not None
    return (
        Calendars(problem, option, resource).ends(start) if problem.pause else start + problem.timing.duration[option]
    )


class Calendars:
    """When each of some options is open for work on its resource. On `ANY`, only what it uses counts."""

    def __init__(self, problem: Problem, option: Ints, resource: Ints) -> None:
        assert problem.timing is not None
        self._duration, self._tolerance = problem.timing.duration[option], problem.timing.tolerance
        self._calendar, self._open = _open_times(problem, option, resource)
        owner, opens, closes = self._open
        gap, later = np.zeros(len(owner), np.longdouble), np.flatnonzero(np.diff(owner) == 0) + 1
        gap[later] = opens[later] - closes[later - 1]
        closed = np.cumsum(gap)
        self._closed = (closed - closed[np.searchsorted(owner, owner)]).astype(np.float64)
        """For each opening, the closed time since its calendar's first. A time less that is a time worked."""

    @property
    def shared(self) -> tuple[Ints, OwnedSpans]:
        """The number of each one's calendar, and the calendars' openings in order."""
        return self._calendar, self._open

    def first_open(self, time: Floats) -> Floats:
        """The first moment from then on at which each may start."""
        row, opening = self._reaching(self._open.end, np.arange(len(time)), time + self._tolerance)
        found = np.full(len(time), np.inf)
        found[row] = np.maximum(time[row], self._open.start[opening])
        return np.where(self._duration > 0, found, time)

    def ends(self, start: Floats) -> Floats:
        """Work that is started in a closed time waits for the next opening."""
        row, first = self._reaching(self._open.end, np.arange(len(start)), start + self._tolerance)
        unbroken, closed = np.full(len(start), np.inf), np.zeros(len(start))
        unbroken[row], closed[row] = np.maximum(start[row], self._open.start[first]), self._closed[first]
        unbroken += self._duration
        row, last = self._reaching(self._open.end - self._closed, row, (unbroken - closed)[row] - self._tolerance)
        found = np.full(len(start), np.inf)
        found[row] = unbroken[row] + np.maximum(self._closed[last] - closed[row], 0)
        return np.where(self._duration > 0, found, start)

    def latest_starts(self, end: Floats) -> Floats:
        """To end by then. Minus infinity if there is not enough open time."""
        worked, found = self.worked(end) - self._duration, np.full(len(end), -np.inf)
        row, opening = self._begun(self._open.start - self._closed, worked + self._tolerance)
        found[row] = np.maximum(worked[row] + self._closed[opening], self._open.start[opening])
        return np.where(self._duration > 0, found, end)

    def worked(self, time: Floats) -> Floats:
        """A clock that only runs while each is open."""
        first, found = np.searchsorted(self._open.owner, self._calendar), np.zeros(len(time))
        some = np.append(self._open.owner, -1)[first] == self._calendar
        found[some] = self._open.start[first[some]]
        row, opening = self._begun(self._open.start, time)
        found[row] = np.minimum(time[row], self._open.end[opening]) - self._closed[opening]
        return found

    def openings(self, since: Floats, until: Floats, most: float) -> OwnedSpans | None:
        """Each one's whole openings that hold a moment from `since` to `until`, unless there are more than `most`."""
        owner, opens, closes = self._open
        first = np.searchsorted(time_keys(owner, closes), time_keys(self._calendar, since), "right")
        last = np.searchsorted(time_keys(owner, opens), time_keys(self._calendar, until), "right")
        if np.maximum(last - first, 0).sum() > most:
            return None
        row, opening = ranges(first, last)
        return OwnedSpans(row, opens[opening], closes[opening])

    def _reaching(self, marks: Floats, row: Ints, time: Floats) -> tuple[Ints, Ints]:
        """Those of the rows that have an opening whose mark is at least their time, and the first such."""
        owner, calendar = self._open.owner, self._calendar[row]
        opening = np.searchsorted(time_keys(owner, marks), time_keys(calendar, time))
        own = np.append(owner, -1)[opening] == calendar
        return row[own], opening[own]

    def _begun(self, marks: Floats, time: Floats) -> tuple[Ints, Ints]:
        """The rows that have an opening whose mark is at most their time, and the last such."""
        owner = self._open.owner
        opening = np.searchsorted(time_keys(owner, marks), time_keys(self._calendar, time), "right") - 1
        row = np.flatnonzero(np.append(owner, -1)[opening] == self._calendar)
        return row, opening[row]


def _open_times(problem: Problem, option: Ints, resource: Ints) -> tuple[Ints, OwnedSpans]:
    """A calendar for each option, which those with the same needs share, and the calendars' openings in order."""
    timing, uses, row, need = problem.timing, problem.uses, np.arange(len(option)), resource
    assert timing is not None
    closed = _always(np.unique(timing.hours_resource)).without(timing.hours)[1]
    if uses:
        things = len(problem.resources)
        closed = closed.followed_by(uses.closed._replace(owner=uses.closed.owner + things))
        user, pair = ranges(uses.option.searchsorted(option), uses.option.searchsorted(option, "right"))
        row = np.concatenate([row, user, user])
        need = np.concatenate([need, uses.resource[uses.thing[pair]], uses.thing[pair] + things])
    closed, limited = closed.merged(), np.flatnonzero(np.isin(need, closed.owner))
    limited = limited[np.argsort(row[limited], kind="stable")]
    row, need, calendar = row[limited], need[limited], np.zeros(len(option), np.int64)
    turn = np.arange(len(row)) - np.searchsorted(row, row)
    for number in range(turn.max(initial=-1) + 1):
        calendar *= need.max() + 2
        calendar[row[turn == number]] += need[turn == number] + 1
        calendar = np.unique(calendar, return_inverse=True)[1]
    calendars, example = np.unique(calendar, return_index=True)
    row, need = (each[example[calendar[row]] == row] for each in (row, need))
    entry, closure = ranges(closed.owner.searchsorted(need), closed.owner.searchsorted(need, "right"))
    return calendar, _always(calendars).without(closed.only(closure)._replace(owner=calendar[row[entry]]))[1]


def _always(owner: Ints) -> OwnedSpans:
    return OwnedSpans(owner, np.full(len(owner), -np.inf), np.full(len(owner), np.inf))
