"""Subset selection under budgets, from an oracle for the problem without them.

The last budget is priced and bracketed; the oracle for that is the same method on the budgets before it.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from replan.lagrange.bracketing import Bracket, narrow
from replan.lagrange.cuts import best_part, densest_prefix
from replan.lagrange.objectives import Linear
from replan.lagrange.oracle import Oracle, Selection
from replan.model.arrays import Array, Floats


@dataclass(frozen=True)
class Budget:
    weights: Array
    limit: float

    @property
    def signed(self) -> bool:
        """Prices still work with negative weights, but no ratio holds: a subset may weigh more."""
        return bool(self.limit < 0 or np.any(self.weights < 0))

    @property
    def unit(self) -> bool:
        """The budget is a count of some elements, so the most profitable of those fill it exactly."""
        return bool(np.all((self.weights == 1) | (self.weights == 0))) and float(self.limit).is_integer()


@dataclass(frozen=True)
class Answer:
    selection: Selection | None
    """None only if weights are signed and no price made an answer fit."""
    ratio: float | None
    """What the run has established: less than `Method.ratio`, or None, if it was stopped."""
    calls: int


class _NoAnswer(Exception):
    pass


class Method:
    """One use of the method. Each bracket gives up `epsilon` of the ratio."""

    def __init__(
        self,
        oracle: Oracle,
        budgets: Sequence[Budget],
        epsilon: float,
        *,
        stop: Callable[[], bool] = lambda: False,
        shortcut: bool = True,
        objective: Linear | None = None,
        max_calls: float = math.inf,
    ) -> None:
        """With `shortcut`, enumeration ends as soon as a bound shows that its ratio already holds."""
        self._oracle, self._budgets, self._epsilon, self._shortcut = oracle, budgets, epsilon, shortcut
        self._stop, self._objective, self._max_calls = stop, objective or Linear(), max_calls
        self._signed = any(budget.signed for budget in budgets)
        self._enumerates = oracle.enumerable and not self._signed
        self._ratios = self._chain(self._enumerates)
        self._calls, self._enumerating, self._stopped, self._spoiled = 0, 0, False, False

    @property
    def ratio(self) -> float | None:
        """The worst-case ratio of a run to the end."""
        return None if self._signed else self._ratios[-1]

    def most_calls(self, elements: int) -> int:
        """No run on so many elements calls the oracle more often, if its ratio is above 0 and no weight is negative."""
        calls = 1
        for budget, r in zip(self._budgets, self._ratios):
            calls *= 2 + math.ceil(math.log2(1.001 * max(elements, 1) / (r * self._epsilon)))
            if self._enumerates and not budget.unit:
                calls *= 1 + elements * (elements + 1) // 2
        return calls

    def run(self, profits: Floats, bound: float = math.inf) -> Answer:
        """`bound`, if known, is at least the optimum."""
        selection = self._solve(len(self._budgets), profits, (), bound)
        ratio = self.ratio
        if (
            ratio is not None
            and self._stopped
            and not (selection and self._objective.value(profits, selection.elements, ()) >= ratio * bound)
        ):
            ratio = None if self._spoiled else self._chain(enumerates=False)[-1]
        return Answer(selection, ratio, self._calls)

    def _chain(self, enumerates: bool) -> list[float]:
        """The ratio under no budget, one, two and so on."""
        ratios = [self._oracle.ratio]
        for budget in self._budgets:
            r = ratios[-1]
            ratios.append(max(r / (1 + (r if enumerates or budget.unit else 2 * r)) - self._epsilon, 0.0))
        return ratios

    def _halt(self, *, spoils: bool) -> bool:
        """Whether to stop. Cutting short a bracket that is no part of an enumeration spoils the weaker ratio too."""
        self._stopped = self._stopped or self._stop()
        self._spoiled |= self._stopped and spoils and not self._enumerating
        return self._stopped

    def _solve(self, depth: int, profits: Floats, given: tuple[int, ...], bound: float = math.inf) -> Selection | None:
        """An oracle for the problem under the first `depth` budgets."""
        if depth == 0:
            if self._calls >= self._max_calls:
                self._stopped = True
                self._halt(spoils=True)
                return None if given else Selection(np.zeros(0, np.int64), np.zeros(0, np.int64))
            self._calls += 1
            return self._oracle(profits, given)
        profits = profits.copy()
        profits[list(given)] = 0
        best, proven = self._bracket(depth, profits, given)
        if best is None or not self._enumerates or self._budgets[depth - 1].unit:
            return best
        enough = self._ratios[depth] * min(bound, proven) if self._shortcut else math.inf
        objective = self._objective
        record = objective.value(profits, best.elements, given)
        self._enumerating += 1
        for guess in self._guesses(objective.singles(profits, given), depth, given):
            if record >= enough or self._halt(spoils=False):
                break
            cap = objective.value(profits, np.array(given + guess), given) / len(guess)
            singles = objective.singles(profits, given + guess)
            residual = objective.offer(profits, singles <= cap * (1 + 1e-12), singles)
            residual[list(given + guess)] = 0
            answer, _ = self._bracket(depth, residual, given + guess)
            if answer is not None and (value := objective.value(profits, answer.elements, given)) > record:
                best, record = answer, value
        self._enumerating -= 1
        return best

    def _guesses(self, profits: Floats, depth: int, given: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
        """Candidates for the one or two most profitable elements of an optimum, the likeliest first."""
        usable = profits > 0
        for budget in self._budgets[:depth]:
            usable &= budget.weights <= budget.limit - budget.weights[list(given)].sum()
        order = np.flatnonzero(usable)[np.argsort(-profits[usable], kind="stable")].tolist()
        yield from itertools.combinations(order, 1)
        yield from itertools.combinations(order, 2)

    def _bracket(self, depth: int, profits: Floats, given: tuple[int, ...]) -> tuple[Selection | None, float]:
        """The best of the bracket's fitting answer and the cuts of the other, and a bound on the optimum."""
        weights = self._budgets[depth - 1].weights
        room = self._budgets[depth - 1].limit - weights[list(given)].sum()
        if room < 0 and not self._signed:
            return None, math.inf
        usable = (weights <= room) | self._signed
        usable[list(given)] = False
        objective, r, bounds = self._objective, self._ratios[depth - 1], [math.inf]
        singles = objective.singles(profits, given)

        def solve(price: float) -> Selection:
            priced = objective.offer(profits - price * weights, usable, singles - price * weights)
            answer = self._solve(depth - 1, priced, given)
            if answer is None:
                raise _NoAnswer
            if r > 0:
                bounds.append(objective.value(priced, answer.elements, given) / r + price * room)
            return answer

        def fits(answer: Selection) -> bool:
            return all(budget.weights[answer.elements].sum() <= budget.limit for budget in self._budgets[:depth])

        try:
            free = solve(0.0)
            if fits(free):
                return free, min(bounds)
            # Above the largest profit per weight, only weightless elements are worth taking.
            heavy = usable & (weights != 0) & np.isfinite(singles)
            top = float((np.abs(singles[heavy]) / np.abs(weights[heavy])).max(initial=0)) * (1 + 1e-9) or 1.0
            prices = [top * 8.0**power for power in range(8)]
            # Above the first bound per unit of room, every solution that is over the limit makes a loss.
            if not self._signed and 0 < min(bounds) * (1 + 1e-9) < top * room:
                prices.insert(0, min(bounds) * (1 + 1e-9) / room)
            for price in prices:
                if fits(fitting := solve(price)):
                    break
            else:
                return None, math.inf
            # Any one element of the first answer is a solution, which scales the step to the optimum.
            least = singles[free.elements].max(initial=0) or top
            width = self._epsilon * least / (max(abs(room), np.abs(weights).max()) if self._signed else room)
            bracket = narrow(Bracket(fitting, price, free, 0.0, 2), solve, fits, width, lambda: self._halt(spoils=True))
        except _NoAnswer:
            return None, math.inf
        assert bracket.exceeding is not None
        candidates = [bracket.fitting, *filter(fits, self._cuts(bracket.exceeding, profits, weights, room, given))]
        return max(candidates, key=lambda answer: objective.value(profits, answer.elements, given)), min(bounds)

    def _cuts(
        self, over: Selection, profits: Floats, weights: Array, room: float, given: tuple[int, ...]
    ) -> Iterator[Selection]:
        fixed = np.isin(over.elements, given)
        rest = np.flatnonzero(~fixed)
        shares = self._objective.shares(profits, over.elements[rest], weights, given)
        for cut in (densest_prefix,) if self._signed else (densest_prefix, best_part):
            kept = rest[cut(shares, weights[over.elements[rest]], room)]
            yield over.only(np.append(np.flatnonzero(fixed), kept))
