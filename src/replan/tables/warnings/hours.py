"""Opening hours that are read as separate, and were probably meant as one stretch."""

from collections.abc import Iterator

import numpy as np

from replan.model.arrays import Bools, Floats, Ints
from replan.model.problem import ANY, Problem, Timing

MOST_PAIRS = 2_000_000
"""Of an option and a row of hours. Beyond this, a sample of the items is looked at."""
TOUCHING = "Rows that touch stay separate"


def touching(problem: Problem) -> Iterator[str]:
    """An item fits in no row of opening hours, but would if the rows that touch were one."""
    if not (timing := problem.timing) or problem.pause or not 2 <= len(timing.hours_start) <= MOST_PAIRS:
        return
    order = np.lexsort((timing.hours_start, timing.hours_resource))
    rows = owner, opens, closes = timing.hours_resource[order], timing.hours_start[order], timing.hours_end[order]
    joins = (owner[1:] == owner[:-1]) & (opens[1:] <= closes[:-1] + timing.tolerance)
    if not joins.any():
        return
    first = np.flatnonzero(np.append(True, ~joins))
    joined = owner[first], opens[first], np.maximum.reduceat(closes, first)
    item, items = problem.options.item, len(problem.items.names)
    step, longest = len(item) * len(owner) // MOST_PAIRS + 1, item[timing.duration.argmax()]
    option = np.flatnonzero(item % step == longest % step)[: MOST_PAIRS // len(owner) + 100]
    fits, would_fit = (np.bincount(item[option], _fit(problem, timing, option, *h), items) > 0 for h in (rows, joined))
    if len(owners := np.unique(owner)) < len(problem.resources):  # Some resource is always open.
        fits[item[~np.isin(problem.options.resource, owners)]] = True
    if (stuck := would_fit & ~fits).any():
        yield (
            f"{problem.items.names[int(stuck.argmax())]!r} fits in no row of the opening hours in "
            f"{problem.resource_source.source}. {TOUCHING}; to let an item run across them, "
            "write them as one row."
        )


def _fit(problem: Problem, timing: Timing, option: Ints, owner: Ints, opens: Floats, closes: Floats) -> Bools:
    resource = problem.options.resource[option, None]
    room = np.minimum(timing.end[option, None], closes) - np.maximum(timing.start[option, None], opens)
    fits = ((resource == ANY) | (resource == owner)) & (room >= timing.duration[option, None] - timing.tolerance)
    return np.asarray(fits.any(axis=1))
