"""A version as a file to download."""

import io
import tempfile
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

import replan
from replan.app.schema.planners import Format

TYPES = {
    ".csv": "text/csv",
    ".html": "text/html",
    ".ics": "text/calendar",
    ".json": "application/json",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".zip": "application/zip",
}


class Export(NamedTuple):
    name: str
    content: bytes
    notes: tuple[str, ...] = ()
    """What the user should know about it."""

    @property
    def media_type(self) -> str:
        return TYPES.get(Path(self.name).suffix, "application/octet-stream")


def formats_of(problem: replan.Problem) -> list[Format]:
    dated = problem.timing and problem.timing.clock.style == "date"
    offered: dict[Format, Any] = {"original": problem.source.file, "ics": dated}
    return [form for form in ("original", "xlsx", "csv", "json", "ics", "notices", "html") if offered.get(form, True)]


def export_of(planner: replan.Planner, version: int, since: int | None, form: Format, by: str) -> Export:
    from replan.app.sharing import page_of
    from replan.results.exports import calendar_of, notices_of
    from replan.tables.shapes.writing_back import copy_with_plan

    name = f"{planner.path.stem}-v{version}"
    if form == "original":  # The changes are marked against the file as it was brought.
        file, content, notes = copy_with_plan(planner._scene(version, 1), None, planner._moves())
        return Export(file, content, tuple(notes))
    if form == "ics":
        return Export(f"{name}.ics", calendar_of(planner._scene(version), planner._moves()))
    if form == "notices":
        return Export(f"{name}-notices.zip", _zipped(notices_of(planner._scene(version, since), by)))
    if form == "html":
        return Export(f"{name}.html", page_of(planner, version, since))
    with tempfile.TemporaryDirectory() as folder:
        planner.at(version).plan.write(path := Path(folder, f"plan.{form}"))
        return Export(f"{name}.{form}", path.read_bytes())


def _zipped(files: dict[str, bytes]) -> bytes:
    if not files:
        raise replan.InputError("nothing changes for anyone between these versions, so there are no notices")
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()
