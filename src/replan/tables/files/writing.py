"""Writing files whole or not at all."""

import io
import os
import secrets
import shutil
import stat
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path

import polars as pl

from replan.model.errors import InputError
from replan.tables.files.delimited import SEPARATORS, write_delimited
from replan.tables.files.folders import make_folder
from replan.tables.files.workbook_writing import count_sheets, write_workbook

ENDINGS = (*SEPARATORS, ".xlsx", ".parquet", ".json")


def check_target(path: Path, endings: Collection[str] = ENDINGS, sheets: float = 1) -> None:
    """Fail now if a file of one of these endings (a table's, by default), with so many sheets, cannot be put there."""
    try:
        folder, is_folder, exists = path.resolve().parent, path.is_dir(), path.exists()
    except (OSError, RuntimeError) as error:
        raise InputError(f"{path}: cannot be written ({error})") from None
    if is_folder:
        raise InputError(f"{path}: this is a folder; name a file")
    if path.suffix.lower() not in endings:
        raise InputError(f"{path}: the name must end in {' or '.join(endings)}")
    if exists and not path.is_file():
        raise InputError(f"{path}: this is not an ordinary file")
    if not folder.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist")
    if not os.access(folder, os.W_OK) or (exists and not os.access(path, os.W_OK)):
        raise InputError(f"{path}: there is no permission to write here")
    if exists and path.suffix.lower() == ".xlsx" and count_sheets(path) > max(sheets, 1):
        raise InputError(f"{path}: this workbook has several sheets, which would be lost; name another file")


def encode(path: Path, frame: pl.DataFrame) -> bytes:
    """A table in the format that the path's ending names."""
    check_target(path)
    ending = path.suffix.lower()
    if ending == ".xlsx":
        return write_workbook(path, {"Sheet1": frame})
    if ending == ".json":
        return frame.write_json().encode() + b"\n"
    if ending == ".parquet":
        frame.write_parquet(file := io.BytesIO())
        return file.getvalue()
    return write_delimited(frame, SEPARATORS[ending])


def write_tables(tables: Mapping[Path, pl.DataFrame]) -> None:
    """Write all of these tables or none."""
    write_files({path: encode(path, frame) for path, frame in tables.items()})


def write_files(files: Mapping[Path, bytes | None], folders: Collection[Path] = ()) -> None:
    """Write all of these files or none, and make these folders for them. None removes a file."""
    made = [each for folder in folders for each in (folder, *folder.parents) if not os.path.lexists(each)]
    try:
        for folder in folders:
            make_folder(folder)
        _replace_files(files)
    except BaseException:
        for folder in made:
            with suppress(OSError):
                folder.rmdir()
        raise


def _replace_files(files: Mapping[Path, bytes | None]) -> None:
    """Drafts are put in place only once all are complete."""
    drafts: dict[Path, Path] = {}
    backups: dict[Path, Path | None] = {}
    try:
        for path, content in files.items():
            if content is not None:
                check_target(path, [path.suffix.lower()], sheets=count_sheets(io.BytesIO(content)))
                drafts[path] = _beside(path.resolve())
                with drafts[path].open("xb") as file:
                    file.write(content)
                    file.flush()
                    os.fsync(file.fileno())
                if path.exists():
                    shutil.copymode(path, drafts[path])
        for path in files:
            target = path.resolve() if path in drafts else path
            if len(files) > 1 and target not in backups:
                backups[target] = _beside(target) if os.path.lexists(target) else None
                _back_up(target, backups[target])
            if path in drafts:
                drafts[path].replace(target)
            else:
                target.unlink(missing_ok=True)
    except BaseException as error:
        stranded = _restore(backups)
        if isinstance(error, OSError):
            raise InputError("\n".join([f"{path}: cannot be written ({error.strerror})", *stranded])) from None
        raise
    finally:
        for spare in filter(None, (*drafts.values(), *backups.values())):
            with suppress(OSError):
                spare.unlink()


def _beside(target: Path) -> Path:
    return target.with_name(f".replan-{secrets.token_hex(6)}.tmp")


def _back_up(target: Path, backup: Path | None) -> None:
    """A second link leaves the file in place. In a sticky folder, one to another user's file could not be removed."""
    if backup and not target.parent.stat().st_mode & stat.S_ISVTX:
        with suppress(OSError):
            os.link(target, backup)
    if backup and not os.path.lexists(backup):
        target.rename(backup)


def _restore(backups: dict[Path, Path | None]) -> list[str]:
    """Put the old files back. A backup that cannot be is taken off the list, so that it is kept, and reported."""
    stranded = []
    for target, backup in list(backups.items()):
        try:
            if backup is None:
                target.unlink(missing_ok=True)
            elif os.path.lexists(backup) and not (target.exists() and target.samefile(backup)):
                backup.replace(target)
        except OSError:
            del backups[target]
            stranded.append(f"{target}: its old content is in {backup}" if backup else f"{target}: cannot be removed")
    return stranded
