"""Which of an update's changes the disturbance forced.

Every change that can be undone is. What remains is the old plan with the least mending: items that cannot stay, items
that must come in, and those that had to make way for them. Where an item has several options for its old place, each
row gives it the benefit of the lightest, so a change is never called forced that some choice of options would spare.

Upper limits of rules are rows like any other. If what remains breaks another hard rule, or items had to make way
under rules, `mending` takes over.
"""

from collections.abc import Container
from typing import Any

import numpy as np

from replan.formulation.rows import Source
from replan.model.changes import slid_rows
from replan.model.matching import allowing
from replan.model.plan import Picks
from replan.model.scene import Scene
from replan.reasons.causes import GONE_PLACE, REQUIRED, Cause, in_words
from replan.reasons.delays import Delays
from replan.reasons.mending import least_mending
from replan.reasons.occupancy import Obstacle, Occupancy
from replan.reasons.rule_usage import Group
from replan.reasons.turns import Pushed
from replan.reasons.wording import listed, phrase

NEEDED = Cause("without this change the plan would break a limit", shared=True)
MOST_NAMED, MOST_EXPLAINED = 3, 2000


def with_causes(scene: Scene, changes: list[dict[str, Any]], *, hurried: bool = False) -> list[dict[str, Any]]:
    """The rows of the changes, each with `forced` and its `cause`, if it has one. If `hurried`, nothing is solved."""
    index = scene.problem.items.index
    changed = [index[row["item"]] for row in changes]
    if scene.problem.ordered:
        delays = Delays(scene, changed, hurried=hurried)
        return _marked(changed, changes, delays.causes, in_words(scene, delays.unsettled | delays.causes))
    undoing = _Undoing(scene, changed)
    causes = undoing.causes
    if undoing.in_doubt and not hurried:
        mended = _causes_of_mending(scene, changed, undoing.picks)
        causes = causes if mended is None else mended
    dropped = [item for item, row in zip(changed, changes) if row["change"] == "dropped" and item not in causes]
    texts = undoing.made_way(dropped) | in_words(scene, causes)
    return _marked(changed, changes, causes, texts)


def slides_with_causes(scene: Scene) -> list[dict[str, Any]]:
    """The rows of the items that only slide. One is forced if it cannot start as early as it did in its turn."""
    rows, index = slid_rows(scene), scene.problem.items.index
    items = [index[row["item"]] for row in rows]
    texts = in_words(scene, Pushed(scene).slides(items)) if rows else {}
    return _marked(items, rows, texts, texts)


def _marked(
    items: list[int], rows: list[dict[str, Any]], forced: Container[int], texts: dict[int, str]
) -> list[dict[str, Any]]:
    return [{**row, "forced": item in forced, "cause": texts.get(item)} for item, row in zip(items, rows)]


def _causes_of_mending(scene: Scene, changed: list[int], picks: Picks) -> dict[int, Cause] | None:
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
            causes[item] = Cause.of(problem, f"at its old place it would {would}", obstacles) if obstacles else NEEDED
            if pick is not None:
                state.add(pick)
        elif problem.items.required[item]:
            causes[item] = REQUIRED
        else:
            groups = listed([str(obstacle.group) for obstacle in obstacles], MOST_NAMED)
            causes[item] = (
                Cause.of(problem, f"{groups} need{'s' * (len(obstacles) == 1)} it", obstacles) if obstacles else NEEDED
            )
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
        self._displaced = False
        self.causes: dict[int, Cause] = {}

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
                    self.causes.setdefault(item, Cause("the tree needs it to span", shared=True))
        self.in_doubt = bool(state.rules and (self._displaced or state.broken_rules(state.rule_values())))
        """Under hard rules, whether the changes found may be too many, or too few."""

    def made_way(self, dropped: list[int]) -> dict[int, str]:
        """For items that were dropped by choice: those that the new plan has in their way. It spends this object."""
        state, names, found = self._state, self._problem.items.names, {}
        for item in self._undone if dropped else ():
            state.remove(item)
        for item, pick in self._new.items() if dropped else ():
            if item not in state.placed:
                state.add(pick)
        for item in (item for item in dropped[:MOST_EXPLAINED] if item in self._old):
            obstacles = state.obstacles(self._old[item])
            if others := [*dict.fromkeys(each for one in obstacles for each in one.items if each in self._new)]:
                found[item] = f"it makes way for {listed([names[other] for other in others], MOST_NAMED)}"
            elif budget := next((one for one in obstacles if one.source == Source.BUDGET), None):
                weight, name = self._problem.budgets[budget.subject].weight, self._problem.budgets[budget.subject].name
                gained = {each: weight[self.picks.option[pick]] for each, pick in self._new.items()}
                gained |= {
                    each: gained[each] - weight[self.picks.option[self._old[each]]]
                    for each in gained.keys() & self._old
                }
                others = sorted((each for each in gained if gained[each] > 0), key=lambda each: -gained[each])
                found[item] = f"it makes way in the budget {name}"
                found[item] += f" for {listed([names[other] for other in others], MOST_NAMED)}" * bool(others)
        return found

    def _put_back(self, item: int) -> Cause | None:
        """Return the item to its old place, or say why that cannot be."""
        if item not in self._old:
            return GONE_PLACE
        if obstacles := self._state.obstacles(self._old[item]):
            return Cause.of(
                self._problem, f"at its old place it would {phrase(self._problem, obstacles[0])}", obstacles[:1]
            )
        self._state.add(self._old[item])
        self._undone[item] = None
        return None

    def _force(self, item: int, cause: Cause) -> None:
        """A required item takes its new place, and whatever had gone back there leaves again."""
        self.causes[item], waiting = cause, [item]
        for item in waiting:
            if not self._required[item]:
                continue
            while yielding := self._yielding(self._state.obstacles(self._new[item])):
                (other, group), self._displaced = yielding, True
                self._state.remove(other)
                del self._undone[other]
                text = f"it makes way for {self._problem.items.names[item]}, which is required"
                self.causes[other] = Cause(text + f", under {group}" * bool(group), (item,))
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
