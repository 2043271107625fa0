"""Writing files whole or not at all."""

import io
import os
import secrets
import shutil
from collections.abc import Collection, Mapping
from pathlib import Path

import polars as pl

from replan.model.errors import InputError
from replan.tables.files.delimited import SEPARATORS, write_delimited
from replan.tables.files.workbook_writing import count_sheets, write_workbook

ENDINGS = (*SEPARATORS, ".xlsx", ".parquet", ".json")


def check_target(path: Path, endings: Collection[str] = ENDINGS) -> None:
    """Fail now if a file of one of these endings (a table's, by default) cannot be put there."""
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
    if exists and path.suffix.lower() == ".xlsx" and count_sheets(path) > 1:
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


def write_files(files: Mapping[Path, bytes]) -> None:
    """Write a draft of every file, and only then put them in place."""
    drafts: dict[Path, Path] = {}
    try:
        for path, content in files.items():
            check_target(path, [path.suffix.lower()])
            drafts[path] = path.resolve().with_name(f".replan-{secrets.token_hex(6)}.tmp")
            with drafts[path].open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if path.exists():
                shutil.copymode(path, drafts[path])
        for path, draft in drafts.items():
            draft.replace(path.resolve())
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror})") from None
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
