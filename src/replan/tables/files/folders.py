"""Folders for output."""

import os
from pathlib import Path

from replan.model.errors import InputError


def make_folder(path: Path) -> None:
    """Have this folder be there, and fit to write in."""
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: the folder cannot be made ({error.strerror})") from None
    if not os.access(path, os.W_OK):
        raise InputError(f"{path}: there is no permission to write here")
