"""List scheduling on capacity profiles: each step, in order, goes in the first wave from which on it has room."""

from bisect import bisect_right, insort
from collections.abc import Iterator
from operator import add, sub

import numpy as np

from replan.model.arrays import Array
from replan.steps.migration import NOWHERE, Migration, Step
from replan.steps.rule_limits import Amount, Group, Load, RuleLimits

Amounts = list[Amount]


class Profile:
    """The free room over the waves, on one host, for one label on one host, or in one group of a rule."""

    def __init__(self, free: Amounts) -> None:
        self._at_end = free
        self._waves: list[int] = []
        self._gained: dict[int, Amounts] = {}
        """How much more room each of those waves has than the one before."""
        self._entered: set[int] = set()

    def take(self, wave: int, size: Amounts) -> None:
        self._entered.add(wave)
        self.gain(wave, [-amount for amount in size])

    def gain(self, wave: int, size: Amounts) -> None:
        if wave not in self._gained:
            insort(self._waves, wave)
        self._gained[wave] = list(map(add, self._gained.get(wave, [0] * len(size)), size))
        self._at_end = list(map(add, self._at_end, size))

    def first_fit(self, size: Amounts, earliest: int) -> int:
        """The first wave from which on the size always fits. It does fit at the end."""
        return next((wave for wave, _, before in self._back_to(earliest) if not _fits(size, before)), earliest)

    def first_needed(self, size: Amounts, after: int, latest: int) -> int:
        """The first wave after this one in which something arrives that would not fit beside the size."""
        tight = [wave for wave, free, _ in self._back_to(after) if wave in self._entered and not _fits(size, free)]
        return min([latest, *tight])

    def _back_to(self, wave: int) -> Iterator[tuple[int, Amounts, Amounts]]:
        """From the last change back to just after this wave: its wave, the room in that, and the room before."""
        free = self._at_end
        for k in reversed(range(bisect_right(self._waves, wave), len(self._waves))):
            before = list(map(sub, free, self._gained[self._waves[k]]))
            yield self._waves[k], free, before
            free = before


def _fits(size: Amounts, free: Amounts) -> bool:
    return all(amount <= room or not amount for amount, room in zip(size, free))


class Profiles:
    def __init__(self, migration: Migration, room: Load) -> None:
        self._room, self._groups = room, dict[Group, Profile]()
        self.migration, self._labels_at_start = migration, migration.labels_at_start()
        self._hosts = [Profile(free) for free in migration.free.tolist()]
        self._labels: dict[tuple[int, int], Profile] = {}

    def taken_by(self, step: Step) -> list[tuple[Profile, Amounts]]:
        return self._at(step, step.target, step.taken - step.freed * (step.source == step.target))

    def freed_by(self, step: Step) -> list[tuple[Profile, Amounts]]:
        return self._at(step, step.source, step.freed - step.taken * (step.source == step.target))

    def of_rules(self, load: Load) -> list[tuple[Profile, Amounts]]:
        return [(self._groups.setdefault(group, Profile([self._room[group]])), [size]) for group, size in load.items()]

    def _at(self, step: Step, host: int, change: Array) -> list[tuple[Profile, Amounts]]:
        if not self.migration.has_capacity(host):
            return []
        key, size = (int(self.migration.label[step.item]), host), np.maximum(change, 0).tolist()
        if key[0] < 0 or step.source == step.target:
            return [(self._hosts[host], size)]
        label = self._labels.setdefault(key, Profile([1 - self._labels_at_start[key]]))
        return [(self._hosts[host], size), (label, [1])]


def waves_of(migration: Migration, limits: RuleLimits, order: list[Step]) -> list[int]:
    """The wave of each step, from 1. An item takes its new room as its wave begins, and frees the old as it ends."""
    profiles, waves, latest = Profiles(migration, limits.room), [], dict[int, int]()
    exchanges = limits.exchanges(order)
    for step, (more, less) in zip(order, exchanges):
        waits = step.target != NOWHERE and (migration.waits_for_drops[step.item] or migration.unknown_load[step.target])
        wave = max(latest.get(step.item, 0), int(waits)) + 1  # Drops are in wave 1.
        taken = profiles.taken_by(step) + profiles.of_rules(more)
        for profile, size in taken:
            wave = profile.first_fit(size, wave)
        for profile, size in taken:
            profile.take(wave, size)
        for profile, size in profiles.freed_by(step) + profiles.of_rules(less):
            profile.gain(wave + 1, size)
        latest[step.item] = wave
        waves.append(wave)
    for k, step in enumerate(order):
        if step.action == "stop":
            freed = profiles.freed_by(step) + profiles.of_rules(exchanges[k][1])
            waves[k] = _delay(freed, waves[k], latest[step.item])
    rank = {wave: number for number, wave in enumerate(sorted(set(waves)), 1)}
    return [rank[wave] for wave in waves]


def _delay(freed: list[tuple[Profile, Amounts]], wave: int, restart: int) -> int:
    """Let a stopped item run until the wave before its room is needed."""
    needed = min((profile.first_needed(size, wave, restart) for profile, size in freed), default=restart)
    for profile, size in freed:
        profile.gain(wave + 1, [-amount for amount in size])
        profile.gain(needed, size)
    return needed - 1
