"""The one move of the search: put a request at a start, and evict what is worth least until it fits."""

from typing import NamedTuple

import numpy as np

from replan.kinds.bandwidth.chart import DEMAND, END, LOAD, REQUEST, START, Chart, enter, peak, seek, strike, survey
from replan.kinds.bandwidth.requests import Requests
from replan.kinds.schedule.diary import WHO, Diary, meet, write
from replan.model.arrays import Array, Bools, Floats, Ints
from replan.runtime.jit import integer, kernel, uniform
from replan.search.repair import Standing, improves, overrun, tally


class Desk(NamedTuple):
    """What a search works with, beside its chart."""

    tolls: Floats
    rents: Floats
    """For each request, what the relaxation charges for its capacity."""
    diary: Diary
    near: Ints
    leaving: Ints
    """The items that the move under consideration takes out."""
    is_leaving: Bools
    counts: Ints
    """How many items are leaving, how many are `changed`, and the steps taken."""
    random: Array


class Record(NamedTuple):
    """The best plan so far. Only the items that have changed since are copied when a better one is found."""

    score: Ints
    held: Ints
    start: Ints
    changed: Ints
    is_changed: Bools


class Climate(NamedTuple):
    heat: float
    rent: float
    """The share of its rent that counts against a request, which favours those that leave room for others."""
    bounty: float
    """The value of a required item."""
    stiffness: Floats
    """For each row, how fast its toll rises with its excess."""


@kernel
def worth(requests: Requests, standing: Standing, desk: Desk, request: int, bounty: float) -> float:
    column = requests.column[request]
    value = standing.amounts[column, -1] + bounty * standing.required[requests.item[request]]
    for row in range(len(desk.tolls)):
        value -= desk.tolls[row] * standing.amounts[column, row]
    return float(value)


@kernel
def pick_start(requests: Requests, chart: Chart, desk: Desk, request: int) -> int:
    """An end of the window, or a start at which the span touches a neighbour."""
    release, latest, duration = requests.release[request], requests.latest[request], requests.duration[request]
    if release == latest:
        return int(release)
    lane, draw = requests.lane[request], uniform(desk.random)
    first, last = seek(chart, lane, release - chart.longest[lane]), seek(chart, lane, latest + duration)
    for _ in range(4 if first < last and draw > 0.15 else 0):
        entry = first + int(uniform(desk.random) * (last - first))
        start = chart.entries[entry, END] if uniform(desk.random) < 0.5 else chart.entries[entry, START] - duration
        if release <= start <= latest:
            return int(start)
    return int(release if uniform(desk.random) < 0.5 else latest)


@kernel
def evict(requests: Requests, chart: Chart, standing: Standing, desk: Desk, item: int) -> None:
    """Have the move take the item out, if it is in."""
    if chart.held[item] >= 0 and not desk.is_leaving[item]:
        tally(standing, item, requests.column[chart.held[item]], integer(-1))
        desk.is_leaving[item], desk.leaving[desk.counts[0]] = True, item
        desk.counts[0] += 1


@kernel
def propose(
    requests: Requests, chart: Chart, standing: Standing, desk: Desk, item: int, request: int, start: int, bounty: float
) -> None:
    """Set the trial totals and the leaving items for giving the item this request, or none if that is -1."""
    for row in range(len(standing.totals)):
        standing.trial[row] = standing.totals[row]
    near, diary, graph, none = desk.near, desk.diary, desk.diary.rivalry.graph, integer(0)
    desk.counts[0], count = 0, 0
    evict(requests, chart, standing, desk, item)
    if request >= 0:
        tally(standing, item, requests.column[request], integer(1))
        for rival in graph.entries[graph.first[item] : graph.first[item + 1]]:
            evict(requests, chart, standing, desk, integer(rival))
        for clash in range(meet(diary, request, start, start, none, none)):
            evict(requests, chart, standing, desk, diary.item[diary.found[clash, WHO]])
        count = survey(requests, chart, request, start, near)
    while count:
        desk.counts[2] += count
        for gone in range(count):
            if near[gone, DEMAND] and desk.is_leaving[requests.item[near[gone, REQUEST]]]:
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
                cost = worth(requests, standing, desk, near[other, REQUEST], bounty)
                cost *= (0.6 + uniform(desk.random)) / min(near[other, DEMAND], excess)
                if cost < least:
                    least, victim = cost, other
        evict(requests, chart, standing, desk, requests.item[near[victim, REQUEST]])
    for gone in desk.leaving[: desk.counts[0]]:
        desk.is_leaving[gone] = False
    desk.counts[2] += 8 + (graph.first[item + 1] - graph.first[item]) // 4


@kernel
def commit(requests: Requests, chart: Chart, desk: Desk, request: int, start: int) -> None:
    for item in desk.leaving[: desk.counts[0]]:
        write(desk.diary, chart.held[item], chart.start[item], integer(-1))
        strike(requests, chart, item)
    if request >= 0:
        write(desk.diary, request, start, integer(1))
        enter(requests, chart, request, start)
        lane = requests.lane[request]
        desk.counts[2] += 10 + (chart.last[lane] - chart.first[lane]) // 4


@kernel
def note_change(desk: Desk, record: Record, item: int) -> None:
    if not record.is_changed[item]:
        record.is_changed[item], record.changed[desk.counts[1]] = True, item
        desk.counts[1] += 1


@kernel
def keep_if_best(chart: Chart, standing: Standing, desk: Desk, record: Record) -> None:
    totals = standing.totals
    tie = -totals[standing.tie_row] if standing.tie_row >= 0 else 0
    if totals[-2] < record.score[0] or (totals[-2] == record.score[0] and tie <= record.score[1]):
        return
    if totals[-1] == 0 and overrun(standing, totals) == 0:
        record.score[0], record.score[1] = totals[-2], tie
        for k in range(desk.counts[1]):
            item = record.changed[k]
            record.held[item], record.start[item], record.is_changed[item] = chart.held[item], chart.start[item], False
        desk.counts[1] = 0


@kernel
def anneal(
    requests: Requests,
    chart: Chart,
    standing: Standing,
    desk: Desk,
    record: Record,
    pool: Ints,
    climate: Climate,
    steps: int,
) -> None:
    """Try requests of the pool at random. The goal's rows count through an augmented Lagrangian."""
    totals, trial = standing.totals, standing.trial
    while desk.counts[2] < steps:
        request = pool[int(uniform(desk.random) * len(pool))]
        item, start = requests.item[request], pick_start(requests, chart, desk, request)
        if chart.held[item] == request and (chart.start[item] == start or uniform(desk.random) < 0.2):
            request = -1
        propose(requests, chart, standing, desk, item, request, start, climate.bounty)
        lead = float(trial[-2] - totals[-2]) - climate.bounty * (trial[-1] - totals[-1])
        for row in range(len(desk.tolls)):
            stiffness = climate.stiffness[row]
            then = max(desk.tolls[row] + stiffness * (totals[row] - standing.limit[row]), 0.0)
            now = max(desk.tolls[row] + stiffness * (trial[row] - standing.limit[row]), 0.0)
            lead -= (now - then) * (now + then) / (2 * stiffness)
        for k in range(desk.counts[0]):
            lead += climate.rent * desk.rents[chart.held[desk.leaving[k]]]
        if request >= 0:
            lead -= climate.rent * desk.rents[request]
        if lead >= 0 or (lead > -12 * climate.heat and uniform(desk.random) < np.exp(lead / climate.heat)):
            commit(requests, chart, desk, request, start)
            for row in range(len(totals)):
                totals[row] = trial[row]
            note_change(desk, record, item)
            for k in range(desk.counts[0]):
                note_change(desk, record, desk.leaving[k])
            keep_if_best(chart, standing, desk, record)


@kernel
def settle(requests: Requests, chart: Chart, standing: Standing, desk: Desk, order: Ints, bounty: float) -> None:
    """Go through the requests, and make each move that pays at the tolls and improves the plan."""
    totals, trial = standing.totals, standing.trial
    for offered in order:
        item = requests.item[offered]
        for _ in range(1 if requests.release[offered] == requests.latest[offered] else 4):
            request, start = -1 if chart.held[item] == offered else offered, pick_start(requests, chart, desk, offered)
            propose(requests, chart, standing, desk, item, request, start, bounty)
            lead = float(trial[-2] - totals[-2]) - bounty * (trial[-1] - totals[-1])
            for row in range(len(desk.tolls)):
                lead -= desk.tolls[row] * (trial[row] - totals[row])
            if lead >= 0 and improves(standing):
                commit(requests, chart, desk, request, start)
                break
