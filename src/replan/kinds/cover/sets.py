"""Who covers what. Each element has a column and an item of its own, after those of the options."""

from typing import NamedTuple

import numpy as np

from replan.model.arrays import Array, Ints, grouped, ranges
from replan.model.problem import Coverage


class Sets(NamedTuple):
    first: Ints
    """Where each item's elements begin in `element`."""
    element: Array
    first_owner: Ints
    """Where each element's items begin in `owner`."""
    owner: Array
    columns: int
    """The number of columns that are options. Element e has the column `columns + e`."""


def sets_of(coverage: Coverage, items: int, columns: int) -> Sets:
    first, by_item = grouped(coverage.item, items)
    first_owner, by_element = grouped(coverage.element, len(coverage.profit))
    element, owner = coverage.element[by_item].astype(np.uint32), coverage.item[by_element].astype(np.uint32)
    return Sets(first, element, first_owner, owner, columns)


def times_covered(sets: Sets, items: Ints) -> Ints:
    entries = ranges(sets.first[items], sets.first[items + 1])[1]
    return np.bincount(sets.element[entries], minlength=len(sets.first_owner) - 1)
