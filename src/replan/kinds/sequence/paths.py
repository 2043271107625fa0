"""Longest paths along the links: which items wait for which, and how early each column can be."""

import numpy as np

from replan.kinds.sequence.hours import earliest_span
from replan.kinds.sequence.shop import (
    CALENDAR,
    DEADLINE,
    LEADS,
    LEAST,
    LENGTH,
    NEEDS,
    NEVER,
    OTHER,
    OTHERS_END,
    OWN_END,
    RELEASE,
    ROLE,
    WAITS,
    Shop,
)
from replan.model.arrays import Bools, Ints
from replan.runtime.jit import integer, kernel


def in_order(first: Ints, link: Ints) -> Ints:
    """The items, each after those that it waits for. Those on or behind a cycle are left out."""
    order = np.empty(len(first) - 1, np.int64)
    return order[: _sort(first, link, np.zeros_like(order), order)]


@kernel
def _sort(first: Ints, link: Ints, waiting: Ints, order: Ints) -> int:
    count = done = 0
    for item in range(len(order)):
        for k in range(first[item], first[item + 1]):
            waiting[item] += link[k, ROLE] & WAITS > 0
        if not waiting[item]:
            order[count], count = item, count + 1
    while done < count:
        for k in range(first[order[done]], first[order[done] + 1]):
            if link[k, ROLE] & LEADS:
                waiting[link[k, OTHER]] -= 1
                if not waiting[link[k, OTHER]]:
                    order[count], count = link[k, OTHER], count + 1
        done += 1
    return count


def with_needed(shop: Shop, required: Bools) -> Bools:
    """With the items without which those cannot be planned."""
    if required.any() and not required.all() and len(shop.link):
        _mark_needed(shop.first_link, shop.link, required := required.copy(), np.empty(len(required), np.int64))
    return required


@kernel
def _mark_needed(first: Ints, link: Ints, required: Bools, stack: Ints) -> None:
    top = 0
    for item in range(len(required)):
        if required[item]:
            stack[top], top = item, top + 1
    while top:
        top -= 1
        item = stack[top]
        for k in range(first[item], first[item + 1]):
            if link[k, ROLE] & NEEDS and not required[link[k, OTHER]]:
                required[link[k, OTHER]], stack[top], top = True, link[k, OTHER], top + 1


@kernel
def raise_spans(
    shop: Shop, required: Bools, order: Ints, follows: Ints, span: Ints, earliest: Ints, passes: int
) -> int:
    """Raise each column's earliest start and end, and each item's, to what every plan that holds it has.

    They become `NEVER` if there is none. `follows` has an item that each surely follows on its lane, or -1, and the
    least time since. It sweeps the `order` up to so many times, and returns how often it did.
    """
    for sweep in range(passes):
        changed = False
        for item in order:
            start, end = follows[item, 1] + (0 if follows[item, 0] < 0 else earliest[follows[item, 0], 1]), integer(0)
            for k in range(shop.first_link[item], shop.first_link[item + 1]):
                link = shop.link[k]
                if link[ROLE] & NEEDS or required[link[OTHER]]:
                    time = earliest[link[OTHER], link[OTHERS_END]]
                    time = time + link[LEAST] if time < NEVER else NEVER
                    start, end = (start, max(end, time)) if link[OWN_END] else (max(start, time), end)
            first_start = first_end = integer(NEVER)
            for column in range(shop.first_column[item], shop.first_column[item + 1]):
                row, own = shop.column[column], span[column]
                begin = min(max(start, own[0], row[RELEASE]), NEVER)
                own[0], own[1] = earliest_span(shop, row[CALENDAR], row[LENGTH], begin, min(end, NEVER))
                if own[1] > row[DEADLINE]:
                    own[0] = own[1] = NEVER
                first_start, first_end = min(first_start, own[0]), min(first_end, own[1])
            changed |= first_start != earliest[item, 0] or first_end != earliest[item, 1]
            earliest[item, 0], earliest[item, 1] = first_start, first_end
        if not changed:
            return sweep + 1
    return passes
