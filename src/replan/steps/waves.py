"""From single steps to waves: each step goes in the first wave from which on there is room for it."""

from bisect import bisect_right, insort
from collections.abc import Iterator
from operator import add, sub

import numpy as np

from replan.steps.fleet import NOWHERE, Fleet, Step

Amounts = list[int]


class Room:
    """The free room over the waves, on one host or for one label on one host."""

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


class Rooms:
    def __init__(self, fleet: Fleet) -> None:
        self.fleet, self._labels_at_start = fleet, fleet.labels_at_start()
        self._hosts = [Room(free) for free in fleet.free.tolist()]
        self._labels: dict[tuple[int, int], Room] = {}

    def taken_by(self, step: Step) -> list[tuple[Room, Amounts]]:
        return self._at(
            step, step.target, np.maximum(step.taken - step.freed * (step.source == step.target), 0).tolist()
        )

    def freed_by(self, step: Step) -> list[tuple[Room, Amounts]]:
        return self._at(
            step, step.source, np.maximum(step.freed - step.taken * (step.source == step.target), 0).tolist()
        )

    def _at(self, step: Step, host: int, size: Amounts) -> list[tuple[Room, Amounts]]:
        if not self.fleet.has_capacity(host):
            return []
        key = int(self.fleet.label[step.item]), host
        if key[0] < 0 or step.source == step.target:
            return [(self._hosts[host], size)]
        label = self._labels.setdefault(key, Room([1 - self._labels_at_start[key]]))
        return [(self._hosts[host], size), (label, [1])]


def waves_of(fleet: Fleet, order: list[Step]) -> list[int]:
    """The wave of each step, from 1. An item takes its new room as its wave begins, and frees the old as it ends."""
    rooms, waves, latest = Rooms(fleet), [], dict[int, int]()
    for step in order:
        after_drops = step.target != NOWHERE and (fleet.waits_for_drops[step.item] or fleet.unknown_load[step.target])
        wave = max(latest.get(step.item, 0), int(after_drops)) + 1
        taken = rooms.taken_by(step)
        for room, size in taken:
            wave = room.first_fit(size, wave)
        for room, size in taken:
            room.take(wave, size)
        for room, size in rooms.freed_by(step):
            room.gain(wave + 1, size)
        latest[step.item] = wave
        waves.append(wave)
    for k, step in enumerate(order):
        if step.action == "stop":
            waves[k] = _delay(rooms.freed_by(step), waves[k], latest[step.item])
    rank = {wave: number for number, wave in enumerate(sorted(set(waves)), 1)}
    return [rank[wave] for wave in waves]


def _delay(freed: list[tuple[Room, Amounts]], wave: int, restart: int) -> int:
    """Let a stopped item run until the wave before its room is needed."""
    needed = min(room.first_needed(size, wave, restart) for room, size in freed)
    for room, size in freed:
        room.gain(wave + 1, [-amount for amount in size])
        room.gain(needed, size)
    return needed - 1
