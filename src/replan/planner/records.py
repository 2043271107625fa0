"""What is stored of a version: its record, and its tables and plan."""

from dataclasses import replace
from datetime import datetime
from typing import Any

from replan.api.problem import Problem
from replan.model.entries import relinked
from replan.model.plan import Entries
from replan.model.result import CHANGES
from replan.model.scene import Scene
from replan.model.version import __version__
from replan.planner.carried import CarriedBounds
from replan.planner.comparing import ABOUT_EXPORT
from replan.planner.proposals import Proposal
from replan.results.outcomes import Point, Result
from replan.store.encoding import change_as_bytes, whole_as_bytes
from replan.store.versions import Stored, change_between
from replan.tables.events.draft import Draft
from replan.tables.problems.revising import with_remarks, with_spellings_settled

Record = dict[str, Any]


def record_of(problem: Problem, now: Any, bounds: CarriedBounds, note: str | None) -> Record:
    settings = {
        "turnover": problem.turnover,
        "pause": problem.pause,
        "strict": problem.strict,
        "now": now,
        "bounds": bounds.to_dict(),
    }
    return {"replan": __version__, **settings, **_stamp(note)}


def of_result(result: Result | Point) -> Record:
    proposal, figures = result._proposal, {key: getattr(result, key) for key in ("profit", *CHANGES)}
    events = [effect.row for effect in proposal.problem.events if effect.row]
    return {
        **figures,
        "events": events,
        "fresh": proposal.fresh,
        "change_by": result._scene.problem.change_by if result._scene else None,
        "moves": [row["item"] for row in result.changes or ()],
    }


def of_undo(earlier: Problem, changes: list[dict[str, Any]], note: str | None) -> Record:
    names = {sort: [row["item"] for row in changes if row["change"] == sort] for sort in CHANGES[1:]}
    figures: Record = {sort: len(some) for sort, some in names.items()}
    figures |= {"cancelled": names["cancelled"], "change": sum(row["cost"] for row in changes), "change_by": None}
    return earlier.stored.record | _stamp(note) | figures | {"moves": [row["item"] for row in changes]}


def _stamp(note: str | None) -> Record:
    return {
        "time": datetime.now().astimezone().isoformat(timespec="seconds"),
        "note": note,
        "events": [],
        "fresh": False,
    }


def next_version(latest: Problem, proposal: Proposal, scene: Scene) -> tuple[Problem, bytes]:
    """The problem with the scene's plan, and that as the file holds it."""
    problem, file = Draft(proposal.problem).problem, proposal.old.file
    plan = (
        scene.plan
        if scene.problem.items.names is problem.items.names and scene.problem.now is None
        else relinked(scene.plan, problem)
    )
    # The layout in which the user gave the plan stays, unless that file has been exported afresh.
    plan = replace(plan, file=problem.source.file if file == latest.source.file else file)
    if proposal.fresh:
        problem = as_accepted(with_spellings_settled(problem), plan, _as_read(problem))
        return problem, whole_as_bytes(problem, plan)
    change = change_between(proposal.old, plan, len(problem.items.names), problem.edits)
    return as_accepted(problem, plan, latest), change_as_bytes(change)


def _as_read(export: Problem) -> Problem:
    """What was said of its differences is no news once it is accepted."""
    notes, warnings = (
        tuple(each for each in own if not each.startswith(ABOUT_EXPORT)) for own in (export.notes, export.warnings)
    )
    return replace(export, notes=notes, warnings=warnings)


def as_accepted(problem: Problem, plan: Entries, read: Problem) -> Problem:
    """Without what belongs to one proposal. `read` has the remarks that were made in reading the tables."""
    plain: dict[str, Any] = {
        "events": (),
        "edits": (),
        "rebuilt": False,
        "leeway": 0.0,
        "shift_cost": 1.0,
        "change_by": "place",
    }
    return replace(with_remarks(problem, read.notes, read.warnings), stored=Stored(plan, None, {}), **plain)
