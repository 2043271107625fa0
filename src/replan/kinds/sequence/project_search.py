"""The search for projects: a population of activity lists, whose members must be ever less far apart."""

import math
from collections.abc import Iterator

import numpy as np

from replan.formulation.columns import Choice
from replan.formulation.goal import Goal
from replan.kinds.sequence.layout import Layout
from replan.kinds.sequence.makespan import is_after_makespan, usable_columns
from replan.kinds.sequence.project_moves import (
    BEGIN,
    BEST,
    FOUND,
    IS_FIXED,
    MEMBERS,
    STEPS,
    Population,
    Project,
    evolve,
)
from replan.kinds.sequence.shop import (
    ADVISORY,
    AMOUNT,
    CALENDAR,
    CAPACITY,
    CREW,
    DEADLINE,
    LANE,
    LEAST,
    LENGTH,
    NEEDS,
    NEVER,
    OTHER,
    OTHERS_END,
    OWN_END,
    PARENT,
    RELEASE,
    ROLE,
    TURN,
)
from replan.kinds.sequence.tuning import PROJECTS
from replan.model.arrays import Ints, ranges, unshared
from replan.runtime.jit import random_state
from replan.runtime.tuning import nominal
from replan.search.task import SearchTask


def is_project(layout: Layout, goal: Goal) -> bool:
    """Whether each item has one way to run, and only links and capacities hold it up."""
    shop = layout.shop
    if goal.of_change or not (len(shop.crew) and len(shop.group) and is_after_makespan(layout, goal)):
        return False
    if usable_columns(layout).sum() != goal.items or shop.turnover or len(shop.setup) > 1:
        return False
    return bool(
        (_arcs(layout)[2:] >= 0).all()
        and (shop.column[:, [TURN, CALENDAR]] < 0).all()
        and (shop.column[shop.column[:, LANE] >= 0, LENGTH] > 0).all()
        and (np.diff(shop.first_group) > 0).all()
        and not (shop.crew[:, ADVISORY].any() or (shop.crew[:, PARENT] >= 0).any())
        and (shop.demand[:, AMOUNT] <= shop.crew[shop.demand[:, CREW], CAPACITY]).all()
        and _words(_capacities(layout))[0][-1] < PROJECTS.most_words
    )


def _arcs(layout: Layout) -> Ints:
    """Each link's two items, and the least time between their starts and between their ends."""
    shop, length = layout.shop, layout.shop.column[usable_columns(layout), LENGTH]
    needs = shop.link[:, ROLE] & NEEDS > 0
    after, link = ranges(shop.first_link[:-1], shop.first_link[1:])[0][needs], shop.link[needs]
    before = link[:, OTHER]
    lag = link[:, LEAST] + length[before] * link[:, OTHERS_END] - length[after] * link[:, OWN_END]
    return np.array([before, after, lag, lag + length[after] - length[before]])


def _capacities(layout: Layout) -> Ints:
    """Those of the crews, and then of the lanes."""
    return np.append(layout.shop.crew[:, CAPACITY], np.ones(len(layout.shop.lane), np.int64))


def _words(capacity: Ints) -> Ints:
    """For each capacity: its word, its lowest bit there, and its guard bit."""
    word, bit, places = 0, 0, []
    for width in (each.bit_length() + 1 for each in capacity.tolist()):
        word, bit = (word + 1, 0) if bit + width > 63 else (word, bit)
        places.append((word, bit, bit + width - 1))
        bit += width
    return np.array(places).T


def _project_of(layout: Layout, column: Ints) -> Project:
    shop, table, items, capacity = layout.shop, layout.shop.column[column], len(column), _capacities(layout)
    (word, bit, guard), (before, after, *lags) = _words(capacity), _arcs(layout)
    room, demand = np.zeros((word[-1] + 1, 2), np.int64), np.zeros((items, word[-1] + 1), np.int64)
    np.add.at(room, word, np.column_stack([(capacity << bit) + (1 << guard), 1 << guard]))
    item, entry = ranges(shop.first_demand[column], shop.first_demand[column + 1])
    queued = np.flatnonzero(table[:, LANE] >= 0)
    pool = np.append(shop.demand[entry, CREW], len(shop.crew) + table[queued, LANE])
    amount = np.append(shop.demand[entry, AMOUNT], np.ones_like(queued))
    np.add.at(demand, (np.append(item, queued), word[pool]), amount << bit[pool])
    owner = np.append(after, items + 1 + before)
    order = np.argsort(owner, kind="stable")
    activity = np.zeros((items, IS_FIXED + 1), np.int64)
    activity[:, :BEGIN], activity[shop.fixed, IS_FIXED] = table[:, [LENGTH, RELEASE, DEADLINE]], 1
    return Project(
        activity=activity,
        fixed=shop.fixed,
        first_arc=np.searchsorted(owner[order], np.arange(2 * items + 2)).reshape(2, -1),
        arc=np.column_stack([np.append(before, after), np.append(*lags)])[order],
        demand=demand,
        room=room,
        step=np.zeros((2 * items + 2, 2 + len(room)), np.int64),
    )


def project_search(layout: Layout, task: SearchTask) -> Iterator[Choice]:
    time, column, items = task.time, np.flatnonzero(usable_columns(layout)), len(layout.order)
    children, start = time.left / (PROJECTS.step * PROJECTS.child * items), np.zeros(items, np.int64)
    size = int(np.clip(math.sqrt(children / items) * PROJECTS.breadth, 2, PROJECTS.most_members))
    project, people = _project_of(layout, column), _population(size, items, task.rng)
    start[layout.columns.item[task.start.column]] = task.start.place * (len(task.start.column) == items)
    people.order[0] = layout.order[np.argsort(start[layout.order], kind="stable")]
    tally, spread = people.tally, 0.0
    while not time.over:
        if tally[MEMBERS] == size and not spread:
            spread = float(np.abs(np.diff(people.start, axis=0)).sum(axis=1).mean())
        found, tally[STEPS] = tally[FOUND], 0
        steps = int(min(time.left, time.length / 100, 0.02) / PROJECTS.step) + 1
        evolve(project, people, PROJECTS.diversity * spread * (1 - time.done), PROJECTS.shifts, steps)
        time.spend(nominal(PROJECTS.step * tally[STEPS]))
        if tally[FOUND] > found:
            yield Choice(column, people.best.copy())


def _population(size: int, items: int, rng: np.random.Generator) -> Population:
    order, start = np.zeros((2, size + 1, items), np.int64)
    cost, best, scratch = (np.zeros(shape, np.int64) for shape in (size, items, (2, items)))
    tally = unshared(4, np.int64)
    tally[BEST] = NEVER
    return Population(order, start, cost, best, scratch, tally, random_state(rng))
