"""The routes, the guards and the pages as one application, and the server that runs it."""

import asyncio
import socket
from typing import Any

import uvicorn
from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.security import HTTPBearer
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp

from replan.app.faults import Refusal, faults_of, own_fault
from replan.app.guards import Access, Guards, refusal
from replan.app.pages import add_pages
from replan.app.routes import jobs, planners, uploads, versions
from replan.app.schema.reading import Errors, Fault
from replan.app.workspace import Workspace
from replan.model.errors import MOST_LINES, ConflictError, InputError

REFUSALS: dict[int | str, dict[str, Any]] = {
    "4XX": {"model": Errors, "description": "The request is refused, and nothing has changed."},
    "5XX": {"model": Errors, "description": "A fault in replan."},
}


async def _refused(_: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        return refusal(422, *map(_misshapen, error.errors()[:MOST_LINES]))
    if isinstance(error, HTTPException):
        response = refusal(error.status_code, Fault(cause=error.detail))
        response.headers.update(error.headers or {})
        return response
    if isinstance(error, Refusal):
        return refusal(error.status, Fault(cause=str(error)))
    if isinstance(error, InputError):
        return refusal(409 if isinstance(error, ConflictError) else 422, *faults_of(error))
    return refusal(500, own_fault(error))


def _misshapen(error: dict[str, Any]) -> Fault:
    """A fault in an event is at its row and column, as if the planner had found it."""
    _, *keys = error["loc"]
    if len(keys) > 1 and keys[0] == "events" and isinstance(keys[1], int):
        return Fault(cause=error["msg"], file="events", row=keys[1] + 1, column=str(keys[2]) if keys[2:] else None)
    column = ".".join(map(str, keys)) * (error["type"] != "json_invalid")
    return Fault(cause=error["msg"], file="request", column=column or None)


def application(workspace: Workspace, access: Access) -> ASGIApp:
    app = FastAPI(
        title="replan",
        version="1",
        description="Planners, their events and versions, and the jobs that repair their plans.",
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.workspace = workspace
    add_pages(app, access)
    token = Depends(HTTPBearer(auto_error=False))  # For the schema. The guards check it.
    for routes in (planners, versions, jobs, uploads):
        app.include_router(routes.router, prefix="/api/v1", responses=REFUSALS, dependencies=[token])
    for sort in (RequestValidationError, HTTPException, Refusal, InputError, Exception):
        app.add_exception_handler(sort, _refused)
    return Guards(app, access)


class Server(uvicorn.Server):
    def __init__(self, workspace: Workspace, access: Access) -> None:
        app, self._workspace = application(workspace, access), workspace
        quiet: dict[str, Any] = {"log_level": "error", "access_log": False, "server_header": False}
        super().__init__(
            uvicorn.Config(app, ws="none", lifespan="off", proxy_headers=False, timeout_graceful_shutdown=3, **quiet)
        )

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        """asyncio does not do this for a socket that it is given, and each answer would wait 40 ms for its body."""
        for listener in sockets or ():
            listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        await super().startup(sockets)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """The streams end only once the searches have."""
        await asyncio.to_thread(self._workspace.close)
        await super().shutdown(sockets)
