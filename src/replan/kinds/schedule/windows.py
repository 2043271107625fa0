"""Windows: columns cut to fit a block of the line. The kernels work on these, one block at a time."""

from typing import NamedTuple

import numpy as np

from replan.kinds.schedule.timeline import Stretches, Timeline
from replan.model.arrays import Array, Bools, Ints, ranges


class Windows(NamedTuple):
    """Grouped by block, and in each sorted by earliest end."""

    first: Ints
    """Where each block's windows begin, and where the last one's end. No block is empty."""
    flexible: Bools
    """For each block, whether some window in it has a choice of starts."""
    column: Ints
    item: Array
    release: Ints
    latest: Ints
    duration: Ints
    before: Array
    """How many windows of the block can end by this one's release."""
    bit: Array
    """Windows of one item in a block share a bit, or have none."""
    bar: Array
    """A window cannot follow one whose bit it has here. Without conflicts, this is `bit` itself."""

    def with_own_bits(self) -> "Windows":
        bit = self.bit.copy()
        return self._replace(bit=bit, bar=bit)


def arrange(column: Ints, item: Ints, block: Ints, release: Ints, latest: Ints, duration: Ints) -> tuple[Windows, Ints]:
    """The windows in the kernels' order, and that order. Blocks must be numbered along the line."""
    order = np.argsort(release + duration, kind="stable")
    release, latest, duration = release[order], latest[order], duration[order]
    first = np.append(np.flatnonzero(np.diff(block[order], prepend=-1)), len(order))
    flexible = np.logical_or.reduceat(latest > release, first[:-1])
    before = np.searchsorted(release + duration, release, "right") - np.repeat(first[:-1], np.diff(first))
    items, bits = item[order].astype(np.uint32), np.zeros(len(order), np.uint64)
    before = before.astype(np.uint32)
    return Windows(first, flexible, column[order], items, release, latest, duration, before, bits, bits), order


def cut_to_fit(line: Timeline, column: Ints, segment: Ints, segments: Stretches, block: Ints) -> tuple[Windows, Ints]:
    """A window for each column that fits into its segment, and its pair. `block` holds each segment's."""
    opens, duration = segments.start[segment], line.duration[column]
    shift = opens - opens % line.stride
    release = np.maximum(line.release[column] + shift, opens)
    latest = np.minimum(line.latest[column] + shift, segments.end[segment] - duration)
    fits = np.flatnonzero(release <= latest)
    column = column[fits]
    windows, order = arrange(
        column, line.item[column], block[segment[fits]], release[fits], latest[fits], duration[fits]
    )
    return windows, fits[order]


def all_windows(line: Timeline, most: float, resources: Ints | None = None) -> Windows | None:
    """Every way to place a column (on these resources), with the lanes as blocks; None if there may be too many."""
    if resources is None and line.pairs() > most:
        return None
    segments, lane = line.openings.within(line.lanes)
    column, resource = line.everywhere(resources)
    first, last = line.reach(column, resource, segments)
    if (last - first).sum() > most:
        return None
    pair, segment = ranges(first, last)
    return cut_to_fit(line, column[pair], segment, segments, lane)[0]


def by_time(windows: Windows, stride: int) -> tuple[Windows, Ints]:
    """The blocks in order of time, and which each window was.

    Items mostly keep to a stretch of time. So they stay in the cache, and threads' shares have few in common.
    """
    blocks = np.argsort(windows.release[windows.first[:-1]] % stride, kind="stable")
    which = ranges(windows.first[blocks], windows.first[blocks + 1])[1]
    first = np.append(0, np.cumsum(np.diff(windows.first)[blocks]))
    column, item, release, latest, duration, before, bit = (field[which] for field in windows[2:-1])
    return Windows(first, windows.flexible[blocks], column, item, release, latest, duration, before, bit, bit), which


def block_of(windows: Windows) -> Ints:
    return np.repeat(np.arange(len(windows.flexible)), np.diff(windows.first))
