"""The folder that is served: its planners, and beside each the events that wait."""

import re
import threading
from collections.abc import Callable, Hashable
from contextlib import suppress
from datetime import datetime
from itertools import count
from pathlib import Path

from pydantic import ValidationError

import replan
from replan.app.faults import Refusal
from replan.app.schema.planners import Draft, PlannerFile
from replan.model.errors import InputError
from replan.store.database import ENDING
from replan.tables.files.writing import write_files

MOST_OPEN, MOST_PICTURES = 6, 6
UNSAFE = r'[\x00-\x1f\x7f/\\:*?"<>|]'


class Kept:
    """An open planner, with the answers that are worth remembering."""

    def __init__(self, path: Path) -> None:
        self.planner = replan.Planner.open(path)
        self._answers: dict[Hashable, tuple[threading.Lock, list[bytes]]] = {}
        self._lock = threading.Lock()

    def remembered(self, key: Hashable, make: Callable[[], bytes]) -> bytes:
        """Of many who ask at once, one does the work. Any write to the file makes the answers stale."""
        state = self.planner.path.stat()
        key = key, state.st_ino, state.st_mtime_ns
        with self._lock:
            lock, made = self._answers[key] = self._answers.pop(key, (threading.Lock(), []))
            for old in [*self._answers][:-MOST_PICTURES]:
                del self._answers[old]
        with lock:
            made += [] if made else [make()]
        return made[0]


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._open: dict[str, Kept] = {}
        self._lock, self._drafting = threading.Lock(), threading.RLock()

    def files(self) -> list[PlannerFile]:
        """The most recently changed first."""
        times = {}
        for path in self.path.glob(f"*{ENDING}"):
            with suppress(Refusal, OSError):
                times[path.stem] = self._existing(path.stem).stat().st_mtime
        return [
            PlannerFile(
                name=name, modified=datetime.fromtimestamp(times[name]).astimezone().isoformat(timespec="seconds")
            )
            for name in sorted(times, key=times.__getitem__, reverse=True)
        ]

    def _existing(self, name: str) -> Path:
        """A link could lead out of the folder."""
        path = self.path / f"{name}{ENDING}"
        if not _is_safe(name) or path.is_symlink() or not path.is_file():
            raise Refusal(404, f"there is no planner named {name[:100]!r}")
        return path

    def new_path(self, name: str) -> Path:
        if not _is_safe(name):
            raise InputError(
                "a planner's name has up to 100 letters, no point at its start, and none of / \\ : * ? \" < > |"
            )
        if (path := self.path / f"{name}{ENDING}").is_symlink() or path.exists():
            raise Refusal(409, f"there is a planner named {name!r} already; choose another name")
        return path

    def free_name(self, wish: str, taken: frozenset[str] = frozenset()) -> str:
        stem = re.sub(UNSAFE, " ", wish).strip(". ")[:50] or "plan"
        names = (f"{stem} {number}" if number > 1 else stem for number in count(1))
        return next(name for name in names if name not in taken and not (self.path / f"{name}{ENDING}").exists())

    def kept(self, name: str) -> Kept:
        path = self._existing(name)
        with self._lock:
            kept = self._open[name] = self._open.pop(name) if name in self._open else Kept(path)
            for old in [*self._open][:-MOST_OPEN]:  # A search that still uses one keeps it alive.
                del self._open[old]
        return kept

    def planner(self, name: str) -> replan.Planner:
        return self.kept(name).planner

    def _draft_file(self, name: str) -> Path:
        if (path := self.path / f".{name}{ENDING}-events.json").is_symlink():
            raise Refusal(403, f"{path.name} is a link, which is not followed")
        return path

    def draft(self, name: str) -> Draft:
        self._existing(name)
        try:
            return Draft.model_validate_json(self._draft_file(name).read_bytes())
        except FileNotFoundError:
            return Draft()
        except (OSError, ValidationError):
            raise InputError(
                f"{self._draft_file(name).name}: it cannot be read; delete it to drop the events that wait"
            ) from None

    def save_draft(self, name: str, draft: Draft) -> Draft:
        with self._drafting:
            if draft.revision != self.draft(name).revision:
                raise Refusal(409, "the events were edited elsewhere in the meantime; look at them, and try again")
            draft = draft.model_copy(update={"revision": draft.revision + 1})
            write_files({self._draft_file(name): draft.model_dump_json(exclude_none=True).encode()})
        return draft

    def edit_draft(self, name: str, edit: Callable[[Draft], Draft]) -> None:
        with self._drafting:
            if (edited := edit(draft := self.draft(name))) != draft:
                self.save_draft(name, edited)

    def forget_draft(self, name: str) -> None:
        """Of an earlier planner that had this name."""
        self._draft_file(name).unlink(missing_ok=True)


def _is_safe(name: str) -> bool:
    return (
        0 < len(name) <= 100
        and len(name.encode(errors="replace")) <= 200
        and name[0] != "."
        and name.isprintable()
        and not re.search(UNSAFE, name)
    )
