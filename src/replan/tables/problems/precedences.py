"""The links between items, from the table `precedences`."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import polars as pl

from replan.model.arrays import Ints
from replan.model.errors import together
from replan.model.order import Precedences
from replan.model.problem import Problem
from replan.tables.cells.ids import number_ids
from replan.tables.cells.table import Table
from replan.tables.problems.lengths import lengths_in
from replan.tables.problems.reading import Reading

TYPES = ("FS", "SS", "FF", "SF")


def is_linked(tables: Mapping[str, Table], reading: Reading) -> bool:
    return "precedences" in tables


def read_precedences(problem: Problem, tables: Mapping[str, Table]) -> Precedences:
    table = tables["precedences"]
    before, after, types, lag, max_lag = together(
        *(partial(_items, problem, table, side) for side in ("before", "after")),
        partial(_types, table),
        *(partial(lengths_in, problem, table, column) for column in ("lag", "max_lag")),
    )
    lag, max_lag = np.nan_to_num(lag), np.where(np.isnan(max_lag), np.inf, max_lag)
    together(
        lambda: table.refuse(before == after, "after", "{} cannot come after itself"),
        lambda: table.refuse(lag > max_lag, "max_lag", "{} is below the lag"),
    )
    return Precedences(before, after, types % 2 == 0, types >= 2, lag, max_lag)


def _items(problem: Problem, table: Table, column: str) -> Ints:
    item = number_ids(table.ids(column), problem.items.names, -1)
    table.refuse(item < 0, column, "there is no item {}")
    return item


def _types(table: Table) -> Ints:
    types = number_ids(table.labels("type").fill_null("FS").str.to_uppercase().cast(pl.String), list(TYPES), -1)
    table.refuse(types < 0, "type", "{} is none of FS, SS, FF and SF")
    return types
