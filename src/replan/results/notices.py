"""What changes for each person or resource, in plain words."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from replan.model.changes import compare, slid_steps
from replan.model.clock import EPOCH
from replan.model.errors import InputError
from replan.model.matching import match_options
from replan.model.plan import Entries
from replan.model.problem import Problem
from replan.model.scene import Scene
from replan.report.wording import visible
from replan.tables.cells.dates import MONTHS
from replan.tables.cells.headers import UNUSED, folded
from replan.tables.cells.table import Table
from replan.tables.files.calendars import is_calendar
from replan.tables.problems.fields import WEEKDAYS
from replan.tables.shapes.originals import original_options, unread_items

SIGNATURE = "Everything else stays as it was. This notice was written by replan."
"""The last line, by which a later run knows the notices that it may replace."""
UNKNOWN = "unknown"
TITLES = ("summary", "title", "subject")
_RESERVED = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?")


class Side(NamedTuple):
    """An item before or after its change."""

    what: str
    where: str
    start: float
    when: str
    concerned: list[str]


def column_of(problem: Problem, by: str) -> tuple[Table | None, str]:
    """The table and the column that a field names. The resource itself has no table."""
    options, resources = problem.source, problem.resource_source
    if "resource" in (folded(by), options.lookup(by), resources and resources.lookup(by)):
        if problem.resources == [""]:
            raise InputError("this problem has no resources, so notices need a column: pass --notices-by NAME")
        return None, "resource"
    if (column := options.lookup(by)) and (column not in ("start", "end") or not problem.timing):
        return options, column
    if resources and (column := resources.lookup(re.sub(r"(?i)^resource\.", "", by))):
        return resources, column
    names = [name.removesuffix(UNUSED) for name in problem.options.others.columns]
    raise InputError(
        f"--notices-by {by}: there is no such column; choose from {', '.join(['resource', 'item', *names][:30])}"
    )


def notices(scene: Scene, by: str) -> dict[str, bytes]:
    if scene.old is None:
        raise InputError("notices say what changes, and so need an old plan")
    lines = defaultdict[str, list[tuple[float, str]]](list)
    own_place = column_of(scene.problem, by)[0] is None
    for before, after, action in _Changes(scene, scene.old, by):
        for who in dict.fromkeys(name for side in (before, after) if side for name in side.concerned):
            ours = [side if side and who in side.concerned else None for side in (before, after)]

            start = min(side.start for side in ours if side)
            lines[who].append((start, _sentence(before, after, ours, action=action, own_place=own_place)))
    files, taken = {}, set[str]()
    for who in sorted(lines):
        body = [f"- {visible(text)}" for _, text in sorted(lines[who], key=lambda line: line[0])]
        text = "\n".join([f"Changes for {visible(who)}", "", *body, "", SIGNATURE, ""])
        files[_file_name(who, taken)] = text.encode(errors="replace")
    return files


def in_folder(folder: Path, files: dict[str, bytes]) -> dict[Path, bytes | None]:
    """For `write_files`: these notices, and the removal of an earlier run's. No other file is touched."""
    earlier = [path for path in (folder.glob("*.txt") if folder.is_dir() else ()) if _is_notice(path)]
    for path in (folder / name for name in files):
        if path.is_symlink() or (path.exists() and not _is_notice(path)):
            raise InputError(f"{path}: this file is no notice, and would be lost; name another folder")
    # Where case does not count, an earlier notice may be one of these under another spelling.
    again = {name.casefold(): folder / name for name in files if (folder / name).exists()}
    stale = [old for old in earlier if not ((new := again.get(old.name.casefold())) and old.samefile(new))]
    return {**dict.fromkeys(stale), **{folder / name: content for name, content in files.items()}}


def _is_notice(path: Path) -> bool:
    with suppress(OSError):
        return path.is_file() and not path.is_symlink() and path.read_bytes().rstrip().endswith(SIGNATURE.encode())
    return False


def _file_name(who: str, taken: set[str]) -> str:
    """One that is safe on any system, also where case does not count."""
    stem = re.sub(r"[^\w@.+-]+", "_", unicodedata.normalize("NFC", who)).strip("._-")
    stem = stem.encode(errors="ignore")[:120].decode(errors="ignore") or "notice"
    name = stem = f"_{stem}" if _RESERVED.fullmatch(stem) else stem
    count = 1
    while name.casefold() in taken:
        name = f"{stem}-{(count := count + 1)}"
    taken.add(name.casefold())
    return f"{name}.txt"


def _sentence(before: Side | None, after: Side | None, ours: list[Side | None], *, action: str, own_place: bool) -> str:
    """`ours` are the sides that concern the reader. With `own_place`, the reader is the resource."""

    def place(side: Side, named: bool = not own_place) -> str:
        return "".join([side.where * named, side.when])

    if before and after and all(ours):
        moved = before.where != after.where
        word, turn = "Moved", ""
        if action == "slid":
            word, turn = "Later" if after.start > before.start else "Earlier", " It keeps its turn."
        return f"{word}: {after.what} is now{place(after, moved or not own_place)}. It was{place(before, moved)}.{turn}"
    if after and ours[1]:
        origin = (
            f" It was{place(before._replace(when=before.when * (before.when != after.when)), True)}." if before else ""
        )
        return f"New: {after.what}{place(after)}.{origin if origin != ' It was.' else ''}"
    assert before is not None
    if after:
        goes = place(after._replace(when=after.when * (before.when != after.when)), True)
        return f"No longer: {before.what}{place(before)}." + f" It is now{goes}." * bool(goes)
    if action == "cancelled":
        return f"Cancelled: {before.what}{place(before)}."
    return f"No longer: {before.what}{place(before)}. It has no place in the new plan."


class _Changes:
    def __init__(self, scene: Scene, old: Entries, by: str) -> None:
        self._scene, self._problem, self._old = scene, scene.problem, old
        self._table, self._column = column_of(scene.problem, by)

    def __iter__(self) -> Iterator[tuple[Side | None, Side | None, str]]:
        """Each item's two sides, and the word for its change."""
        problem, plan, old = self._problem, self._scene.plan, self._old
        for step in compare(problem, old, plan, self._scene.option) + slid_steps(self._scene):
            before = None if step.before is None else self._side(old, step.before, self._old_cells(step.before))
            cells = plan.others.row(step.after, named=True) if step.after is not None and plan.others.width else {}
            yield before, None if step.after is None else self._side(plan, step.after, cells), step.action
        # What a filter leaves out of the old plan's own file is no news.
        unread = unread_items(problem) if old.file == problem.source.file else set()
        for row, (name, item) in enumerate(zip(old.names, old.item.tolist())):
            if item < 0 and name not in unread:
                yield self._side(old, row, self._old_cells(row)), None, "cancelled"

    @cached_property
    def _old_options(self) -> list[int]:
        """For each row of the old plan, its option, or else one of its item's."""
        first = {item: option for option, item in reversed(list(enumerate(self._problem.options.item.tolist())))}
        matched = match_options(self._problem, self._old, by_place=True).tolist()
        return [
            option if option >= 0 else first.get(item, -1) for option, item in zip(matched, self._old.item.tolist())
        ]

    @cached_property
    def _original(self) -> Table | None:
        return original_options(self._problem)

    def _old_cells(self, row: int) -> dict[str, str | None]:
        old, others, cells = self._old, self._problem.options.others, dict[str, str | None]()
        if (option := self._old_options[row]) >= 0:
            cells = others.row(option, named=True) if others.width else {}
        elif self._original and (own := self._original.cells["item"] == old.names[row]).any():
            cells = self._original.cells.row(int(own.arg_max() or 0), named=True)
        said = old.others.row(row, named=True) if old.others.width else {}
        return cells | {name: cell for name, cell in said.items() if cell or name not in cells}

    def _side(self, plan: Entries, row: int, cells: dict[str, str | None]) -> Side:
        name, resource, start = plan.names[row], plan.resource_names[row], float(plan.start[row])
        if self._problem.reading.rota and cells.get("shift"):
            dated = self._problem.timing and self._problem.timing.clock.style == "date"
            what, when = f"shift {cells['shift']}", f" on {self._day(start) if dated else cells.get('day')}"
        else:
            title = next((cell for column, cell in cells.items() if folded(column) in TITLES and cell), None)
            from_calendar = (file := self._problem.source.file) and is_calendar(file)  # A UID tells a reader nothing.
            own = f"{title} ({name})" if title and not from_calendar else title
            what, when = own or name, self._when(start, float(plan.end[row]))
        where = f" {'with' if self._problem.reading.rota else 'at'} {resource}" * bool(resource)
        return Side(what, where, start, when, self._concerned(resource, {"item": name} | cells))

    def _concerned(self, resource: str, cells: dict[str, str | None]) -> list[str]:
        table, column = self._table, self._column
        if table is None:
            return [resource] * bool(resource)
        if table is self._problem.source:
            cell = cells.get(column, cells.get(column.removesuffix(UNUSED), UNKNOWN))
        else:
            own = table.cells.filter(table.cells["resource"] == resource)[column]
            cell = next(iter(own.drop_nulls()), None if len(own) else UNKNOWN)
        return [*dict.fromkeys(filter(None, map(str.strip, (cell or "").split("|"))))]

    def _day(self, time: float) -> str:
        assert self._problem.timing is not None
        day = EPOCH + timedelta(seconds=float(self._problem.timing.clock.local(time)))
        return f"{WEEKDAYS[day.weekday()]} {day.day} {MONTHS[day.month - 1].title()} {day.year}"

    def _when(self, start: float, end: float) -> str:
        if not (timing := self._problem.timing):
            return ""
        times, dated = [start, end][: 1 + (end == end)], timing.clock.style == "date"
        spelt = [str(timing.clock.spell(time)) for time in times]
        if timing.clock.style != "number":
            spelt = [re.sub(r"^(.*T)?(\d+:\d\d)(?::00(?!\.)|(:[\d.]+)).*", r"\2\3", text) for text in spelt]
        if dated and self._day(times[-1]) != self._day(start):
            spelt[-1] += f" on {self._day(end)}"
        return f" on {self._day(start)}" * dated + f" {'from' if len(times) > 1 else 'at'} {' to '.join(spelt)}"
