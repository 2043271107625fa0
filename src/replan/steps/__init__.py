"""Migration planning, as in the process move problem: a safe order of single steps, then waves of them."""

from collections import Counter
from typing import Any
from weakref import WeakKeyDictionary

from replan.model.scene import Scene
from replan.steps.migration import NOWHERE, Migration
from replan.steps.order import best_order
from replan.steps.rule_limits import RuleLimits, held_only_at_end
from replan.steps.rule_order import order_within_rules
from replan.steps.waves import waves_of

__all__ = ["COLUMNS", "counts", "has_steps", "held_only_at_end", "steps_of"]
COLUMNS = ("wave", "action", "item", "from", "to")


_known: WeakKeyDictionary[Scene, list[dict[str, Any]]] = WeakKeyDictionary()


def has_steps(scene: Scene) -> bool:
    """Only an update of an assignment has any."""
    return scene.old is not None and scene.problem.sizing is not None


def steps_of(scene: Scene) -> list[dict[str, Any]] | None:
    """The steps as the rows of a table, wave by wave."""
    if has_steps(scene) and scene not in _known:
        _known[scene] = _find_steps(scene)
    return _known.get(scene)


def _find_steps(scene: Scene) -> list[dict[str, Any]]:
    migration = Migration.of(scene)
    order = best_order(migration)
    limits = RuleLimits(scene, migration, [step.item for step in order])
    order = order_within_rules(migration, limits, order)
    hosts = {NOWHERE: None, **dict(enumerate(migration.hosts))}
    rows = [
        (wave, step.action, migration.names[step.item], hosts[step.source], hosts[step.target])
        for wave, step in zip(waves_of(migration, limits, order), order)
    ]
    return [dict(zip(COLUMNS, row)) for row in sorted(rows, key=lambda row: row[0])]


def counts(steps: list[dict[str, Any]]) -> dict[str, int]:
    actions = Counter(step["action"] for step in steps)
    return {"waves": steps[-1]["wave"] if steps else 0, "parkings": actions["park"], "stops": actions["stop"]}
