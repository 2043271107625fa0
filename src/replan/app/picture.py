"""A scene as the API gives it."""

from typing import Any

import numpy as np
from pydantic_core import to_json

from replan.app.cast import Cast, Causes, wall
from replan.app.mends import without_flags
from replan.app.order import order_of
from replan.app.standings import MOST_VIOLATIONS, rules_of, violations_of
from replan.model import checker
from replan.model.matching import match_options
from replan.model.plan import Entries
from replan.model.problem import ANY, GONE, Problem
from replan.model.scene import Scene
from replan.tables.cells.headers import UNUSED


def encoded(answer: Any) -> bytes:
    return to_json(answer, inf_nan_mode="null")


def picture_of(scene: Scene, causes: Causes = (), figures: Any = None) -> dict[str, Any]:
    """What `schema.pictures.Picture` describes. `figures` are those of a result, whose plan needs no check."""
    problem, cast = scene.problem, Cast(scene)
    verdict = figures or checker.check(problem, scene.plan)
    violations, timing = getattr(verdict, "violations", []), problem.timing
    layout = "rota" if problem.reading.rota else "timeline" if timing else "bins" if problem.sizing else "table"
    return {
        "kind": problem.kind,
        "layout": layout,
        "objective": problem.objective,
        "profit": verdict.profit,
        "penalty": verdict.penalty or 0,
        "items": cast.items(),
        "resources": cast.resources(),
        **(cast.calendar(timing) if timing else _TIMELESS),
        "things": problem.uses.names if problem.uses else [],
        "sizes": cast.sizes(),
        "columns": _columns(problem),
        "budgets": [{"name": name, **row} for name, row in verdict.budgets.items()],
        "rules": rules_of(scene),
        "rule_count": len(problem.rules.rules) if problem.rules else 0,
        **({"order": order_of(cast, timing, sound=not violations)} if timing and problem.ordered else {}),
        "changes": None if scene.old is None else list(cast.changes(scene.old, causes)),
        "violations": violations_of(scene, violations[:MOST_VIOLATIONS]),
        "violation_count": len(violations),
        "warnings": [*map(without_flags, problem.warnings)],
        "notes": [without_flags(note) for note in problem.notes if note not in problem.warnings],
    }


def options_of(problem: Problem, name: str) -> list[dict[str, Any]]:
    """The places that an item may take."""
    options, timing = problem.options, problem.timing
    own = np.flatnonzero((options.item == problem.items.index.get(name, -1)) & (options.resource != GONE))
    places = [None if number == ANY else problem.resources[number] for number in options.resource[own]]
    times: list[Any] = [[None] * len(own)] * 3
    if timing:
        times = [
            *(wall(timing.clock, each[own]) for each in (timing.start, timing.end)),
            timing.duration[own].tolist(),
        ]
    return [dict(zip(("resource", "start", "end", "duration"), row)) for row in zip(places, *times)]


_TIMELESS: dict[str, Any] = {
    "clock": None,
    "now": None,
    "hours": {"resource": [], "start": [], "end": []},
    "periods": [],
}


def _columns(problem: Problem) -> dict[str, list[str]]:
    """With each table's id first. A table that an event could begin has its usual columns."""
    found = {"options": ["item"], "resources": ["resource"], "budgets": ["budget", "limit"]}
    if problem.resources == [""]:
        del found["resources"]
    for name, table in problem.tables.items():
        own = [column for column in table.cells.columns if not column.endswith(UNUSED)]
        if len(table):
            found[name] = list(dict.fromkeys([*found.get(name, ()), *own]))
    return found


def scene_of(problem: Problem, plan: Entries, old: Entries | None = None) -> Scene:
    return Scene(problem, plan, match_options(problem, plan), old)
