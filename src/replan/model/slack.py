"""How much later each item of a checked plan could start, and the chain of items that decides when the plan ends."""

import heapq
from collections.abc import Iterator
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from replan.model.arrays import Floats, Ints, best_of_each, group_max, grouped, numbering
from replan.model.checks import timed_rules
from replan.model.checks.order import changeovers
from replan.model.checks.planned import DAY, Planned
from replan.model.openings import Openings, openings_of
from replan.model.rules import Rule
from replan.model.scene import Scene
from replan.model.spans import OwnedSpans
from replan.model.sums import tidy
from replan.model.ties import Ties

_slack, _paths = WeakKeyDictionary[Scene, Floats](), WeakKeyDictionary[Scene, list[int]]()


def slack_of(scene: Scene) -> Floats:
    """For each row, how much later it could start if what is tied to it slid too, or NaN if it has no option.

    The plan then ends no later, every item keeps its window and its turn, and no rule gets worse.
    """
    if scene not in _slack:
        _slack[scene] = Slack(scene).of_rows()
    return _slack[scene]


def slack_in_units(scene: Scene) -> Floats:
    """In the unit of a bare duration."""
    assert scene.problem.timing is not None
    return tidy(slack_of(scene) / scene.problem.timing.clock.duration_unit)


def critical_path(scene: Scene) -> list[int]:
    """Rows from first to last. The last ends the plan, and each of them waits for the one before."""
    if scene not in _paths:
        _paths[scene] = Slack(scene).critical_path()
    return _paths[scene]


class Slack:
    def __init__(self, scene: Scene) -> None:
        self.ties, self._scene, self._count = Ties(scene), scene, len(scene.option)
        self._unit = scene.problem.timing.clock.duration_unit if scene.problem.timing else 1

    def of_rows(self) -> Floats:
        ties, found = self.ties, np.full(self._count, np.nan)
        if len(rows := ties.rows):
            late = self._latest_starts()[rows]
            found[rows] = tidy(late - ties.start[rows], np.abs(late))
            found[found <= ties.noise] = 0
        return found

    def critical_path(self) -> list[int]:
        ties = self.ties
        if not len(rows := ties.rows):
            return []
        last = int(rows[np.lexsort((ties.start[rows], ties.end[rows]))[-1]])
        return [last, *(tail for tail, _ in self.waits(last))][::-1]

    def waits(self, row: int) -> Iterator[tuple[int, int]]:
        """The row that this one waits for, with an arc that makes it; then the one that that waits for, and so on."""
        arcs, (first, order, free), seen = self.ties.arcs, self._arcs_in, {row}
        while True:
            # From the row through any moments to another row, by the arcs that leave least time to spare.
            ways, entered, found = [(0.0, -1, row, -1)], set[int](), None
            while ways and found is None:
                spare, arc, node, own = heapq.heappop(ways)
                if own >= 0 and not self._is_held(row, spare, bool(arcs.to_end[own])):
                    continue
                if node < self._count and node not in seen:
                    found = node, arc
                elif (node >= self._count or own < 0) and node not in entered:
                    entered.add(node)
                    for arc in order[first[node] : first[node + 1]].tolist():
                        heapq.heappush(ways, (spare + free[arc], arc, int(arcs.tail[arc]), arc if own < 0 else own))
            if found is None:
                return
            yield found
            seen.add(row := found[0])

    def _is_held(self, row: int, spare: float, at_end: bool) -> bool:
        """Whether it is of no use to the row that its start or end could be this much earlier."""
        ties = self.ties
        if spare <= ties.noise or not (hours := self._hours[row]):
            return spare <= ties.noise
        step = 8 * ties.noise
        earlier = hours.latest(self._work[row], ties.start[row] - step, np.inf, step)[at_end]
        return bool(earlier < (ties.end if at_end else ties.start)[row] - spare + step)

    @cached_property
    def _arcs_in(self) -> tuple[Ints, Ints, Floats]:
        free = self.ties.free
        return *grouped(self.ties.arcs.head, len(self.ties.start)), np.where(free > self.ties.noise, free, 0.0)

    @cached_property
    def _work(self) -> Floats:
        timing, work, rows = self._scene.problem.timing, np.zeros(len(self.ties.start)), self.ties.rows
        assert timing is not None
        work[rows] = timing.duration[self._scene.option[rows]]
        return work

    @cached_property
    def _hours(self) -> list[Openings | None]:
        """For each node."""
        scene, rows = self._scene, self.ties.rows
        own = openings_of(scene.problem, scene.option[rows], scene.plan.resource[rows], self.ties.noise)
        found: list[Openings | None] = [None] * len(self.ties.start)
        for row, each in zip(rows.tolist(), own) if any(own) else ():
            found[row] = each
        return found

    def _latest_starts(self) -> Floats:
        """One sweep from the last start to the first. What an arc back in time changes is taken up again."""
        ties, arcs, noise = self.ties, self.ties.arcs, self.ties.noise
        # Nodes are numbered in the order of the sweep, which keeps what it reads in the processor's cache.
        sweep = np.lexsort((np.arange(len(ties.start)) < self._count, ties.end, ties.start))[::-1]
        number = numbering(sweep, len(sweep))
        edges, order = grouped(number[arcs.head], len(sweep))
        first, tails, gaps = edges.tolist(), number[arcs.tail[order]].tolist(), arcs.gap[order].tolist()
        from_end, to_end = arcs.from_end[order].tolist(), arcs.to_end[order].tolist()
        work, early, early_end = (each[sweep].tolist() for each in (self._work, ties.start, ties.end))
        limits, timetabled = [each[sweep].tolist() for each in self._limits()], any(self._hours)
        late, hours = early.copy(), [self._hours[node] for node in sweep.tolist()] if timetabled else self._hours
        swept, done = [False] * len(early), [False] * len(early)
        again: list[tuple[float, int]] = []

        def nodes() -> Iterator[int]:
            yield from range(len(early))
            while again:
                yield heapq.heappop(again)[1]

        for node in nodes():
            if done[node]:
                continue
            if own := hours[node]:
                start, end = own.latest(work[node], limits[0][node], limits[1][node], self._unit)
            else:
                start = min(limits[0][node], limits[1][node] - work[node])
                end = start + work[node]
            if start < early[node]:
                start, end = early[node], early_end[node]
            late[node], swept[node], done[node] = start, True, True
            for arc in range(first[node], first[node + 1]):
                tail, by, limit = tails[arc], (end if to_end[arc] else start) - gaps[arc], limits[from_end[arc]]
                if by < limit[tail] - noise:
                    limit[tail] = by
                    if swept[tail]:
                        # Without closed times, the least slack is final, as in Dijkstra's algorithm.
                        spare = by - (early_end if from_end[arc] else early)[tail]
                        done[tail] = False
                        heapq.heappush(again, (-early[tail] if timetabled else spare, tail))
        return np.array(late)[number]

    def _limits(self) -> tuple[Floats, Floats]:
        """The latest start and the latest end of each node, but for its ties."""
        ties, rows, (problem, plan) = self.ties, self.ties.rows, (self._scene.problem, self._scene.plan)
        timing, (start_by, end_by) = problem.timing, np.full((2, len(ties.start)), np.inf)
        assert timing is not None
        end_by[rows] = np.minimum(timing.end[self._scene.option[rows]], ties.end[rows].max())
        if problem.setups:
            steps = changeovers(problem, problem.setups, plan, self._scene.option)
            last = (steps.after < 0) & (steps.time > 0)
            np.minimum.at(end_by, steps.before[last], (problem.setups.closes[steps.resource] - steps.time)[last])
        if problem.rules and problem.rules.keyed_on("day"):
            # It keeps its day, to the last whole minute. A day on which the clocks change may lack an hour.
            start = ties.start[rows]
            start_by[rows] = start + DAY - 60 - timing.clock.local(start) % DAY
            lost = timing.clock.local(start_by[rows]) - timing.clock.local(start) - (start_by[rows] - start)
            start_by[rows] -= lost
        for rule in problem.rules.rules if problem.rules else ():
            if rule.timed and ties.planned:
                member, by = (_crew_limits if rule.moment else _time_limits)(rule, ties.planned)
                np.minimum.at(end_by if rule.time == "end" else start_by, rows[member], by)
        start_by[rows[problem.items.pinned[plan.item[rows]]]] = -np.inf
        return np.maximum(start_by, ties.start), np.maximum(end_by, ties.end)


def _time_limits(rule: Rule, planned: Planned) -> tuple[Ints, Floats]:
    """Rows, and by when they must end under a rule on the end, or else start."""
    (member, group), times, (least, most, _, _) = planned.members(rule), planned.times, rule.limits
    last = group_max(group, times.end[member], len(rule.keys), -np.inf)
    if rule.time == "end":
        by = np.maximum(most, last)[group]
    else:
        first = best_of_each(group, -times.start[member])
        member, by = member[first], (most if rule.time == "start" else last - least)[group[first]]
    return member[~np.isnan(by)], by[~np.isnan(by)]


def _crew_limits(rule: Rule, planned: Planned) -> tuple[Ints, Floats]:
    """The rows that must stay: those that run while their group is over its limit, and all where too few could run."""
    (member, group), times, (least, most, whole, _) = planned.members(rule), planned.times, rule.limits
    share, weight = np.nan_to_num(whole / 100, nan=1.0), planned.weights(rule, member)
    owner, at, length, load, _ = timed_rules.stretches(rule, planned)
    over = OwnedSpans(owner, at, at + length).only(load > (most * share)[owner])
    stays = OwnedSpans(group, times.start[member], times.end[member]).meeting(over)
    stays |= np.isin(group, group[(weight < 0) | ((0 if rule.distinct else weight) < (least * share)[group])])
    return member[stays], times.start[member[stays]]
