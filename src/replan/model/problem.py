"""A problem, as immutable arrays."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, TypeVar

import numpy as np

from replan.model.arrays import Bools, Floats, Ints
from replan.model.clock import Clock
from replan.model.rules import Rules

if TYPE_CHECKING:
    import polars as pl

ANY = -1
"""The resource of an option that may use any."""
GONE = -2
"""The resource of an option or plan row that names one the problem does not have."""
FAR = 1024
"""An end that is this many times later than any start plus all durations stands for no end."""
Objective = Literal["profit", "cost", "items"]
"""What the profit stands for: itself, minus a cost, or the number of items placed."""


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
    demand: Floats
    """For each option, how much of its resource it takes while it runs."""
    capacity: Floats
    """For each resource."""

    def padded(self, turnover: float) -> Timing:
        """The times for which resources are taken. A turnover may run past the end of a window or an opening."""
        if not turnover:
            return self
        names = ("end", "duration", "hours_end")
        return replace(self, **{name: getattr(self, name) + turnover for name in names})

    @cached_property
    def shared(self) -> bool:
        """Whether the rule is anything other than one thing at a time."""
        return bool(np.any(self.demand != 1) or np.any(self.capacity != 1))

    def slack_at(self, times: Floats) -> Floats:
        """The tolerance for a plan's times, which may lie near a far end."""
        return np.clip(4 * np.spacing(np.abs(times)), self.tolerance, 0.25)

    @cached_property
    def magnitude(self) -> float:
        times = np.concatenate([self.start, self.end, self.duration, self.hours_start, self.hours_end])
        starts = np.append(self.start, self.hours_start)
        far = FAR * (np.abs(starts[np.isfinite(starts)]).max(initial=0) + self.duration.sum())
        return float(np.abs(times[np.abs(times) <= far]).max(initial=0))

    @cached_property
    def tolerance(self) -> float:
        """Times this close are the same time. It covers floating-point error and nothing more."""
        reach = self.magnitude + float(self.duration[np.isinf(self.end)].sum())
        return min(0.25, max(64 * float(np.spacing(reach)), min(1e-9, 1e-9 * reach)))


@dataclass(frozen=True)
class Sizing:
    names: list[str]
    size: Floats
    """One row for each name, one column for each option."""
    capacity: Floats
    """One row for each name, one column for each resource."""


@dataclass(frozen=True)
class Coverage:
    profit: Floats
    """For each element."""
    item: Ints
    """With `element`, the distinct pairs of an item and an element that it covers."""
    element: Ints


@dataclass(frozen=True)
class Network:
    nodes: list[str]
    ends: Ints
    """For each item, its two nodes."""
    spanning: bool


@dataclass(frozen=True)
class Uses:
    """The further things that options hold alone while they run."""

    names: list[str]
    resource: Ints
    """For each thing, the resource of that name, or -1."""
    option: Ints
    """With `thing`, the distinct pairs of an option and a thing that it holds, in order."""
    thing: Ints


@dataclass(frozen=True)
class Apart:
    names: list[str]
    label: Ints
    """For each item, or -1. Items with the same label never share a resource."""


@dataclass(frozen=True, repr=False, eq=False)
class Problem:
    """What may be planned, and under which rules."""

    kind: str
    items: Items
    options: Options
    resources: list[str]
    """A problem that names no resource has one, called ""."""
    budgets: tuple[Budget, ...]
    source: Any
    """The options table as it was read, from which further budgets take their columns."""
    reading: Any
    """The flags by which the tables were read. They apply to plans too."""
    conflicts: Ints
    """One row for each pair of items that exclude each other."""
    timing: Timing | None = None
    sizing: Sizing | None = None
    coverage: Coverage | None = None
    network: Network | None = None
    uses: Uses | None = None
    apart: Apart | None = None
    rules: Rules | None = None
    no_options: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    """The rows of the options that say that they are none, as by an infinite cost. Their resource is `GONE`."""
    turnover: float = 0.0
    """How long a resource stays taken after an item's end."""
    now: float | None = None
    """The options are cut to the time from then on, and what had started is pinned."""
    leeway: float = 0.0
    shift_cost: float = 1.0
    """The share of its move cost that an item pays if it keeps its resource and starts within the leeway."""
    notes: tuple[str, ...] = ()
    """Oddities of the input that are no errors."""
    warnings: tuple[str, ...] = ()
    """Those of the notes that are signs of a problem other than the one that was meant."""
    strict: bool = False
    """A warning is an error."""
    objective: Objective = "profit"
    resource_source: Any = None
    """The resources table as it was read, or None."""
    other_sources: Mapping[str, Any] = field(default_factory=dict)
    """The further tables by name, without their rows."""

    @property
    def family(self) -> str:
        """The package under `replan.kinds` that solves this problem."""
        return "bandwidth" if self.timing and self.timing.shared else self.kind

    def __repr__(self) -> str:
        return f"<Problem: {self.kind}, {len(self.items.names):,} items, {len(self.options.item):,} options>"


AnyProblem = TypeVar("AnyProblem", bound=Problem)
