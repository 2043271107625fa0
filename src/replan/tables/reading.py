"""Reading a problem from files."""

import os
from collections.abc import Mapping

from replan.model.errors import InputError
from replan.model.problem import Problem
from replan.tables.budgets import with_limits
from replan.tables.formats import read_format
from replan.tables.problems import from_tables
from replan.tables.rules import with_turnover
from replan.tables.sources import find_tables

PathLike = str | os.PathLike[str]


def read(
    path: PathLike,
    *,
    budgets: Mapping[str, float] | None = None,
    column: Mapping[str, str] | None = None,
    kind: str | None = None,
    spanning: bool = False,
    turnover: float | None = None,
    format: str | None = None,
) -> Problem:
    """Read a folder of tables, or one file of options.

    `budgets` adds to or overrides the table of that name. `column` maps our column names to yours.
    `spanning` makes a tree span each component. `turnover` is the least gap between two items on a resource.
    `format` reads one file in a benchmark format, such as "dimacs".
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError("expected a problem or its path; for tables in memory, use Problem.from_tables")
    problem = from_tables(find_tables(path) if format is None else read_format(path, format), kind, column, spanning)
    return with_turnover(with_limits(problem, budgets), turnover)
