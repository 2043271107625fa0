"""Lagrangian relaxation of side constraints: their prices reach any relaxation as a cost on each column."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from replan.bounds.rule_prices import RulePrices
from replan.bounds.volume import Prices, Relaxation, Relaxed, descend
from replan.formulation.goal import Goal
from replan.formulation.graph import Lists
from replan.formulation.rows import Rows, Source
from replan.model.arrays import Floats, Ints, grouped, ranges
from replan.runtime.time_budget import TimeBudget
from replan.runtime.tuning import nominal


class Side(Protocol):
    """Rows that every plan keeps."""

    def __len__(self) -> int: ...

    def steps(self, sizes: Floats) -> Floats:
        """See `Relaxation.steps`."""

    def side_costs(self, prices: Floats) -> Floats:
        """The least that each column pays at these prices."""

    def evaluate(self, prices: Floats, taken: Floats) -> Relaxed:
        """The prices times the limits, and the excess if each column is taken so often. It follows `side_costs`."""


class TakesSides(Relaxation, Protocol):
    def solve_with_sides(self, prices: Floats, row_prices: Floats, side_costs: Floats) -> tuple[Relaxed, Floats]:
        """Solve with each column's gain lowered by its side cost. Also returns how often each column is taken."""


class Groups:
    """Of each group of items, a plan holds no more than its limit."""

    def __init__(self, members: Lists, limit: Ints, item: Ints, sized_as: Ints) -> None:
        """`item` holds each column's. Other things may stand in for items: `sized_as` holds the item behind each."""
        items, self._sized_as = len(sized_as), sized_as
        self._group = np.repeat(np.arange(len(limit)), np.diff(members.first))
        self._member, self._limit, self._item, self._items = members.entries.astype(np.int64), limit, item, items

    def __len__(self) -> int:
        return len(self._limit)

    def steps(self, sizes: Floats) -> Floats:
        pull = np.bincount(self._member, minlength=self._items) / sizes[self._sized_as]
        return np.asarray(1 / np.bincount(self._group, pull[self._member], len(self)))

    def side_costs(self, prices: Floats) -> Floats:
        return np.bincount(self._member, prices[self._group], self._items).astype(np.float64)[self._item]

    def evaluate(self, prices: Floats, taken: Floats) -> Relaxed:
        taken = np.bincount(self._item, taken, self._items).astype(np.float64)
        excess = np.bincount(self._group, taken[self._member], len(self)) - self._limit
        seconds = nominal(jumps=len(self._member) + len(self._item))
        return Relaxed(float((prices * self._limit).sum()), excess.astype(np.float64), np.zeros(0), seconds)

    def rows(self, column: Ints, source: Source = Source.CONFLICT) -> Rows:
        """For a model whose variables stand for these columns."""
        first, variables = grouped(self._item[column], self._items)
        entry, position = ranges(first[self._member], first[self._member + 1])
        present = np.bincount(self._group, np.diff(first)[self._member] > 0, len(self))
        limit = np.where(present > self._limit, self._limit, len(column))
        return Rows.of(self._group[entry], variables[position], 1, limit, source)


class WithSides:
    """A relaxation with further rows priced. Their prices follow its own."""

    def __init__(self, inner: TakesSides, sides: Sequence[Side]) -> None:
        self._inner, self._sides = inner, sides
        self.floor = np.append(inner.floor, np.zeros(sum(map(len, sides))))

    def steps(self, sizes: Floats) -> Floats:
        return np.concatenate([self._inner.steps(sizes), *(side.steps(sizes) for side in self._sides)])

    def solve(self, prices: Floats, row_prices: Floats) -> Relaxed:
        own = len(self._inner.floor)
        relaxed, taken = self._inner.solve_with_sides(
            prices[:own], row_prices, side_costs_of(self._sides, prices[own:])
        )
        parts = [relaxed, *(side.evaluate(part, taken) for side, part in _parts(self._sides, prices[own:]))]
        excess = np.concatenate([part.excess for part in parts])
        return Relaxed(sum(p.value for p in parts), excess, relaxed.weight, sum(p.seconds for p in parts))


def _parts(sides: Sequence[Side], prices: Floats) -> list[tuple[Side, Floats]]:
    return list(zip(sides, np.split(prices, np.cumsum([len(side) for side in sides], dtype=int))))


def side_costs_of(sides: Sequence[Side], prices: Floats) -> Floats:
    return np.sum([side.side_costs(part) for side, part in _parts(sides, prices)], axis=0)


def with_rules(sides: Sequence[Side], goal: Goal, start: Prices | None) -> tuple[list[Side], Floats]:
    """A kind's sides, followed by the goal's rules, and their prices at the start."""
    rules = RulePrices.of(goal)
    prices = np.concatenate([np.zeros(sum(map(len, sides))), *(side.first_prices() for side in rules)])
    if start and start.sides is not None:  # Another goal may price fewer of the rules.
        known = len(prices) if len(start.sides) == len(prices) else sum(map(len, sides))
        prices[:known] = start.sides[:known]
    return [*sides, *rules], prices


def descend_with_sides(
    relaxation: TakesSides, sides: Sequence[Side], goal: Goal, start: Prices, time: TimeBudget, **aims: float
) -> Prices:
    """`descend` from the start's prices, with those of the sides and of the goal's rules among them."""
    direction = None if "first_aim" in aims else start.direction
    aims = {"first_aim": min(max(2 * start.aim, 4 * aims["precision"]), 0.01), **aims}
    sides, side_prices = with_rules(sides, goal, start)
    if not sides:
        return descend(relaxation, goal, start.own, start.row_prices, time, **aims)  # type: ignore[arg-type]
    rows = np.append(start.own, side_prices)
    resumed = direction if direction is not None and len(direction) == len(rows) + len(goal.limit) else None
    found = descend(WithSides(relaxation, sides), goal, rows, start.row_prices, time, resumed=resumed, **aims)  # type: ignore[arg-type]
    return replace(found, own=found.own[: len(start.own)], sides=found.own[len(start.own) :])
