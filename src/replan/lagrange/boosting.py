"""From a ratio in expectation to one that holds for every call, with a stated probability."""

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from replan.lagrange.arguments import elements_in, number
from replan.lagrange.guarded import Solver
from replan.model.arrays import Floats
from replan.model.errors import InputError


class Boosted:
    """An oracle that repeats a randomised one, of expected `ratio`, and keeps the best answer.

    With probability at least 1 - `delta`, every answer that it ever gives is within its own `ratio`, which is `beta`
    less. For use with `maximise_submodular`, pass the same `objective`.
    """

    def __init__(
        self,
        oracle: Solver,
        *,
        ratio: float,
        beta: float,
        delta: float,
        objective: Callable[[Sequence[int]], float] | None = None,
    ) -> None:
        ratio, beta = number("ratio", ratio, positive=True, most=1), number("beta", beta, positive=True)
        if beta >= ratio:
            raise InputError(f"beta must be below the ratio of {ratio:g}, not {beta:g}")
        self._oracle, self._objective, self._delta = oracle, objective, number("delta", delta, positive=True, most=1)
        # By Markov's inequality on the shortfall, one draw misses with at most this probability.
        self._miss, self._answers = (1 - ratio) / (1 - ratio + beta), 0
        self.ratio = ratio - beta
        self.draws = 0
        """The calls of the randomised oracle so far."""

    def __call__(self, values: Floats, given: tuple[int, ...] = ()) -> Iterable[int] | None:
        # The k-th answer may miss with probability delta / (k * (k + 1)), and those sum to delta.
        self._answers += 1
        risk = self._delta / (self._answers * (self._answers + 1))
        best, record = None, -math.inf
        for _ in range(math.ceil(math.log(risk) / math.log(self._miss)) if self._miss else 1):
            self.draws += 1
            answer = self._oracle(values.copy(), given) if given else self._oracle(values.copy())
            if answer is None and given:
                continue
            elements = elements_in(answer, len(values))
            if self._objective is None:
                worth = float(values[elements].sum())
            else:
                elements = elements[np.isfinite(values[elements])]
                worth = self._objective(elements.tolist()) - float(values[elements].sum())
            if worth > record:
                best, record = elements.tolist(), worth
        return best
