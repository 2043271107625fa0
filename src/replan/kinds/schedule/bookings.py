"""Bookings: when each thing is held, and by which of a list of candidate placements."""

from typing import NamedTuple

import numpy as np

from replan.model.arrays import Bools, Ints, group_max
from replan.runtime.jit import integer, kernel
from replan.search.clash_costs import ClashCosts, count_present

START, END, WHO, HOSTED = range(4)


class Holds(NamedTuple):
    """What each candidate holds, from its start."""

    first: Ints
    thing: Ints
    length: Ints
    hosted: Bools
    """The thing is the candidate's own resource. Among those that it hosts, the resource's own rule decides."""


class Closed(NamedTuple):
    """The gaps before, between and after each thing's openings. Where openings overlap, a gap ends before it starts."""

    first: Ints
    gaps: Ints


class Bookings(NamedTuple):
    holds: Holds
    item: Ints
    """For each candidate."""
    stride: int
    entries: Ints
    """Each thing's spans in order of start, at the head of its range."""
    first: Ints
    last: Ints
    longest: Ints
    closed: Closed
    clash_costs: ClashCosts
    found: Ints
    """What `find_clashes` has found: the first and last start that would clash, and with whom."""


def new_bookings(holds: Holds, item: Ints, stride: int, closed: Closed, clash_costs: ClashCosts) -> Bookings:
    things = len(closed.first) - 1
    first = np.append(0, np.cumsum(np.bincount(holds.thing, minlength=things)))
    entries, found = (
        np.empty((len(holds.thing), 4), np.int64),
        np.empty((len(holds.thing) + len(closed.gaps), 3), np.int64),
    )
    longest = group_max(holds.thing, holds.length, things, 0)
    clash_costs.present[:] = 0
    return Bookings(
        holds, item.astype(np.int64), stride, entries, first, first.copy(), longest, closed, clash_costs, found
    )


@kernel
def seek(entries: Ints, low: int, high: int, field: int, time: int) -> int:
    """The first of these entries, which are sorted by the field, in which that is at least the time."""
    while low < high:
        middle = (low + high) // 2
        if entries[middle, field] < time:
            low = middle + 1
        else:
            high = middle
    return int(low)


@kernel
def find_clashes(bookings: Bookings, who: int, release: int, latest: int, skip_first: int, skip_last: int) -> int:
    """Fill `found` with the other items' entries that some start of a candidate clashes with. Returns their number.

    Entries of the candidates from `skip_first` to before `skip_last` do not count. It clashes with itself where a
    thing that it uses is closed.
    """
    holds, entries, count = bookings.holds, bookings.entries, integer(0)
    if holds.first[who] == holds.first[who + 1]:
        return count
    shift = release - release % bookings.stride
    for hold in range(holds.first[who], holds.first[who + 1]):
        thing, length = holds.thing[hold], holds.length[hold]
        last = bookings.last[thing]
        entry = seek(
            entries, bookings.first[thing], last, integer(START), release - shift - bookings.longest[thing] + 1
        )
        while entry < last and entries[entry, START] < latest - shift + length:
            other = entries[entry, WHO]
            if (
                entries[entry, END] > release - shift
                and bookings.item[other] != bookings.item[who]
                and not (skip_first <= other < skip_last or (holds.hosted[hold] and entries[entry, HOSTED]))
            ):
                bookings.found[count, START] = entries[entry, START] - length + 1 + shift
                bookings.found[count, END], bookings.found[count, WHO] = entries[entry, END] - 1 + shift, other
                count += 1
            entry += 1
        gap, last = bookings.closed.first[thing], bookings.closed.first[thing + 1]
        gap = seek(bookings.closed.gaps, gap, last, integer(END), release - shift + 1)
        while gap < last and bookings.closed.gaps[gap, START] < latest - shift + length:
            bookings.found[count, START] = bookings.closed.gaps[gap, START] - length + 1 + shift
            bookings.found[count, END], bookings.found[count, WHO] = bookings.closed.gaps[gap, END] - 1 + shift, who
            count, gap = count + 1, gap + 1
    return count


@kernel
def book(bookings: Bookings, who: int, place: int, sign: int) -> int:
    """Enter a candidate at a place (sign 1) or strike it out (sign -1). Returns the clashes that start or end."""
    holds, entries, start, none = bookings.holds, bookings.entries, place % bookings.stride, integer(0)
    for hold in range(holds.first[who], holds.first[who + 1]):
        thing = holds.thing[hold]
        slot = seek(entries, bookings.first[thing], bookings.last[thing], integer(START), start)
        if sign > 0:
            for entry in range(bookings.last[thing], slot, -1):
                for field in range(4):
                    entries[entry, field] = entries[entry - 1, field]
            entries[slot, START], entries[slot, END] = start, start + holds.length[hold]
            entries[slot, WHO], entries[slot, HOSTED] = who, holds.hosted[hold]
        else:
            while entries[slot, WHO] != who:
                slot += 1
            for entry in range(slot, bookings.last[thing] - 1):
                for field in range(4):
                    entries[entry, field] = entries[entry + 1, field]
        bookings.last[thing] += sign
    return find_clashes(bookings, who, place, place, none, none) + count_present(
        bookings.clash_costs, bookings.item[who], sign
    )


@kernel
def book_all(bookings: Bookings, who: Ints, place: Ints, clashes: Ints, clashing_stay: bool) -> None:
    """Enter the candidates in turn, and note how many earlier ones each clashes with."""
    for k in range(len(who)):
        clashes[k] = book(bookings, who[k], place[k], integer(1))
        if clashes[k] and not clashing_stay:
            book(bookings, who[k], place[k], integer(-1))
