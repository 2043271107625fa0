"""Multi-start randomised greedy search for a safe order: drops, active moves, deferred moves, restarts, adds."""

from collections import Counter
from itertools import islice
from random import Random

import numpy as np

from replan.steps.deadlock import DeadlockBreaker
from replan.steps.migration import NOWHERE, Migration, Step
from replan.steps.state import State
from replan.steps.wait_graph import WaitGraph

CHUNK = 256
"""How many of the items that wait for a host are looked at together."""
ATTEMPTS = 12
STEPS_TO_TRY = 1500
"""Further attempts are made while their steps number less than this in all."""


def best_order(migration: Migration) -> list[Step]:
    """The fewest stops, and then parkings, of a few seeded attempts."""
    orders = [_attempt(migration, 0)]
    while any(_cost(orders[-1])) and len(orders) < ATTEMPTS and sum(map(len, orders)) < STEPS_TO_TRY:
        orders.append(_attempt(migration, len(orders)))
    return min(orders, key=_cost)


def _cost(order: list[Step]) -> tuple[int, int]:
    actions = Counter(step.action for step in order)
    return actions["stop"], actions["park"]


def _attempt(migration: Migration, number: int) -> list[Step]:
    rng = Random(number)
    state, source, target = State(migration), migration.source, migration.target
    stays = (source == target) & (target != NOWHERE)
    old, new = migration.old_size, migration.new_size
    grows, shrinks = (new > old).any(axis=1), (new < old).any(axis=1)
    for item in np.flatnonzero((source != NOWHERE) & (target == NOWHERE)).tolist():
        state.take("drop", item)
    for item in np.flatnonzero(stays & shrinks & ~grows).tolist():
        state.place(item)
    pending = (target != NOWHERE) & (~stays | grows)
    makes_room = pending & (source != NOWHERE) & (source < len(migration.free)) & (~stays | shrinks)
    moves = np.flatnonzero(makes_room).tolist()
    graph = WaitGraph(state, rng.sample(moves, len(moves)))
    _resolve(graph, DeadlockBreaker(graph, rng, noise=number / ATTEMPTS))
    stopped = [step.item for step in state.steps if step.action == "stop"]
    last = sorted(np.flatnonzero(pending & ~makes_room).tolist(), key=lambda item: source[item] == NOWHERE)
    for item in [*reversed(graph.deferred), *stopped, *last]:
        state.place(item)
    return without_needless_parking(state.steps, set(stopped))


def _resolve(graph: WaitGraph, breaker: DeadlockBreaker) -> None:
    hosts = list(graph.arriving)
    while True:
        _place_what_fits(graph, hosts)
        if not graph.active:
            return
        steps = breaker.cheapest()
        if any(step.action == "stop" for step in steps) and _place_deferred(graph):
            steps = breaker.cheapest()
        breaker.commit(steps)
        hosts = [step.source for step in steps]


def _place_what_fits(graph: WaitGraph, hosts: list[int]) -> None:
    """Starting from the hosts that have gained room, follow the room as each move passes it on."""
    state = graph.state
    while hosts:
        if (item := _next_onto(graph, hosts[-1])) is None:
            hosts.pop()
            continue
        hosts.append(int(state.host[item]))
        state.place(item)
        graph.follow(state.steps[-1:])


def _next_onto(graph: WaitGraph, host: int) -> int | None:
    """An item that fits on the host now; if there is a choice, one whose room another can use."""
    queue = iter(graph.arriving[host])
    while len(waiting := np.fromiter(islice(queue, CHUNK), np.int64)):
        if fitting := waiting[graph.state.can_place(waiting)][:4].tolist():
            return next((item for item in fitting[:-1] if _unblocks_another(graph, item)), fitting[-1])
    return None


def _unblocks_another(graph: WaitGraph, item: int) -> bool:
    state, source = graph.state, int(graph.state.host[item])
    needs = state.needs(np.fromiter(islice(graph.arriving[source], CHUNK), np.int64))
    return bool((needs <= np.maximum(state.free[source] + state.size[item], 0)).all(axis=1).any())


def _place_deferred(graph: WaitGraph) -> bool:
    """Make the moves that were deferred and are in nobody's way, as the room that they leave may do for parking."""
    state, mark = graph.state, len(graph.state.steps)
    items = np.array(graph.deferred, np.int64)
    while len(ready := np.flatnonzero(state.can_place(items) & ~graph.awaited[state.migration.target[items]])):
        placed = []
        for k in ready[::-1]:
            if state.can_place(items[k : k + 1])[0]:
                state.place(int(items[k]))
                placed.append(k)
        items = np.delete(items, placed)
    graph.deferred = items.tolist()
    return len(state.steps) > mark


def without_needless_parking(steps: list[Step], stopped: set[int]) -> list[Step]:
    """An item that was parked and then stopped after all may as well stop where it was."""
    kept, down = [], set()
    for step in steps:
        if step.item not in stopped or step.action == "start":
            kept.append(step)
        elif step.item not in down:
            down.add(step.item)
            kept.append(step._replace(action="stop", target=NOWHERE, taken=0 * step.taken))
    return kept
