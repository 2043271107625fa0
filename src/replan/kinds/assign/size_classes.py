"""Columns for any bin, in a few hundred classes of like size. A class counts as small as its smallest members."""

import numpy as np

from replan.kinds.assign.exchanges import Offers, Table
from replan.kinds.assign.tuning import CLASSES
from replan.model.arrays import Bools, Floats, Ints


class SizeClasses:
    def __init__(self, size: Ints, apart: Bools, capacity: Ints) -> None:
        """If sizes must be rounded and the columns that are `apart` are few, those keep classes of their own."""
        top, apart = capacity.max(axis=0).clip(1), apart[:, None] & (3 * apart.sum() < CLASSES.most)
        unit = top // int(CLASSES.cells ** (1 / len(top))) + 1
        mix, key, step = np.random.default_rng(0).integers(1, 2**40, len(top)), size, 0.0
        while len(np.unique(key @ mix)) > CLASSES.most:
            step = max(CLASSES.step_growth * step, CLASSES.first_step)
            key = np.where(apart, -1 - size, (np.log1p(size // unit) / step).astype(np.int64))
        self.of_column = np.unique(key @ mix, return_inverse=True)[1]
        self.size = np.full((int(self.of_column.max()) + 1, len(top)), size.max())
        np.minimum.at(self.size, self.of_column, size // unit * unit if step else size)
        self.priced = (self.size >= unit).any(axis=1)
        """The others fit anywhere for nothing, as far as the table can tell."""
        shape = top // unit + 1
        self.table = Table(unit, shape, np.zeros(shape.prod()), not (self.size % unit).any())
        self._slopes = np.exp(np.random.default_rng(0).uniform(-CLASSES.tilt, 0, (CLASSES.slopes, len(top)))) / top

    def __len__(self) -> int:
        return len(self.size)

    def offers(self, prices: Floats, tie: float) -> tuple[Ints, Offers]:
        """The classes that no smaller one outbids, and their offers."""
        order = np.argsort(-prices, kind="stable")[: np.count_nonzero(prices > 0)]
        size = self.size[order]
        order = order[~np.tril((size[None] <= size[:, None]).all(axis=2), -1).any(axis=1)]
        size, price = self.size[order], prices[order]
        steepness = (price / np.einsum("sd,cd->sc", self._slopes, size)).max(axis=1, initial=0)
        return order, Offers(size, price, self._slopes * steepness[:, None], tie)
