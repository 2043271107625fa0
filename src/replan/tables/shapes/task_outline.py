"""Which rows of a task list sum up others. Each function gives, for each row, the last row that it covers."""

from collections.abc import Callable, Container

import numpy as np

from replan.model.arrays import Bools, Floats, Ints


def by_levels(levels: Floats) -> Ints:
    level = levels.tolist()
    return _nested(len(level), lambda row, below: level[below] > level[row])


def by_numbers(numbers: list[str]) -> Ints:
    """As in 2, 2.1 and 2.1.1. The first may be 2.0."""
    prefixes = [number.removesuffix(".0").removesuffix(".") + "." for number in numbers]
    return _nested(len(numbers), lambda row, below: numbers[below].startswith(prefixes[row]))


def by_dates(
    starts: Floats, ends: Floats, possible: Bools, linked: Container[tuple[int, int]], *, certain: bool
) -> Ints:
    """A summary spans the rows below it exactly, and has no link with them.

    Unless the `possible` ones are `certain`, a row is no summary if a single task below it has the same dates.
    """
    start, end, last = starts.tolist(), ends.tolist(), list(range(len(starts)))
    for row in reversed(np.flatnonzero(possible).tolist()):
        below, first, latest = row + 1, np.inf, -np.inf
        while below < len(last) and start[row] <= start[below] and end[below] <= end[row]:
            twin = last[below] == below and (start[below], end[below]) == (start[row], end[row])
            if (row, below) in linked or (below, row) in linked or (twin and not certain):
                break
            first, latest, below = min(first, start[below]), max(latest, end[below]), last[below] + 1
        if (first, latest) == (start[row], end[row]):
            last[row] = below - 1
    return np.array(last, np.int64)


def _nested(count: int, covers: Callable[[int, int], bool]) -> Ints:
    last = list(range(count))
    for row in reversed(range(count)):
        while last[row] + 1 < count and covers(row, last[row] + 1):
            last[row] = last[last[row] + 1]
    return np.array(last, np.int64)
