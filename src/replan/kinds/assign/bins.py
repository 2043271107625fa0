"""Resources as bins, with sizes and capacities in whole units."""

from typing import NamedTuple

import numpy as np

from replan.model.arrays import Bools, Floats, Ints
from replan.model.problem import Sizing
from replan.model.units import whole_row


class Bins(NamedTuple):
    capacity: Ints
    """One row for each bin."""
    size: Ints
    """One row for each column."""
    item: Ints
    first: Ints
    """Where each bin's columns begin in `own`."""
    own: Ints
    free: Ints
    """The columns that may go in any bin, shuffled."""
    barred_bin: Ints
    """For each column, the bin in which another column stands for it (the one that stays), or -1."""
    label: Ints
    """For each column, the first item of its label, or its own item. A bin holds one column of each label."""


def whole_sizes(sizing: Sizing, items: int) -> tuple[Ints, Ints, Ints]:
    """The options' sizes, and the resources' tight and loose capacities, one row for each."""
    rows = [whole_row(size, capacity, items) for size, capacity in zip(sizing.size, sizing.capacity)]
    size, tight, loose, _ = zip(*rows)
    return np.column_stack(size), np.column_stack(tight), np.column_stack(loose)


def fits_somewhere(size: Ints, capacity: Ints) -> Bools:
    fits, shapes = np.zeros(len(size), bool), np.unique(capacity, axis=0)
    for shape in shapes[np.argsort(-(shapes / np.maximum(shapes.max(axis=0), 1)).min(axis=1), kind="stable")]:
        left = np.flatnonzero(~fits)
        if not len(left):
            break
        fits[left] = (size[left] <= shape).all(axis=1)
    return fits


def mostly_free(bins: Bins, items: int) -> bool:
    """Whether most items may go in any bin."""
    return 2 * len(bins.free) > items


def loads(bins: Bins, column: Ints, place: Ints) -> Ints:
    load = np.zeros_like(bins.capacity)
    for dimension in range(load.shape[1]):
        np.add.at(load[:, dimension], place, bins.size[column, dimension])
    return load


def natural_prices(bins: Bins, sizes: Floats) -> Floats:
    """For each dimension, the price of a unit if items were worth nothing but the room they take in it."""
    return sizes[bins.item].sum() / np.maximum(bins.size.sum(axis=0, dtype=np.float64), 1)
