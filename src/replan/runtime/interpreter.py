"""Starting another Python from inside a host program, which may be frozen, embedded or forked."""

import os
import sys
from pathlib import Path

_using_polars: int | None = None
"""The process that first read a problem."""


def python_command(*arguments: str) -> tuple[list[str], dict[str, str]]:
    """The command and the environment for a Python that imports what this one does."""
    if getattr(sys, "frozen", False) or "__compiled__" in globals():
        raise OSError("this program is frozen, and has no Python to start")
    name = f"python{sys.version_info.major}.{sys.version_info.minor}"
    beside = (Path(sys.exec_prefix, *parts) for parts in (("bin", name), ("Scripts", "python.exe"), ("python.exe",)))
    for python in (Path(sys.executable or ""), *beside):
        if python.name.lower().startswith(("python", "pypy")) and python.is_file():
            paths = (os.fsdecode(entry) for entry in sys.path if entry and isinstance(entry, str | os.PathLike))
            return [str(python), "-P", *arguments], {**os.environ, "PYTHONPATH": os.pathsep.join(paths)}
    raise OSError(f"sys.executable is {sys.executable!r}, and no Python was found beside it")


def refuse_after_fork() -> None:
    """Call this before using Polars, whose threads do not survive a fork and would be awaited for ever."""
    global _using_polars
    if _using_polars not in (None, os.getpid()):
        raise RuntimeError(
            "replan cannot run in a fork of a process that has already used it or Polars; start workers with spawn, "
            'as in multiprocessing.get_context("spawn").Pool()'
        )
    _using_polars = os.getpid()


def _note_polars_threads() -> None:
    """The host may have used Polars itself. Linux names its threads."""
    global _using_polars
    try:
        names = (path.read_text() for path in Path("/proc/self/task").glob("*/comm"))
        if _using_polars is None and "polars" in sys.modules and any(name.startswith("polars") for name in names):
            _using_polars = os.getpid()
    except OSError:
        pass


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_note_polars_threads)
