"""Files that wait to become a planner. They are held in memory, so no name that a user gives becomes a path."""

import secrets
import threading
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from replan.app.faults import Refusal
from replan.model.errors import InputError
from replan.tables.cells.table import SourceFile
from replan.tables.files.sources import format_of
from replan.tables.files.workbooks import Workbook

MOST_BYTES = 100_000_000
"""Of one file."""
MOST_HELD, MOST_UPLOADS, MOST_FILES = 400_000_000, 20, 30


@dataclass
class Upload:
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    files: dict[str, bytes] = field(default_factory=dict)

    @property
    def size(self) -> int:
        return sum(map(len, self.files.values()))

    def sources(self) -> dict[str, SourceFile]:
        """Each file, or each sheet of a workbook that has several, by the name that errors call it."""
        found: dict[str, SourceFile] = {}
        for name, data in self.files.items():
            file, sheets = SourceFile(name, data), []
            with suppress(InputError):  # It is reported if the file is read.
                sheets = Workbook(Path(name), data).sheets if format_of(file) == "workbook" else []
            found |= (
                {f"{name}#{sheet}": file._replace(sheet=sheet) for sheet in sheets} if len(sheets) > 1 else {name: file}
            )
        return found


class Uploads:
    """The oldest are forgotten to make room."""

    def __init__(self) -> None:
        self._held: dict[str, Upload] = {}
        self._lock = threading.Lock()

    def begin(self) -> Upload:
        upload = Upload()
        with self._lock:
            self._held[upload.id] = upload
            self._make_room(upload)
        return upload

    def get(self, id: str) -> Upload:
        if not (upload := self._held.get(id)):
            raise Refusal(404, "these files are no longer held; bring them again")
        return upload

    def put(self, id: str, name: str, data: bytes) -> Upload:
        if not 0 < len(name) <= 200 or not name.isprintable() or {*name} & {"/", "\\"} or not name.strip(". "):
            raise InputError(f"{name[:200]!r} cannot be the name of a file")
        with self._lock:
            upload = self.get(id)
            files = upload.files | {name: data}
            if len(files) > MOST_FILES or sum(map(len, files.values())) > MOST_HELD:
                raise Refusal(413, f"a plan may have at most {MOST_FILES} files, of {MOST_HELD // 10**6} MB in all")
            upload.files = files
            self._make_room(upload)
        return upload

    def _make_room(self, kept: Upload) -> None:
        while len(self._held) > MOST_UPLOADS or sum(each.size for each in self._held.values()) > MOST_HELD:
            del self._held[next(id for id in self._held if id != kept.id)]
