"""Planners: making and listing them, the events that wait, and the searches that start from them."""

import asyncio
import json
from collections.abc import AsyncIterator
from functools import partial
from itertools import count

from fastapi import APIRouter, Response
from fastapi.concurrency import run_in_threadpool

from replan import samples
from replan.app import jobs, searches
from replan.app.bringing import Bringing
from replan.app.exports import formats_of
from replan.app.faults import Refusal, faults_of
from replan.app.picture import encoded, options_of, picture_of
from replan.app.routes import HEARTBEAT, SECONDS_BETWEEN_HEARTBEATS, EventStream, Here, as_json, streaming
from replan.app.schema.pictures import Checked, Option
from replan.app.schema.planners import (
    Draft,
    Job,
    KeptDraft,
    Order,
    Planner,
    PlannerFile,
    Question,
    Sample,
    Terms,
    Version,
)
from replan.app.unrepaired import unrepaired
from replan.app.workspace import Workspace, sample_of
from replan.model.errors import InputError

router = APIRouter(tags=["planners"])
SECONDS_BETWEEN_LOOKS = 0.25
"""At the file, which another process may write."""


@router.get("/samples")
def list_samples() -> list[Sample]:
    """All are synthetic."""
    return [*map(sample_of, samples.NAMES)]


@router.get("/planners")
def list_planners(here: Here) -> list[PlannerFile]:
    return here.folder.files()


@router.post("/planners", status_code=202)
def make_planner(here: Here, order: Order) -> Job:
    """Start a job that makes a planner. It seeks a first plan, unless the files have one."""
    if sum(source is not None for source in (order.sample, order.upload, order.retry)) != 1:
        raise InputError("give one of sample, upload and retry")
    begin = partial(here.begin, order.name, events=order.events, time_limit=order.time_limit)
    if order.upload is not None:
        bringing = Bringing(here.uploads.get(order.upload), order)
        return begin(bringing.name, bringing.read).news
    if order.retry is not None:
        if not isinstance((earlier := here.jobs.get(order.retry)).given, searches.Beginning):
            raise InputError("only a job that was to make a planner can be tried again")
        return begin(earlier.news.planner, earlier.given.bring).news
    return here.begin_sample(order.sample or "", order.name, order.time_limit, events=order.events).news


@router.get("/planners/{name}")
def get_planner(here: Here, name: str) -> Planner:
    planner = here.folder.planner(name)
    history = [Version.model_validate(row | {"cancelled": len(row["cancelled"] or ())}) for row in planner.history]
    example = None
    if len(history) == 1 and "synthetic" in (story := history[0].note or "").lower():
        likeliest = sorted(samples.NAMES, key=lambda sample: not name.startswith(sample))
        example = next((sample for sample in map(sample_of, likeliest) if sample.story == story), None)
    exports = formats_of(planner.problem)
    return Planner(name=name, version=history[-1].version, history=history, exports=exports, example=example)


@router.get("/planners/{name}/stream", **streaming("`version`, and the events' `revision`, now and at each change."))
def stream_planner(here: Here, name: str) -> Response:
    here.folder.planner(name)
    return EventStream(_news(here, name))


async def _news(here: Workspace, name: str) -> AsyncIterator[str]:
    def look() -> str:
        return json.dumps({"version": here.folder.planner(name).version, "revision": here.folder.draft(name).revision})

    said = ""
    for turn in count(1):
        try:
            news = await run_in_threadpool(look)
        except (Refusal, InputError):  # The client connects again, and then learns why.
            return
        if here.closing:
            return
        if news != said:
            yield f"data: {(said := news)}\n\n"
        elif not turn % (SECONDS_BETWEEN_HEARTBEATS / SECONDS_BETWEEN_LOOKS):
            yield HEARTBEAT
        await asyncio.sleep(SECONDS_BETWEEN_LOOKS)


@router.get("/planners/{name}/events")
def get_events(here: Here, name: str) -> KeptDraft:
    """The events that wait. They are no part of any version."""
    draft = here.folder.draft(name)
    wanted = searches.Proposal(here.folder.planner(name).version, Terms(**draft.model_dump(exclude={"revision"})))
    alike = [job for job in here.jobs.all() if job.news.planner == name and job.given == wanted]
    return KeptDraft(**draft.model_dump(), proposal=alike[-1].news.id if alike else None)


@router.put("/planners/{name}/events")
def put_events(here: Here, name: str, draft: Draft) -> Draft:
    return here.folder.save_draft(name, draft)


@router.post("/planners/{name}/checks", response_model=Checked)
def check_events(here: Here, name: str, terms: Terms) -> Response:
    """Say what the latest version breaks after these events. Faults in them are part of the answer."""
    problem = here.folder.planner(name).problem
    try:
        scene = unrepaired(problem, searches.rows_of(terms.events), terms.now, terms.notice)
    except InputError as error:
        return as_json(encoded({"picture": None, "errors": faults_of(error)}))
    return as_json(encoded({"picture": picture_of(scene), "errors": []}))


@router.post("/planners/{name}/proposals", status_code=202)
def propose(here: Here, name: str, terms: Terms) -> Job:
    """Start a job that seeks repairs. It stores nothing."""
    planner = here.folder.planner(name)
    job = jobs.Job(name, partial(searches.propose, planner), searches.Proposal(planner.version, terms))
    return here.jobs.submit(job).news


@router.post("/planners/{name}/explanations", status_code=202)
def explain(here: Here, name: str, question: Question) -> Job:
    """Start a job that says why an item is where it is, or out."""
    planner = here.folder.planner(name)
    scene = planner._scene() if question.job is None else here.jobs.get(question.job).plan(question.choice)._scene
    return here.jobs.submit(jobs.Job(name, partial(searches.explain, scene, question.item))).news


@router.get("/planners/{name}/options", response_model=list[Option])
def list_options(here: Here, name: str, item: str) -> Response:
    """The places that the latest tables allow an item, whatever it is pinned to."""
    problem = here.folder.planner(name).problem
    if (pins := problem.tables.get("pins")) and item in pins.labels("item"):
        problem = problem.after([{"event": "cancel", "table": "pins", "where": {"item": item}}])
    return as_json(encoded(options_of(problem, item)))
