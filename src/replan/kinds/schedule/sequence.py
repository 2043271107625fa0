"""The most valuable sequence of windows in one block, by dynamic programming.

For slots it is weighted interval scheduling, and for windows a labelling algorithm. With no bits set and `min_gain` at
0 the answer is exact, though a wide window may then occur twice: that is a state-space relaxation. With bits, no item
occurs twice, but dominance ignores them, so the answer is a very good guess: that is the search.
"""

from typing import NamedTuple

import numpy as np

from replan.kinds.schedule.windows import Windows
from replan.model.arrays import Array, Floats, Ints
from replan.runtime.jit import integer, kernel, random_state

NEVER = 2**62
ALL_BITS = np.uint64(2**64 - 1)


class Workspace(NamedTuple):
    """One thread's working memory. Windows are counted from the first of the block."""

    value: Floats
    """Input: what each window is worth."""
    picked: Ints
    """Output: the sequence, from its last window to its first."""
    start: Ints
    """Output: when each of those starts."""
    worth: Floats
    """A label is a sequence that is worth more than any that ends earlier."""
    end: Ints
    parent: Ints
    window: Ints
    used: Array
    active: Ints
    """The windows that may yet extend a label."""
    cursor: Ints
    """For each of those, the first label that it has not ruled out."""
    mark: Ints
    """For each item; 0 between calls."""
    steps: Ints
    """The work done so far, in nanoseconds on a typical core."""
    random: Array
    noise: Floats
    """Random numbers around 0, drawn ahead."""


def new_workspace(windows: Windows, labels: int, items: int, rng: np.random.Generator) -> Workspace:
    size = max(int(np.diff(windows.first).max(initial=0)), labels) + 2
    value, worth = np.zeros((2, size))
    picked, start, end, parent, window, active, cursor = np.zeros((7, size), np.int64)
    used, mark, steps = np.zeros(size, np.uint64), np.zeros(items, np.int64), np.zeros(16, np.int64)
    noise = rng.random(size + 2048) - 0.5
    return Workspace(
        value, picked, start, worth, end, parent, window, used, active, cursor, mark, steps, random_state(rng), noise
    )


@kernel
def best_slots(windows: Windows, block: int, work: Workspace) -> int:
    """For a block of fixed slots: the best over the first k is the best over k - 1, or ends with slot k."""
    first, last = windows.first[block], windows.first[block + 1]
    before, bit, bar = windows.before[first:last], windows.bit[first:last], windows.bar[first:last]
    value, worth, used, ending = work.value, work.worth, work.used, work.window
    best, mask, final = 0.0, np.uint64(0), integer(-1)
    worth[0], used[0], ending[0] = best, mask, final
    for slot in range(len(before)):
        # Arithmetic in place of branches, which no processor could predict here.
        earlier = used[before[slot]]
        with_slot = (worth[before[slot]] + value[slot]) * (earlier & bar[slot] == 0)
        better = -integer(with_slot > best)
        best = max(best, with_slot)
        mask ^= (mask ^ (earlier | bit[slot])) & np.uint64(better & 1) * ALL_BITS
        final ^= (final ^ slot) & better
        worth[slot + 1], used[slot + 1], ending[slot + 1] = best, mask, final
    count = 0
    while final >= 0:
        work.picked[count], work.start[count] = final, windows.release[first + final]
        final, count = ending[before[final]], count + 1
    work.steps[0] += 80 + 7 * len(before)
    return count


@kernel
def best_windows(windows: Windows, block: int, min_gain: float, work: Workspace) -> int:
    """For a block with windows: each next label is the earliest-ending extension that is worth `min_gain` more.

    The work depends on the number of labels, not on the length of the block in ticks.
    """
    first, last = windows.first[block], windows.first[block + 1]
    release, latest, duration = windows.release[first:last], windows.latest[first:last], windows.duration[first:last]
    bit, value, worth, end, used = windows.bit[first:last], work.value, work.worth, work.end, work.used
    bar, active, cursor = windows.bar[first:last], work.active, work.cursor
    worth[0], end[0], used[0] = 0.0, -1, 0
    top, live, waiting, steps = 0, 0, 0, len(release)
    while top + 1 < len(end):
        goal, soonest, reward, chosen, extended, k = worth[top] + min_gain, NEVER, 0.0, -1, 0, 0
        while True:
            if k == live:
                while waiting < len(release) and value[waiting] <= min_gain:
                    waiting += 1
                if waiting == len(release) or release[waiting] + duration[waiting] > soonest:
                    break
                label = top
                while end[label] > release[waiting] or used[label] & bar[waiting]:
                    label -= 1
                active[live], cursor[live] = waiting, label
                live, waiting = live + 1, waiting + 1
            window, label = np.uint64(active[k]), cursor[k]
            while label <= top and (
                worth[np.uint64(label)] + value[window] <= goal or used[np.uint64(label)] & bar[window]
            ):
                label += 1
            ready = end[np.uint64(min(label, top))]
            if ready > latest[window]:
                live -= 1
                active[k], cursor[k] = active[live], cursor[live]
                continue
            cursor[k] = label
            k += 1
            if label <= top:
                finish, total = max(ready, release[window]) + duration[window], worth[np.uint64(label)] + value[window]
                if finish < soonest or (finish == soonest and total > reward):
                    soonest, reward, chosen, extended = finish, total, integer(window), label
        steps += live + 1
        if chosen < 0:
            break
        top += 1
        end[top], worth[top], used[top] = soonest, reward, used[extended] | bit[chosen]
        work.parent[top], work.window[top] = extended, chosen
    count = 0
    while top > 0:
        work.picked[count], work.start[count] = work.window[top], end[top] - duration[work.window[top]]
        top, count = work.parent[top], count + 1
    work.steps[0] += 60 + 19 * steps
    return count


@kernel
def mark_repeats(windows: Windows, block: int, work: Workspace) -> None:
    """Give a bit to each item that could occur twice among the windows of positive value.

    Past 64 such items some share a bit, which only hides a few sequences from one visit.
    """
    first, last, mark = windows.first[block], windows.first[block + 1], work.mark
    for window in range(first, last):
        if work.value[window - first] > 0:
            wide = windows.latest[window] - windows.release[window] >= windows.duration[window]
            mark[windows.item[window]] += 2 if wide else 1
    bits = 0
    for window in range(first, last):
        item = windows.item[window]
        if mark[item] > 1:
            mark[item], bits = -1 - bits % 64, bits + 1
        windows.bit[window] = np.uint64(1) << np.uint64(-1 - mark[item]) if mark[item] < 0 else np.uint64(0)
    for window in range(first, last):
        mark[windows.item[window]] = 0
    work.steps[0] += 4 * (last - first)


@kernel
def mark_all_repeats(windows: Windows, work: Workspace) -> None:
    for window in range(len(work.value)):
        work.value[window] = 1.0
    for block in range(len(windows.flexible)):
        mark_repeats(windows, block, work)


@kernel
def shortlist(windows: Windows, block: int, most: int, work: Workspace) -> None:
    """Leave a positive value to about `most` windows, those worth most for their duration, and negate the others'."""
    first, last = windows.first[block], windows.first[block + 1]
    value, density, duration = work.value, work.worth, windows.duration[first:last]
    low, high, count = 0.0, 0.0, 0
    for window in range(len(duration)):
        density[window] = value[window] / duration[window]
        high, count = max(high, density[window]), count + (value[window] > 0)
    for _ in range(24):
        if count <= most:
            break
        middle, above = (low + high) / 2, 0
        for window in range(len(duration)):
            above += density[window] > middle
        if 4 * above < 3 * most:
            high = middle
        else:
            low, count = middle, above
    for window in range(len(duration)):
        if density[window] <= low:
            value[window] = -abs(value[window])
    work.steps[0] += 5 * len(duration)
