"""A genetic search over activity lists, each of which is justified to the right and to the left (Valls et al.).

All crews share one profile, whose steps are a linked list. A step holds the room of several crews in each word, with a
guard bit above each, so that one subtraction tells whether an item fits.
"""

from typing import NamedTuple

from replan.kinds.sequence.shop import NEVER
from replan.model.arrays import Array, Ints
from replan.runtime.jit import inlined, integer, kernel, uniform, unsigned

DURATION, EARLIEST, DUE, BEGIN, FIRST_STEP, LAST_STEP, IS_FIXED = range(7)
"""Of an activity: its length and window; its start; the steps at which it starts and ends; and whether it is fixed."""
SINCE, NEXT, ROOM = range(3)
"""Of a step. Its words of room begin at the last."""
STEPS, MEMBERS, BEST, FOUND = range(4)
"""The tallies."""
LATE_WEIGHT = 8


class Project(NamedTuple):
    activity: Ints
    fixed: Ints
    """The activities that have started or are pinned. Going forwards, they take their room before all others."""
    first_arc: Ints
    """For each direction of time and each activity."""
    arc: Ints
    """An activity that it waits for, and the least time between their starts."""
    demand: Ints
    room: Ints
    """Each word when nothing runs, with its guard bits, and those bits alone."""
    step: Ints


class Population(NamedTuple):
    order: Ints
    """Each member's activities, by their starts. The last row is the child's."""
    start: Ints
    cost: Ints
    best: Ints
    scratch: Ints
    tally: Ints
    random: Array


@inlined
def _below(people: Population, count: int) -> int:
    return integer(uniform(people.random) * count)


@inlined
def _split(step: Ints, which: int, time: int, new: int) -> None:
    for field in range(NEXT, step.shape[1]):
        step[new, field] = step[which, field]
    step[new, SINCE], step[which, NEXT] = time, new


@kernel
def _schedule(project: Project, order: Ints, back: int) -> tuple[int, int]:
    """Serial generation, forwards or `back` in time. Returns what the schedule costs, and the steps that it took."""
    activity, step, arc, demand, room = project.activity, project.step, project.arc, project.demand, project.room
    step[0, SINCE], step[0, NEXT], step[1, SINCE] = 0, 1, NEVER
    for word in range(len(room)):
        step[0, ROOM + word] = room[word, 0]
    used, last, late, work = 2, integer(0), 0, 0
    for position in range(-len(project.fixed) * (1 - back), len(order)):
        item = unsigned(project.fixed[position] if position < 0 else order[unsigned(position)])
        start, at, length = activity[item, EARLIEST] * (1 - back), unsigned(0), activity[item, DURATION]
        for k in range(project.first_arc[back, item], project.first_arc[back, item + unsigned(1)] * (position >= 0)):
            other, lag = unsigned(arc[k, 0]), arc[k, 1]
            if activity[other, BEGIN] + lag > start:
                start = activity[other, BEGIN] + lag
                at = unsigned(activity[other, LAST_STEP if lag >= activity[other, DURATION] else FIRST_STEP])
        if activity[item, IS_FIXED] and position >= 0 and not back:
            late = max(late, start - activity[item, BEGIN])
            continue
        while step[unsigned(step[at, NEXT]), SINCE] <= start:
            at = unsigned(step[at, NEXT])
        scan = at
        while step[scan, SINCE] < start + length:
            short = 0
            for word in range(len(room)):
                short |= ~(step[scan, ROOM + word] - demand[item, word]) & room[word, 1]
            scan, work = unsigned(step[scan, NEXT]), work + 1
            if short:
                at, start = scan, step[scan, SINCE]
        if step[at, SINCE] < start:
            _split(step, at, start, used)
            at, used = unsigned(used), used + 1
        activity[item, BEGIN], activity[item, FIRST_STEP], end = start, at, start + length
        while step[at, SINCE] < end:
            if step[unsigned(step[at, NEXT]), SINCE] > end:
                _split(step, at, end, used)
                used += 1
            for word in range(len(room)):
                step[at, ROOM + word] -= demand[item, word]
            at, work = unsigned(step[at, NEXT]), work + 1
        activity[item, LAST_STEP], last, late = at, max(last, end), max(late, end - activity[item, DUE])
    return last + LATE_WEIGHT * late * (1 - back), work + 12 * len(order)


@kernel
def _sort(project: Project, order: Ints, keys: Ints, mirrored: int) -> None:
    """By their starts, or with time running back. The list is nearly so, and equals keep their links' order."""
    count = len(order)
    for k in range(count // 2 * mirrored):
        order[k], order[count - 1 - k] = order[count - 1 - k], order[k]
    for k in range(count):
        item, j = order[k], k
        key = project.activity[item, BEGIN]
        key = -key - project.activity[item, DURATION] if mirrored else key
        while j > 0 and keys[unsigned(j - 1)] > key:
            keys[unsigned(j)], order[unsigned(j)], j = keys[unsigned(j - 1)], order[unsigned(j - 1)], j - 1
        keys[j], order[j] = key, item


@inlined
def _cross(people: Population, child: Ints) -> None:
    """A stretch of one parent's list takes the order that the other has."""
    count, taken = len(child), people.scratch[0]
    one, other = people.order[_below(people, len(people.cost))], people.order[_below(people, len(people.cost))]
    low, high = _below(people, count + 1), _below(people, count + 1)
    low, high = min(low, high), max(low, high)
    low, high = (low, count) if high - low < count // 8 else (low, high)
    for k in range(count):
        child[k], taken[one[k]] = one[k], k < low
    for parent, until in ((other, high), (one, count)):
        for item in parent:
            if low < until and not taken[item]:
                child[low], taken[item], low = item, 1, low + 1


@inlined
def _mutate(project: Project, people: Population, child: Ints, shifts: int) -> None:
    """Each shift goes no farther than the links allow."""
    count, linked = len(child), people.scratch[0]
    for k in range(count):
        linked[k] = -1
    for _ in range(shifts):
        here, back = _below(people, count), _below(people, 2)
        item, way = child[here], 2 * back - 1
        for k in range(project.first_arc[back, item], project.first_arc[back, item + 1]):
            linked[project.arc[k, 0]] = item
        for _step in range(1 + _below(people, min(count // 3, 60) + 1)):
            if not 0 <= here + way < count or linked[child[here + way]] == item:
                break
            child[here], here = child[here + way], here + way
        child[here] = item


@inlined
def _place_for(people: Population, cost: int, spacing: float) -> int:
    """The member that the child replaces: one that is too near and no better, or else the worst. -1 if none."""
    worst, near, start = _below(people, len(people.cost)), integer(-1), people.start
    for member in range(len(people.cost)):
        worst = member if people.cost[member] > people.cost[worst] else worst
    if cost > people.cost[worst]:
        return -1
    for member in range(len(people.cost)):
        distance = 0
        for item in range(start.shape[1]):
            distance += abs(start[member, unsigned(item)] - start[-1, unsigned(item)])
        if distance <= spacing and people.cost[member] < cost:
            return -1
        if distance <= spacing and (near < 0 or people.cost[member] > people.cost[near]):
            near = member
        people.tally[STEPS] += start.shape[1] // 6
    return worst if near < 0 else near


@kernel
def evolve(project: Project, people: Population, spacing: float, shifts: int, steps: int) -> None:
    """For about so many steps. Until the population is full, each child is the first member with many shifts."""
    tally, child, count = people.tally, people.order[-1], len(project.activity)
    while tally[STEPS] < steps:
        place = tally[MEMBERS]
        if place < len(people.cost):
            for k in range(count):
                child[k] = people.order[0, k]
            _mutate(project, people, child, 3 * count * (place > 0))
        else:
            _cross(people, child)
            _mutate(project, people, child, _below(people, shifts + 1))
        for turn in range(3):
            cost, work = _schedule(project, child, turn & 1)
            _sort(project, child, people.scratch[1], integer(turn < 2))
            tally[STEPS] += work + 4 * count
        for item in range(count):
            people.start[-1, item] = project.activity[item, BEGIN]
        if cost < tally[BEST]:
            tally[BEST], tally[FOUND] = cost, tally[FOUND] + 1
            for item in range(count):
                people.best[item] = people.start[-1, item]
        if place < len(people.cost):
            tally[MEMBERS] += 1
        else:
            place = _place_for(people, cost, spacing)
        if place >= 0:
            people.cost[place] = cost
            for k in range(count):
                people.order[place, k], people.start[place, k] = child[k], people.start[-1, k]
