"""A stored version, with what its record says of how it was found."""

import math
from dataclasses import replace

import replan
from replan.model.scene import Scene
from replan.planner.carried import CarriedBounds


def stored_scene(planner: replan.Planner, version: int, since: int | None) -> Scene:
    """Its changes are counted as they were when it was accepted."""
    scene, record = planner._scene(version, since), planner.at(version).problem.stored.record
    if since and record.get("change_by") == "order":
        return replace(scene, problem=replace(scene.problem, change_by="order"))
    return scene


def stored_bound(planner: replan.Planner, version: int, scene: Scene) -> float | None:
    """What a search has proven of every plan for this version, if any has."""
    bounds, problem = CarriedBounds.of_record(planner.at(version).problem.stored.record), scene.problem
    holds = bounds.since <= (-math.inf if problem.now is None else problem.now) and not problem.breached
    return bounds.profit if holds and math.isfinite(bounds.profit) else None
