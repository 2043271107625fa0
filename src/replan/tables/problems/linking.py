"""The rules that tie items together across resources: `uses`, `apart` and the turnover."""

from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import polars as pl

from replan.model.arrays import Ints, distinct, group_max
from replan.model.errors import InputError
from replan.model.problem import AnyProblem, Apart, Uses
from replan.tables.cells.ids import number_ids
from replan.tables.cells.notes import some_of
from replan.tables.cells.table import LARGEST, Table


def read_uses(options: Table, resources: list[str]) -> Uses | None:
    if options.blank("uses").all():
        return None
    things = pl.col("thing")
    pairs = (
        pl.DataFrame({"thing": options.cells["uses"].str.split("|")})
        .with_row_index("option")
        .drop_nulls()
        .explode("thing")
        .with_columns(things.str.strip_chars())
        .filter(things != "")
    )
    names = pairs["thing"].unique(maintain_order=True).to_list()
    if not names:
        return None
    key = pairs["option"].to_numpy().astype(np.int64) * len(names) + number_ids(pairs["thing"], names, -1)
    resource = number_ids(pl.Series(names), resources, -1)
    if both := [name for name, number in zip(names, resource) if number >= 0]:
        options.note(
            f"The column uses names resources, which such an item holds whole, within their hours: {some_of(both)}."
        )
    return Uses(names, resource, *np.divmod(distinct(key), len(names)))


def read_apart(options: Table, item: Ints, items: int) -> Apart | None:
    if options.blank("apart").all():
        return None
    names = options.cells["apart"].drop_nulls().unique(maintain_order=True).to_list()
    label = number_ids(options.cells["apart"], names, -1)
    of_item = group_max(item, label, items, -1)
    options.refuse(
        (label >= 0) & (label != of_item[item]), "apart", "{} differs from another option's; an item has one"
    )
    return Apart(names, of_item)


def with_turnover(problem: AnyProblem, turnover: Any) -> AnyProblem:
    """`turnover` is in the unit of a bare duration."""
    if turnover is None:
        return problem
    if isinstance(turnover, bool) or not isinstance(turnover, Real) or not 0 <= float(turnover) <= LARGEST:
        raise InputError(f"turnover must be a number from 0 to {LARGEST:g}, not {turnover!r}")
    if problem.timing:
        return replace(problem, turnover=float(turnover) * problem.timing.clock.duration_unit)
    if turnover:
        raise InputError(f"the {problem.kind} kind cannot honour turnover")
    return problem
