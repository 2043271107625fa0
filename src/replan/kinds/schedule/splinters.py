"""A piece's best sequence when its windows pay for being in the way of items on other pieces.

A window splinters into ranges of starts that each pay the same, and the usual dynamic programs run on those.
"""

from typing import NamedTuple

import numpy as np

from replan.kinds.schedule.diary import END, START, WHO, Diary, meet
from replan.kinds.schedule.sequence import Scratch, best_slots, best_windows, new_scratch, shortlist
from replan.kinds.schedule.sweep import CROWD
from replan.kinds.schedule.windows import Windows
from replan.model.arrays import Floats, Ints
from replan.runtime.jit import integer, kernel
from replan.search.overlaps import pressure, toll_for


class Splinters(NamedTuple):
    windows: Windows
    """One piece. Its `column` holds the window that each came from."""
    scratch: Scratch


def new_splinters(windows: Windows, labels: int, items: int, rng: np.random.Generator) -> Splinters:
    size = 4 * int(np.diff(windows.first).max(initial=0)) + 64
    column, release, latest, duration = np.zeros((4, size), np.int64)
    (item, before), (bit, bar) = np.zeros((2, size), np.uint32), np.zeros((2, size), np.uint64)
    own = Windows(np.array([0, size]), np.zeros(1, bool), column, item, release, latest, duration, before, bit, bar)
    return Splinters(own, new_scratch(own, labels, items, rng))


@kernel
def penalty(diary: Diary, window: int, start: int, first: int, last: int) -> float:
    """What a window of the piece from `first` to `last` pays at this start."""
    item = diary.item[window]
    total = pressure(diary.rivalry, item)
    for clash in range(meet(diary, window, start, start, first, last)):
        total += toll_for(diary.rivalry, item, diary.item[diary.found[clash, WHO]])
    return total


@kernel
def best_tied(
    windows: Windows, piece: int, value: Floats, held: Ints, diary: Diary, trim: float, splinters: Splinters
) -> tuple[int, float]:
    """The length and the value of a good sequence. Its windows and starts are left in the splinters' scratch.

    The held windows must not count as present in the diary's rivalry.
    """
    own, scratch, only = splinters.windows, splinters.scratch, integer(0)
    own.first[1] = splinter(windows, piece, value, diary, splinters)
    if windows.flexible[piece] and own.first[1] > CROWD:
        shortlist(own, only, integer(CROWD), scratch)
        for part in range(own.first[1]):
            for window in held:
                if own.column[part] == window:
                    scratch.value[part] = abs(scratch.value[part])
    put_in_order(splinters)
    mark_rivals(splinters, diary)
    count = best_windows(own, only, trim, scratch) if windows.flexible[piece] else best_slots(own, only, scratch)
    worth = 0.0
    for k in range(count):
        worth += scratch.value[scratch.picked[k]]
        scratch.picked[k] = own.column[scratch.picked[k]]
    return count, worth


@kernel
def splinter(windows: Windows, piece: int, value: Floats, diary: Diary, splinters: Splinters) -> int:
    """List the ranges of starts that are worth something. Returns their number."""
    first, last, own, found = windows.first[piece], windows.first[piece + 1], splinters.windows, diary.found
    count, steps = 0, last - first
    for window in range(first, last):
        if value[window - first] <= 0:
            continue
        item, start, latest = diary.item[window], windows.release[window], windows.latest[window]
        worth = value[window - first] - pressure(diary.rivalry, item)
        clashes = meet(diary, window, start, latest, first, last) if worth > 0 else 0
        steps += 30 + diary.rivalry.graph.first[item + 1] - diary.rivalry.graph.first[item]
        while start <= latest and count < len(own.column):
            until, left = latest, worth
            for clash in range(clashes):
                if found[clash, START] > start:
                    until = min(until, found[clash, START] - 1)
                elif found[clash, END] >= start:
                    until = min(until, found[clash, END])
                    left -= toll_for(diary.rivalry, item, diary.item[found[clash, WHO]])
            if left > 0:
                own.column[count], own.item[count], own.duration[count] = window, item, windows.duration[window]
                own.release[count], own.latest[count], splinters.scratch.value[count] = start, until, left
                count += 1
            start, steps = until + 1, steps + 30 + 3 * clashes
    splinters.scratch.steps[0] += steps
    return count


@kernel
def put_in_order(splinters: Splinters) -> None:
    """Keep those of positive value, sorted by earliest end, which they nearly are."""
    own, value, count = splinters.windows, splinters.scratch.value, 0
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
def mark_rivals(splinters: Splinters, diary: Diary) -> None:
    """Give a bit to each item that could occur twice or beside a rival, and bar it from its own and its rivals'."""
    own, mark, graph = splinters.windows, splinters.scratch.mark, diary.rivalry.graph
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
