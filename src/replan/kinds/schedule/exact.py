"""Schedules as binary programs, with one variable for each window and none for times.

It is a logic-based Benders decomposition, whose subproblems are solved by a plain depth-first search.
For fixed slots the rows are exact. For windows they only forbid what plainly cannot fit; `realise` then looks for an
order, and forbids a set that has none. So the model's size and numerics do not depend on the unit of time.
"""

import numpy as np

from replan.exact.model import Intervals
from replan.formulation.columns import Choice
from replan.formulation.rows import Rows, Source
from replan.kinds.schedule.timeline import merged
from replan.model.arrays import Ints

Job = tuple[int, int, int]
"""Release, latest start and duration."""
ORDER_STEPS = 20_000


class Undecided(Exception):
    """The search for an order took too long."""


class WindowModel:
    def __init__(self, column: Ints, release: Ints, latest: Ints, duration: Ints, stride: int) -> None:
        self.column, self._release, self._latest, self._duration = column, release, latest, duration
        rows = [Rows.in_time(latest, release + duration, 1, 1, Source.OVERLAP, stride)]
        if np.any(latest > release):
            for group in self._groups(np.arange(len(column))):
                if np.any(latest[group] > release[group]) and len(group) <= 1500:
                    rows += [self._clashes(group).over(group), self._workloads(group).over(group)]
        self.rows, one = Rows.joined(rows), np.ones_like(column)
        self.intervals = Intervals.on_line(release, latest, stride, duration, one, one)

    def realise(self, chosen: Ints) -> Choice | Rows:
        start, cuts, complete = self._release.copy(), [], True
        for group in self._groups(chosen):
            try:
                if (order := find_starts(self._jobs(group))) is None:
                    cuts.append(Rows.not_all(self._culprits(group)))
                else:
                    start[group] = order
            except Undecided:
                complete = False
        return Choice(self.column[chosen], start[chosen]) if complete and not cuts else Rows.joined(cuts)

    def _jobs(self, group: Ints) -> list[Job]:
        return list(zip(self._release[group].tolist(), self._latest[group].tolist(), self._duration[group].tolist()))

    def _groups(self, variables: Ints) -> list[Ints]:
        """The variables in groups whose windows overlap no other group's."""
        variables = variables[np.argsort(self._release[variables], kind="stable")]
        release = self._release[variables]
        starts = merged(release, self._latest[variables] + self._duration[variables]).start
        return np.split(variables, np.searchsorted(release, starts[1:]))

    def _culprits(self, group: Ints) -> Ints:
        """A subset that has no order either, from which nothing more can be left out."""
        for variable in group[np.argsort(self._duration[group], kind="stable")]:
            rest = group[group != variable]
            if find_starts(self._jobs(rest)) is None:
                group = rest
        return group

    def _clashes(self, group: Ints) -> Rows:
        """Sets of which no two can run in either order, grown from windows that have no part they must cover."""
        latest, soonest = self._latest[group], self._release[group] + self._duration[group]
        late = soonest[:, None] > latest
        clash = late & late.T & ~np.eye(len(group), dtype=bool)
        # Whatever clashes with such a window must cover the time from its soonest end to its latest start.
        loose = np.flatnonzero(latest >= soonest)
        return Rows.dense((clash | np.eye(len(group), dtype=bool))[loose].astype(np.int64), np.ones_like(loose))

    def _workloads(self, group: Ints) -> Rows:
        """What must run between a release and a deadline takes no longer than the time between them."""
        release, latest, duration = self._release[group], self._latest[group], self._duration[group]
        begin, end = (times.ravel()[:, None] for times in np.meshgrid(_spread(release), _spread(latest + duration)))
        inside = np.minimum(np.minimum(duration, end - begin), np.minimum(release + duration - begin, end - latest))
        inside, length = np.maximum(inside, 0), np.maximum(end - begin, 1).ravel()
        load = inside.sum(axis=1, dtype=np.float64) / length
        holds = (release >= begin) & (latest + duration <= end)
        snug = (holds & (release == begin)).any(axis=1) & (holds & (latest + duration == end)).any(axis=1)
        useful = np.flatnonzero(snug & (load > 1))
        useful = useful[np.argsort(-load[useful], kind="stable")][: 2 * len(group)]
        scale = length[useful] // 10_000 + 1
        return Rows.dense(inside[useful] // scale[:, None], length[useful] // scale)


def _spread(times: Ints) -> Ints:
    """At most 24 of the times, with the first and the last."""
    times = np.unique(times)
    return times if len(times) <= 24 else times[np.linspace(0, len(times) - 1, 24).astype(np.int64)]


def find_starts(jobs: list[Job]) -> list[int] | None:
    """Starts at which the jobs run one after another inside their windows, or None if there are none."""
    by_deadline = sorted(range(len(jobs)), key=lambda job: jobs[job][1] + jobs[job][2])
    soonest_free: dict[tuple[int, ...], int] = {}
    pending: list[tuple[int, tuple[int, ...], tuple[tuple[int, int], ...]]] = [(0, tuple(by_deadline), ())]
    for _ in range(ORDER_STEPS):
        if not pending:
            return None
        now, left, done = pending.pop()
        if not left:
            return [start for _, start in sorted(done)]
        if soonest_free.get(left, now + 1) <= now or _overbooked(jobs, left, now):
            continue
        soonest_free[left] = now
        # A job that could start only after another could end need not come next.
        horizon = min(max(now, jobs[job][0]) + jobs[job][2] for job in left)
        for job in reversed(left):
            if (start := max(now, jobs[job][0])) < horizon:
                pending.append((start + jobs[job][2], tuple(j for j in left if j != job), (*done, (job, start))))
    raise Undecided


def _overbooked(jobs: list[Job], by_deadline: tuple[int, ...], now: int) -> bool:
    for job in by_deadline:
        _, latest, duration = jobs[job]
        if now > latest:
            return True
        now += duration
    return False
