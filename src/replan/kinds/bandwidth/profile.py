"""A resource profile: what is placed on each lane, in order of start, with the load at each start.

Load only rises at a start, so a span fits if it does at its own start and at each start inside it.
"""

from typing import NamedTuple

import numpy as np

from replan.formulation.columns import Choice
from replan.kinds.bandwidth.requests import Requests
from replan.kinds.schedule import bookings as bookings
from replan.model.arrays import Ints, group_max
from replan.runtime.jit import integer, kernel

REQUEST, START, END, DEMAND, LOAD = range(5)


class Profile(NamedTuple):
    entries: Ints
    """One row for each placed request, at the head of its lane's range."""
    first: Ints
    """For each lane, where its range begins."""
    last: Ints
    """For each lane, where its entries end."""
    longest: Ints
    """For each lane, the longest duration."""
    held: Ints
    """For each item, its request or -1."""
    start: Ints


def empty_profile(requests: Requests, items: int) -> Profile:
    lanes = int(requests.lane.max(initial=0)) + 1
    first = np.searchsorted(requests.lane, np.arange(lanes))
    entries, longest = (
        np.zeros((len(requests.lane), 5), np.int64),
        group_max(requests.lane, requests.duration, lanes, 0),
    )
    return Profile(entries, first, first.copy(), longest, np.full(items, -1), np.zeros(items, np.int64))


def choice_of(requests: Requests, held: Ints, start: Ints) -> Choice:
    return Choice(requests.column[held[held >= 0]], start[held >= 0])


@kernel
def seek(profile: Profile, lane: int, time: int) -> int:
    """The lane's first entry that starts at this time or later."""
    return bookings.seek(profile.entries, profile.first[lane], profile.last[lane], integer(START), time)


@kernel
def enter(requests: Requests, profile: Profile, request: int, start: int) -> None:
    entries, lane, demand = profile.entries, requests.lane[request], requests.demand[request]
    end, load = start + requests.duration[request], demand
    entry = slot = seek(profile, lane, start - profile.longest[lane] + 1)
    while entry < profile.last[lane] and entries[entry, START] < end:
        if entries[entry, START] <= start < entries[entry, END]:
            load += entries[entry, DEMAND]
        if entries[entry, START] >= start:
            entries[entry, LOAD] += demand
        else:
            slot = entry + 1
        entry += 1
    for entry in range(profile.last[lane], slot, -1):
        for field in range(5):
            entries[entry, field] = entries[entry - 1, field]
    entries[slot, REQUEST], entries[slot, START], entries[slot, END] = request, start, end
    entries[slot, DEMAND], entries[slot, LOAD] = demand, load
    profile.last[lane] += 1
    profile.held[requests.item[request]], profile.start[requests.item[request]] = request, start


@kernel
def remove(requests: Requests, profile: Profile, item: int) -> None:
    entries, request, start = profile.entries, profile.held[item], profile.start[item]
    lane, end = requests.lane[request], start + requests.duration[request]
    entry = slot = seek(profile, lane, start)
    while entry < profile.last[lane] and entries[entry, START] < end:
        entries[entry, LOAD] -= requests.demand[request]
        if entries[entry, REQUEST] == request:
            slot = entry
        entry += 1
    profile.last[lane] -= 1
    for entry in range(slot, profile.last[lane]):
        for field in range(5):
            entries[entry, field] = entries[entry + 1, field]
    profile.held[item] = -1


@kernel
def overlapping(requests: Requests, profile: Profile, request: int, start: int, near: Ints) -> int:
    """Copy the entries that a span overlaps, each with the load where the overlap begins. Returns their number."""
    entries, lane, end = profile.entries, requests.lane[request], start + requests.duration[request]
    entry, count, load = seek(profile, lane, start - profile.longest[lane] + 1), 0, 0
    while entry < profile.last[lane] and entries[entry, START] < end:
        if entries[entry, END] > start:
            for field in range(5):
                near[count, field] = entries[entry, field]
            if entries[entry, START] <= start:
                load += entries[entry, DEMAND]
            count += 1
        entry += 1
    for other in range(count):
        if near[other, START] <= start:
            near[other, START], near[other, LOAD] = start, load
    return count


@kernel
def peak(near: Ints, count: int) -> int:
    """The surveyed entry at which the load is highest."""
    highest = 0
    for other in range(count):
        if near[other, LOAD] > near[highest, LOAD]:
            highest = other
    return highest


@kernel
def enter_fitting(requests: Requests, profile: Profile, wanted: Ints, starts: Ints, near: Ints) -> None:
    """Enter each of these requests whose item is still out, if it fits."""
    for k in range(len(wanted)):
        request = wanted[k]
        if profile.held[requests.item[request]] < 0:
            count = overlapping(requests, profile, request, starts[k], near)
            if count == 0 or near[peak(near, count), LOAD] + requests.demand[request] <= requests.capacity[request]:
                enter(requests, profile, request, starts[k])
