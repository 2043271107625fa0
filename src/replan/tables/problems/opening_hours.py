"""Opening hours without dates, on the days that the options need."""

import numpy as np

from replan.model.arrays import Floats, Ints
from replan.model.clock import Clock
from replan.model.errors import InputError
from replan.model.problem import ANY
from replan.tables.cells.dates import DAY
from replan.tables.cells.limits import check_limit
from replan.tables.cells.table import Table
from replan.tables.cells.times import Hours

MOST_DAYS, MOST_OPENINGS = 3660, 2_000_000
FEW_OPENINGS = 100_000
"""Beyond this many, a resource gets its hours only on the days on which some option could use it."""


def every_day(hours: Hours, table: Table, period: Floats, resource: Ints, start: Floats, end: Floats) -> Hours:
    """The hours on each day of the `period`. The last three arguments say where and when each option could be."""
    owner, opens, closes = hours
    first, last = (int(time // DAY) for time in (np.nanmin(period), np.nanmax(period)))
    if last - first >= MOST_DAYS:
        raise InputError(f"{table.source}: opening hours need dates if the options span over {MOST_DAYS:,} days")
    check_limit(table.source, len(opens) * (last - first + 1), "rows")
    days = np.arange(first - 1, last + 1)
    needed = np.ones((len(opens), len(days)), bool)
    if needed.size > FEW_OPENINGS:
        needed = _needed(days, owner, resource, start, end)
    needed[:, 0] = closes > DAY  # A night begins a day earlier.
    needed[:, 1] = True  # A resource without any hours would always be open.
    if (count := int(needed.sum())) > MOST_OPENINGS:
        raise InputError(
            f"{table.source}: on each day that the options could use, these opening hours come to {count:,} rows, "
            f"and the limit is {MOST_OPENINGS:,}. Plan a shorter period, or fewer resources"
        )
    row, day = np.nonzero(needed)
    return owner[row], opens[row] + days[day] * DAY, closes[row] + days[day] * DAY


def days_in_words(period: Floats) -> str:
    first, last = (str(Clock("date").spell(time))[:10] for time in (np.nanmin(period), np.nanmax(period)))
    return f"on {first}" if first == last else f"on every day from {first} to {last}"


def _needed(days: Ints, owner: Ints, resource: Ints, start: Floats, end: Floats) -> np.ndarray:
    """For each row of hours and each day, whether an option could use it."""
    owners, which = np.unique(owner, return_inverse=True)
    relevant = (resource == ANY) | np.isin(resource, owners)
    row = np.where(resource == ANY, len(owners), np.searchsorted(owners, resource))[relevant]
    steps = np.zeros((len(owners) + 1, len(days) + 1), np.int32)
    for times, step in ((start - DAY, 1), (end + DAY, -1)):
        np.add.at(steps, (row, np.searchsorted(days * DAY + DAY, times[relevant], "right")), step)
    used = np.cumsum(steps, axis=1, out=steps)[:, :-1] > 0
    return (used[:-1] | used[-1])[which]
