"""Sparse rows: limits on sums over placements. Exact models, explanations and rules all speak in these."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from replan.model.arrays import Array, Bools, Ints, ranges


class Source(IntEnum):
    """What states a row. The comments say what its `subject` then is."""

    IMPLIED = 0
    OVERLAP = 1  # A resource.
    DEMAND = 2  # A resource.
    SIZE = 3  # A resource, times the number of sizes, plus the size.
    USES = 4  # A thing.
    APART = 5
    CONFLICT = 6
    BUDGET = 7  # A budget.
    RULE = 8  # A row of the compiled rules.


@dataclass(frozen=True, eq=False)
class Rows:
    """In row k, the weights of the chosen among `variable[first[k]:first[k + 1]]` sum to at most `limit[k]`."""

    first: Ints
    variable: Ints
    weight: Ints
    limit: Ints
    source: Ints
    subject: Ints

    @staticmethod
    def of(
        row: Ints,
        variable: Ints,
        weight: Ints | int,
        limit: Ints | int,
        source: Ints | Source = Source.IMPLIED,
        subject: Ints | int = 0,
        *,
        binary: bool = True,
    ) -> "Rows":
        """From entries in any order. If all variables are binary, a row that they cannot break is left out."""
        count = len(limit) if isinstance(limit, np.ndarray) else int(row.max(initial=-1)) + 1
        weight, most = np.broadcast_to(weight, len(row)), np.zeros(count, np.int64)
        np.add.at(most, row, np.maximum(weight, 0))
        kept = (most > limit) | (not binary)
        entry = np.flatnonzero(kept[row] & (weight != 0))
        entry = entry[np.argsort(row[entry], kind="stable")]
        first = np.append(0, np.cumsum(np.bincount(row[entry], minlength=count)[kept]))
        labels = (np.broadcast_to(each, count)[kept].astype(np.int64) for each in (limit, np.asarray(source), subject))
        return Rows(first, variable[entry].astype(np.int64), weight[entry].astype(np.int64), *labels)

    @staticmethod
    def one(variables: Ints, weight: Ints | int, limit: int, *, binary: bool = True) -> "Rows":
        return Rows.of(np.zeros_like(variables), variables, weight, np.array([limit]), binary=binary)

    @staticmethod
    def not_all(variables: Ints) -> "Rows":
        return Rows.one(variables, 1, len(variables) - 1)

    @staticmethod
    def dense(weight: Ints, limit: Ints, source: Source = Source.IMPLIED, *, binary: bool = True) -> "Rows":
        row, variable = np.nonzero(weight)
        return Rows.of(row, variable, weight[row, variable], limit, source, np.arange(len(limit)), binary=binary)

    @staticmethod
    def in_time(start: Ints, end: Ints, weight: Ints | int, limit: Ints | int, source: Source, stride: int) -> "Rows":
        """A row for each largest set of spans that share a tick. Spans that meet have the same `limit`."""
        lasting = np.flatnonzero(start < end)
        starts, ends = np.sort(start[lasting]), np.sort(end[lasting])
        # A set is largest at a start that is followed by an end before any further start.
        ticks = starts[np.diff(np.searchsorted(ends, starts, "right"), append=len(ends)) > 0]
        span, row = ranges(np.searchsorted(ticks, start[lasting]), np.searchsorted(ticks, end[lasting]))
        variable, limits = lasting[span], np.zeros(len(ticks), np.int64)
        limits[row] = np.broadcast_to(limit, len(start))[variable]
        return Rows.of(row, variable, np.broadcast_to(weight, len(start))[variable], limits, source, ticks // stride)

    @staticmethod
    def joined(parts: Iterable["Rows"]) -> "Rows":
        columns = [(np.diff(p.first), p.variable, p.weight, p.limit, p.source, p.subject) for p in parts]
        lengths, *rest = (np.concatenate(each) for each in zip([np.zeros(0, np.int64)] * 6, *columns))
        return Rows(np.append(0, np.cumsum(lengths)), *rest)

    def __len__(self) -> int:
        return len(self.limit)

    def __add__(self, other: "Rows") -> "Rows":
        return Rows.joined((self, other))

    @cached_property
    def row(self) -> Ints:
        """That of each entry."""
        return np.repeat(np.arange(len(self)), np.diff(self.first))

    def only(self, which: Array) -> "Rows":
        begin, end = self.first[:-1][which], self.first[1:][which]
        entry, labels = ranges(begin, end)[1], (each[which] for each in (self.limit, self.source, self.subject))
        return Rows(np.append(0, np.cumsum(end - begin)), self.variable[entry], self.weight[entry], *labels)

    def among(self, variables: Bools) -> "Rows":
        """With the entries of these variables alone."""
        kept = variables[self.variable]
        first = np.append(0, np.cumsum(kept))[self.first]
        return replace(self, first=first, variable=self.variable[kept], weight=self.weight[kept])

    def merged(self) -> "Rows":
        """With each variable at most once in a row, as solvers demand."""
        count = int(self.variable.max(initial=0)) + 1
        pairs, pair = np.unique(self.row * count + self.variable, return_inverse=True)
        weight = np.zeros(len(pairs), np.int64)
        np.add.at(weight, pair, self.weight)
        return Rows.of(*np.divmod(pairs, count), weight, self.limit, self.source, self.subject, binary=False)

    def over(self, variables: Ints) -> "Rows":
        """With variable k replaced by `variables[k]`."""
        return replace(self, variable=variables[self.variable])
