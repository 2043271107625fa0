"""Plans' rows made from other rows."""

from dataclasses import replace
from itertools import chain, repeat

import numpy as np
import polars as pl

from replan.model.arrays import Array
from replan.model.plan import Entries
from replan.model.problem import GONE, Problem


def no_rows() -> Entries:
    return rows_of(one_row("", "", 0.0), np.zeros(0, np.int64))


def one_row(name: str, resource: str, start: float, end: float = np.nan) -> Entries:
    """It has yet to be linked to a problem."""
    unknown, (starts, ends) = np.full(1, -1), np.array([[start], [end]], np.float64)
    return Entries([name], unknown, [resource], unknown, starts, ends, pl.DataFrame())


def rows_of(plan: Entries, which: Array) -> Entries:
    """By a mask, or in this order."""
    rows, others = np.flatnonzero(which) if which.dtype == bool else which, plan.others
    if others.width:
        others = others.filter(which) if which.dtype == bool else others[rows, :]
    names, places = (list(map(each.__getitem__, rows.tolist())) for each in (plan.names, plan.resource_names))
    return Entries(
        names, plan.item[rows], places, plan.resource[rows], plan.start[rows], plan.end[rows], others, file=plan.file
    )


def joined(*plans: Entries) -> Entries:
    """A column that only some of them have is empty for the others."""
    names, places = ([*chain.from_iterable(vars(plan)[name] for plan in plans)] for name in ("names", "resource_names"))
    item, resource, start, end = (
        np.concatenate([vars(plan)[name] for plan in plans]) for name in ("item", "resource", "start", "end")
    )
    others = max((plan.others for plan in plans), key=lambda others: others.width)
    if others.width:
        parts = [plan.others if plan.others.width else others.clear(len(plan.names)) for plan in plans]
        others = pl.concat(parts, how="diagonal", rechunk=len(plans) > 2)
    return Entries(
        names, item, places, resource, start, end, others, file=next(filter(None, (plan.file for plan in plans)), None)
    )


def relinked(plan: Entries, problem: Problem) -> Entries:
    """The same rows against another problem, by their names."""
    resources = {name: number for number, name in reversed(list(enumerate(problem.resources)))}
    item = np.fromiter(map(problem.items.index.get, plan.names, repeat(-1)), np.int64, len(plan.names))
    resource = np.fromiter(map(resources.get, plan.resource_names, repeat(GONE)), np.int64, len(plan.names))
    others = plan.others.select(name for name in plan.others.columns if name in problem.options.others.columns)
    return replace(plan, item=item, resource=resource, others=others)
