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
    wishes = [_safe(wish) for wish in (map(str, problems) if isinstance(problems, Mapping) else _wishes(sources))]
    found, taken, wished = {}, {SUMMARY}, {wish.casefold() for wish in wishes}
    for wish, source in zip(wishes, sources):
        name = wish
        if name.casefold() in taken:
            spares = (f"{wish}-{number}" for number in itertools.count(2))
            name = next(spare for spare in spares if spare.casefold() not in taken and spare.casefold() not in wished)
        taken.add(name.casefold())
        found[name] = source
    return found


def _wishes(sources: list[Source]) -> list[str]:
    """The last part of each path, with as many of the folders above it as tell it from the others."""
    trails = [
        (f"problem-{number}",) if isinstance(source, Problem) else _trail(source)
        for number, source in enumerate(sources, 1)
    ]
    endings = Counter(trail[start:] for trail in set(trails) for start in range(len(trail)))
    return [
        "-".join(next((trail[-n:] for n in range(1, len(trail) + 1) if endings[trail[-n:]] == 1), trail))
        for trail in trails
    ]


def _trail(source: str | os.PathLike[str]) -> tuple[str, ...]:
    path = Path(os.path.abspath(source))
    sheet = "".join(path.suffix.partition("#")[1:])
    return (*path.parent.parts[1:], path.name if os.path.isdir(path) else path.stem + sheet)


def _safe(name: str) -> str:
    """Without what a file's name cannot hold on some system, and short enough for all."""
    short = name.encode(errors="replace")[-200:].decode(errors="ignore")
    return re.sub(r'[<>:"/\\|?*\x00-\x1f\x7f]', "_", short).strip(". ") or "problem"
