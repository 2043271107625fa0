"""When things are busy, for greedy schedules."""

from bisect import bisect, insort
from collections import defaultdict


class BusyTimes:
    def __init__(self) -> None:
        self._busy: dict[str, list[tuple[int, int]]] = defaultdict(list)

    def book(self, things: list[str], start: int, end: int) -> bool:
        return self.book_earliest(things, start, end, end - start) is not None

    def book_earliest(self, things: list[str], start: int, end: int, length: int) -> int | None:
        """Take the first stretch of this length within the window at which all the things are free."""
        while start + length <= end:
            free_from = max(self._free_from(thing, start, start + length) for thing in things)
            if free_from == start:
                for thing in things:
                    insort(self._busy[thing], (start, start + length))
                return start
            start = free_from
        return None

    def _free_from(self, thing: str, start: int, end: int) -> int:
        """The end of the last booking that meets this span, or else its start."""
        spans = self._busy[thing]
        before = bisect(spans, (end,))
        return max(spans[before - 1][1], start) if before else start
