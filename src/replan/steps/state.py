"""The state of the search, with an undo log: where each item is while steps are taken one at a time."""

from collections import Counter, defaultdict

import numpy as np

from replan.model.arrays import Array, Bools, Ints
from replan.model.problem import ANY
from replan.steps.migration import NOWHERE, Migration, Step


class State:
    def __init__(self, migration: Migration) -> None:
        self.migration = migration
        self.host, self.size, self.free = migration.source.copy(), migration.old_size.copy(), migration.free.copy()
        self.steps: list[Step] = []
        self._holders: defaultdict[int, Counter[int]] = defaultdict(Counter)
        for (label, host), count in migration.labels_at_start().items():
            self._holders[label][host] = count

    def needs(self, items: Ints) -> Array:
        """The room that each item needs on its new host. One that is there already needs only what it grows by."""
        there = self.host[items] == self.migration.target[items]
        return np.maximum(self.migration.new_size[items] - self.size[items] * there[:, None], 0)

    def can_place(self, items: Ints) -> Bools:
        target, label = self.migration.target[items], self.migration.label[items]
        fits = np.all(self.needs(items) <= np.maximum(self.free[target], 0), axis=1)
        for k in np.flatnonzero(fits & (label >= 0) & (self.host[items] != target)):
            fits[k] = target[k] not in self._holders[label[k]]
        return fits

    def parking_hosts(self, item: int) -> tuple[Ints, Ints]:
        """The hosts where the item could be parked now, each with the option that allows it."""
        migration, (first, listed) = self.migration, self.migration.options_of
        options = listed[first[item] : first[item + 1]]
        named = migration.option_host[options]
        anywhere = options[named == ANY]
        host = np.append(named[named >= 0], np.tile(np.arange(len(self.free)), len(anywhere)))
        option = np.append(options[named >= 0], np.repeat(anywhere, len(self.free)))
        barred = np.zeros(len(migration.hosts), bool)
        barred[[self.host[item], migration.target[item], *self._holders[migration.label[item]]]] = True
        fits = (migration.option_size[option] <= np.maximum(self.free[host], 0)).all(axis=1) & ~barred[host]
        return host[fits], option[fits]

    def place(self, item: int) -> None:
        source, target = self.host[item], int(self.migration.target[item])
        if source == NOWHERE:
            action = "add" if self.migration.source[item] == NOWHERE else "start"
        else:
            action = "resize" if source == target else "move"
        self.take(action, item, target, self.migration.new_size[item])

    def take(self, action: str, item: int, target: int = NOWHERE, size: Array | None = None) -> None:
        freed = self.size[item].copy()
        self.steps.append(Step(action, item, int(self.host[item]), target, freed, 0 * freed if size is None else size))
        self._put(item, target, self.steps[-1].taken)

    def undo_to(self, count: int) -> None:
        while len(self.steps) > count:
            step = self.steps.pop()
            self._put(step.item, step.source, step.freed)

    def _put(self, item: int, target: int, size: Array) -> None:
        label = int(self.migration.label[item])
        for host, amount, sign in ((int(self.host[item]), self.size[item], -1), (target, size, 1)):
            if self.migration.has_capacity(host):
                self.free[host] -= sign * amount
            if label >= 0 and host != NOWHERE:
                self._holders[label][host] += sign
                if not self._holders[label][host]:
                    del self._holders[label][host]
        self.host[item], self.size[item] = target, size
