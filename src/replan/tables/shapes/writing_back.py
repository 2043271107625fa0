"""A copy of the user's own file with a plan in it. Each copy is read again before it is given out."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from replan.model.errors import InputError
from replan.model.problem import Problem
from replan.model.scene import Scene
from replan.tables.cells.notes import some_of
from replan.tables.cells.table import SourceFile
from replan.tables.files.grids import Edits, Grid, grid_of_sheet, grid_of_text
from replan.tables.files.sources import file_of, format_of
from replan.tables.files.text_editing import edited_text
from replan.tables.files.workbooks import Workbook
from replan.tables.problems.plans import load_plan, read_plan
from replan.tables.problems.usage import tables_of
from replan.tables.shapes.rota import rota_of
from replan.tables.shapes.rota_copy import rota_edits
from replan.tables.shapes.table_copy import TableCopy, differences
from replan.tables.shapes.task_copy import misplaced, task_edits

ENDINGS = {"text": (".csv", ".tsv", ".txt"), "workbook": (".xlsx", ".xlsm"), "calendar": (".ics",)}


class Copy(NamedTuple):
    name: str
    """One to suggest."""
    data: bytes
    notes: list[str]
    """Where it is not simply the original with the new places."""


def original_for(problem: Problem, old: SourceFile | None, target: Path | None = None) -> SourceFile:
    """The old plan's file if it is the user's own, or else the problem's. A target's ending may choose between them."""
    own = problem.source.file
    files = [file for file in (None if problem.reading.rota or problem.reading.task_list else old, own) if file]
    files = [file for file in files if format_of(file) in ENDINGS]
    if not files:
        raise InputError(
            f"{problem.source.source} is no CSV file, workbook or calendar, so there is none to write back"
        )
    if target is None:
        return files[0]
    if fitting := [file for file in files if target.suffix.lower() == _ending(file)]:
        return fitting[0]
    raise InputError(f"{target}: this is a copy of {files[0].name}, so its name must end in {_ending(files[0])}")


def check_copy(target: Path, problem: Problem, old: Any) -> None:
    """Fail before the search where that can be known. `old` is the old plan as it was given."""
    file = file_of(old) if isinstance(old, str | os.PathLike) else None
    refuse_original(target, problem, file)
    original_for(problem, file if file and format_of(file) in ENDINGS else None, target)


def refuse_original(target: Path, problem: Problem, old: SourceFile | None) -> None:
    """The planner may have read a file from another folder than today's, so its name and content count too."""
    files = [file for file in (problem.source.file, old) if file]
    paths = [*(file.name for file in files), *(table.source.rsplit("#", 1)[0] for table in tables_of(problem).values())]
    with suppress(OSError):
        alike = any(Path(file.name).name == target.name and file.data == target.read_bytes() for file in files)
        if alike or any(os.path.isfile(path) and target.samefile(path) for path in paths):
            raise InputError(
                f"{target}: the problem or the old plan was read from this file; name another for the copy"
            )


def copy_with_plan(scene: Scene, target: Path | None = None, sequences: Mapping[str, int] | None = None) -> Copy:
    problem, notes = scene.problem, list[str]()
    file = original_for(problem, scene.old.file if scene.old else None, target)
    name = f"{Path(file.name).stem.removesuffix('-new')}-new{_ending(file)}"
    name = name.replace("-new", "-newer") if name == Path(file.name).name else name
    if format_of(file) == "calendar":
        from replan.tables.shapes.calendar_copy import CalendarCopy

        return Copy(name, CalendarCopy(scene, sequences).content(whole=True), notes)
    if problem.reading.rota:
        rota = rota_of(problem)
        data = _edited(problem, rota.view.grid, rota_edits(scene, rota, notes), notes)
        fault = _fault(scene, file._replace(data=data))
    elif problem.reading.task_list:
        data = _edited(problem, *task_edits(scene, file, notes), notes)
        fault = misplaced(scene, file._replace(data=data))
    else:
        data, fault = _table_copy(scene, file, notes, standard=False)
        if fault and problem.timing:  # The file's spelling cannot say it, as with clock times on another day.
            data, fault = _table_copy(scene, file, notes := [], standard=True)
    if fault:
        raise InputError(f"{file.name} cannot hold this plan in its layout, so write it with --out: {fault}")
    return Copy(name, data, notes)


def _ending(file: SourceFile) -> str:
    endings = ENDINGS[format_of(file)]
    return ending if (ending := Path(file.name).suffix.lower()) in endings else endings[0]


def _table_copy(scene: Scene, file: SourceFile, notes: list[str], *, standard: bool) -> tuple[bytes, str | None]:
    problem = scene.problem
    table = load_plan(file, "the plan", problem.reading, problem)
    if file.sheet is None:
        grid = grid_of_text(file, problem.reading.conventions.encoding, [], table.separator)
    else:
        grid = grid_of_sheet(Workbook(Path(file.name), file.data), file.sheet)
    data = _edited(problem, grid, TableCopy(scene, table, grid, standard=standard).edits(), notes)
    return data, _fault(scene, file._replace(data=data))


def _edited(problem: Problem, grid: Grid, edits: Edits, notes: list[str]) -> bytes:
    if grid.separator:
        return edited_text(grid, edits, problem.reading.conventions.encoding)
    from replan.tables.files.workbook_editing import edited_workbook

    return edited_workbook(grid, edits, notes)


def _fault(scene: Scene, copy: SourceFile) -> str | None:
    try:
        found = read_plan(scene.problem, copy, "the copy", old=True, like=scene.plan)
    except InputError as error:
        return str(error).partition("\n")[0]
    return (
        f"the copy would not show where these are: {some_of(wrong)}" if (wrong := differences(scene, found)) else None
    )
