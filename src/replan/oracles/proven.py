"""HiGHS as an oracle of ratio 1 - epsilon, for any kind. Its time is not polynomial."""

import numpy as np

from replan.exact.model import Model
from replan.exact.program import Program
from replan.formulation.rows import Rows
from replan.kinds.space import Space
from replan.lagrange.oracle import Oracle, Selection
from replan.model.arrays import Floats
from replan.oracles.status import OracleStatus

MOST_VARIABLES = 50_000
TOP = 2.0**40
"""The whole number that the largest profit becomes."""
NOISE = 3e-7 * TOP
"""What HiGHS cannot resolve. A column alone is a plan, so this is far below the half of epsilon that is held back."""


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
        rows = [model.rows, Rows.of(self._space.columns.item[column], np.arange(len(column)), 1, 1)]
        program = Program.binary(
            gain, Rows.joined(rows + [Rows.one(np.flatnonzero(column == c), -1, -1) for c in given])
        )
        program.options = {"mip_rel_gap": self._epsilon / 2, "mip_feasibility_tolerance": 1e-6}  # Within the noise.
        while not self._status.time.over:
            solution = program.solve(self._status.time, None)
            if solution.bound == -np.inf:
                return None
            if solution.values is None:
                break
            outcome = model.realise(np.flatnonzero(solution.values))
            if not isinstance(outcome, Rows):
                self._status.unproven |= bool(gain @ solution.values < (1 - self._epsilon / 2) * solution.bound - NOISE)
                return Selection(*outcome)
            if not len(outcome):
                break
            program.rows += outcome
        raise _Unproven


class Backed:
    """An oracle that cannot take given elements, with a slow one that can.

    Enumeration ends as soon as a bound proves its ratio, which is nearly always before the first such call.
    """

    enumerable = True

    def __init__(self, usual: Oracle, backing: Oracle) -> None:
        self._usual, self._backing, self.ratio = usual, backing, min(usual.ratio, backing.ratio)

    def __call__(self, profits: Floats, given: tuple[int, ...] = ()) -> Selection | None:
        return self._backing(profits, given) if given else self._usual(profits)
