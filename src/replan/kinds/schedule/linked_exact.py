"""Linking rules in a schedule's binary program, as in logic-based Benders decomposition.

Rows forbid what plainly clashes. Starts come from branching on minimal forbidden sets, and a failure becomes a cut.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from replan.exact.model import Model
from replan.formulation.columns import Choice
from replan.formulation.rows import Rows, Source
from replan.kinds.schedule.exact import Undecided, WindowModel
from replan.kinds.schedule.linking import Links
from replan.model.arrays import Ints

STEPS = 400_000
"""For one call of `realise`."""


class Spans(NamedTuple):
    """For each variable."""

    release: Ints
    latest: Ints
    demand: Ints
    capacity: Ints


class Claim(NamedTuple):
    job: int
    length: int
    demand: int


class LinkedModel:
    def __init__(self, model: Model, spans: Spans, links: Links) -> None:
        self._model, self._spans, self._links, self.column = model, spans, links, model.column
        stride = links.line.stride
        self._holds = holds = links.holds(model.column, spans.release // stride)
        holder = np.repeat(np.arange(len(model.column)), np.diff(holds.first))
        shift = (holds.thing - spans.release[holder] // stride) * stride
        release, latest = spans.release[holder] + shift, spans.latest[holder] + shift
        # Whoever uses a resource takes all of its capacity from those that it hosts.
        capacity = np.ones(links.things, np.int64)
        capacity[holds.thing[holds.hosted]] = np.maximum(spans.capacity[holder[holds.hosted]], 1)
        weight = np.where(holds.hosted, spans.demand[holder], capacity[holds.thing])
        peaks = Rows.in_time(latest, release + holds.length, weight, capacity[holds.thing], Source.USES, stride)
        # A thing that is held whole does one job at a time, like a resource.
        whole = np.flatnonzero((links.shares(model.column, holds) == 1) & np.any(latest > release))
        implied = WindowModel(whole, release[whole], latest[whole], holds.length[whole], stride).rows
        implied = implied.only(implied.source == Source.IMPLIED).over(holder[whole])
        self.rows = Rows.joined([model.rows, peaks.over(holder), implied, links.cliques.rows(model.column)])
        things = holder, -1 - holds.thing, holds.length, weight, capacity[holds.thing]
        self.intervals = model.intervals and model.intervals.holding(*things)
        self._steps = 0

    def realise(self, chosen: Ints) -> Choice | Rows:
        outcome = self._model.realise(chosen)
        if isinstance(outcome, Rows) or len(self._links.without_clashes(outcome).column) == len(chosen):
            return outcome
        place, cuts, self._steps = self._spans.release.copy(), [], STEPS
        try:
            for group in self._linked(chosen):
                if (starts := self._starts(group)) is not None:
                    place[group] += starts - place[group] % self._links.line.stride
                    continue
                cuts.append(Rows.not_all(group))
                for variable in group:
                    if self._starts(rest := group[group != variable]) is None:
                        group, cuts[-1] = rest, Rows.not_all(rest)
        except Undecided:
            return Rows.joined(cuts)
        return Rows.joined(cuts) if cuts else Choice(self.column[chosen], place[chosen])

    def _claims(self, variables: Ints) -> list[tuple[int, list[Claim]]]:
        """The capacity of each resource and thing, and the claims on it. Jobs count along the variables."""
        spans, holds, line, jobs = self._spans, self._holds, self._links.line, len(variables)
        claims: dict[tuple[int, int], list[Claim]] = defaultdict(list)
        for job, variable in enumerate(variables.tolist()):
            claim = Claim(job, int(line.duration[self.column[variable]]), int(spans.demand[variable]))
            claims[int(spans.capacity[variable]), int(spans.release[variable] // line.stride)].append(claim)
            for hold in range(holds.first[variable], holds.first[variable + 1]):
                claim = Claim(job, int(holds.length[hold]), 1 if holds.hosted[hold] else jobs)
                claims[jobs, -1 - int(holds.thing[hold])].append(claim)
        return [(capacity, each) for (capacity, _), each in claims.items() if len(each) > 1]

    def _linked(self, variables: Ints) -> list[Ints]:
        """The variables in groups that cannot be in each other's way."""
        release, latest = (time[variables] % self._links.line.stride for time in self._spans[:2])
        leader = list(range(len(variables)))

        def find(job: int) -> int:
            while leader[job] != job:
                leader[job] = leader[leader[job]]
                job = leader[job]
            return job

        for _, claims in self._claims(variables):
            reach, last = -1, 0
            for job, length, _ in sorted(claims, key=lambda claim: release[claim.job]):
                if release[job] < reach:
                    leader[find(job)] = find(last)
                reach, last = max(reach, latest[job] + length), job
        root = np.array([find(job) for job in range(len(variables))])
        order = np.argsort(root, kind="stable")
        return np.split(variables[order], np.flatnonzero(np.diff(root[order])) + 1)

    def _starts(self, group: Ints) -> Ints | None:
        """Start every job as early as it can. Where that overloads something, one job there must follow another."""
        release, latest = ((time[group] % self._links.line.stride).tolist() for time in self._spans[:2])
        claims = self._claims(group)
        pending: list[tuple[list[int], list[tuple[Claim, int]]]] = [(release, [])]
        while pending:
            start, orders = pending.pop()
            self._steps -= 3 * len(start) + len(orders)
            if self._steps < 0:
                raise Undecided
            if not _push(start := start.copy(), latest, orders):
                continue
            if not (crowd := _first_overload(start, claims)):
                return np.array(start, np.int64)
            pairs = [(a, b.job) for a in crowd for b in crowd if a != b and start[a.job] + a.length <= latest[b.job]]
            pairs.sort(key=lambda pair: latest[pair[1]] - start[pair[0].job] - pair[0].length)
            pending += [(start, [*orders, pair]) for pair in pairs]
        return None


def _push(start: list[int], latest: list[int], orders: list[tuple[Claim, int]]) -> bool:
    """Delay jobs until each follows the claims that it must. False if one passes its latest start or the last's own."""
    after = defaultdict(list)
    for claim, job in orders:
        after[claim.job].append((claim.length, job))
    delayed = [orders[-1][0].job] if orders else []
    while delayed:
        earlier = delayed.pop()
        for length, job in after[earlier]:
            if start[earlier] + length > start[job]:
                start[job] = start[earlier] + length
                if start[job] > latest[job] or job == orders[-1][0].job:
                    return False
                delayed.append(job)
    return True


def _first_overload(start: list[int], claims: list[tuple[int, list[Claim]]]) -> list[Claim]:
    """A smallest set of claims that together pass a capacity, at the earliest time that there is one."""
    soonest, crowd = None, list[Claim]()
    for capacity, each in claims:
        running: list[Claim] = []
        for claim in sorted(each, key=lambda claim: start[claim.job]):
            if soonest is not None and start[claim.job] >= soonest:
                break
            running = [*(other for other in running if start[other.job] + other.length > start[claim.job]), claim]
            if sum(other.demand for other in running) > capacity:
                soonest, crowd = start[claim.job], sorted(running, key=lambda other: -other.demand)
                while sum(other.demand for other in crowd[:-1]) > capacity:
                    crowd.pop()
                break
    return crowd
