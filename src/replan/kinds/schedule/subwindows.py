"""A block's best sequence when its windows pay for being in the way of items on other blocks.

A window is split into ranges of starts that each pay the same, and the usual dynamic programs run on those.
"""

from typing import NamedTuple

import numpy as np

from replan.kinds.schedule.blocks import Blocks, sequences_of
from replan.kinds.schedule.bookings import END, START, WHO, Bookings, book_all, find_clashes
from replan.kinds.schedule.sequence import Workspace, best_slots, best_windows, new_workspace, shortlist
from replan.kinds.schedule.tuning import SEARCH
from replan.kinds.schedule.windows import Windows
from replan.model.arrays import Floats, Ints
from replan.runtime.jit import integer, kernel
from replan.search.clash_costs import clash_cost, conflict_cost


class Linked(NamedTuple):
    """What a search or polish needs beside its blocks if there are linking rules."""

    bookings: Bookings
    windows: Windows
    """One block's subwindows. Its `column` holds the window that each came from."""
    work: Workspace


def new_linked(blocks: Blocks, bookings: Bookings, work: Workspace, rng: np.random.Generator) -> tuple[Linked, int]:
    """With the blocks' sequences booked. Also returns the number of clashes among those."""
    size = 4 * int(np.diff(blocks.windows.first).max(initial=0)) + 64 + min(len(bookings.closed.gaps), 10_000)
    column, release, latest, duration = np.zeros((4, size), np.int64)
    (item, before), (bit, bar) = np.zeros((2, size), np.uint32), np.zeros((2, size), np.uint64)
    own = Windows(np.array([0, size]), np.zeros(1, bool), column, item, release, latest, duration, before, bit, bar)
    held, start = sequences_of(blocks)
    book_all(bookings, held, start, clashes := np.zeros_like(held), True)
    own_work = new_workspace(own, SEARCH.labels, len(work.mark), rng)._replace(steps=work.steps)
    return Linked(bookings, own, own_work), int(clashes.sum())


@kernel
def penalty(bookings: Bookings, window: int, start: int, first: int, last: int) -> float:
    """What a window of the block from `first` to `last` pays at this start."""
    item = bookings.item[window]
    total = conflict_cost(bookings.clash_costs, item)
    for clash in range(find_clashes(bookings, window, start, start, first, last)):
        total += clash_cost(bookings.clash_costs, item, bookings.item[bookings.found[clash, WHO]])
    return total


@kernel
def best_linked(
    windows: Windows, block: int, held: Ints, min_gain: float, outer: Workspace, subwindows: Linked
) -> tuple[int, float]:
    """See `propose`."""
    own, work, bookings, only = subwindows.windows, subwindows.work, subwindows.bookings, integer(0)
    for window in held:
        bookings.clash_costs.present[bookings.item[window]] -= 1
    own.first[1] = split_windows(windows, block, outer.value, bookings, subwindows)
    for window in held:
        bookings.clash_costs.present[bookings.item[window]] += 1
    if windows.flexible[block] and own.first[1] > SEARCH.shortlist:
        shortlist(own, only, integer(SEARCH.shortlist), work)
        for part in range(own.first[1]):
            for window in held:
                if own.column[part] == window:
                    work.value[part] = abs(work.value[part])
    put_in_order(subwindows)
    mark_conflicts(subwindows, bookings)
    count = best_windows(own, only, min_gain, work) if windows.flexible[block] else best_slots(own, only, work)
    worth = 0.0
    for k in range(count):
        worth += work.value[work.picked[k]]
        outer.picked[k], outer.start[k] = own.column[work.picked[k]], work.start[k]
    return count, worth


@kernel
def split_windows(windows: Windows, block: int, value: Floats, bookings: Bookings, subwindows: Linked) -> int:
    """List the ranges of starts that are worth something. Returns their number."""
    first, last, own, found = windows.first[block], windows.first[block + 1], subwindows.windows, bookings.found
    count, steps = 0, last - first
    for window in range(first, last):
        if value[window - first] <= 0:
            continue
        item, start, latest = bookings.item[window], windows.release[window], windows.latest[window]
        worth = value[window - first] - conflict_cost(bookings.clash_costs, item)
        clashes = find_clashes(bookings, window, start, latest, first, last) if worth > 0 else 0
        steps += 30 + bookings.clash_costs.graph.first[item + 1] - bookings.clash_costs.graph.first[item]
        while start <= latest and count < len(own.column):
            until, left = latest, worth
            for clash in range(clashes):
                if found[clash, START] > start:
                    until = min(until, found[clash, START] - 1)
                elif found[clash, END] >= start:
                    until = min(until, found[clash, END])
                    left -= clash_cost(bookings.clash_costs, item, bookings.item[found[clash, WHO]])
            if left > 0:
                own.column[count], own.item[count], own.duration[count] = window, item, windows.duration[window]
                own.release[count], own.latest[count], subwindows.work.value[count] = start, until, left
                count += 1
            start, steps = until + 1, steps + 30 + 3 * clashes
    subwindows.work.steps[0] += steps
    return count


@kernel
def put_in_order(subwindows: Linked) -> None:
    """Keep those of positive value, sorted by earliest end, which they nearly are."""
    own, value, count = subwindows.windows, subwindows.work.value, 0
    for part in range(own.first[1]):
        if value[part] <= 0:
            continue
        window, item, worth = own.column[part], own.item[part], value[part]
        release, latest, duration, slot = own.release[part], own.latest[part], own.duration[part], count
        while slot > 0 and own.release[slot - 1] + own.duration[slot - 1] > release + duration:
            own.column[slot], own.item[slot], value[slot] = own.column[slot - 1], own.item[slot - 1], value[slot - 1]
            own.release[slot], own.latest[slot] = own.release[slot - 1], own.latest[slot - 1]
            own.duration[slot], slot = own.duration[slot - 1], slot - 1
        own.column[slot], own.item[slot], value[slot] = window, item, worth
        own.release[slot], own.latest[slot], own.duration[slot], count = release, latest, duration, count + 1
    own.first[1] = count
    for part in range(count):
        before = part
        while before > 0 and own.release[before - 1] + own.duration[before - 1] > own.release[part]:
            before -= 1
        own.before[part] = before


@kernel
def mark_conflicts(subwindows: Linked, bookings: Bookings) -> None:
    """Give a bit to each item that could occur twice or in a conflict, and bar it from those it may not follow."""
    own, mark, graph = subwindows.windows, subwindows.work.mark, bookings.clash_costs.graph
    count, bits = own.first[1], 0
    for part in range(count):
        mark[own.item[part]] += 2 if own.latest[part] - own.release[part] >= own.duration[part] else 1
    for item in own.item[:count]:
        needed = mark[item] > 1
        for other in graph.entries[graph.first[item] : graph.first[item + 1]]:
            needed |= mark[other] != 0
        if needed and mark[item] > 0:
            mark[item], bits = -1 - bits % 64, bits + 1
    for part in range(count):
        item = own.item[part]
        own.bit[part] = own.bar[part] = np.uint64(1) << np.uint64(-1 - mark[item]) if mark[item] < 0 else np.uint64(0)
        for other in graph.entries[graph.first[item] : graph.first[item + 1]]:
            if mark[other] < 0:
                own.bar[part] |= np.uint64(1) << np.uint64(-1 - mark[other])
    for item in own.item[:count]:
        mark[item] = 0
