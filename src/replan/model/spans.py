"""Half-open spans of time that each belong to an owner, such as a resource."""

from typing import NamedTuple

import numpy as np

from replan.model.arrays import Array, Bools, Floats, Ints, ranges


class OwnedSpans(NamedTuple):
    owner: Ints
    start: Floats
    end: Floats

    @staticmethod
    def none() -> "OwnedSpans":
        return OwnedSpans(np.zeros(0, np.int64), np.zeros(0), np.zeros(0))

    def only(self, which: Array) -> "OwnedSpans":
        return OwnedSpans(self.owner[which], self.start[which], self.end[which])

    def followed_by(self, other: "OwnedSpans") -> "OwnedSpans":
        owner, start, end = (np.concatenate(pair) for pair in zip(self, other))
        return OwnedSpans(owner, start, end)

    def merged(self) -> "OwnedSpans":
        """The same time, in order, with no two spans that touch."""
        spans = self.only(self.start < self.end)
        spans = spans.only(np.argsort(time_keys(spans.owner, spans.start), kind="stable"))
        reach = np.maximum.accumulate(time_keys(spans.owner, spans.end))
        first = np.flatnonzero(np.append(True, time_keys(spans.owner, spans.start)[1:] > reach[:-1])[: len(reach)])
        return OwnedSpans(spans.owner[first], spans.start[first], reach.imag[np.append(first, len(reach))[1:] - 1])

    def meeting(self, others: "OwnedSpans") -> Bools:
        """For each span, whether it overlaps one of the others of its owner."""
        others = others.merged()
        met = np.isin(self.owner, others.owner)
        own = self.only(met)
        first = np.searchsorted(time_keys(others.owner, others.end), time_keys(own.owner, own.start), "right")
        met[met] = (np.append(others.owner, -(2**62))[first] == own.owner) & (
            np.append(others.start, 0)[first] < own.end
        )
        return met

    def without(self, others: "OwnedSpans") -> tuple[Ints, "OwnedSpans"]:
        """What the others leave of these spans, after the position of the one that each piece comes from."""
        others = others.merged()
        first = np.searchsorted(time_keys(others.owner, others.end), time_keys(self.owner, self.start), "right")
        last = np.maximum(
            np.searchsorted(time_keys(others.owner, others.start), time_keys(self.owner, self.end)), first
        )
        which, gap = ranges(first, last + 1)
        start = np.where(gap > first[which], np.append(others.end, 0)[gap - 1], self.start[which])
        end = np.where(gap < last[which], np.append(others.start, 0)[gap], self.end[which])
        left = start < end
        return which[left], OwnedSpans(self.owner[which[left]], start[left], end[left])

    def holding(self, inner: "OwnedSpans") -> Bools:
        """For each inner span, whether a single one of these contains it."""
        order = np.argsort(begins := time_keys(self.owner, self.start), kind="stable")
        reach = np.append(np.maximum.accumulate(time_keys(self.owner, self.end)[order]), -np.inf)
        reach = reach[np.searchsorted(begins[order], time_keys(inner.owner, inner.start), "right") - 1]
        return np.asarray((reach.real == inner.owner) & (reach.imag >= inner.end))


def time_keys(owner: Ints, time: Floats) -> Array:
    """NumPy orders complex numbers by their real part first."""
    keys = np.empty(len(owner), np.complex128)
    keys.real, keys.imag = owner, time
    return keys
