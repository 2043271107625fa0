"""Loads over time: the profiles that items are fitted into, and the exact measure of the rules per moment."""

import numpy as np

from replan.kinds.sequence.hours import first_above
from replan.kinds.sequence.shop import (
    CAPACITY,
    FIRST_STEP,
    ITEM,
    LOWER,
    MEMBER,
    NEVER,
    PARENT,
    RATE,
    STARTED,
    UPPER,
    VALUE,
    WEIGHT,
    Shop,
)
from replan.model.arrays import Ints
from replan.runtime.jit import inlined, integer, kernel

SINCE, LEVEL = range(2)
"""Of a step of a profile. Its first step is from long ago, and its last from `NEVER`."""
COLUMN, START, END = range(3)
"""Of a placed item. Its column is -1 if it is out."""


@inlined
def clear_profiles(crew: Ints, step: Ints, last_step: Ints) -> None:
    for each in range(len(crew)):
        first = crew[each, FIRST_STEP]
        step[first, SINCE], step[first, LEVEL], step[first + 1, SINCE], step[first + 1, LEVEL] = -NEVER, 0, NEVER, 0
        last_step[each] = first + 1


@inlined
def _step_at(crew: Ints, step: Ints, last_step: Ints, which: int, time: int) -> int:
    return first_above(step, integer(SINCE), crew[which, FIRST_STEP], last_step[which], time) - 1


@inlined
def room_from(
    crew: Ints, step: Ints, last_step: Ints, which: int, amount: int, start: int, length: int, slides: bool
) -> int:
    """`start` if there is room from then for so long. Otherwise a later start, before which there is none.

    If the span `slides`, it keeps its length, and that start has room.
    """
    k, room = _step_at(crew, step, last_step, which, start), crew[which, CAPACITY] - amount
    while k < last_step[which] and step[k, SINCE] < start + length:
        k += 1
        if step[k - 1, LEVEL] > room:
            start, length = step[k, SINCE], length * slides
    return start


@kernel
def room_in_parent(crew: Ints, step: Ints, last_step: Ints, which: int, start: int, end: int) -> int:
    """Likewise, for the stretches in which nothing of a crew with a parent runs yet."""
    k = _step_at(crew, step, last_step, which, start)
    while step[k, SINCE] < end:
        since = max(start, step[k, SINCE])
        if step[k, LEVEL] == 0:
            length = min(end, step[k + 1, SINCE]) - since
            free = room_from(crew, step, last_step, crew[which, PARENT], integer(1), since, length, length < 0)
            if free > since:
                return int(min(free, step[k + 1, SINCE]))
        k += 1
    return start


@inlined
def _cut_at(step: Ints, last_step: Ints, which: int, k: int, time: int) -> int:
    """The step that begins at a time which lies in step k."""
    if step[k, SINCE] == time:
        return k
    for j in range(last_step[which], k, -1):
        step[j + 1, SINCE], step[j + 1, LEVEL] = step[j, SINCE], step[j, LEVEL]
    step[k + 1, SINCE], step[k + 1, LEVEL] = time, step[k, LEVEL]
    last_step[which] += 1
    return k + 1


@inlined
def add_load(crew: Ints, step: Ints, last_step: Ints, which: int, amount: int, start: int, end: int) -> None:
    k = _cut_at(step, last_step, which, _step_at(crew, step, last_step, which, start), start)
    while step[k, SINCE] < end:
        if step[k + 1, SINCE] > end:
            _cut_at(step, last_step, which, k, end)
        step[k, LEVEL] += amount
        k += 1


@kernel
def add_to_parent(crew: Ints, step: Ints, last_step: Ints, which: int, start: int, end: int) -> None:
    """Before the load is added to the crew itself."""
    k = _step_at(crew, step, last_step, which, start)
    while step[k, SINCE] < end:
        if step[k, LEVEL] == 0:
            since, until = max(start, step[k, SINCE]), min(end, step[k + 1, SINCE])
            add_load(crew, step, last_step, crew[which, PARENT], integer(1), since, until)
        k += 1


@kernel
def sort_by(keys: Ints, values: Ints, count: int, spare: Ints) -> None:
    """Stably sort the first values, which index the keys. It merges, and is quick where they are nearly in order."""
    width = 1
    while width < count:
        for low in range(0, count - width, 2 * width):
            middle, high = low + width, min(low + 2 * width, count)
            if keys[values[middle - 1]] > keys[values[middle]]:
                for k in range(width):
                    spare[k] = values[low + k]
                left, right, out = 0, middle, low
                while left < width:
                    if right < high and keys[values[right]] < keys[spare[left]]:
                        values[out], right = values[right], right + 1
                    else:
                        values[out], left = spare[left], left + 1
                    out += 1
        width *= 2


@kernel
def area_off(shop: Shop, group: int, number: int, at: Ints, events: Ints, running: Ints) -> float:
    """How far a group per moment is off, times how long. `number` is its place among those groups.

    `events` is three rows of scratch space. `running` has two zeros for each distinct value.
    """
    count, member, first = 0, shop.member, shop.first_member[number]
    for k in range(first, shop.first_member[number + 1]):
        item = shop.column[member[k, MEMBER], ITEM]
        if at[item, COLUMN] == member[k, MEMBER]:
            for side in range(2):
                event = 2 * (k - first) + side
                events[0, event], events[1, count] = at[item, START + side], event
                count += 1
    sort_by(events[0], events[1], count, events[2])
    area, since, load, items, past_load, past_items = 0.0, 0, 0, 0, 0, 0
    lower, upper, hard = shop.group[group, LOWER], shop.group[group, UPPER], shop.group[group, RATE] < 0
    for event in events[1, :count]:
        if items > 0:
            excused = hard and past_items > 0
            low, high = (min(lower, past_load), max(upper, past_load)) if excused else (lower, upper)
            area += np.float64(max(load - high, low - load, 0)) * (events[0, event] - since)
        k, sign, since = first + (event >> 1), 1 - 2 * (event & 1), events[0, event]
        value, started = member[k, VALUE], shop.column[member[k, MEMBER], STARTED]
        weight = past_weight = member[k, WEIGHT]
        if value >= 0:
            running[value, 0] += sign
            running[value, 1] += sign * started
            weight, past_weight = integer(running[value, 0] == (sign > 0)), integer(running[value, 1] == (sign > 0))
        load, items = load + sign * weight, items + sign
        past_load, past_items = past_load + sign * past_weight * started, past_items + sign * started
    return area
