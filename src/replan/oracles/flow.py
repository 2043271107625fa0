"""A flow algorithm as an exact oracle."""

import math

import numpy as np

from replan.exact.model import Subproblem
from replan.formulation.columns import Columns
from replan.lagrange.oracle import Oracle, Selection
from replan.model.arrays import Floats
from replan.oracles.status import OracleStatus


class Flow:
    """Priced profits are rounded to whole numbers, which loses far less than a bracket's epsilon."""

    enumerable = True

    def __init__(
        self, flow: Subproblem, columns: Columns, ratio: float, fallback: Oracle, status: OracleStatus
    ) -> None:
        self._flow, self._columns, self.ratio, self._fallback, self._status = flow, columns, ratio, fallback, status

    def __call__(self, profits: Floats, given: tuple[int, ...] = ()) -> Selection | None:
        item, held = self._columns.item, list(given)
        required = np.isin(np.arange(len(self._columns.required)), item[held])
        worth = np.where(required[item], 0, np.maximum(profits, 0))
        most = self._flow.most_value // (2 * len(required) + 2 if given else 1)
        value = np.ceil(worth * 2.0 ** math.floor(math.log2(most / (worth.max(initial=0) or 1)))).astype(np.int64)
        value[held] = self._flow.most_value  # More than any number of others could earn in their place.
        choice = self._flow.optimise(value, np.zeros_like(required), self._status.time).choice
        if choice is None:
            self._status.unproven = True
            return None if given else self._fallback(profits)
        return Selection(*choice) if np.isin(held, choice.column).all() else None
