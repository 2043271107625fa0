"""A problem, as immutable arrays."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, TypeVar

import numpy as np

from replan.model.arrays import Bools, Floats, Ints
from replan.model.clock import Clock
from replan.model.events import Effect
from replan.model.order import Precedences, Setups
from replan.model.rules import Rules
from replan.model.spans import OwnedSpans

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
ChangeBy = Literal["place", "order"]
"""What an item must keep to cost no change: its resource and its start, or its resource and its turn there."""


@dataclass(frozen=True)
class Items:
    names: list[str]
    required: Bools
    pinned: Bools
    drop_cost: Floats

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.names)}

    def flagged(self, required: Bools, pinned: Bools, drop_cost: Floats | None = None) -> Items:
        """The same items, which keep their index."""
        items = Items(self.names, required, pinned, self.drop_cost if drop_cost is None else drop_cost)
        vars(items).update({name: known for name, known in vars(self).items() if name == "index"})
        return items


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

    @property
    def hours(self) -> OwnedSpans:
        return OwnedSpans(self.hours_resource, self.hours_start, self.hours_end)

    def with_hours(self, hours: OwnedSpans) -> Timing:
        return replace(self, hours_resource=hours.owner, hours_start=hours.start, hours_end=hours.end)

    @cached_property
    def shared(self) -> bool:
        """Whether the rule is anything other than one thing at a time."""
        return bool(np.any(self.demand != 1) or np.any(self.capacity != 1))

    def slack_at(self, times: Floats) -> Floats:
        """The tolerance for a plan's times, which may lie near a far end."""
        return np.clip(4 * np.spacing(np.abs(times)), self.tolerance, 0.25)

    @cached_property
    def magnitude(self) -> float:
        starts = max(_largest(times, sys.float_info.max) for times in (self.start, self.hours_start))
        far = FAR * (starts + float(self.duration.sum()))
        return max(starts, *(_largest(times, far) for times in (self.end, self.duration, self.hours_end)))

    @cached_property
    def tolerance(self) -> float:
        """Times this close are the same time. It covers floating-point error and nothing more."""
        reach = self.magnitude + float(self.duration[np.isinf(self.end)].sum())
        return min(0.25, max(64 * float(np.spacing(reach)), min(1e-9, 1e-9 * reach)))


def _largest(times: Floats, most: float) -> float:
    """Of their sizes up to `most`."""
    largest = max(times.max(initial=0), -times.min(initial=0))
    return float(largest if largest <= most else np.abs(times[np.abs(times) <= most]).max(initial=0))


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
    closed: OwnedSpans = field(default_factory=OwnedSpans.none)
    """When things that are no resources cannot be had."""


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
    precedences: Precedences | None = None
    setups: Setups | None = None
    no_resource: int = -1
    """The resource, called "", that stands for none: any number of items run on it at once. -1 if there is none."""
    pause: bool = False
    """Work stops while its resource, or one that it uses, is closed. It starts while all are open, and holds them
    until its end."""
    change_by: ChangeBy = "place"
    started: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    """The items that are past. They need no time for the set-up before them, and a hard rule per moment gives way to
    what they alone come to."""
    no_options: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    """The rows of the options that say that they are none, as by an infinite cost. Their resource is `GONE`."""
    turnover: float = 0.0
    """How long a resource stays taken after an item's end."""
    now: float | None = None
    """The options are cut to the time from then on, and what had started is pinned."""
    breached: bool = False
    """The past has broken some limit, which has been loosened for that."""
    notice: float | None = None
    """Before then, the options only let an item stay where it is."""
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
    tables: Mapping[str, Any] = field(default_factory=dict)
    """Every table by name, as it was loaded and as events have left it."""
    stored: Any = None
    """If it is a planner's: the plan and the time that were stored with it."""
    events: tuple[Effect, ...] = ()
    edits: tuple[Any, ...] = ()
    """What those events have done to the tables."""
    rebuilt: bool = False
    """Whether they made it necessary to read all the tables again."""

    @property
    def ordered(self) -> bool:
        """Whether it matters what comes after what, beyond that no resource is overloaded."""
        timed_rules = self.rules is not None and any(rule.timed for rule in self.rules.rules)
        return bool(self.precedences or self.setups or self.pause or timed_rules or self.change_by == "order")

    @property
    def family(self) -> str:
        """The package under `replan.kinds` that solves this problem."""
        if self.ordered:
            return "sequence"
        return "bandwidth" if self.timing and self.timing.shared else self.kind

    def __repr__(self) -> str:
        return f"<Problem: {self.kind}, {len(self.items.names):,} items, {len(self.options.item):,} options>"


AnyProblem = TypeVar("AnyProblem", bound=Problem)
