"""List scheduling of the moves within the rules' upper limits, with deadlock recovery by parking or else stopping.

A group of a rule may span hosts, so a move waits for a host or a group. The new plan keeps every limit, so whatever a
move waits for is held by another item that has yet to move.
"""

from collections import defaultdict, deque

import numpy as np

from replan.model.arrays import Array
from replan.steps.migration import NOWHERE, Migration, Step
from replan.steps.order import without_needless_parking
from replan.steps.rule_limits import Group, Load, RuleLimits, shift, surplus
from replan.steps.state import State

HOST = -1
"""In place of a rule's number, for the capacities and labels of a host."""
OFFERS = 50
"""How many items on a cycle of waits are offered a parking place before one is stopped."""


def order_within_rules(migration: Migration, limits: RuleLimits, order: list[Step]) -> list[Step]:
    """`order` is safe but for the rules. It is kept if it keeps those too, and otherwise gives the priorities."""
    return order if limits.allow(order) else _Scheduler(migration, limits, order).run()


class _Scheduler:
    def __init__(self, migration: Migration, limits: RuleLimits, order: list[Step]) -> None:
        self._migration, self._limits, self._state = migration, limits, State(migration)
        self._room, self._held = limits.room.copy(), limits.old.copy()
        self._holders = defaultdict[Group, dict[int, None]](dict)
        """Of the items that have yet to move."""
        self._sleepers = defaultdict[Group, list[int]](list)
        self._ready = deque(step.item for step in order if step.action in ("move", "resize", "start"))
        self._waiting = dict.fromkeys(self._ready)
        self._adds = [step.item for step in order if step.action == "add"]
        self._parked, self._stopped = set[int](), list[int]()
        for item in self._waiting:
            self._hold(item)
        for step in order:
            if step.action == "drop":
                self._step(step.item, "drop", {})

    def run(self) -> list[Step]:
        while self._waiting:
            if not self._ready:
                self._break_deadlock()
            elif (item := self._ready.popleft()) in self._waiting:
                if awaited := self._awaited(item):
                    self._sleepers[awaited].append(item)
                else:
                    self._step(item, "place", self._limits.new[item])
        for item in self._stopped + self._adds:
            self._state.place(item)
        return without_needless_parking(self._state.steps, set(self._stopped))

    def _groups(self, item: int) -> list[Group]:
        return [(HOST, int(self._state.host[item])), *self._held[item]]

    def _hold(self, item: int) -> None:
        for group in self._groups(item):
            self._holders[group][item] = None

    def _step(self, item: int, action: str, load: Load, host: int = NOWHERE, size: Array | None = None) -> None:
        for group in self._groups(item):
            self._holders[group].pop(item, None)
            self._ready += self._sleepers.pop(group, ())
        shift(self._room, load, self._held[item])
        self._held[item] = load
        if action == "place":
            self._state.place(item)
        else:
            self._state.take(action, item, host, size)
        if action == "park":
            self._hold(item)
            self._ready.append(item)
        else:
            self._waiting.pop(item, None)

    def _lacking(self, item: int, load: Load) -> Group | None:
        needs = surplus(load, self._held[item])
        return next((group for group, more in needs.items() if more > self._room[group]), None)

    def _awaited(self, item: int) -> Group | None:
        if not self._state.can_place(np.array([item]))[0]:
            return HOST, int(self._migration.target[item])
        return self._lacking(item, self._limits.new[item])

    def _blocker(self, item: int, awaited: Group) -> int:
        """The item whose move would free the most of what this one waits for."""
        state, migration, (rule, host) = self._state, self._migration, awaited
        others = [other for other in self._holders[awaited] if other != item]
        if rule != HOST:
            return max(others, key=lambda other: self._held[other][awaited] - self._limits.new[other].get(awaited, 0))
        deficit = np.maximum(state.needs(np.array([item]))[0] - state.free[host], 0)
        freed = state.size[others] - migration.new_size[others] * (migration.target[others] == host)[:, None]
        gain = (np.minimum(np.maximum(freed, 0), deficit) / np.maximum(deficit, 1)).sum(axis=1).astype(float)
        gain += (len(deficit) + 1) * (migration.label[others] == migration.label[item]) * (migration.label[item] >= 0)
        return others[int(np.argmax(gain))]

    def _break_deadlock(self) -> None:
        item, wanted = next(iter(self._waiting)), dict[int, Group]()
        while True:
            awaited = self._awaited(item)
            assert awaited is not None
            if (item := self._blocker(item, awaited)) in wanted:
                break
            wanted[item] = awaited
        wanted[item] = awaited
        cycle = [*wanted][[*wanted].index(item) :]
        if not any(self._park(other, wanted[other]) for other in cycle[:OFFERS]):
            self._stopped.append(min(cycle, key=lambda other: self._migration.pinned[other]))
            self._step(self._stopped[-1], "stop", {})

    def _park(self, item: int, wanted: Group) -> bool:
        """Where it frees some of what is wanted of it. No item is parked twice."""
        if item in self._parked or self._migration.pinned[item]:
            return False
        for host, option in zip(*(each.tolist() for each in self._state.parking_hosts(item))):
            load = self._limits.parked(item)[host]
            if (wanted[0] == HOST or wanted in surplus(self._held[item], load)) and not self._lacking(item, load):
                self._parked.add(item)
                self._step(item, "park", load, host, self._migration.option_size[option])
                return True
        return False
