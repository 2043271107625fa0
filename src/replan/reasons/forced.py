"""Which of an update's changes the disturbance forced.

Every change that can be undone is. What remains is the old plan with the least mending: items that cannot stay, items
that must come in, and those that had to make way for them. If the old plan still keeps every rule, nothing remains.
"""

from typing import Any

import numpy as np

from replan.model.scene import Scene
from replan.reasons.occupancy import Obstacle, Occupancy
from replan.reasons.places import Place
from replan.reasons.wording import phrase


def with_causes(scene: Scene, changes: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The rows of the changes, each with `forced` and, if it is, its `cause`."""
    index = scene.problem.items.index
    causes = _Undoing(scene, [index[row["item"]] for row in changes]).causes if changes else {}
    return [{**row, "forced": index[row["item"]] in causes, "cause": causes.get(index[row["item"]])} for row in changes]


class _Undoing:
    def __init__(self, scene: Scene, changed: list[int]) -> None:
        problem, plan, old = scene.problem, scene.plan, scene.old
        assert old is not None
        self._problem, self._required = problem, problem.items.required
        rows = zip(plan.item.tolist(), scene.option.tolist(), plan.resource.tolist(), plan.start.tolist())
        self._new = {row[0]: Place(*row) for row in rows}
        self._was = dict(zip(old.item.tolist(), zip(old.resource.tolist(), old.start.tolist())))
        self._state = Occupancy(problem, np.isin(np.arange(len(self._required)), np.append(plan.item, old.item)))
        self._undone: dict[int, None] = {}
        self.causes: dict[int, str] = {}
        for item in sorted(self._new.keys() - changed):
            self._state.add(self._new[item])
        for item in changed:
            if item not in self._was and self._required[item]:
                self._force(item, "it is required")
        # Required items go back first, since one that cannot would displace others elsewhere.
        for item in sorted((item for item in changed if item in self._was), key=lambda item: not self._required[item]):
            if cause := self._put_back(item):
                self._force(item, cause)
        for item in [item for item in self.causes if item in self._was]:
            self._try_again(item)
        if (forest := self._state.forest) and problem.network and problem.network.spanning:
            for item in changed:
                if item in self._new and item not in self._state.placed and not forest.closes_cycle(item):
                    forest.add(item)
                    self.causes.setdefault(item, "the tree needs it to span")

    def _put_back(self, item: int) -> str | None:
        """Return the item to its old place, or say why that cannot be."""
        cause = "its old place is no longer allowed"
        for place in self._state.places.at(item, *self._was[item]):
            obstacle = next(self._state.obstacles(place), None)
            if obstacle is None:
                self._state.add(place)
                self._undone[item] = None
                return None
            cause = f"at its old place it would {phrase(self._problem, obstacle)}"
        return cause

    def _force(self, item: int, cause: str) -> None:
        """A required item takes its new place, and whatever had gone back there leaves again."""
        self.causes[item], waiting = cause, [item]
        for item in waiting:
            if not self._required[item]:
                continue
            place = self._new[item]
            while (other := self._yielding(list(self._state.obstacles(place)))) is not None:
                self._state.remove(other)
                del self._undone[other]
                self.causes[other] = f"it makes way for {self._problem.items.names[item]}, which is required"
                waiting.append(other)
            self._state.add(place)

    def _yielding(self, obstacles: list[Obstacle]) -> int | None:
        for obstacle in obstacles:
            for other in reversed(self._undone) if obstacle.rule == "budget" else obstacle.items:
                if other in self._undone:
                    return other
        return None

    def _try_again(self, item: int) -> None:
        """What kept the item from its old place may itself have left since."""
        if self._state.forest and item in self._state.placed and not any(self._state.places.at(item, *self._was[item])):
            return  # Taking an edge out is slow.
        place = self._state.remove(item) if item in self._state.placed else None
        if self._put_back(item) is None:
            del self.causes[item]
        elif place:
            self._state.add(place)
