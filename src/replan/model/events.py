"""What the events since a problem was read have touched."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Effect:
    """Of one event. All names are as the problem has them."""

    word: str
    label: str
    """The event in a few words, with its note."""
    origin: str
    """Its file and row, or its flag."""
    items: tuple[str, ...] = ()
    places: tuple[str, ...] = ()
    """Resources, and things that options use."""
    limits: tuple[str, ...] = ()
    """Budgets and rules."""
    columns: tuple[str, ...] = ()
    """Those of the options that it has written."""
    start: float = -math.inf
    end: float = math.inf
    row: Mapping[str, str | None] | None = None
    """The event as a row of their table."""
    pending: Any = None
    """The event, if it speaks of the old plan and has not met one yet."""
