"""A plan in its three forms: as users see it, as it was read, and as the solver returns it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from replan.model.arrays import Array, Floats, Ints

if TYPE_CHECKING:
    import polars as pl


class PlanData:
    """A table with one row for each planned item. Iterating gives each row as a dict."""

    def __init__(self, frame: pl.DataFrame) -> None:
        self._frame = frame

    @property
    def columns(self) -> list[str]:
        return self._frame.columns

    def to_polars(self) -> pl.DataFrame:
        return self._frame.clone()

    def to_pandas(self) -> Any:
        import pandas as pd

        return pd.DataFrame(self._frame.to_dict(as_series=False))

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return self._frame.iter_rows(named=True)

    def __len__(self) -> int:
        return self._frame.height

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PlanData) and self._frame.equals(other._frame)

    def __repr__(self) -> str:
        return f"<Plan: {len(self):,} items>"


@dataclass(frozen=True)
class Entries:
    """A plan's rows, read against a problem. They may break any rule."""

    names: list[str]
    item: Ints
    """-1 where the problem does not list the item."""
    resource_names: list[str]
    resource: Ints
    start: Floats
    """0 throughout in a problem without times."""
    end: Floats
    """NaN where the plan gives none."""
    others: pl.DataFrame
    """The options' columns that the plan repeats, as text. They tell apart options that share a place."""
    notes: tuple[str, ...] = ()
    """Oddities of the file that are no errors."""
    warnings: tuple[str, ...] = ()
    file: Any = field(default=None, repr=False)
    """The `SourceFile` that it was read from, if that is the user's own or a calendar."""


class Picks(NamedTuple):
    """The chosen options, with the place of each."""

    option: Ints
    resource: Ints
    start: Floats

    def only(self, which: Array) -> Picks:
        return Picks(self.option[which], self.resource[which], self.start[which])

    def followed_by(self, other: Picks) -> Picks:
        option, resource, start = (np.concatenate(pair) for pair in zip(self, other))
        return Picks(option, resource, start)
