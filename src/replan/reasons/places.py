"""Where each item could go if it were the only one."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from replan.model.arrays import Ints, grouped
from replan.model.checks.schedule import on
from replan.model.problem import ANY, GONE, Problem


class Place(NamedTuple):
    item: int
    option: int
    resource: int
    start: float


class Window(NamedTuple):
    option: int
    resource: int
    first: float
    """The earliest start."""
    last: float


class Places:
    def __init__(self, problem: Problem) -> None:
        self._problem, timing = problem, problem.timing
        self._hours: dict[int, list[tuple[float, float]]] = defaultdict(list)
        if timing:
            for resource, *hours in zip(
                *(a.tolist() for a in (timing.hours_resource, timing.hours_start, timing.hours_end))
            ):
                self._hours[resource].append((hours[0], hours[1]))
        a, b = problem.conflicts.T
        self._own_rivals = set(a[a == b].tolist())

    @cached_property
    def _by_item(self) -> tuple[Ints, Ints]:
        return grouped(self._problem.options.item, len(self._problem.items.names))

    def options(self, item: int) -> list[int]:
        first, order = self._by_item
        return order[first[item] : first[item + 1]].tolist()

    def things(self, option: int) -> list[tuple[int, int]]:
        """What the option uses, each with the resource that it is, or -1."""
        if not (uses := self._problem.uses):
            return []
        things = uses.thing[slice(*uses.option.searchsorted([option, option + 1]))]
        return list(zip(things.tolist(), uses.resource[things].tolist()))

    def windows(self, item: int, only_on: int | None = None) -> Iterator[Window]:
        problem = self._problem
        for option in self.options(item):
            named = problem.options.resource.item(option)
            if named == GONE or (only_on is not None and named not in (ANY, only_on)):
                continue
            for resource in (
                [only_on] if only_on is not None else range(len(problem.resources)) if named == ANY else [named]
            ):
                if not self.misfit(option, resource):
                    yield from (Window(option, resource, *starts) for starts in self._starts(option, resource))

    def at(self, item: int, resource: int, start: float) -> Iterator[Place]:
        """The place under each option that allows it."""
        slack = self._problem.timing.tolerance if self._problem.timing else 0.0
        for window in self.windows(item, resource) if resource >= 0 else ():
            if window.first - slack <= start <= window.last + slack:
                yield Place(item, window.option, resource, start)

    def misfit(self, option: int, resource: int) -> str:
        """Why the option can never be on the resource, whatever the time; empty if it can."""
        problem, item = self._problem, self._problem.options.item.item(option)
        if item in self._own_rivals:
            return "it conflicts with itself"
        if problem.network and problem.network.ends[item, 0] == problem.network.ends[item, 1]:
            return "it joins a node to itself"
        if (sizing := problem.sizing) and (over := sizing.size[:, option] > sizing.capacity[:, resource]).any():
            return f"its {sizing.names[int(np.argmax(over))]} is more than {problem.resources[resource]} has"
        if (timing := problem.timing) and timing.demand.item(option) > timing.capacity.item(resource):
            return f"its demand is more than the capacity{on(problem.resources[resource])}"
        return ""

    def why_nowhere(self, item: int) -> list[str]:
        """For an item that has no window, what its options lack."""
        return list(dict.fromkeys(map(self._why_unusable, self.options(item))))

    def _why_unusable(self, option: int) -> str:
        problem, named = self._problem, self._problem.options.resource.item(option)
        if named == GONE:
            return "its resource is not among the resources"
        misfits = [self.misfit(option, r) for r in (range(len(problem.resources)) if named == ANY else [named])]
        if all(misfits):
            return misfits[0] if len(set(misfits)) == 1 else "it is too large for every resource"
        assert problem.timing is not None
        timing = problem.timing
        if timing.end[option] - timing.start[option] < timing.duration[option] - timing.tolerance:
            return "its window is shorter than its duration"
        return f"the opening hours{on(problem.resources[named] if named != ANY else '')} have no room for it"

    def _starts(self, option: int, resource: int) -> list[tuple[float, float]]:
        if not (timing := self._problem.timing):
            return [(0.0, 0.0)]
        duration = timing.duration.item(option)
        spans, least = [(timing.start.item(option), timing.end.item(option))], duration - timing.tolerance
        for needed in (resource, *(used for _, used in self.things(option))):
            hours = self._hours.get(needed) or [(-math.inf, math.inf)]
            cut = ((max(a, opens), min(b, closes)) for a, b in spans for opens, closes in hours)
            spans = [(a, b) for a, b in cut if b - a >= least]
        return [(a, max(a, b - duration)) for a, b in spans]
