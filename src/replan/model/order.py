"""The two tables that put items in order: `precedences` and `setups`."""

from dataclasses import dataclass, fields

import numpy as np

from replan.model.arrays import Array, Bools, Floats, Ints

FIRST_OR_LAST = -1
"""The family of a resource before its first item and after its last, and of an option whose `family` is empty."""


@dataclass(frozen=True, eq=False)
class Precedences:
    """One entry for each link. `after` is planned only if `before` is, with a gap from `lag` to `max_lag`."""

    before: Ints
    after: Ints
    from_end: Bools
    """The gap is taken from the end of `before`, and not from its start."""
    to_end: Bools
    """It is taken to the end of `after`."""
    lag: Floats
    """In the clock's own times. Minus infinity if only the past has loosened it."""
    max_lag: Floats
    """Infinite if there is none."""

    @staticmethod
    def none() -> "Precedences":
        return Precedences(*(np.zeros(0, kind) for kind in (np.int64, np.int64, bool, bool, float, float)))

    def followed_by(self, other: "Precedences") -> "Precedences":
        return Precedences(*map(np.append, vars(self).values(), vars(other).values()))

    def only(self, which: Array) -> "Precedences":
        return Precedences(*(getattr(self, each.name)[which] for each in fields(self)))


@dataclass(frozen=True, eq=False)
class Setups:
    """What it takes between two items that follow each other on a resource. No time and no cost is negative.

    The time is that which passes, whether the resource is open or not. It runs alongside the turnover.
    """

    names: list[str]
    family: Ints
    """For each option."""
    resource: Ints
    """This and the next four have an entry for each row. A row for `ANY` holds where a resource has none of its own."""
    source: Ints
    target: Ints
    time: Floats
    cost: Floats
    opens: Floats
    """For each resource: when it is in its first state,"""
    closes: Floats
    """and by when it must be in its last, which may be infinite. One without items needs no set-up."""
