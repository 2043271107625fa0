"""One problem of a batch, with all that a worker needs to plan it. It names no file."""

import hashlib
import math
import pickle
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any

import numpy as np
import polars as pl

import replan
from replan.api.problem import Problem
from replan.model.plan import Entries
from replan.model.result import Progress
from replan.results.plan import Plan
from replan.runtime.remote_calls import edition
from replan.tables.cells.table import Table
from replan.tables.problems.filters import scope_of_where
from replan.tables.problems.plans import read_plan


@dataclass(frozen=True)
class Answer:
    figures: dict[str, Any]
    plan: Plan | None


@dataclass(frozen=True)
class Job:
    problem: Problem
    old: pl.DataFrame | None
    settings: dict[str, Any]
    """Keywords of `solve` or `update`, all but `threads`."""

    @staticmethod
    def of(problem: Problem, old: Any, settings: dict[str, Any]) -> "Job":
        """The old plan is read here, so that an error in it names its file and row."""
        entries = None if old is None else read_plan(problem, old, "the old plan", old=True)
        where = tuple(text for text in problem.reading.where if scope_of_where(text)[0] != "old")  # That is done.
        problem = replace(problem, reading=replace(problem.reading, where=where))
        return Job(problem, None if entries is None else _table(problem, entries), settings)

    def run(self, threads: int, progress: Callable[[Progress], None] | None = None) -> Answer:
        keywords = {**self.settings, "threads": threads, "progress": progress}
        if self.old is None:
            result = replan.solve(self.problem, **keywords)
        else:
            result = replan.update(self.problem, self.old, **keywords)
        return Answer(result.to_dict() | {"objective": self.problem.objective}, result.plan)

    def fingerprint(self) -> str:
        """It changes with anything that could change the answer, and not with where the tables came from."""
        digest = hashlib.sha256(edition().encode())
        for part in _parts(self):
            digest.update(len(part).to_bytes(8) + part)
        return digest.hexdigest()


def _table(problem: Problem, entries: Entries) -> pl.DataFrame:
    """The entries, spelt as in a plan that replan wrote."""
    columns = {"item": entries.names, "resource": entries.resource_names}
    series = [pl.Series(name, cells, pl.String) for name, cells in columns.items()]
    if timing := problem.timing:
        for name, times in (("start", entries.start), ("end", entries.end)):
            cells = [None if math.isnan(time) else str(timing.clock.spell(time)) for time in times.tolist()]
            series.append(pl.Series(name, cells, pl.String))
    return pl.DataFrame([*series, *entries.others])


def _parts(value: Any) -> Iterator[bytes]:
    if isinstance(value, Table):
        value = replace(value, source="", file=None)
    if is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in fields(value)}
    if isinstance(value, Mapping):
        for name in sorted(value):
            yield str(name).encode()
            yield from _parts(value[name])
    elif isinstance(value, tuple):
        for part in value:
            yield from _parts(part)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype}{value.shape}".encode()
        yield value.tobytes()
    elif isinstance(value, pl.DataFrame):
        yield value.write_csv().encode() if value.width else b""
    elif isinstance(value, list) and all(isinstance(part, str) for part in value):
        yield repr(value).encode()  # Its pickle would also tell which equal strings are one object.
    else:
        yield pickle.dumps(value)
