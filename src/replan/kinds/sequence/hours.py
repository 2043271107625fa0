"""When work can start and when it ends, under a calendar; and what a set-up takes."""

from replan.kinds.sequence.shop import CLOSES, NEVER, OPENS, TABLE, WORKED, Shop
from replan.model.arrays import Ints
from replan.runtime.jit import inlined, integer, kernel


@inlined
def first_above(table: Ints, field: int, low: int, high: int, value: int) -> int:
    """The first of these rows, which rise in the field, that is above the value; or `high`."""
    while low < high:
        middle = (low + high) >> 1
        if table[middle, field] > value:
            high = middle
        else:
            low = middle + 1
    return low


@kernel
def open_span(opening: Ints, first: int, last: int, pause: bool, length: int, start: int, end: int) -> tuple[int, int]:
    """The earliest start and end, from these on, in the openings from `first` to before `last`; or `NEVER`."""
    if not pause or length == 0:
        start = max(start, end - length)
        for k in range(first_above(opening, integer(CLOSES), first, last, start + length - 1), last):
            start = max(start, opening[k, OPENS])
            if start + length <= opening[k, CLOSES]:
                return start, start + length
        return NEVER, NEVER
    worked = max(_worked_by(opening, first, last, start), _worked_by(opening, first, last, end - 1) + 1 - length)
    ending = first_above(opening, integer(WORKED), first, last, worked + length - 1) - 1
    if ending < first or opening[ending, OPENS] + worked + length - opening[ending, WORKED] > opening[ending, CLOSES]:
        return NEVER, NEVER
    starting = first_above(opening, integer(WORKED), first, ending + 1, worked) - 1
    start = opening[starting, OPENS] + worked - opening[starting, WORKED]
    return start, opening[ending, OPENS] + worked + length - opening[ending, WORKED]


@inlined
def _worked_by(opening: Ints, first: int, last: int, time: int) -> int:
    k = first_above(opening, integer(OPENS), first, last, time) - 1
    return 0 if k < first else int(opening[k, WORKED] + min(time, opening[k, CLOSES]) - opening[k, OPENS])


@inlined
def earliest_span(shop: Shop, calendar: int, length: int, start: int, end: int) -> tuple[int, int]:
    if calendar < 0:
        start = max(start, end - length)
        return start, start + length
    first = shop.first_opening
    return open_span(shop.opening, first[calendar], first[calendar + 1], shop.pause, length, start, end)


@inlined
def setup_between(shop: Shop, lane: int, source: int, target: int) -> int:
    if len(shop.setup) == 1:
        return 0
    pair, size = source * shop.families + target, shop.families * shop.families
    if not len(shop.setup_keys):
        return int(shop.setup_at[shop.lane[lane, TABLE] * size + pair])
    return _listed_setup(shop.setup_keys, shop.setup_at, shop.lane[lane, TABLE] * size + pair, pair)


@kernel
def _listed_setup(keys: Ints, setup_at: Ints, own: int, common: int) -> int:
    """The last key is above all others."""
    for key in (own, common):
        low, high = 0, len(keys) - 1
        while low < high:
            middle = (low + high) >> 1
            if keys[middle] < key:
                low = middle + 1
            else:
                high = middle
        if keys[low] == key:
            return int(setup_at[low])
    return 0
