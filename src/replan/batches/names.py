"""A name for each problem of a batch, which is also the name of its plan's file."""

import itertools
import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from replan.api.problem import Problem
from replan.model.errors import InputError

Source = Problem | str | os.PathLike[str]
SUMMARY = "summary"


def named(problems: Iterable[Source] | Mapping[Any, Source]) -> dict[str, Source]:
    """Names differ even where the file system ignores case."""
    if isinstance(problems, Problem | str | os.PathLike) or not isinstance(problems, Iterable):
        raise InputError("problems must be a list of problems or paths, or a dict from names to them")
    sources = list(problems.values() if isinstance(problems, Mapping) else problems)
    if not sources:
        raise InputError("there are no problems to plan")
    if not all(isinstance(source, Problem | str | os.PathLike) for source in sources):
        raise InputError("each problem must be a Problem or a path; for tables in memory, use Problem.from_tables")
    stems = [_safe(stem) for stem in (map(str, problems) if isinstance(problems, Mapping) else _stems(sources))]
    found, taken, reserved = {}, {SUMMARY}, {stem.casefold() for stem in stems}
    for stem, source in zip(stems, sources):
        name = stem
        if name.casefold() in taken:
            numbered = (f"{stem}-{number}" for number in itertools.count(2))
            name = next(new for new in numbered if new.casefold() not in taken and new.casefold() not in reserved)
        taken.add(name.casefold())
        found[name] = source
    return found


def _stems(sources: list[Source]) -> list[str]:
    """The last part of each path, with as many of the folders above it as tell it from the others."""
    paths = [
        (f"problem-{number}",) if isinstance(source, Problem) else _path_parts(source)
        for number, source in enumerate(sources, 1)
    ]
    endings = Counter(parts[start:] for parts in set(paths) for start in range(len(parts)))
    return [
        "-".join(next((parts[-n:] for n in range(1, len(parts) + 1) if endings[parts[-n:]] == 1), parts))
        for parts in paths
    ]


def _path_parts(source: str | os.PathLike[str]) -> tuple[str, ...]:
    path = Path(os.path.abspath(source))
    sheet = "".join(path.suffix.partition("#")[1:])
    return (*path.parent.parts[1:], path.name if os.path.isdir(path) else path.stem + sheet)


def _safe(name: str) -> str:
    """Without what a file's name cannot hold on some system, and short enough for all."""
    short = name.encode(errors="replace")[-200:].decode(errors="ignore")
    return re.sub(r'[<>:"/\\|?*\x00-\x1f\x7f]', "_", short).strip(". ") or "problem"
