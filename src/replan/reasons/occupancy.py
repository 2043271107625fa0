"""A plan that items can be put into and taken out of, and that says what is in the way of one more."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from replan.model.arrays import Bools, grouped
from replan.model.checks.schedule import slack_of
from replan.model.problem import Problem
from replan.reasons.forest import Forest
from replan.reasons.places import Place, Places

Interval = tuple[float, float, int, float]
"""Start, end, item and demand."""


class Obstacle(NamedTuple):
    rule: str
    """One of overlap, capacity, uses, apart, conflict, cycle and budget."""
    name: str
    """The resource, thing, label or budget."""
    items: list[int]
    """The placed items that take part. For a capacity, only some need leave. A budget names none."""


def passes(total: float, limit: float) -> bool:
    return total > limit + (0 if total.is_integer() else 1e-12 * abs(limit))


class Occupancy:
    def __init__(self, problem: Problem, among: Bools) -> None:
        """Only the items `among` will ever be placed or asked about."""
        self.problem, self.places = problem, Places(problem)
        self.placed: dict[int, Place] = {}
        self.used = [0.0] * len(problem.budgets)
        pairs = problem.conflicts[among[problem.conflicts].all(axis=1)]
        self._first, order = grouped(pairs.ravel(), len(among))
        self._rival = pairs[:, ::-1].ravel()[order]
        self._tenants: dict[int, dict[int, None]] = defaultdict(dict)
        self._load = np.zeros(problem.sizing.capacity.shape) if problem.sizing else np.zeros(0)
        self._labelled: dict[tuple[int, int], int] = {}
        self._spans: dict[int, list[Interval]] = defaultdict(list)
        """For each resource, and under -1 - k for the users of thing k, in order of start."""
        self._longest: dict[int, float] = defaultdict(float)
        self._slack = slack_of(problem) if problem.timing else 0.0
        self._thing_of = {r: t for t, r in enumerate(problem.uses.resource.tolist()) if r >= 0} if problem.uses else {}
        self.forest = problem.network and Forest(problem.network)

    def add(self, place: Place) -> None:
        self.placed[place.item] = place
        self._book(place, 1)
        for key, span in self._claims(place):
            insort(self._spans[key], span)
            self._longest[key] = max(self._longest[key], span[1] - span[0])

    def remove(self, item: int) -> Place:
        place = self.placed.pop(item)
        self._book(place, -1)
        for key, span in self._claims(place):
            del self._spans[key][bisect_left(self._spans[key], span)]
        return place

    def _book(self, place: Place, sign: int) -> None:
        problem, (item, option, resource, _) = self.problem, place
        for number, budget in enumerate(problem.budgets):
            self.used[number] += sign * budget.weight.item(option)
        if self.forest:
            (self.forest.add if sign > 0 else self.forest.remove)(item)
        if problem.sizing:
            self._load[:, resource] += sign * problem.sizing.size[:, option]
            self._tenants[resource].setdefault(item) if sign > 0 else self._tenants[resource].pop(item)
        if problem.apart and (label := problem.apart.label.item(item)) >= 0:
            self._labelled[label, resource] = item if sign > 0 else -1

    def _claims(self, place: Place) -> Iterator[tuple[int, Interval]]:
        if timing := self.problem.timing:
            start, end = place.start, place.start + timing.duration.item(place.option)
            yield place.resource, (start, end + self.problem.turnover, place.item, timing.demand.item(place.option))
            for thing, resource in self.places.things(place.option):
                yield -1 - thing, (start, end + self.problem.turnover * (resource >= 0), place.item, 1.0)

    def _meeting(self, key: int, start: float, end: float) -> list[Interval]:
        spans = self._spans[key]
        first, last = (bisect_left(spans, (time,)) for time in (start - self._longest[key], end - self._slack))
        return [span for span in spans[first:last] if span[1] > start + self._slack]

    def obstacles(self, place: Place) -> Iterator[Obstacle]:
        """What keeps an item that is out from this place. Budgets come last."""
        problem, (item, option, resource, _) = self.problem, place
        if problem.timing:
            yield from self._in_time(place)
        if sizing := problem.sizing:
            totals = (self._load[:, resource] + sizing.size[:, option]).tolist()
            for dimension, name in enumerate(sizing.names):
                if passes(totals[dimension], sizing.capacity.item(dimension, resource)):
                    size = sizing.size[dimension]
                    occupants = [other for other in self._tenants[resource] if size[self.placed[other].option] > 0]
                    yield Obstacle("capacity", f"the {name} of {problem.resources[resource]}", occupants)
        if problem.apart and (other := self._labelled.get((problem.apart.label.item(item), resource), -1)) >= 0:
            yield Obstacle("apart", problem.apart.names[problem.apart.label[item]], [other])
        if len(self._rival):
            conflicting = self._rival[self._first[item] : self._first[item + 1]].tolist()
            if present := [other for other in dict.fromkeys(conflicting) if other in self.placed]:
                yield Obstacle("conflict", "", present)
        if self.forest and self.forest.closes_cycle(item):
            yield Obstacle("cycle", "", self.forest.path(item))
        for used, budget in zip(self.used, problem.budgets):
            if (weight := budget.weight.item(option)) > 0 and passes(used + weight, budget.limit):
                yield Obstacle("budget", budget.name, [])

    def _in_time(self, place: Place) -> Iterator[Obstacle]:
        problem, timing = self.problem, self.problem.timing
        assert timing is not None
        for key, (start, end, _, demand) in self._claims(place):
            met = self._meeting(key, start, end)
            if key < 0:
                assert problem.uses is not None
                if (resource := int(problem.uses.resource[-1 - key])) >= 0:
                    met += [span for span in self._meeting(resource, start, end) if span[3] > 0]
                if met:
                    yield Obstacle("uses", problem.uses.names[-1 - key], [*dict.fromkeys(span[2] for span in met)])
                continue
            name = problem.resources[key]
            if met and not timing.shared:
                yield Obstacle("overlap", name, [span[2] for span in met])
            for time in sorted({max(start, span[0]) for span in met}) if timing.shared else ():
                running = [span for span in met if span[0] <= time < span[1] - self._slack and span[3] > 0]
                if passes(sum(span[3] for span in running) + demand, timing.capacity.item(key)):
                    yield Obstacle("capacity", f"the capacity of {name}".removesuffix(" of "), [s[2] for s in running])
                    break
            if demand > 0 and key in self._thing_of and (users := self._meeting(-1 - self._thing_of[key], start, end)):
                yield Obstacle("uses", name, [span[2] for span in users])

    def candidates(self, item: int) -> Iterator[Place]:
        """The places worth trying: a start is as early as its window, an opening or a placed item's end allows."""
        for option, resource, first, last in self.places.windows(item):
            place = Place(item, option, resource, first)
            keys = [key for key, _ in self._claims(place)] if last > first else []
            keys += [used for _, used in self.places.things(option) if used >= 0]
            keys += [-1 - self._thing_of[resource]] if resource in self._thing_of else []
            ends = {span[1] for key in keys for span in self._meeting(key, first, last + 2 * self._slack)}
            starts = sorted(start for start in {first, *ends} if -np.inf < start <= last + self._slack)
            yield from (place._replace(start=start) for start in starts or [0.0])
