"""Writing a problem's tables."""

from pathlib import Path

from replan.api import settings_file
from replan.model.errors import InputError
from replan.model.problem import Problem
from replan.tables.cells.headers import COLUMNS, folded
from replan.tables.events.correcting import corrected
from replan.tables.files.folders import make_folder
from replan.tables.files.sources import ENDINGS
from replan.tables.files.workbook_writing import write_workbook
from replan.tables.files.writing import check_target, encode, write_files
from replan.tables.problems.exporting import exported


def write_problem(problem: Problem, path: Path) -> None:
    """What only an old plan could settle, such as `missed`, is not in the tables."""
    if any(effect.pending and effect.word == "actual" for effect in problem.events):
        problem = corrected(problem, problem.stored and problem.stored.plan, only="actual")[0]
    frames, flags = exported(problem)
    if path.suffix.lower() == ".xlsx":
        if flags:
            raise InputError(f"{path}: a workbook cannot hold --{next(iter(flags))}; name a folder, which has settings")
        check_target(path)
        write_files({path: write_workbook(path, frames)})
        return
    if path.suffix.lower() in ENDINGS:
        raise InputError(f"{path}: a problem is several tables; name a folder, or FILE.xlsx")
    make_folder(path)
    files = {path / f"{name}.csv": encode(path / f"{name}.csv", frame) for name, frame in frames.items()}
    settings = path / settings_file.NAME
    if flags:
        texts: settings_file.Flags = {name: True if value is True else [value] for name, value in flags.items()}
        files[settings] = settings_file.text_of(texts, settings, (), ()).encode()
    for file in path.iterdir():
        is_table = folded(file.stem) in COLUMNS and file.suffix.lower() in ENDINGS
        if (is_table and file not in files) or (file == settings and file.read_bytes() != files.get(file)):
            raise InputError(f"{file} is not of this problem, and would be read with it; name another folder")
    write_files(files)
