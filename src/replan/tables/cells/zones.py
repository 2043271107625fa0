"""When the clocks change: in a named time zone, or as the offsets of a problem's own times show."""

from functools import cache
from typing import Any

import numpy as np
import polars as pl

from replan.model.arrays import Floats
from replan.model.clock import Changes
from replan.model.errors import InputError
from replan.tables.cells.dates import DAY

YEARS = (-70, 130)
"""From 1970. Outside these, a zone's offset stays as it is at the nearer end."""
STEP = 900
CHANGING_HOUR = 3 * 3600


def checked_zone(name: Any) -> str | None:
    try:
        if name is not None and not (isinstance(name, str) and name[:1].isalpha() and changes_in(name)):
            raise ValueError(name)
    except (ValueError, pl.exceptions.PolarsError):
        raise InputError(f"there is no time zone named {name!r}; write one such as Europe/London or UTC") from None
    return None if name is None else str(name)


@cache
def changes_in(zone: str) -> Changes:
    def offsets(times: Floats) -> Floats:
        utc = pl.Series(times * 1000).cast(pl.Int64).cast(pl.Datetime("ms", "UTC"))
        return np.asarray(utc.dt.convert_time_zone(zone).dt.replace_time_zone(None).dt.epoch("s").to_numpy() - times)

    days = np.arange(365 * YEARS[0] * DAY, 365 * YEARS[1] * DAY, DAY, dtype=np.float64)
    changing = days[:-1][np.diff(offsets(days)) != 0]
    times = np.append(days[0], changing[:, None] + np.arange(0, DAY + STEP, STEP))
    return _where_they_change(times, offsets(times))


def changes_shown(times: Floats, offsets: Floats) -> Changes:
    """Each time keeps its own offset. Between two that differ, the clocks change in the night before the second."""
    order = np.argsort(times, kind="stable")
    times, offsets = times[order], offsets[order]
    night = (times + offsets - CHANGING_HOUR) // DAY * DAY + CHANGING_HOUR - offsets
    return _where_they_change(np.clip(night, np.minimum(np.append(-np.inf, times[:-1] + 1), times), times), offsets)


def _where_they_change(since: Floats, offsets: Floats) -> Changes:
    first = np.flatnonzero(np.diff(offsets, prepend=np.nan) != 0)
    return tuple(zip([-np.inf, *since[first[1:]].tolist()], offsets[first].astype(int).tolist()))
