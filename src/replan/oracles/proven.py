"""HiGHS as an oracle of ratio 1 - epsilon, for any kind. Its time is not polynomial."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from replan.exact.program import Program
from replan.kinds.space import Model, Row, Space
from replan.lagrange.oracle import Oracle, Selection
from replan.model.arrays import Floats, Ints, grouped
from replan.oracles.status import OracleStatus

MOST_VARIABLES = 50_000
TOP = 2.0**40
"""The whole number that the largest profit becomes."""
NOISE = 3e-7 * TOP
"""What HiGHS cannot resolve. A column alone is a plan, so this is far below the half of epsilon that is held back."""


@dataclass
class _WithinGap(Program):
    gap: float = 0.0

    def _request(self, scale: float, options: dict[str, Any]) -> dict[str, Any]:
        return super()._request(scale, {**options, "mip_rel_gap": self.gap})


class _Unproven(Exception):
    pass


class Proven:
    enumerable = True

    def __init__(self, space: Space, fallback: Oracle, epsilon: float, status: OracleStatus) -> None:
        self._space, self._fallback, self._epsilon, self._status = space, fallback, epsilon, status
        self.ratio = 1 - epsilon

    def __call__(self, profits: Floats, given: tuple[int, ...] = ()) -> Selection | None:
        columns = self._space.columns
        # Where rewards carry the profit, an option is worth taking at a loss.
        useful = (profits > 0) | (np.isfinite(profits) & (columns.option >= 0) & (len(columns.rewards) > 0))
        useful[list(given)] = True
        try:
            model = None if self._status.time.over else self._space.model(MOST_VARIABLES, np.flatnonzero(useful))
            if model is None:
                raise _Unproven
            return self._solve(model, profits, given)
        except _Unproven:
            self._status.unproven = True
            return None if given else self._fallback(profits)

    def _solve(self, model: Model, profits: Floats, given: tuple[int, ...]) -> Selection | None:
        column = model.column
        if not np.isin(given, column).all():
            return None
        if not len(column):
            return Selection(column, column)
        value = np.where(np.isin(column, given), 0.0, profits[column])
        gain = np.ceil(value / (np.abs(value).max() or 1.0) * TOP).astype(np.int64)
        program = _WithinGap(gain, np.zeros(len(gain), bool), gap=self._epsilon / 2)
        program.include([*model.rows, *_one_each(self._space.columns.item[column])])
        program.include([Row(ways := np.flatnonzero(column == c), np.full(len(ways), -1), -1) for c in given])
        while not self._status.time.over:
            solution = program.solve(self._status.time, None)
            if solution.bound == -np.inf:
                return None
            if solution.chosen is None:
                break
            outcome = model.realise(solution.chosen)
            if not isinstance(outcome, list):
                self._status.unproven |= gain[solution.chosen].sum() < (1 - self._epsilon / 2) * solution.bound - NOISE
                return Selection(*outcome)
            if not outcome:
                break
            program.include(outcome)
        raise _Unproven


def _one_each(item: Ints) -> list[Row]:
    first, order = grouped(item, int(item.max()) + 1)
    return [Row.at_most(1, order[first[k] : first[k + 1]]) for k in np.flatnonzero(np.diff(first) > 1)]


class Backed:
    """An oracle that cannot take given elements, with a slow one that can.

    Enumeration ends as soon as a bound proves its ratio, which is nearly always before the first such call.
    """

    enumerable = True

    def __init__(self, usual: Oracle, backing: Oracle) -> None:
        self._usual, self._backing, self.ratio = usual, backing, min(usual.ratio, backing.ratio)

    def __call__(self, profits: Floats, given: tuple[int, ...] = ()) -> Selection | None:
        return self._backing(profits, given) if given else self._usual(profits)
