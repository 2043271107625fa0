"""An oracle for any separable assignment problem, from a solver for one bin."""

import math

import numpy as np

from replan.lagrange.arguments import OracleError, amounts, count, elements_in, number
from replan.lagrange.guarded import Solver
from replan.model.arrays import Floats, Ints


class SeparableAssignment:
    """Each item goes to at most one bin, and each bin has its own rule, under which taking items out does no harm.

    The element `item * bins + bin` puts an item in a bin, so profits are a matrix of items by bins, flattened.
    `pack(bin, profits)` returns items that the bin can hold, within `ratio` of the best at these profits of 0 or more.
    For enumeration it must also answer `pack(bin, profits, given)`, as an oracle does.

    The oracle solves the configuration LP and rounds it. Its own `ratio` is (1 - 1/e) * ratio * (1 - epsilon).
    """

    def __init__(self, pack: Solver, items: int, bins: int, *, ratio: float, epsilon: float = 0.01) -> None:
        self._pack, self._items, self._bins = pack, count("items", items, 1), count("bins", bins, 1)
        self._ratio = number("ratio", ratio, positive=True, most=1)
        self.ratio = (1 - 1 / math.e) * self._ratio * (1 - number("epsilon", epsilon, positive=True, most=0.5))

    def __call__(self, profits: Floats, given: tuple[int, ...] = ()) -> list[int] | None:
        # Imported late, since the rest of this package needs no HiGHS.
        from replan.lagrange.configuration import ConfigurationLP
        from replan.runtime.time_budget import Threads, TimeBudget

        items, bins = self._items, self._bins
        matrix = amounts("profits", profits, items * bins, signed=True).reshape(items, bins)
        held = [tuple(element // bins for element in given if element % bins == bin) for bin in range(bins)]
        fixed = [element // bins for element in given]
        if len(set(fixed)) < len(fixed) or any(
            self._pack(b, np.zeros(items), h) is None for b, h in enumerate(held) if h
        ):
            return None
        matrix[fixed] = 0

        def fill(bin: int, values: Floats, _: int) -> tuple[Ints, float]:
            shown = np.maximum(values, 0.0)
            answer = self._pack(bin, shown, held[bin]) if held[bin] else self._pack(bin, shown)
            chosen = elements_in(answer, items, "the solver for one bin")
            if len(missing := np.setdiff1d(held[bin], chosen)):
                raise OracleError(f"the solver for one bin left out the given item {missing[0]}")
            chosen = chosen[values[chosen] > 0]
            return chosen, float(values[chosen].sum()) / self._ratio

        item, first = np.tile(np.arange(items), bins), items * np.arange(bins + 1)
        program = ConfigurationLP(item, first, matrix.T.ravel(), fill, TimeBudget(Threads(), math.inf))
        pairs, proven = program.solve(self.ratio, rounds=8)
        if not proven:
            raise RuntimeError("HiGHS could not solve the configuration LP")
        return [*given, *(pairs % items * bins + pairs // items).tolist()]
