"""The reasons that go with a result: which changes were forced, or why there is no plan."""

from dataclasses import replace
from typing import Any, TypeVar

from replan.engine.run import Run
from replan.formulation.columns import OldPlaces
from replan.model.frontier import FrontierData, PointData
from replan.model.plan import Entries
from replan.model.result import ResultData
from replan.reasons.clash import CHANGE, find_clash
from replan.reasons.forced import with_causes

Found = TypeVar("Found", ResultData, FrontierData[Any])
Planned = TypeVar("Planned", ResultData, PointData)


def with_reasons(run: Run, found: Found, old: Entries | None = None, max_change: float | None = None) -> Found:
    if found.status == "infeasible":
        # Without a bound on change there is no plan at all, so the limit on change plays no part.
        places, limit = OldPlaces.of(run.problem, old), None if found.change_bound is None else max_change
        clash = find_clash(run, run.problem, old, run.time_budget(2 * run.effort), limit)
        said = clash.limits == [CHANGE] and len(clash) == 1  # By the note on the change that is needed.
        notes = found.notes if said else [*found.notes, clash.in_words(run.problem, places)]
        return replace(found, clash=clash.to_dict(run.problem), notes=notes, seconds=run.seconds)
    if isinstance(found, FrontierData):
        return replace(found, points=[with_forced(run, point) for point in found.points])
    return with_forced(run, found)


def with_forced(run: Run, found: Planned) -> Planned:
    if not (found._scene and found.changes):
        return found
    return replace(found, changes=with_causes(found._scene, found.changes, hurried=run.threads.interrupted))
