"""A user's function as an oracle, held to its contract."""

import inspect
from collections import deque
from collections.abc import Callable, Iterable

import numpy as np

from replan.lagrange.arguments import OracleError, elements_in, number
from replan.lagrange.objectives import Linear, Submodular
from replan.lagrange.oracle import Selection
from replan.model.arrays import Floats, Ints
from replan.model.errors import InputError

Solver = Callable[..., Iterable[int] | None]
"""`oracle(profits)`; for enumeration also `oracle(profits, given)`."""


class Guarded:
    """Every subset of an earlier answer is a solution too, so an answer far below one disproves the stated ratio."""

    def __init__(self, solver: Solver, ratio: float, takes_given: bool, objective: Linear) -> None:
        if not callable(solver):
            raise InputError(f"the oracle must be a function, not {solver!r}")
        if takes_given and not _takes_two(solver):
            raise InputError("with takes_given, the oracle must also accept a second argument: the given elements")
        self.ratio, self.enumerable = number("ratio", ratio, positive=True, most=1), takes_given
        self._solver, self._objective = solver, objective
        self._earlier: deque[Ints] = deque(maxlen=4)

    def __call__(self, profits: Floats, given: tuple[int, ...] = ()) -> Selection | None:
        submodular = isinstance(self._objective, Submodular)
        shown = 0.0 - profits if submodular else np.maximum(profits, 0.0)
        shown[list(given)] = 0
        held = np.zeros(len(profits), bool)
        held[list(given)] = True
        useful = held | (np.isfinite(profits) if submodular else profits > 0)
        rivals = [earlier[useful[earlier]] for earlier in self._earlier if held[earlier].sum() == len(given)]
        answer = self._solver(shown, given) if given else self._solver(shown)
        if answer is None and given:
            if rivals:
                raise OracleError(f"the oracle found no solution with {list(given)}, but has returned one before")
            return None
        whole = elements_in(answer, len(profits))
        if held[whole].sum() < len(given):
            raise OracleError(f"the oracle left out the given element {np.setdiff1d(given, whole)[0]}")
        elements, profits = whole[useful[whole]], np.where(held, 0.0, profits)
        value = self._objective.value(profits, elements, given)
        for rival in (*rivals, np.flatnonzero(held)):
            known = self._objective.value(profits, rival, given)
            noise = self._objective.value(np.zeros(len(profits)), whole, ()) if submodular else 0.0
            if value < self.ratio * known - 1e-7 * (abs(known) + noise):
                raise OracleError(
                    f"the oracle misses its ratio of {self.ratio:g}: its answer is worth {value:g}, "
                    f"where a subset of one of its own answers is worth {known:g}"
                )
        self._earlier.append(whole)
        return Selection(elements, elements)


def _takes_two(solver: Solver) -> bool:
    try:
        inspect.signature(solver).bind(None, None)
    except TypeError:
        return False
    except ValueError:
        pass  # A built-in function may have no signature.
    return True
