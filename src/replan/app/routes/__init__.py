"""The routes under `/api/v1`. Those that do any work are plain functions, which run off the event loop."""

from collections.abc import AsyncIterator
from typing import Annotated, Any

from fastapi import Depends, Request, Response
from fastapi.responses import StreamingResponse

from replan.app.workspace import Workspace


async def _workspace(request: Request) -> Workspace:
    return request.app.state.workspace


Here = Annotated[Workspace, Depends(_workspace)]
HEARTBEAT = ": still here\n\n"
SECONDS_BETWEEN_HEARTBEATS = 15


class EventStream(StreamingResponse):
    media_type = "text/event-stream"

    def __init__(self, content: AsyncIterator[str], status_code: int = 200) -> None:
        super().__init__(content, status_code, {"X-Accel-Buffering": "no"})


def as_json(content: bytes) -> Response:
    """For an answer that is too large to pass through its model. The tests hold it to that."""
    return Response(content, media_type="application/json")


def streaming(what: str) -> dict[str, Any]:
    """The keywords of a route that sends server-sent events."""
    described = {"description": what, "content": {EventStream.media_type: {"schema": {"type": "string"}}}}
    return {"response_class": Response, "responses": {200: described}}
