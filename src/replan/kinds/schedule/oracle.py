"""The local-ratio oracle for slots (ratio 1/2) and windows (1/2 - epsilon).

Going through the spans by their ends, it stacks each whose profit exceeds the reductions of the stacked spans that it
overlaps plus those of its item; the excess is its own reduction. Unstacking then takes what fits. Each stacked span is
taken or is paid for by one that is, so the result earns all the reductions. A plan pays each reduction at most twice,
once by item and once by time, so it earns at most double. A window is stacked at its earliest start with an excess
above 2 * epsilon of its profit, and so at most 1 / (2 * epsilon) times, however wide it is.
"""

import itertools
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from replan.kinds.schedule.timeline import Timeline
from replan.kinds.schedule.windows import Windows, all_windows
from replan.lagrange.oracle import Selection
from replan.model.arrays import Array, Bools, Floats, Ints
from replan.runtime.jit import kernel

BATCH = 2_000_000
"""The windows that are laid out at one time."""


class Stack(NamedTuple):
    column: Ints
    start: Ints
    end: Ints
    below: Floats
    """The sum of the reductions before each entry in its block, and of its own."""
    size: Ints


class LocalRatio:
    def __init__(self, line: Timeline, epsilon: float) -> None:
        self._line = line
        self.enumerable = bool(np.all(line.release == line.latest))
        self._margin = 0.0 if self.enumerable else 2 * epsilon
        self.ratio = (1 - self._margin) / 2

    @cached_property
    def _windows(self) -> Windows | None:
        return all_windows(self._line, BATCH)

    def __call__(self, profits: Floats, given: tuple[int, ...] = ()) -> Selection | None:
        answers = (self._around(profits, fixed) for fixed in self._placings(np.array(given, np.int64)))
        return max(answers, key=lambda answer: profits[answer.elements].sum(), default=None)

    def _placings(self, given: Ints) -> Iterator[Selection]:
        """Every way to put the given slots on resources."""
        line, ways = self._line, []
        for column in given:
            windows = all_windows(line.only(np.array([column])), np.inf)
            assert windows is not None
            ways.append(np.unique(windows.release))
        for places in itertools.product(*ways) if len(set(line.item[given])) == len(given) else ():
            start = np.array(places, np.int64)
            if np.all(np.sort(start)[1:] >= np.sort(start + line.duration[given])[:-1]):
                yield Selection(given, start)

    def _around(self, profits: Floats, fixed: Selection) -> Selection:
        line = self._line
        reduced = np.zeros(line.item.max(initial=0) + 1)
        reduced[line.item[fixed.elements]] = np.inf
        stack = new_stack(2 * len(line.item) + 16)
        for windows in self._batches():
            value = profits[windows.column]
            for start, end in zip(fixed.places, fixed.places + line.duration[fixed.elements]):
                value[(windows.release < end) & (windows.release + windows.duration > start)] = 0
            stack = stacked(windows, value, np.ones(len(value)), self._margin, reduced, stack)
        taken = np.zeros(stack.size[0], bool)
        unstack(stack, line.item, np.zeros(len(reduced), bool), taken)
        entries = np.flatnonzero(taken)
        return Selection(
            np.append(fixed.elements, stack.column[entries]), np.append(fixed.places, stack.start[entries])
        )

    def _batches(self) -> Iterator[Windows]:
        if self._windows is not None:
            yield self._windows
            return
        rooms = self._line.open_resources
        for batch in np.array_split(rooms, min(len(rooms), self._line.pairs() * 4 // BATCH + 1)):
            windows = all_windows(self._line, np.inf, batch)
            assert windows is not None
            yield windows


def stacked(windows: Windows, value: Floats, rate: Floats, margin: float, reduced: Floats, stack: Stack) -> Stack:
    """See `reduce_weights`. Returns the stack, or a larger one."""
    size, saved, queue = stack.size[0], reduced.copy(), np.zeros((2, len(value)), np.int64)
    while not reduce_weights(windows, value, rate, margin, reduced, queue, stack):
        reduced[:], full, stack = saved, stack, new_stack(4 * len(stack.end))
        for new, old in zip(stack[:-1], full):
            new[:size] = old[:size]
        stack.size[0] = size
    return stack


def new_stack(size: int) -> Stack:
    column, start, end = np.zeros((3, size), np.int64)
    return Stack(column, start, end, np.zeros(size), np.zeros(1, np.int64))


@kernel
def sink(queue: Array, size: int, end: int, window: int) -> None:
    """Replace the head of a heap of (end, window) and restore its order."""
    node = 0
    while 2 * node + 1 < size:
        child = 2 * node + 1
        if child + 1 < size and queue[0, child + 1] < queue[0, child]:
            child += 1
        if queue[0, child] >= end:
            break
        queue[0, node], queue[1, node] = queue[0, child], queue[1, child]
        node = child
    queue[0, node], queue[1, node] = end, window


@kernel
def reduce_weights(
    windows: Windows, value: Floats, rate: Floats, margin: float, reduced: Floats, queue: Array, stack: Stack
) -> bool:
    """Stack the windows' spans, adding to each item's `reduced`. Returns False if the stack is full.

    A span pays its `rate` times the reductions that it overlaps.
    """
    for block in range(len(windows.flexible)):
        bottom, size, total = stack.size[0], 0, 0.0
        for window in range(windows.first[block], windows.first[block + 1]):
            if value[window] > 0:
                queue[0, size], queue[1, size] = windows.release[window] + windows.duration[window], window
                size += 1
        while size:
            end, window, top = queue[0, 0], queue[1, 0], stack.size[0]
            start, item = end - windows.duration[window], windows.item[window]
            spare = value[window] * (1 - margin) - reduced[item]
            # Find the first entry that a start must clear, along with all before it, to leave an excess.
            low, high = bottom, top
            while low < high:
                middle = (low + high) // 2
                due = rate[window] * (total - (stack.below[middle - 1] if middle > bottom else 0.0))
                if stack.end[middle] <= start or due >= spare:
                    low = middle + 1
                else:
                    high = middle
            clear = max(start, stack.end[low - 1]) if low > bottom else start
            if spare > 0 and clear == start:
                if top == len(stack.end):
                    return False
                due = rate[window] * (total - (stack.below[low - 1] if low > bottom else 0.0))
                excess = value[window] - reduced[item] - due
                reduced[item], total = reduced[item] + excess, total + excess
                stack.column[top], stack.start[top], stack.end[top] = windows.column[window], start, end
                stack.below[top], stack.size[0] = total, top + 1
                clear = start + 1
            if spare > 0 and clear <= windows.latest[window]:
                sink(queue, size, clear + windows.duration[window], window)
            else:
                size -= 1
                sink(queue, size, queue[0, size], queue[1, size])
    return True


@kernel
def unstack(stack: Stack, item: Ints, placed: Bools, taken: Bools) -> None:
    free_until = 2**62
    for entry in range(stack.size[0] - 1, -1, -1):
        if stack.end[entry] <= free_until and not placed[item[stack.column[entry]]]:
            taken[entry] = placed[item[stack.column[entry]]] = True
            free_until = stack.start[entry]
