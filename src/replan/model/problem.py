"""A problem, as immutable arrays."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from replan.model.arrays import Bools, Floats, Ints
from replan.model.clock import Clock

if TYPE_CHECKING:
    import polars as pl

ANY = -1
"""The resource of an option that may use any."""
GONE = -2
"""The resource of an option or plan row that names one the problem does not have."""


@dataclass(frozen=True)
class Items:
    names: list[str]
    required: Bools
    pinned: Bools
    drop_cost: Floats

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.names)}


@dataclass(frozen=True)
class Options:
    item: Ints
    resource: Ints
    profit: Floats
    add_cost: Floats
    move_cost: Floats
    others: pl.DataFrame
    """The columns that a plan repeats, as text."""


@dataclass(frozen=True)
class Budget:
    name: str
    limit: float
    weight: Floats


@dataclass(frozen=True)
class Timing:
    """Each option takes `duration` somewhere inside [start, end]; the bounds are infinite if it has none."""

    clock: Clock
    start: Floats
    end: Floats
    duration: Floats
    hours_resource: Ints
    """One entry for each row of opening hours. A resource that has none is always open."""
    hours_start: Floats
    hours_end: Floats

    @cached_property
    def magnitude(self) -> float:
        times = np.concatenate([self.start, self.end, self.duration, self.hours_start, self.hours_end])
        return float(np.abs(times[np.isfinite(times)]).max(initial=0))

    @cached_property
    def tolerance(self) -> float:
        """Times this close are the same time. It covers floating-point error and nothing more."""
        reach = self.magnitude + float(self.duration[np.isinf(self.end)].sum())
        return min(0.25, max(64 * float(np.spacing(reach)), min(1e-9, 1e-9 * reach)))


@dataclass(frozen=True, repr=False, eq=False)
class Problem:
    """What may be planned, and under which rules. Make one with `replan.read` or `Problem.from_tables`."""

    kind: str
    items: Items
    options: Options
    resources: list[str]
    """A problem that names no resource has one, called ""."""
    budgets: tuple[Budget, ...]
    source: Any
    """The options table as it was read, from which further budgets take their columns."""
    column: Mapping[str, str]
    """The user's names for our columns. They apply to plans too."""
    timing: Timing | None = None
    notes: tuple[str, ...] = ()
    """Oddities of the input that are no errors."""

    @staticmethod
    def from_tables(
        options: Any,
        *,
        resources: Any = None,
        budgets: Any = None,
        kind: str | None = None,
        column: Mapping[str, str] | None = None,
        **tables: Any,
    ) -> Problem:
        """Build a problem from pandas or Polars frames, lists of dicts, dicts of columns, or paths.

        `budgets` may also map each name to its limit. `column` maps our column names to yours.
        """
        from replan.tables.problems import from_tables

        return from_tables({"options": options, "resources": resources, "budgets": budgets, **tables}, kind, column)

    def __repr__(self) -> str:
        return f"<Problem: {self.kind}, {len(self.items.names):,} items, {len(self.options.item):,} options>"
