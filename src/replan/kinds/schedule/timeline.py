"""The geometry of a schedule. All resources lie end to end on one line of ticks, so a place is a single number."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from replan.model.arrays import Bools, Ints, in_ascending_order, positions, ranges, stable_order
from replan.model.problem import ANY


class Stretches(NamedTuple):
    """Half-open stretches of the line, with neither starts nor ends ever falling."""

    start: Ints
    end: Ints

    def meeting(self, start: Ints, end: Ints) -> tuple[Ints, Ints]:
        """For each given stretch, the range of ours that overlap it."""
        return np.searchsorted(self.end, start, "right"), np.searchsorted(self.start, end)

    def within(self, others: "Stretches") -> tuple["Stretches", Ints]:
        """Where ours overlap the others, which must be disjoint; and which of the others holds each overlap."""
        other, ours = ranges(*self.meeting(*others))
        start, end = np.maximum(self.start[ours], others.start[other]), np.minimum(self.end[ours], others.end[other])
        return Stretches(start, end), other


def merged(start: Ints, end: Ints) -> Stretches:
    """The union of the stretches. Those that only touch stay apart, since nothing can lie across the joint."""
    start, end = in_ascending_order(start), in_ascending_order(end)
    fresh = np.ones(len(start) + 1, bool)
    fresh[1:-1] = start[1:] >= end[:-1]
    return Stretches(start[fresh[:-1]], end[fresh[1:]])


def outermost(start: Ints, end: Ints) -> Stretches:
    """The stretches that lie inside no other."""
    order = np.lexsort((-end, start))
    start, end = start[order], end[order]
    keep = np.diff(np.maximum.accumulate(end), prepend=-1) > 0
    return Stretches(start[keep], end[keep])


@dataclass(frozen=True)
class Timeline:
    """Each column may start from `release` to `latest`, in ticks from the beginning of its resource."""

    stride: int
    """The ticks from one resource's beginning to the next."""
    resources: int
    openings: Stretches
    """A span must lie inside one of these."""
    item: Ints
    resource: Ints
    release: Ints
    latest: Ints
    duration: Ints

    def only(self, columns: Ints) -> "Timeline":
        names = ("item", "resource", "release", "latest", "duration")
        return replace(self, **{name: getattr(self, name)[columns] for name in names})

    @cached_property
    def bound(self) -> Ints:
        """The columns that name their resource."""
        return np.flatnonzero(self.resource != ANY)

    @cached_property
    def free(self) -> Ints:
        """The columns that may use any resource."""
        return np.flatnonzero(self.resource == ANY)

    @cached_property
    def open_resources(self) -> Ints:
        return np.unique(self.openings.start // self.stride)

    @cached_property
    def lanes(self) -> Stretches:
        """Disjoint stretches that hold everything that can happen. No span lies across two."""
        deadline = self.latest + self.duration
        shift = self.resource[self.bound] * self.stride
        shared = merged(self.release[self.free], deadline[self.free])
        if len(shared.start) * self.resources > 10**6:
            shared = Stretches(shared.start[:1], shared.end[-1:])
        shifts = self.open_resources[:, None] * self.stride
        start = np.append(self.release[self.bound] + shift, shared.start + shifts)
        end = np.append(deadline[self.bound] + shift, shared.end + shifts)
        return merged(*self.openings).within(merged(start, end))[0]

    def reach(self, column: Ints, resource: Ints, segments: Stretches) -> tuple[Ints, Ints]:
        """For each column on a resource, the range of segments that it fits into if they are long enough."""
        shift = resource * self.stride
        first = positions(segments.end, shift + self.release[column] + self.duration[column])
        return first, np.maximum(first, positions(segments.start, shift + self.latest[column], "right"))

    def everywhere(self, resources: Ints | None = None) -> tuple[Ints, Ints]:
        """Every pair of a column and a resource that it may use, or those on some of the resources."""
        bound = self.bound if resources is None else self.bound[np.isin(self.resource[self.bound], resources)]
        resources = self.open_resources if resources is None else resources
        column = np.append(bound, np.tile(self.free, len(resources)))
        return column, np.append(self.resource[bound], np.repeat(resources, len(self.free)))

    def pairs(self) -> int:
        """The length of `everywhere()`."""
        return len(self.bound) + len(self.free) * len(self.open_resources)

    def placeable(self) -> Bools:
        """Whether each column fits into some opening."""
        fits = np.zeros(len(self.item), bool)
        pooled = outermost(self.openings.start % self.stride, self.openings.end % self.stride)
        for columns, openings in ((self.bound, self.openings), (self.free, pooled)):
            if len(columns):
                first, last = self.reach(columns, np.maximum(self.resource[columns], 0), openings)
                lengths = np.append(openings.end - openings.start, 0)
                fits[columns] = at_once = (first < last) & (lengths[first] >= self.duration[columns])
                order = np.flatnonzero(~at_once & (first + 1 < last))
                order = order[stable_order(first[order])]  # Keeps the stretches between the ranges short.
                longest = np.maximum.reduceat(lengths, np.column_stack([first[order], last[order]]).ravel())[::2]
                fits[columns[order]] = longest >= self.duration[columns[order]]
        return fits & (self.latest >= self.release)
