"""The causes of forced changes, and the events behind them."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from replan.formulation.rows import Source
from replan.model.events import Effect
from replan.model.problem import Problem
from replan.model.scene import Scene
from replan.reasons.occupancy import Obstacle

MOST_NAMED = 3


class Cause(NamedTuple):
    text: str
    items: tuple[int, ...] = ()
    """Those that are in the way."""
    limits: tuple[str, ...] = ()
    shared: bool = False
    """It lies in a limit that any change elsewhere may have strained."""

    @staticmethod
    def of(problem: Problem, text: str, obstacles: list[Obstacle]) -> "Cause":
        limits = [each.group.rule for each in obstacles if each.group]
        limits += [problem.budgets[each.subject].name for each in obstacles if each.source == Source.BUDGET]
        return Cause(text, tuple(item for each in obstacles for item in each.items), tuple(limits), bool(limits))


GONE_PLACE, REQUIRED = Cause("its old place is no longer allowed"), Cause("it is required")


def in_words(scene: Scene, causes: dict[int, Cause]) -> dict[int, str]:
    if not (effects := scene.problem.events):
        return {item: cause.text for item, cause in causes.items()}
    blame, texts = _Blame(scene, causes), {}
    for item, cause in causes.items():
        labels = [*dict.fromkeys(effects[number].label for number in sorted(blame.events(item)))]
        named = "; ".join(labels[:MOST_NAMED]) + "; ..." * (len(labels) > MOST_NAMED)
        texts[item] = cause.text + f"; after the event{'s' * (len(labels) > 1)} {named}" * bool(labels)
    return texts


class _Blame:
    """Events are known by their numbers."""

    def __init__(self, scene: Scene, causes: dict[int, Cause]) -> None:
        assert scene.old is not None
        self._problem, self._old, self._causes = scene.problem, scene.old, causes
        self._row = dict(zip(scene.old.item.tolist(), range(len(scene.old.names))))
        self._naming: dict[tuple[str, str], list[int]] = defaultdict(list)
        for number, effect in enumerate(scene.problem.events):
            for sort in ("items", "places", "limits"):
                for name in getattr(effect, sort):
                    self._naming[sort, name].append(number)

    def events(self, item: int) -> set[int]:
        """Those that touched it or its place; else those behind what is in its way; else all that forced anything."""
        # A delay that has come along a chain is also due to what touched its source.
        level = [item, *(self._causes[item].items if self._problem.ordered else ())]
        seen = {*level}
        while level:
            if found := {number for each in level for number in self._direct(each)}:
                return found
            level = [*{other for each in level if each in self._causes for other in self._causes[each].items} - seen]
            seen.update(level)
        if not any(self._causes[each].shared for each in seen & self._causes.keys()):
            return set()
        edits = {number for number, effect in enumerate(self._problem.events) if effect.word in ("set", "cancel")}
        return edits | {number for each in list(self._causes)[:1000] for number in self._direct(each)}

    def _direct(self, item: int) -> list[int]:
        problem, row = self._problem, self._row.get(item)
        found = [*self._naming.get(("items", problem.items.names[item]), ())]
        for name in self._causes[item].limits if item in self._causes else ():
            found += self._naming.get(("limits", name), ())
        if row is None:
            return found
        for name in self._places(item, row):
            found += [k for k in self._naming.get(("places", name), ()) if self._meets(problem.events[k], item, row)]
        return found

    def _places(self, item: int, row: int) -> list[str]:
        uses, things = self._problem.uses, []
        if uses:
            things = [
                uses.names[thing] for thing in np.unique(uses.thing[self._problem.options.item[uses.option] == item])
            ]
        return [self._old.resource_names[row], *things]

    def _meets(self, effect: Effect, item: int, row: int) -> bool:
        timing, start, end = self._problem.timing, self._old.start[row], self._old.end[row]
        if timing and np.isnan(end):
            end = start + timing.duration[self._problem.options.item == item].max(initial=0)
        return not timing or bool(effect.start <= start < effect.end or start < effect.start < end)
