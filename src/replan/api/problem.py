"""The two ways to make a problem: from files, and from tables in memory."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from replan.model import problem as model
from replan.model.errors import InputError
from replan.tables.cells.conventions import Conventions
from replan.tables.cells.headers import Role, checked_columns
from replan.tables.files.benchmark_formats import read_format
from replan.tables.files.sources import find_tables
from replan.tables.problems.building import from_tables, maps_limits
from replan.tables.problems.plans import load_plan
from replan.tables.problems.ties import with_turnover

PathLike = str | os.PathLike[str]


@dataclass(frozen=True, repr=False, eq=False)
class Problem(model.Problem):
    """What may be planned, and under which rules. Make one with `replan.read` or `Problem.from_tables`."""

    @staticmethod
    def from_tables(
        options: Any,
        *,
        resources: Any = None,
        budgets: Any = None,
        conflicts: Any = None,
        elements: Any = None,
        covers: Any = None,
        kind: str | None = None,
        spanning: bool = False,
        turnover: float | None = None,
        column: Mapping[str, str] | None = None,
        date_order: str | None = None,
        decimal: str | None = None,
        encoding: str | None = None,
    ) -> Problem:
        """Build a problem from pandas or Polars frames, lists of dicts, dicts of columns, or paths.

        `budgets` may also map each name to its limit. The other keywords are those of `replan.read`.
        """
        tables = {"options": options, "resources": resources, "budgets": budgets, "conflicts": conflicts}
        conventions = Conventions.checked(date_order, decimal, encoding)
        problem = from_tables({**tables, "elements": elements, "covers": covers}, kind, column, spanning, conventions)
        return Problem(**vars(with_turnover(problem, turnover)))


def read(
    path: PathLike,
    *,
    resources: Any = None,
    budgets: Any = None,
    conflicts: Any = None,
    elements: Any = None,
    covers: Any = None,
    budget: Mapping[str, float] | None = None,
    column: Mapping[str, str] | None = None,
    kind: str | None = None,
    spanning: bool = False,
    turnover: float | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    format: str | None = None,
    old: Any = None,
) -> Problem:
    """Read a folder or a workbook of tables, or one file of options.

    `resources` to `covers` give that table from elsewhere, as a path or in memory. `budget`, or a `budgets` that maps
    names to limits, adds to or overrides the budgets. `column` maps our column names to yours.
    `spanning` makes a tree span each component. `turnover` is the least gap between two items on a resource.
    `date_order` ("day-first", "month-first"), `decimal` ("point", "comma") and `encoding` settle what the files leave
    open; the dates of the plan `old` may settle the first too. `format` reads a benchmark format, such as "dimacs".
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError("expected a problem or its path; for tables in memory, use Problem.from_tables")
    conventions, column, notes = (
        Conventions.checked(date_order, decimal, encoding),
        checked_columns(column),
        list[str](),
    )
    limits, budgets = (budgets, None) if maps_limits(budgets) else (None, budgets)
    given = {"resources": resources, "budgets": budgets, "conflicts": conflicts, "elements": elements, "covers": covers}
    given = {name: table for name, table in given.items() if table is not None}
    found = find_tables(Path(path), column, given, notes) if format is None else read_format(path, format)
    plan = None
    with contextlib.suppress(InputError):  # Its faults are reported when it is read against the problem.
        plan = None if old is None else load_plan(old, "the old plan", Role("plan", column), conventions)
    problem = from_tables(found | given, kind, column, spanning, conventions, notes, plan, (limits, budget))
    return Problem(**vars(with_turnover(problem, turnover)))
