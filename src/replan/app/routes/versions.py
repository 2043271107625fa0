"""Versions: storing, seeing, comparing and downloading them."""

import json
from typing import Annotated, Any
from urllib.parse import quote

from fastapi import APIRouter, Query, Response

import replan
from replan.app import searches
from replan.app.exports import export_of, formats_of
from replan.app.faults import Refusal
from replan.app.mends import without_flags
from replan.app.picture import encoded, picture_of
from replan.app.routes import Here, as_json
from replan.app.schema.pictures import Picture
from replan.app.schema.planners import Acceptance, Draft, Format, Stored, Undoing
from replan.app.stored import stored_bound, stored_scene

router = APIRouter(prefix="/planners/{name}", tags=["versions"])
Since = Annotated[int | None, Query(description="The version whose plan is the old one.")]
FILE: dict[int | str, Any] = {
    200: {
        "description": "The file. `Replan-Notes` holds any remarks on it, as a percent-encoded JSON list.",
        "content": {"*/*": {"schema": {"type": "string", "format": "binary"}}},
    }
}


def _require(planner: replan.Planner, *versions: int | None) -> None:
    latest = planner.version
    if missing := [version for version in versions if version is not None and not 1 <= version <= latest]:
        raise Refusal(404, f"there is no version {missing[0]}; the latest is {latest}")


@router.post("/versions", status_code=201)
def accept(here: Here, name: str, acceptance: Acceptance) -> Stored:
    """Store a choice of a proposal. The events that it has dealt with no longer wait."""
    planner, job = here.folder.planner(name), here.jobs.get(acceptance.job)
    if job.news.planner != name or not isinstance(job.given, searches.Proposal):
        raise replan.InputError("that job is no proposal for this planner")
    version, terms = planner.accept(job.plan(acceptance.choice), acceptance.note), job.given.terms
    here.jobs.stop(job)

    def rest(draft: Draft) -> Draft:
        if draft.events[: len(terms.events)] != terms.events:
            return draft
        dealt_with = {key: None for key in ("now", "notice") if getattr(draft, key) == getattr(terms, key)}
        return draft.model_copy(update={"events": draft.events[len(terms.events) :], **dealt_with})

    here.folder.edit_draft(name, rest)
    return Stored(version=version)


@router.post("/undo", status_code=201)
def undo(here: Here, name: str, undoing: Undoing) -> Stored:
    """Store a new version that is equal to the one before."""
    planner = here.folder.planner(name)
    if (latest := planner.version) != undoing.version:
        raise Refusal(409, f"the latest version is {latest}, and not {undoing.version}, so nothing was undone")
    return Stored(version=planner.undo(undoing.note))


@router.get("/versions/{version}", response_model=Picture)
def get_version(here: Here, name: str, version: int, since: Since = None) -> Response:
    """Its plan. With `since`, also the changes from that version."""
    kept = here.folder.kept(name)

    def picture() -> bytes:
        _require(kept.planner, version, since)
        scene = stored_scene(kept.planner, version, since)
        return encoded(picture_of(scene) | {"bound": stored_bound(kept.planner, version, scene)})

    return as_json(kept.remembered((version, since), picture))


@router.get("/versions/{version}/exports/{format}", response_class=Response, responses=FILE)
def export(
    here: Here,
    name: str,
    version: int,
    format: Format,
    since: Since = None,
    by: Annotated[str, Query(description="For notices: the field that says whom a change concerns.")] = "resource",
) -> Response:
    """`original` is the user's own file with the new places, `notices` a zip file, and `html` the page to share."""
    planner = here.folder.planner(name)
    _require(planner, version, since)
    if format not in formats_of(planner.problem):
        raise Refusal(404, f"this planner has no export {format}")
    made = export_of(planner, version, since, format, by)
    headers = {"Content-Disposition": f"attachment; filename*=utf-8''{quote(made.name, safe='')}"}
    if made.notes:
        headers["Replan-Notes"] = quote(json.dumps([without_flags(note)[:300] for note in made.notes[:8]]))
    return Response(made.content, media_type=made.media_type, headers=headers)
