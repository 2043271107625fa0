"""Watching and stopping searches, and seeing what they find."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import suppress

from fastapi import APIRouter, Response

from replan.app import jobs
from replan.app.routes import HEARTBEAT, SECONDS_BETWEEN_HEARTBEATS, EventStream, Here, as_json, streaming
from replan.app.schema.pictures import Picture
from replan.app.schema.planners import Job
from replan.app.searches import pictured

router = APIRouter(prefix="/jobs", tags=["jobs"])


@router.get("/{job}")
async def get_job(here: Here, job: str) -> Job:
    return here.jobs.get(job).news


@router.get("/{job}/stream", **streaming("The job, now and after each change, until it has ended."))
async def stream_job(here: Here, job: str) -> Response:
    return EventStream(_news(here.jobs.get(job)))


async def _news(job: jobs.Job) -> AsyncIterator[str]:
    changed, loop = asyncio.Event(), asyncio.get_running_loop()

    def wake() -> None:
        with suppress(RuntimeError):  # The server has stopped.
            loop.call_soon_threadsafe(changed.set)

    job.listeners.add(wake)
    try:
        while True:
            changed.clear()
            yield f"data: {(news := job.news).model_dump_json()}\n\n"
            if news.state in ("done", "failed"):
                return
            while not changed.is_set():
                try:
                    await asyncio.wait_for(changed.wait(), SECONDS_BETWEEN_HEARTBEATS)
                except TimeoutError:
                    yield HEARTBEAT
    finally:
        job.listeners.discard(wake)


@router.post("/{job}/stop")
async def stop_job(here: Here, job: str) -> Job:
    """It soon ends, and keeps what it has found."""
    here.jobs.stop(found := here.jobs.get(job))
    return found.news


@router.get("/{job}/plans/{choice}", response_model=Picture)
def get_choice(here: Here, job: str, choice: int) -> Response:
    """The plan of one of its choices, with its changes."""
    found = here.jobs.get(job)
    return as_json(found.ready[1] if found.ready and found.ready[0] == choice else pictured(found.plan(choice)))
