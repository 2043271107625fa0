"""Bandwidth as a binary program, with one variable for each request and none for times.

For fixed slots the rows are exact. For windows they only forbid what plainly cannot fit; `realise` then looks for
starts, and forbids a set that has none.
"""

import numpy as np

from replan.exact.model import Intervals
from replan.formulation.columns import Choice
from replan.formulation.rows import Rows, Source
from replan.kinds.bandwidth.requests import Requests
from replan.kinds.schedule.exact import Undecided
from replan.kinds.schedule.timeline import merged
from replan.model.arrays import Ints

Job = tuple[int, int, int, int]
"""Release, latest start, duration and demand."""
START_STEPS = 10_000


class LoadModel:
    def __init__(self, requests: Requests, stride: int) -> None:
        self._requests, self.column = requests, requests.column
        # A request runs from its latest start to its soonest end, wherever it starts.
        span = requests.latest, requests.release + requests.duration
        peaks = Rows.in_time(*span, requests.demand, requests.capacity, Source.DEMAND, stride)
        groups = self._loose_groups(np.arange(len(self.column))) if np.any(requests.latest > requests.release) else []
        self.rows = Rows.joined([peaks, *(self._areas(group).over(group) for group in groups)])
        self.intervals = Intervals.on_line(
            requests.release, requests.latest, stride, requests.duration, requests.demand, requests.capacity
        )

    def realise(self, chosen: Ints) -> Choice | Rows:
        start, cuts, complete = self._requests.release.copy(), [], True
        for group in self._loose_groups(chosen):
            try:
                if (starts := self._starts(group)) is None:
                    cuts.append(Rows.not_all(self._culprits(group)))
                else:
                    start[group] = starts
            except Undecided:
                complete = False
        return Choice(self.column[chosen], start[chosen]) if complete and not cuts else Rows.joined(cuts)

    def _starts(self, group: Ints) -> list[int] | None:
        some = self._requests.only(group)
        jobs = zip(some.release.tolist(), some.latest.tolist(), some.duration.tolist(), some.demand.tolist())
        return find_starts(list(jobs), int(some.capacity.max(initial=0)))

    def _loose_groups(self, variables: Ints) -> list[Ints]:
        """Groups whose windows overlap no other group's, and in which some start is open."""
        variables = variables[self._requests.demand[variables] > 0]
        variables = variables[np.argsort(self._requests.release[variables], kind="stable")]
        some = self._requests.only(variables)
        edges = np.searchsorted(some.release, merged(some.release, some.latest + some.duration).start[1:])
        loose = np.split(some.latest > some.release, edges)
        return [group for group, open_starts in zip(np.split(variables, edges), loose) if open_starts.any()]

    def _culprits(self, group: Ints) -> Ints:
        """A subset that has no starts either, from which nothing more can be left out."""
        area = self._requests.duration[group].astype(np.float64) * self._requests.demand[group]
        for variable in group[np.argsort(area, kind="stable")]:
            if self._starts(rest := group[group != variable]) is None:
                group = rest
        return group

    def _areas(self, group: Ints) -> Rows:
        """What must run between a release and a deadline fills no more than the capacity between them."""
        some = self._requests.only(group)
        release, latest, duration = some.release, some.latest, some.duration
        times = (np.unique(edge) for edge in (release, latest + duration))
        begin, end = (edge.ravel()[:, None] for edge in np.meshgrid(*(t[:: len(t) // 16 + 1] for t in times)))
        begin, end = np.vstack([begin, [release.min()]]), np.vstack([end, [(latest + duration).max()]])
        inside = np.minimum(np.minimum(duration, end - begin), np.minimum(release + duration - begin, end - latest))
        share = np.maximum(inside, 0) / np.maximum(end - begin, 1) * (some.demand / some.capacity)
        load = share.sum(axis=1)
        useful = np.flatnonzero(load > 1)
        useful = useful[np.argsort(-load[useful], kind="stable")][: 2 * len(group)]
        # Rounding down loses more than the error of the shares can add.
        return Rows.dense(np.floor(share[useful] * 10_000).astype(np.int64), np.full(len(useful), 10_000))


def find_starts(jobs: list[Job], capacity: int) -> list[int] | None:
    """Starts at which the jobs keep within the capacity, or None if there are none.

    It tries each order of starts with every job as early as it can be. From the last start on, the load only falls.
    """
    by_latest = tuple(sorted(range(len(jobs)), key=lambda job: jobs[job][1]))
    Node = tuple[int, tuple[int, ...], tuple[tuple[int, int], ...]]
    pending: list[tuple[Node, tuple[tuple[int, int], ...]]] = [((0, by_latest, ()), ())]
    seen: set[Node] = set()
    steps = 0
    while pending:
        node, done = pending.pop()
        now, left, running = node
        if not left:
            return [start for _, start in sorted(done)]
        if (steps := steps + len(left)) > START_STEPS:
            raise Undecided
        if node in seen:
            continue
        seen.add(node)
        starts = [max(jobs[job][0], _room_from(now, running, capacity - jobs[job][3])) for job in left]
        if any(start > jobs[job][1] for job, start in zip(left, starts)):
            continue
        # A job that could start only after another could end need not come next.
        horizon = min(start + jobs[job][2] for job, start in zip(left, starts))
        for job, start in zip(reversed(left), reversed(starts)):
            if start < horizon:
                still = sorted([*(run for run in running if run[0] > start), (start + jobs[job][2], jobs[job][3])])
                pending.append(((start, tuple(j for j in left if j != job), tuple(still)), (*done, (job, start))))
    return None


def _room_from(now: int, running: tuple[tuple[int, int], ...], room: int) -> int:
    """The first time from now at which the load of these (end, demand) pairs, by end, is within the room."""
    load = sum(demand for _, demand in running)
    for end, demand in running:
        if load <= room:
            break
        now, load = end, load - demand
    return now
