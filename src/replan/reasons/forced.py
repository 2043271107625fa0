"""Which of an update's changes the disturbance forced.

Every change that can be undone is. What remains is the old plan with the least mending: items that cannot stay, items
that must come in, and those that had to make way for them. Where an item has several options for its old place, each
row gives it the benefit of the lightest, so a change is never called forced that some choice of options would spare.

Upper limits of rules are rows like any other. If what remains breaks another hard rule, `mending` takes over.
"""

from typing import Any

import numpy as np

from replan.formulation.rows import Source
from replan.model.matching import allowing
from replan.model.plan import Picks
from replan.model.scene import Scene
from replan.reasons.mending import least_mending
from replan.reasons.occupancy import Obstacle, Occupancy
from replan.reasons.rule_usage import Group
from replan.reasons.wording import listed, phrase

GONE_PLACE, REQUIRED = "its old place is no longer allowed", "it is required"
NEEDED = "without this change the plan would break a limit"
MOST_NAMED = 3


def with_causes(scene: Scene, changes: list[dict[str, Any]], *, hurried: bool = False) -> list[dict[str, Any]]:
    """The rows of the changes, each with `forced` and, if it is, its `cause`. If `hurried`, nothing is solved."""
    index = scene.problem.items.index
    changed = [index[row["item"]] for row in changes]
    undoing = _Undoing(scene, changed)
    causes = undoing.causes
    if undoing.breaks_rules and not hurried:
        mended = _causes_of_mending(scene, changed, undoing.picks)
        causes = causes if mended is None else mended
    return [{**row, "forced": index[row["item"]] in causes, "cause": causes.get(index[row["item"]])} for row in changes]


def _causes_of_mending(scene: Scene, changed: list[int], picks: Picks) -> dict[int, str] | None:
    """Those of the fewest changes that mend the old plan. The picks are the changed items' new ones, then the old."""
    problem, old = scene.problem, scene.old
    assert old is not None
    state, was = Occupancy(problem, picks), set(old.item.tolist())
    if (mended := least_mending(state, scene.plan, old, changed)) is None:
        return None
    state.add_all(np.array(mended, np.int64))
    first_old, values, causes = np.count_nonzero(np.isin(scene.plan.item, changed)), state.rule_values(), {}
    homes = {state.item[pick]: pick for pick in range(first_old, len(state.item)) if state.allowed[pick]}
    for item in changed:
        pick, home = state.placed.get(item), homes.get(item)
        if item not in was if pick is None else pick >= first_old:
            continue
        obstacles = state.broken_rules(values, leaving=pick, joining=home)
        if item in was and home is None:
            causes[item] = GONE_PLACE
        elif home is not None:
            if pick is not None:
                state.remove(item)
            obstacles += state.obstacles(home)
            would = listed([phrase(problem, obstacle) for obstacle in obstacles], MOST_NAMED)
            causes[item] = f"at its old place it would {would}" if obstacles else NEEDED
            if pick is not None:
                state.add(pick)
        elif problem.items.required[item]:
            causes[item] = REQUIRED
        else:
            groups = listed([str(obstacle.group) for obstacle in obstacles], MOST_NAMED)
            causes[item] = f"{groups} need{'s' * (len(obstacles) == 1)} it" if obstacles else NEEDED
    return causes


class _Undoing:
    def __init__(self, scene: Scene, changed: list[int]) -> None:
        problem, plan, old = scene.problem, scene.plan, scene.old
        assert old is not None
        self._problem, self._required, (row, option) = problem, problem.items.required, allowing(problem, old)
        new = np.flatnonzero(np.isin(plan.item, changed))
        picks = Picks(scene.option, plan.resource, plan.start).only(new)
        self.picks = picks.followed_by(Picks(option, old.resource[row], old.start[row]))
        self._state = state = Occupancy(problem, self.picks, upper_limits=True)
        self._new = dict(zip(state.item[: len(new)], range(len(new))))
        self._old = state.merge_alternatives(len(new))
        self._undone: dict[int, None] = {}
        self.causes: dict[int, str] = {}

        was = set(old.item.tolist())
        state.add_all(np.array([self._old[item] for item in sorted(self._old.keys() - changed)], np.int64))
        # Whatever might make room in a budget is counted on, whether it comes back, comes in, or could.
        state.count_on_relief([*self._new.values(), *(self._old[item] for item in changed if item in self._old)])
        for item in changed:
            if item not in was and self._required[item]:
                self._force(item, REQUIRED)
        # Required items go back first, since one that cannot would displace others elsewhere.
        for item in sorted((item for item in changed if item in was), key=lambda item: not self._required[item]):
            if cause := self._put_back(item):
                self._force(item, cause)
        for item in [item for item in self.causes if item in self._old]:
            self._try_again(item)
        if (forest := state.forest) and problem.network and problem.network.spanning:
            for item in changed:
                if item in self._new and item not in state.placed and not forest.closes_cycle(item):
                    forest.add(item)
                    self.causes.setdefault(item, "the tree needs it to span")
        self.breaks_rules = bool(state.broken_rules(state.rule_values()))

    def _put_back(self, item: int) -> str | None:
        """Return the item to its old place, or say why that cannot be."""
        if item not in self._old:
            return GONE_PLACE
        if obstacles := self._state.obstacles(self._old[item]):
            return f"at its old place it would {phrase(self._problem, obstacles[0])}"
        self._state.add(self._old[item])
        self._undone[item] = None
        return None

    def _force(self, item: int, cause: str) -> None:
        """A required item takes its new place, and whatever had gone back there leaves again."""
        self.causes[item], waiting = cause, [item]
        for item in waiting:
            if not self._required[item]:
                continue
            while yielding := self._yielding(self._state.obstacles(self._new[item])):
                other, group = yielding
                self._state.remove(other)
                del self._undone[other]
                self.causes[other] = f"it makes way for {self._problem.items.names[item]}, which is required"
                self.causes[other] += f", under {group}" * bool(group)
                waiting.append(other)
            self._state.add(self._new[item])

    def _yielding(self, obstacles: list[Obstacle]) -> tuple[int, Group | None] | None:
        for obstacle in obstacles:
            for other in reversed(self._undone) if obstacle.source == Source.BUDGET else obstacle.items:
                if other in self._undone:
                    return other, obstacle.group
        return None

    def _try_again(self, item: int) -> None:
        """What kept the item from its old place may itself have left since."""
        pick = self._state.remove(item) if item in self._state.placed else None
        if self._put_back(item) is None:
            del self.causes[item]
        elif pick is not None:
            self._state.add(pick)
