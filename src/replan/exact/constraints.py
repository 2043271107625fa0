"""What only CP-SAT can be told: conditions, intervals and circuits, over further variables of a program."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

UNBOUNDED = 2**60
"""A limit that is at least half as large stands for none."""
Terms = Iterable[tuple[int, int]]
"""Variables, each with its weight."""


class Time(NamedTuple):
    """A variable and a constant."""

    variable: int
    offset: int = 0

    def plus(self, offset: int) -> "Time":
        return Time(self.variable, self.offset + offset)


class Constraints:
    """A literal is a binary variable, or `~` of one. Each constraint holds only `when` all of some literals do."""

    def __init__(self, first: int) -> None:
        """The program has so many variables already."""
        self._first, self.listed = first, list[tuple[Any, ...]]()
        self.lower, self.upper, self.penalty = list[int](), list[int](), list[int]()
        self.true = self.variable(1, 1)

    def variable(self, lower: int = 0, upper: int = 1, penalty: int = 0) -> int:
        self.lower.append(lower)
        self.upper.append(upper)
        self.penalty.append(penalty)
        return self._first + len(self.lower) - 1

    def constant(self, time: int) -> Time:
        return Time(self.true, time - 1)

    def _add(self, kind: str, when: Sequence[int], *parts: Any) -> int:
        self.listed.append((kind, [literal for literal in when if literal != self.true], *parts))
        return len(self.listed) - 1

    def within(self, terms: Terms, edges: Sequence[int], *when: int) -> None:
        """The sum lies from the first edge to the second, or from the third to the fourth, and so on."""
        weights = defaultdict[int, int](int)
        for variable, weight in terms:
            weights[variable] += weight
        edges = [edge if abs(edge) < UNBOUNDED // 4 else (2**63 - 1) * (1 if edge > 0 else -1) for edge in edges]
        if edges and edges[0] <= edges[1]:
            kept = {variable: weight for variable, weight in weights.items() if weight}
            self._add("linear", when, [*kept], [*kept.values()], edges)
        else:
            self.any_of([], *when)

    def gap(self, since: Time, until: Time, least: int, most: int, *when: int, more: Terms = ()) -> None:
        """The time between the two, with `more` added to it."""
        offset = until.offset - since.offset
        self.within([(until.variable, 1), (since.variable, -1), *more], (least - offset, most - offset), *when)

    def any_of(self, literals: Sequence[int], *when: int) -> None:
        if self.true not in literals:
            self._add("bool_or", when, [*literals])

    def one_among(self, literals: Sequence[int]) -> int:
        """Whether one of these variables is 1, of which at most one is."""
        if len(literals) == 1:
            return literals[0]
        self.within([(total := self.variable(), -1), *((literal, 1) for literal in literals)], (0, 0))
        return total

    def interval(self, start: Time, size: Time, end: Time, when: int) -> int:
        sides = ((None, side.offset + 1) if side.variable == self.true else tuple(side) for side in (start, size, end))
        return self._add("interval", [when], *sides)

    def no_overlap(self, intervals: list[int]) -> None:
        self._add("no_overlap", [], intervals)

    def cumulative(self, intervals: list[int], demands: list[int], capacity: int) -> None:
        self._add("cumulative", [], intervals, demands, capacity)

    def circuit(self, arcs: list[tuple[int, int, int]]) -> None:
        """Each has a tail, a head and a literal. A node that is left out takes its arc to itself."""
        self._add("circuit", [], *map(list, zip(*arcs)))
