"""Deadlock recovery by preemption: break a cycle of waits greedily, by parking items or else by stopping them."""

from collections.abc import Iterator
from itertools import islice
from random import Random

import numpy as np

from replan.steps.migration import NOWHERE, Step
from replan.steps.wait_graph import WaitGraph

WIDE, NARROW = 200, 6
"""How many waiting items to try at a deadlock, before and after `WIDE_TRIES` tries in all."""
WIDE_TRIES = 3000
BLOCKERS = 6
"""How many of the items in the way are offered a parking place before one is stopped."""


class DeadlockBreaker:
    def __init__(self, graph: WaitGraph, rng: Random, noise: float) -> None:
        """`noise`, from 0 to 1, is how far chance may overrule the preferences among equally short ways."""
        self.graph, self.state, self.migration = graph, graph.state, graph.state.migration
        self.rng, self.noise = rng, noise
        self.scale = self.migration.old_size.max(axis=0, initial=1)
        self.last_used = np.zeros(len(self.state.free), np.int64)
        self.tries = 0

    def cheapest(self) -> list[Step]:
        """Steps that end with one waiting item on its new host, with the fewest stops and then parkings found."""
        found, mark = [], len(self.state.steps)
        for item in islice(self._on_cycles(), WIDE if self.tries < WIDE_TRIES else NARROW):
            self.tries += 1
            self._clear_for(item)
            steps = self.state.steps[mark:]
            self.state.undo_to(mark)
            stopped = [step for step in steps if step.action == "stop"]
            if not stopped and len(steps) <= 2:
                return steps
            # The room that a stop frees goes on to serve other moves, so more is better.
            room = sum(float(np.sum(step.freed / self.scale)) for step in stopped)
            pinned = any(self.migration.pinned[step.item] for step in stopped)
            found.append(((pinned, len(stopped), len(steps), -room * self.rng.uniform(1 - self.noise, 1)), steps))
        return min(found, key=lambda pair: pair[0])[1]

    def commit(self, steps: list[Step]) -> None:
        for step in steps:
            self.state.take(step.action, step.item, step.target, step.taken)
            self.last_used[[host for host in (step.source, step.target) if host != NOWHERE]] = len(self.state.steps)
        self.graph.follow(steps)

    def _on_cycles(self) -> Iterator[int]:
        """The items that wait for a host on a cycle. Every host that is waited for has an item that waits in turn."""
        seen: set[int] = set()
        for host in self.rng.sample(hosts := np.flatnonzero(self.graph.awaited).tolist(), min(len(hosts), WIDE)):
            path: dict[int, int] = {}
            while host not in path and host not in seen:
                path[host] = len(path)
                onward = [int(self.migration.target[item]) for item in islice(self.graph.leaving[host], WIDE)]
                host = self.rng.choice([other for other in onward if other != host] or [host])
            seen.update(path)
            for member in list(path)[path.get(host, len(path)) :]:
                yield from islice(self.graph.arriving[member], 2 * NARROW)

    def _clear_for(self, item: int) -> None:
        state, migration, waiting = self.state, self.migration, np.array([item])
        host = int(migration.target[item])
        others = np.array([other for other in self.graph.leaving[host] if other != item], np.int64)
        while len(others) and not state.can_place(waiting)[0]:
            need = state.needs(waiting)[0]
            deficit = np.maximum(need - state.free[host], 0) * (need > 0)
            gain = (np.minimum(state.size[others], deficit) / np.maximum(deficit, 1)).sum(axis=1).astype(float)
            if migration.label[item] >= 0:
                gain += (len(deficit) + 1) * (migration.label[others] == migration.label[item])
            volume = (state.size[others] / self.scale).sum(axis=1).astype(float)
            ranked = np.lexsort((volume, -gain))[: max(1, np.count_nonzero(gain))]
            # The most helpful may all be too large to park; the smallest may then do it together.
            offered = dict.fromkeys([*ranked[:BLOCKERS], *ranked[np.argsort(volume[ranked])[:2]]])
            gone = next((k for k in offered if self._park(int(others[k]))), None)
            if gone is None:
                gone = ranked[np.lexsort((-volume[ranked], -gain[ranked], migration.pinned[others[ranked]]))[0]]
                state.take("stop", int(others[gone]))
            others = np.delete(others, gone)
        state.place(item)

    def _park(self, item: int) -> bool:
        """Prefer a host that no move waits for, then the one used longest ago, so that waves can overlap."""
        hosts, options = self.state.parking_hosts(item)
        if self.migration.pinned[item] or not len(hosts):
            return False
        penalty = self.last_used[hosts] + self.graph.awaited[hosts] * (len(self.state.steps) + 1)
        best = self.rng.randrange(len(hosts)) if self.rng.random() < self.noise else int(np.argmin(penalty))
        self.state.take("park", item, int(hosts[best]), self.migration.option_size[options[best]])
        return True
