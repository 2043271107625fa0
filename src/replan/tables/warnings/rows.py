"""Rows that are read as the alternatives of one item, and look like something else."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from replan.model.problem import Problem
from replan.tables.cells.headers import folded

FEW = 0.2
"""If no more than this share of the items have several rows, those look like namesakes."""


def separate_things(problem: Problem) -> Iterator[str]:
    options, reading = problem.source, problem.reading
    if len(options) == len(problem.items.names) or reading.grid or reading.choices:
        return
    if (row := _one_row_for_each_thing(problem)) is not None:
        yield (
            f"{options.where(row, 'uses')}: {options.cells['item'][row]!r} has several rows that differ only in what "
            "they use, and a plan takes one of them. If it needs them all, pass --all-uses."
        )
    elif (row := _namesake(problem)) is not None:
        yield (
            f"{options.where(row, 'item')}: the rows of {options.cells['item'][row]!r} look like separate things, but "
            "are one item, which is placed once. If each row is an item, pass --number-rows, and no --column item."
        )


def _mapped(problem: Problem, column: str) -> bool:
    """Whoever has our name for a column probably knows what it means."""
    return folded(problem.source.header(column)) != column


def _places(problem: Problem) -> pl.DataFrame:
    columns = {"item": problem.options.item, "resource": problem.options.resource, "profit": problem.options.profit}
    if timing := problem.timing:
        columns |= {"start": timing.start, "end": timing.end, "duration": timing.duration}
    return pl.DataFrame(columns)


def _first(places: pl.DataFrame, condition: pl.Expr) -> int | None:
    rows = places.select(condition).to_series()
    return int(rows.arg_max() or 0) if rows.any() else None


def _one_row_for_each_thing(problem: Problem) -> int | None:
    if not (problem.uses and problem.timing):
        return None
    places = _places(problem)
    same, mapped = pl.struct(places.columns), _mapped(problem, "uses") or _mapped(problem, "item")
    # Else the table must list where things are: each item has one fixed slot.
    fixed = np.all(problem.timing.end - problem.timing.start - problem.timing.duration <= problem.timing.tolerance)
    if not mapped and not ((fixed or problem.reading.free) and places.n_unique() == len(problem.items.names)):
        return None
    places = places.with_columns(problem.source.cells["uses"])
    return _first(places, pl.struct(places.columns).is_first_distinct() & ~same.is_first_distinct())


def _namesake(problem: Problem) -> int | None:
    timing, unpriced, mapped = problem.timing, problem.objective == "items", _mapped(problem, "item")
    dated = timing is not None and timing.clock.style == "date"
    if not (mapped or problem.reading.free or (unpriced and dated)):
        return None
    places, again = _places(problem), ~pl.col("item").is_first_distinct()
    several = np.bincount(problem.options.item) > 1
    few = several.mean() <= FEW
    if problem.reading.free or (mapped and unpriced and few):  # Such a file has a row for each item.
        return _first(places, again)
    if timing and np.all(timing.end - timing.start - timing.duration <= timing.tolerance):
        # One thing takes as long whenever it is done, if not wherever.
        group = ["item"] if unpriced and dated else ["item", "resource"]
        longer = (pl.col("duration") - pl.col("duration").first().over(group)).abs() > timing.tolerance
        if 2 * places.filter(longer)["item"].n_unique() >= several.sum():
            return _first(places, longer)
    place = [name for name in places.columns if name not in ("profit", "duration")]
    variants = problem.kind in ("select", "cover", "tree") and not few and not unpriced
    if mapped and not variants and not problem.uses and (unpriced or few):
        return _first(places, ~pl.struct(place).is_first_distinct())
    return None
