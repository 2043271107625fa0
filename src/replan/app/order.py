"""What a picture says of order: links, set-ups, pauses, slack, the critical path and the crews' loads."""

from typing import Any

import numpy as np

from replan.app.cast import Cast, wall
from replan.model.arrays import Bools, Floats, Ints
from replan.model.changes import slides
from replan.model.checks.schedule import slack_of
from replan.model.order import Precedences
from replan.model.problem import Problem, Timing
from replan.report.charts.ordering import Ordering
from replan.tables.cells.ids import number_ids
from replan.tables.shapes.task_cells import NOBODY

TYPES = np.array(["SS", "SF", "FS", "FF"])


def order_of(cast: Cast, timing: Timing, *, sound: bool) -> dict[str, Any]:
    """What `schema.pictures.Ordering` describes. Only a plan that is `sound` has slack and a critical path."""
    (scene, problem, ordering), clock = (cast.scene, cast.problem, cast.ordering), timing.clock
    item, (crews, crew_count) = cast.placed(scene.plan)[0], ordering.crews

    def spans(items: Ints, start: Floats, end: Floats) -> dict[str, Any]:
        return {"item": items.tolist(), "start": wall(clock, start), "end": wall(clock, end)}

    slid = spans(item[:0], np.zeros(0), np.zeros(0))
    if scene.old and problem.change_by == "order":
        rows = slides(problem, scene.old, scene.plan, cast.steps(scene.old))[0]
        slid = spans(scene.old.item[rows], scene.old.start[rows], cast.placed(scene.old)[2][rows])
    setups, pauses = (spans(item[each.owner], each.start, each.end) for each in (ordering.setups, ordering.pauses))
    return {
        "links": _links(ordering),
        "setups": setups,
        "pauses": pauses if problem.pause else None,
        "slid": slid,
        "slack": cast.spread(item, ordering.slack, np.nan).tolist() if sound else [],
        "critical": item[ordering.critical].tolist() if sound else [],
        "crews": [
            {
                "rule": crew.rule,
                "group": crew.group,
                "min": crew.least,
                "max": crew.most,
                "peak": float(crew.load.max()),
                "off": crew.off,
                "times": wall(clock, crew.times),
                "load": crew.load.tolist(),
            }
            for crew in crews
        ],
        "crew_count": crew_count,
        "no_resource": _no_resource(cast),
    }


def _no_resource(cast: Cast) -> int:
    problem, none = cast.problem, cast.problem.no_resource
    if problem.reading.task_list and NOBODY in problem.resources:
        none = problem.resources.index(NOBODY)
    return int(cast.lane[none]) if none >= 0 else -1


def _links(ordering: Ordering) -> dict[str, Any]:
    problem = ordering.scene.problem
    if not (links := problem.precedences):
        return {key: [] for key in ("before", "after", "type", "lag", "max_lag", "in_table", "broken")}
    (since, until), (before, after) = ordering.link_times, ordering.links
    gap, noise = until - since, slack_of(problem, ordering.scene.plan)
    broken = (gap < links.lag - noise) | (gap > links.max_lag + noise) | ((after >= 0) & (before < 0))
    return {
        **{key: getattr(links, key).tolist() for key in ("before", "after", "lag", "max_lag")},
        "type": TYPES[2 * links.from_end + links.to_end].tolist(),
        "in_table": _in_table(problem, links).tolist(),
        "broken": np.flatnonzero(broken).tolist(),
    }


def _in_table(problem: Problem, links: Precedences) -> Bools:
    """The others come from a column of the options, so no event on `precedences` removes them."""
    if not (table := problem.tables.get("precedences")):
        return np.zeros(len(links.before), bool)
    names = problem.items.names
    before, after = (number_ids(table.labels(side), names, len(names)) for side in ("before", "after"))
    return np.isin(links.before * (len(names) + 1) + links.after, before.astype(np.int64) * (len(names) + 1) + after)
