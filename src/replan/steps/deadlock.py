"""Making room when no move fits: by parking items elsewhere, or else by stopping them."""

from collections.abc import Iterator
from itertools import islice
from random import Random

import numpy as np

from replan.steps.backlog import Backlog
from replan.steps.fleet import NOWHERE, Step

WIDE, NARROW = 200, 6
"""How many waiting items to try at a deadlock, before and after `PATIENCE` tries in all."""
PATIENCE = 3000
BLOCKERS = 6
"""How many of the items in the way are offered a parking place before one is stopped."""


class Breaker:
    def __init__(self, backlog: Backlog, rng: Random, noise: float) -> None:
        """`noise`, from 0 to 1, is how far chance may overrule the preferences among equally short ways."""
        self.backlog, self.floor, self.fleet = backlog, backlog.floor, backlog.floor.fleet
        self.rng, self.noise = rng, noise
        self.scale = self.fleet.old_size.max(axis=0, initial=1)
        self.last_used = np.zeros(len(self.floor.free), np.int64)
        self.tries = 0

    def cheapest(self) -> list[Step]:
        """Steps that end with one waiting item on its new host, with the fewest stops and then parkings found."""
        found, mark = [], len(self.floor.steps)
        for item in islice(self._on_cycles(), WIDE if self.tries < PATIENCE else NARROW):
            self.tries += 1
            self._clear_for(item)
            steps = self.floor.steps[mark:]
            self.floor.undo_to(mark)
            stopped = [step for step in steps if step.action == "stop"]
            if not stopped and len(steps) <= 2:
                return steps
            # The room that a stop frees goes on to serve other moves, so more is better.
            room = sum(float(np.sum(step.freed / self.scale)) for step in stopped)
            pinned = any(self.fleet.pinned[step.item] for step in stopped)
            found.append(((pinned, len(stopped), len(steps), -room * self.rng.uniform(1 - self.noise, 1)), steps))
        return min(found, key=lambda pair: pair[0])[1]

    def commit(self, steps: list[Step]) -> None:
        for step in steps:
            self.floor.take(step.action, step.item, step.target, step.taken)
            self.last_used[[host for host in (step.source, step.target) if host != NOWHERE]] = len(self.floor.steps)
        self.backlog.follow(steps)

    def _on_cycles(self) -> Iterator[int]:
        """The items that wait for a host on a cycle. Every host that is waited for has an item that waits in turn."""
        seen: set[int] = set()
        for host in self.rng.sample(hosts := np.flatnonzero(self.backlog.awaited).tolist(), min(len(hosts), WIDE)):
            path: dict[int, int] = {}
            while host not in path and host not in seen:
                path[host] = len(path)
                onward = [int(self.fleet.target[item]) for item in islice(self.backlog.leaving[host], WIDE)]
                host = self.rng.choice([other for other in onward if other != host] or [host])
            seen.update(path)
            for member in list(path)[path.get(host, len(path)) :]:
                yield from islice(self.backlog.arriving[member], 2 * NARROW)

    def _clear_for(self, item: int) -> None:
        floor, fleet, waiting = self.floor, self.fleet, np.array([item])
        host = int(fleet.target[item])
        others = np.array([other for other in self.backlog.leaving[host] if other != item], np.int64)
        while len(others) and not floor.can_land(waiting)[0]:
            need = floor.needs(waiting)[0]
            lack = np.maximum(need - floor.free[host], 0) * (need > 0)
            relief = (np.minimum(floor.size[others], lack) / np.maximum(lack, 1)).sum(axis=1).astype(float)
            if fleet.label[item] >= 0:
                relief += (len(lack) + 1) * (fleet.label[others] == fleet.label[item])
            bulk = (floor.size[others] / self.scale).sum(axis=1).astype(float)
            ranked = np.lexsort((bulk, -relief))[: max(1, np.count_nonzero(relief))]
            # The most helpful may all be too large to park; the smallest may then do it together.
            offered = dict.fromkeys([*ranked[:BLOCKERS], *ranked[np.argsort(bulk[ranked])[:2]]])
            gone = next((k for k in offered if self._park(int(others[k]))), None)
            if gone is None:
                gone = ranked[np.lexsort((-bulk[ranked], -relief[ranked], fleet.pinned[others[ranked]]))[0]]
                floor.take("stop", int(others[gone]))
            others = np.delete(others, gone)
        floor.land(item)

    def _park(self, item: int) -> bool:
        """Prefer a host that no move waits for, then the one used longest ago, so that waves can overlap."""
        hosts, options = self.floor.spots(item)
        if self.fleet.pinned[item] or not len(hosts):
            return False
        objection = self.last_used[hosts] + self.backlog.awaited[hosts] * (len(self.floor.steps) + 1)
        best = self.rng.randrange(len(hosts)) if self.rng.random() < self.noise else int(np.argmin(objection))
        self.floor.take("park", item, int(hosts[best]), self.fleet.option_size[options[best]])
        return True
