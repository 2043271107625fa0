"""An order in which the steps are safe one at a time: drops, tangled moves, other moves, restarts, adds."""

from collections import Counter
from itertools import islice
from random import Random

import numpy as np

from replan.steps.backlog import Backlog
from replan.steps.deadlock import Breaker
from replan.steps.fleet import NOWHERE, Fleet, Step
from replan.steps.floor import Floor

GLANCE = 256
"""How many of the items that wait for a host are looked at together."""
ATTEMPTS = 12
STEPS_TO_TRY = 1500
"""Further attempts are made while their steps number less than this in all."""


def best_order(fleet: Fleet) -> list[Step]:
    """The fewest stops, and then parkings, of a few seeded attempts."""
    orders = [_attempt(fleet, 0)]
    while any(_detours(orders[-1])) and len(orders) < ATTEMPTS and sum(map(len, orders)) < STEPS_TO_TRY:
        orders.append(_attempt(fleet, len(orders)))
    return min(orders, key=_detours)


def _detours(order: list[Step]) -> tuple[int, int]:
    actions = Counter(step.action for step in order)
    return actions["stop"], actions["park"]


def _attempt(fleet: Fleet, number: int) -> list[Step]:
    rng = Random(number)
    floor, source, target = Floor(fleet), fleet.source, fleet.target
    stays = (source == target) & (target != NOWHERE)
    grows, shrinks = (fleet.new_size > fleet.old_size).any(axis=1), (fleet.new_size < fleet.old_size).any(axis=1)
    for item in np.flatnonzero((source != NOWHERE) & (target == NOWHERE)).tolist():
        floor.take("drop", item)
    for item in np.flatnonzero(stays & shrinks & ~grows).tolist():
        floor.land(item)
    pending = (target != NOWHERE) & (~stays | grows)
    makes_room = pending & (source != NOWHERE) & (source < len(fleet.free)) & (~stays | shrinks)
    moves = np.flatnonzero(makes_room).tolist()
    backlog = Backlog(floor, rng.sample(moves, len(moves)))
    _untangle(backlog, Breaker(backlog, rng, noise=number / ATTEMPTS))
    stopped = [step.item for step in floor.steps if step.action == "stop"]
    last = sorted(np.flatnonzero(pending & ~makes_room).tolist(), key=lambda item: source[item] == NOWHERE)
    for item in [*reversed(backlog.put_off), *stopped, *last]:
        floor.land(item)
    return _without_vain_parking(floor.steps, set(stopped))


def _untangle(backlog: Backlog, breaker: Breaker) -> None:
    hosts = list(backlog.arriving)
    while True:
        _land_what_fits(backlog, hosts)
        if not backlog.tangled:
            return
        steps = breaker.cheapest()
        if any(step.action == "stop" for step in steps) and _catch_up(backlog):
            steps = breaker.cheapest()
        breaker.commit(steps)
        hosts = [step.source for step in steps]


def _land_what_fits(backlog: Backlog, hosts: list[int]) -> None:
    """Starting from the hosts that have gained room, follow the room as each move passes it on."""
    floor = backlog.floor
    while hosts:
        if (item := _next_onto(backlog, hosts[-1])) is None:
            hosts.pop()
            continue
        hosts.append(int(floor.host[item]))
        floor.land(item)
        backlog.follow(floor.steps[-1:])


def _next_onto(backlog: Backlog, host: int) -> int | None:
    """An item that fits on the host now; if there is a choice, one whose room another can use."""
    line = iter(backlog.arriving[host])
    while len(waiting := np.fromiter(islice(line, GLANCE), np.int64)):
        if fitting := waiting[backlog.floor.can_land(waiting)][:4].tolist():
            return next((item for item in fitting[:-1] if _lets_another_land(backlog, item)), fitting[-1])
    return None


def _lets_another_land(backlog: Backlog, item: int) -> bool:
    floor, source = backlog.floor, int(backlog.floor.host[item])
    needs = floor.needs(np.fromiter(islice(backlog.arriving[source], GLANCE), np.int64))
    return bool((needs <= np.maximum(floor.free[source] + floor.size[item], 0)).all(axis=1).any())


def _catch_up(backlog: Backlog) -> bool:
    """Make the moves that were put off and are in nobody's way, as the room that they leave may do for parking."""
    floor, mark = backlog.floor, len(backlog.floor.steps)
    items = np.array(backlog.put_off, np.int64)
    while len(ready := np.flatnonzero(floor.can_land(items) & ~backlog.awaited[floor.fleet.target[items]])):
        landed = []
        for k in ready[::-1]:
            if floor.can_land(items[k : k + 1])[0]:
                floor.land(int(items[k]))
                landed.append(k)
        items = np.delete(items, landed)
    backlog.put_off = items.tolist()
    return len(floor.steps) > mark


def _without_vain_parking(steps: list[Step], stopped: set[int]) -> list[Step]:
    """An item that was parked and then stopped after all may as well stop where it was."""
    kept, down = [], set()
    for step in steps:
        if step.item not in stopped or step.action == "start":
            kept.append(step)
        elif step.item not in down:
            down.add(step.item)
            kept.append(step._replace(action="stop", target=NOWHERE, taken=0 * step.taken))
    return kept
