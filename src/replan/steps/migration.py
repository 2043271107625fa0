"""The input of the search: each item's old and new host and size, and each host's free capacity."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from replan.model.arrays import Array, Bools, Ints, grouped
from replan.model.scene import Scene
from replan.steps.sizes import in_whole_units, old_sizes

NOWHERE = -1
"""The host of an item that does not run."""


class Step(NamedTuple):
    """An item gives up `freed` on its source, once it holds `taken` on its target."""

    action: str
    item: int
    source: int
    target: int
    freed: Array
    taken: Array


@dataclass(frozen=True)
class Migration:
    """Items are numbered as in the problem, and old ones that it no longer lists follow. Hosts likewise."""

    names: list[str]
    hosts: list[str]
    source: Ints
    target: Ints
    old_size: Array
    new_size: Array
    free: Array
    """For each host that is not gone, the room at the start. It is negative where the host is over its capacity."""
    label: Ints
    pinned: Bools
    waits_for_drops: Bools
    """The item conflicts with one that is dropped."""
    unknown_load: Bools
    """The host starts with an item that the problem no longer lists."""
    option_host: Ints
    option_size: Array
    options_of: tuple[Ints, Ints]

    @staticmethod
    def of(scene: Scene) -> "Migration":
        problem, old, plan, sizing = scene.problem, scene.old, scene.plan, scene.problem.sizing
        assert old is not None and sizing is not None
        unlisted = np.flatnonzero(old.item < 0)
        names = problem.items.names + [old.names[row] for row in unlisted]
        hosts = {name: number for number, name in enumerate(dict.fromkeys(problem.resources + old.resource_names))}
        item = old.item.copy()
        item[unlisted] = len(problem.items.names) + np.arange(len(unlisted))
        source, target = np.full(len(names), NOWHERE), np.full(len(names), NOWHERE)
        source[item], target[plan.item] = [hosts[name] for name in old.resource_names], plan.resource

        option_size, capacity, held = in_whole_units(sizing.size.T, sizing.capacity.T, old_sizes(scene))
        old_size, new_size = np.zeros((2, len(names), len(sizing.names)), held.dtype)
        old_size[item], new_size[plan.item] = held, option_size[scene.option]
        before, after = np.zeros((2, *capacity.shape), held.dtype)
        np.add.at(before, old.resource[old.resource >= 0], held[old.resource >= 0])
        np.add.at(after, plan.resource, new_size[plan.item])

        dropped, waits = (source != NOWHERE) & (target == NOWHERE), np.zeros(len(names), bool)
        for one, other in (problem.conflicts.T, problem.conflicts.T[::-1]):
            waits[one[dropped[other]]] = True
        label = problem.apart.label if problem.apart else np.full(len(problem.items.names), -1)
        return Migration(
            names,
            list(hosts),
            source,
            target,
            old_size,
            new_size,
            # The checker lets endless fractions pass a capacity by a hair, and the plan must be within reach.
            free=np.maximum(capacity, after) - before,
            label=np.append(label, np.full(len(unlisted), -1)),
            pinned=np.append(problem.items.pinned, np.zeros(len(unlisted), bool)),
            waits_for_drops=waits,
            unknown_load=np.isin(np.arange(len(capacity)), old.resource[unlisted]),
            option_host=problem.options.resource,
            option_size=option_size,
            options_of=grouped(problem.options.item, len(problem.items.names)),
        )

    def has_capacity(self, host: int) -> bool:
        return 0 <= host < len(self.free)

    def labels_at_start(self) -> Counter[tuple[int, int]]:
        """How many items of each label are on each host."""
        marked = (self.label >= 0) & (self.source != NOWHERE)
        return Counter(zip(self.label[marked].tolist(), self.source[marked].tolist()))
