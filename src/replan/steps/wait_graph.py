"""The wait-for graph of the moves still to make, reduced as in a topological sort until only cycles hold it up."""

from collections import defaultdict

import numpy as np

from replan.steps.migration import Step
from replan.steps.state import State


class WaitGraph:
    """Hosts are the nodes, and active moves the arcs. A move is deferred once no other waits for its host.

    In reverse, the deferred moves all fit: each finds its new host rid of everything that leaves it.
    """

    def __init__(self, state: State, items: list[int]) -> None:
        self.state = state
        self.arriving: defaultdict[int, dict[int, None]] = defaultdict(dict)
        self.leaving: defaultdict[int, dict[int, None]] = defaultdict(dict)
        self.awaited = np.zeros(len(state.free), bool)
        self.active: dict[int, int] = {}
        """The host that each active item is on."""
        self.deferred: list[int] = []
        for item in items:
            self._enter(item)
        self._prune(list(self.leaving))

    def follow(self, steps: list[Step]) -> None:
        """Take note of steps that active items have just made."""
        hosts = []
        for step in steps:
            hosts.append(self._leave(step.item))
            if step.action == "park":
                self._enter(step.item)
                hosts.append(step.target)
        self._prune(hosts)

    def _enter(self, item: int) -> None:
        source, target = int(self.state.host[item]), int(self.state.migration.target[item])
        self.active[item], self.awaited[target] = source, True
        self.leaving[source][item] = self.arriving[target][item] = None

    def _leave(self, item: int) -> int:
        target = int(self.state.migration.target[item])
        del self.leaving[self.active.pop(item)][item], self.arriving[target][item]
        self.awaited[target] = bool(self.arriving[target])
        return target

    def _prune(self, hosts: list[int]) -> None:
        while hosts:
            if not self.awaited[host := hosts.pop()]:
                for item in list(self.leaving[host]):
                    self.deferred.append(item)
                    hosts.append(self._leave(item))
