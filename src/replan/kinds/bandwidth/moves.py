"""The one move of the search: put a request at a start, and evict what is worth least until it fits."""

from typing import NamedTuple

import numpy as np

from replan.kinds.bandwidth.profile import (
    DEMAND,
    END,
    LOAD,
    REQUEST,
    START,
    Profile,
    enter,
    overlapping,
    peak,
    remove,
    seek,
)
from replan.kinds.bandwidth.requests import Requests
from replan.kinds.schedule.bookings import END as CLASH_END
from replan.kinds.schedule.bookings import WHO, Bookings, book, find_clashes
from replan.model.arrays import Array, Bools, Floats, Ints
from replan.runtime.jit import integer, kernel, uniform
from replan.search.repair import Totals, accept_trial, add_to_trial, improves, open_trial, weighted_excess
from replan.search.rule_state import pending_cost
from replan.search.tuning import REPAIR

FORBIDDEN = 2**40
"""So many faults stand for a start at which a thing is closed."""


class Workspace(NamedTuple):
    """What a search works with, beside its profile."""

    row_prices: Floats
    time_costs: Floats
    """For each request, what the relaxation charges for its capacity."""
    bookings: Bookings
    near: Ints
    leaving: Ints
    """The items that the move under consideration takes out."""
    is_leaving: Bools
    counts: Ints
    """How many items are leaving, how many are `changed`, and the steps taken."""
    random: Array


class Incumbent(NamedTuple):
    """The best plan so far. Only the items that have changed since are copied when a better one is found."""

    score: Ints
    held: Ints
    start: Ints
    changed: Ints
    is_changed: Bools


class Cooling(NamedTuple):
    temperature: float
    time_cost: float
    """The share of its time cost that counts against a request, which favours those that leave room for others."""
    missing_penalty: float
    """The value of a required item."""
    penalty_factor: Floats
    """For each row, how fast its row price rises with its excess."""


@kernel
def worth(requests: Requests, tally: Totals, work: Workspace, request: int, missing_penalty: float) -> float:
    column = requests.column[request]
    value = tally.amounts[column, -1] + missing_penalty * tally.required[requests.item[request]]
    for row in range(len(work.row_prices)):
        value -= work.row_prices[row] * tally.amounts[column, row]
    return float(value)


@kernel
def pick_start(requests: Requests, profile: Profile, work: Workspace, request: int) -> int:
    """An end of the window, or a start at which the span touches a neighbour, on its resource or on a thing."""
    release, latest, duration = requests.release[request], requests.latest[request], requests.duration[request]
    if release == latest:
        return int(release)
    lane, draw = requests.lane[request], uniform(work.random)
    holds, none = work.bookings.holds, integer(0)
    if draw > 0.5 and holds.first[request] < holds.first[request + 1]:
        start = release + integer(uniform(work.random) * (latest - release))
        if find_clashes(work.bookings, request, start, start, none, none):
            return int(min(work.bookings.found[0, CLASH_END] + 1, latest))
    first, last = seek(profile, lane, release - profile.longest[lane]), seek(profile, lane, latest + duration)
    for _ in range(4 if first < last and draw > 0.15 else 0):
        entry = first + int(uniform(work.random) * (last - first))
        start = profile.entries[entry, END] if uniform(work.random) < 0.5 else profile.entries[entry, START] - duration
        if release <= start <= latest:
            return int(start)
    return int(release if uniform(work.random) < 0.5 else latest)


@kernel
def evict(requests: Requests, profile: Profile, tally: Totals, work: Workspace, item: int) -> None:
    """Have the move take the item out, if it is in."""
    if profile.held[item] >= 0 and not work.is_leaving[item]:
        add_to_trial(tally, item, requests.column[profile.held[item]], integer(-1))
        work.is_leaving[item], work.leaving[work.counts[0]] = True, item
        work.counts[0] += 1


@kernel
def propose(
    requests: Requests,
    profile: Profile,
    tally: Totals,
    work: Workspace,
    item: int,
    request: int,
    start: int,
    missing_penalty: float,
) -> None:
    """Set the trial totals and the leaving items for giving the item this request, or none if that is -1."""
    open_trial(tally)
    near, bookings, graph, none = work.near, work.bookings, work.bookings.clash_costs.graph, integer(0)
    work.counts[0], count = 0, 0
    evict(requests, profile, tally, work, item)
    if request >= 0:
        add_to_trial(tally, item, requests.column[request], integer(1))
        for rival in graph.entries[graph.first[item] : graph.first[item + 1]]:
            evict(requests, profile, tally, work, integer(rival))
        for clash in range(find_clashes(bookings, request, start, start, none, none)):
            evict(requests, profile, tally, work, bookings.item[bookings.found[clash, WHO]])
            if bookings.found[clash, WHO] == request:
                tally.trial[-1] += FORBIDDEN
        count = overlapping(requests, profile, request, start, near)
    while count:
        work.counts[2] += count
        for gone in range(count):
            if near[gone, DEMAND] and work.is_leaving[requests.item[near[gone, REQUEST]]]:
                for other in range(count):
                    if near[gone, START] <= near[other, START] < near[gone, END]:
                        near[other, LOAD] -= near[gone, DEMAND]
                near[gone, DEMAND] = 0
        top = peak(near, count)
        excess = near[top, LOAD] + requests.demand[request] - requests.capacity[request]
        if excess <= 0:
            break
        least, victim = np.inf, 0
        for other in range(count):
            if near[other, DEMAND] > 0 and near[other, START] <= near[top, START] < near[other, END]:
                cost = worth(requests, tally, work, near[other, REQUEST], missing_penalty)
                cost *= (0.6 + uniform(work.random)) / min(near[other, DEMAND], excess)
                if cost < least:
                    least, victim = cost, other
        evict(requests, profile, tally, work, requests.item[near[victim, REQUEST]])
    for gone in work.leaving[: work.counts[0]]:
        work.is_leaving[gone] = False
    work.counts[2] += 8 + (graph.first[item + 1] - graph.first[item]) // 4


@kernel
def commit(requests: Requests, profile: Profile, work: Workspace, request: int, start: int) -> None:
    for item in work.leaving[: work.counts[0]]:
        book(work.bookings, profile.held[item], profile.start[item], integer(-1))
        remove(requests, profile, item)
    if request >= 0:
        book(work.bookings, request, start, integer(1))
        enter(requests, profile, request, start)
        lane = requests.lane[request]
        work.counts[2] += 10 + (profile.last[lane] - profile.first[lane]) // 4


@kernel
def note_change(work: Workspace, incumbent: Incumbent, item: int) -> None:
    if not incumbent.is_changed[item]:
        incumbent.is_changed[item], incumbent.changed[work.counts[1]] = True, item
        work.counts[1] += 1


@kernel
def keep_if_best(profile: Profile, tally: Totals, work: Workspace, incumbent: Incumbent) -> None:
    totals = tally.totals
    tie = -totals[tally.tie_row] if tally.tie_row >= 0 else 0
    if totals[-2] < incumbent.score[0] or (totals[-2] == incumbent.score[0] and tie <= incumbent.score[1]):
        return
    if totals[-1] == 0 and weighted_excess(tally, totals) == 0:
        incumbent.score[0], incumbent.score[1] = totals[-2], tie
        for k in range(work.counts[1]):
            item = incumbent.changed[k]
            incumbent.held[item], incumbent.start[item], incumbent.is_changed[item] = (
                profile.held[item],
                profile.start[item],
                False,
            )
        work.counts[1] = 0


@kernel
def anneal(
    requests: Requests,
    profile: Profile,
    tally: Totals,
    work: Workspace,
    incumbent: Incumbent,
    pool: Ints,
    cooling: Cooling,
    steps: int,
) -> None:
    """Try requests of the pool at random. The goal's rows count through an augmented Lagrangian."""
    totals, trial = tally.totals, tally.trial
    while work.counts[2] < steps:
        request = pool[int(uniform(work.random) * len(pool))]
        item, start = requests.item[request], pick_start(requests, profile, work, request)
        if profile.held[item] == request and (profile.start[item] == start or uniform(work.random) < 0.2):
            request = -1
        propose(requests, profile, tally, work, item, request, start, cooling.missing_penalty)
        if trial[-1] > FORBIDDEN // 2:
            continue
        lead = float(trial[-2] - totals[-2]) - cooling.missing_penalty * (trial[-1] - totals[-1])
        lead -= pending_cost(tally.rules) / (2 * REPAIR.missing)
        for row in range(len(work.row_prices)):
            penalty_factor = cooling.penalty_factor[row]
            then = max(work.row_prices[row] + penalty_factor * (totals[row] - tally.limit[row]), 0.0)
            now = max(work.row_prices[row] + penalty_factor * (trial[row] - tally.limit[row]), 0.0)
            lead -= (now - then) * (now + then) / (2 * penalty_factor)
        for k in range(work.counts[0]):
            lead += cooling.time_cost * work.time_costs[profile.held[work.leaving[k]]]
        if request >= 0:
            lead -= cooling.time_cost * work.time_costs[request]
        if lead >= 0 or (
            lead > -12 * cooling.temperature and uniform(work.random) < np.exp(lead / cooling.temperature)
        ):
            commit(requests, profile, work, request, start)
            accept_trial(tally)
            note_change(work, incumbent, item)
            for k in range(work.counts[0]):
                note_change(work, incumbent, work.leaving[k])
            keep_if_best(profile, tally, work, incumbent)


@kernel
def settle(
    requests: Requests, profile: Profile, tally: Totals, work: Workspace, order: Ints, missing_penalty: float
) -> None:
    """Go through the requests, and make each move that pays at the row prices and improves the plan."""
    totals, trial = tally.totals, tally.trial
    for offered in order:
        item = requests.item[offered]
        for _ in range(1 if requests.release[offered] == requests.latest[offered] else 4):
            request, start = (
                -1 if profile.held[item] == offered else offered,
                pick_start(requests, profile, work, offered),
            )
            propose(requests, profile, tally, work, item, request, start, missing_penalty)
            lead = float(trial[-2] - totals[-2]) - missing_penalty * (trial[-1] - totals[-1])
            for row in range(len(work.row_prices)):
                lead -= work.row_prices[row] * (trial[row] - totals[row])
            if lead >= 0 and improves(tally):
                commit(requests, profile, work, request, start)
                break
