"""Heads and tails: how early each column can be, and how much must follow it."""

from collections.abc import Iterator

import numpy as np

from replan.kinds.sequence.layout import Layout
from replan.kinds.sequence.paths import raise_spans
from replan.kinds.sequence.schedule import Aim
from replan.kinds.sequence.shop import (
    CALENDAR,
    DEADLINE,
    ITEM,
    LAST_END,
    LENGTH,
    MEASURE,
    NEVER,
    RELEASE,
    UPPER,
    Shop,
)
from replan.model.arrays import Bools, Ints, group_max, ranges

MOST_SWEEPS = 40
"""Around cycles. What has been reached by then holds all the same."""


def heads(
    shop: Shop, required: Bools, order: Ints, usable: Bools | None = None, follows: Ints | None = None
) -> tuple[Ints, Ints]:
    """The earliest start and end of each column, and of each item."""
    span, earliest = np.zeros((len(shop.column), 2), np.int64), np.zeros((len(required), 2), np.int64)
    span[slice(0) if usable is None else ~usable] = NEVER
    follows = np.tile([-1, 0], (len(required), 1)) if follows is None else follows
    raise_spans(shop, required, np.ascontiguousarray(order), follows, span, earliest, MOST_SWEEPS)
    return span, earliest


def unbounded(mirror: Shop, release: Ints | int = 0) -> Shop:
    """A mirrored shop without calendars and deadlines, on which heads are tails."""
    column = mirror.column.copy()
    column[:, RELEASE], column[:, DEADLINE], column[:, CALENDAR] = release, NEVER - 1, -1
    return mirror._replace(column=column)


def urgency(layout: Layout, aim: Aim) -> Iterator[Ints]:
    """Keys to list the items by: the latest start that keeps all deadlines and due dates, and blends of that."""
    shop, items = layout.shop, len(layout.order)
    column, entry = ranges(shop.first_group[:-1], shop.first_group[1:])
    group = shop.group[shop.group_of[entry]]
    ending = group[:, MEASURE] == LAST_END
    due = -group_max(column[ending], -group[ending, UPPER], len(shop.column), -shop.horizon)
    # A due date that nothing can keep, such as that of the makespan, says nothing beside a deadline.
    head = heads(shop, aim.required, layout.order)[1]
    earliest_end = int(np.where(head[:, 1] < NEVER, head[:, 1], 0).max(initial=0))
    due = np.minimum(np.where(due > 0, due, earliest_end), shop.column[:, DEADLINE])
    latest = (
        shop.horizon - heads(unbounded(layout.mirrored, shop.horizon - due), aim.required | True, layout.order[::-1])[1]
    )
    yield latest[:, 1]
    yield latest[:, 1] // 2 + np.minimum(head[:, 0], shop.horizon) // 2
    yield latest[:, 0]
    yield head[:, 0] + group_max(shop.column[:, ITEM], shop.column[:, LENGTH], items, 0) // 2
