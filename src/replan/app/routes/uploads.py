"""Bringing files."""

from fastapi import APIRouter, Request

from replan.app import uploads
from replan.app.bringing import Bringing
from replan.app.routes import Here
from replan.app.schema.reading import HowToRead, Understanding, Upload

router = APIRouter(prefix="/uploads", tags=["uploads"])
BYTES = {"required": True, "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}}


def _said(upload: uploads.Upload) -> Upload:
    return Upload(id=upload.id, files=[*upload.files], most_bytes=uploads.MOST_BYTES)


@router.post("", status_code=201)
async def begin_upload(here: Here) -> Upload:
    """Begin a set of files. It is held in memory, and forgotten when the server stops or needs the room."""
    return _said(here.uploads.begin())


@router.get("/{upload}")
async def get_upload(here: Here, upload: str) -> Upload:
    return _said(here.uploads.get(upload))


@router.put("/{upload}/files/{file}", openapi_extra={"requestBody": BYTES})
async def put_file(here: Here, upload: str, file: str, request: Request) -> Upload:
    """Add a file, or replace one. The body is its content."""
    here.uploads.get(upload)
    return _said(here.uploads.put(upload, file, await request.body()))


@router.post("/{upload}/readings")
def read_upload(here: Here, upload: str, how: HowToRead) -> Understanding:
    """Say how the files are understood. Faults in them are part of the answer."""
    bringing = Bringing(here.uploads.get(upload), how)
    return bringing.understanding(here.free_name(bringing.name))
