"""How much room each item takes at its old place, and sizes as whole numbers."""

from decimal import Decimal

import numpy as np
import polars as pl

from replan.model.arrays import Array, Floats, Ints, ranges
from replan.model.problem import ANY
from replan.model.scene import Scene


def old_options(scene: Scene) -> tuple[Ints, Ints]:
    """Pairs of a row of the old plan and an option that it may stand for.

    Of an item's options, those count that allow its old place, and of these, those with the sizes that the old plan
    gives; a test that none passes is skipped. An item that stays with one of them has just that.
    """
    problem, old, sizing = scene.problem, scene.old, scene.problem.sizing
    assert old is not None and sizing is not None
    order = np.argsort(problem.options.item, kind="stable")
    listed = problem.options.item[order]
    row, position = ranges(np.searchsorted(listed, old.item), np.searchsorted(listed, old.item, "right"))
    option = order[position]
    named = problem.options.resource[option]
    as_written = np.ones(len(row), bool)
    written = {column.name.lower(): column for column in old.others}
    for name, size in zip(sizing.names, sizing.size):
        if name.lower() in written:
            as_written &= (
                written[name.lower()].cast(pl.Float64, strict=False).fill_null(0).to_numpy()[row] == size[option]
            )
    score = 2 * ((named == ANY) | (named == old.resource[row])) + as_written
    best = np.zeros(len(old.item), np.int64)
    np.maximum.at(best, row, score)
    row, option = row[score == best[row]], option[score == best[row]]

    home = np.full(len(problem.options.item), ANY)
    home[scene.option] = scene.plan.resource
    stays = home[option] == old.resource[row]
    kept = stays | ~np.isin(row, row[stays])
    return row[kept], option[kept]


def old_sizes(scene: Scene) -> Floats:
    """For each row of the old plan and each dimension, the largest of its options. Items no longer listed have 0."""
    old, sizing, (row, option) = scene.old, scene.problem.sizing, old_options(scene)
    assert old is not None and sizing is not None
    sizes = np.zeros((len(old.item), len(sizing.names)))
    np.maximum.at(sizes, row, sizing.size.T[option])
    return sizes


def in_whole_units(*tables: Floats) -> list[Array]:
    """The tables, with each column scaled so that its numbers as written are whole and their sums exact."""
    columns = []
    for column in np.concatenate(tables).T:
        values, which = np.unique(column, return_inverse=True)
        written = [Decimal(repr(value)).normalize() for value in values.tolist()]
        places = max([0, *(-int(number.as_tuple().exponent) for number in written)])
        columns.append(np.array([int(number.scaleb(places)) for number in written], object)[which])
    whole = np.column_stack(columns)
    if whole.sum(axis=0).max() < 2**62:
        whole = whole.astype(np.int64)
    return np.split(whole, np.cumsum([len(table) for table in tables[:-1]]))
