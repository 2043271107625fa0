"""The moves still to make: those that wait for each other, and those that can be left to the end."""

from collections import defaultdict

import numpy as np

from replan.steps.fleet import Step
from replan.steps.floor import Floor


class Backlog:
    """A move is put off once no other move waits for its host.

    Taken in reverse, the moves put off all fit: each finds its new host rid of everything that leaves it. Until then
    they leave their room to the moves that are tangled.
    """

    def __init__(self, floor: Floor, items: list[int]) -> None:
        self.floor = floor
        self.arriving: defaultdict[int, dict[int, None]] = defaultdict(dict)
        self.leaving: defaultdict[int, dict[int, None]] = defaultdict(dict)
        self.awaited = np.zeros(len(floor.free), bool)
        self.tangled: dict[int, int] = {}
        """The host that each tangled item is on."""
        self.put_off: list[int] = []
        for item in items:
            self._enter(item)
        self._untangle(list(self.leaving))

    def follow(self, steps: list[Step]) -> None:
        """Take note of steps that tangled items have just made."""
        hosts = []
        for step in steps:
            hosts.append(self._leave(step.item))
            if step.action == "park":
                self._enter(step.item)
                hosts.append(step.target)
        self._untangle(hosts)

    def _enter(self, item: int) -> None:
        source, target = int(self.floor.host[item]), int(self.floor.fleet.target[item])
        self.tangled[item], self.awaited[target] = source, True
        self.leaving[source][item] = self.arriving[target][item] = None

    def _leave(self, item: int) -> int:
        target = int(self.floor.fleet.target[item])
        del self.leaving[self.tangled.pop(item)][item], self.arriving[target][item]
        self.awaited[target] = bool(self.arriving[target])
        return target

    def _untangle(self, hosts: list[int]) -> None:
        while hosts:
            if not self.awaited[host := hosts.pop()]:
                for item in list(self.leaving[host]):
                    self.put_off.append(item)
                    hosts.append(self._leave(item))
