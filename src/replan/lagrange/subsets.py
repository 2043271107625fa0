"""Budgets for a user's own problem."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from replan.lagrange.arguments import OracleError, amounts, count, number
from replan.lagrange.budgeted import Answer, Budget, Method
from replan.lagrange.guarded import Guarded, Solver
from replan.lagrange.objectives import Linear, Submodular
from replan.model.arrays import Floats
from replan.model.errors import InputError
from replan.model.units import whole_row

Budgets = Iterable[tuple[ArrayLike, float]]
"""Pairs of a weight for each element, and a limit on their sum."""
HOPELESS = 10**8
"""A run that may take more calls does not start without `max_calls`."""


@dataclass(frozen=True)
class Subset:
    """A solution within the budgets."""

    elements: tuple[int, ...]
    profit: float
    guarantee: float | None
    """The profit is at least this share of the optimum. `max_calls` may lower it, or leave None."""
    calls: int


def maximise(
    oracle: Solver,
    profits: ArrayLike,
    budgets: Budgets,
    *,
    ratio: float,
    epsilon: float = 0.01,
    takes_given: bool = False,
    max_calls: int | None = None,
    shortcut: bool = True,
) -> Subset:
    """The most profit within the budgets, from a solver for the problem without them.

    Elements are numbered from 0, and every subset of a solution must be a solution. `oracle(profits)` gets profits of
    0 or more, and returns the elements of a solution that earns at least `ratio` times the most.

    With d budgets the guarantee is r / (1 + d * r) - epsilon. A budget with several different weights above 0 counts
    twice in d unless `takes_given`, which allows enumeration: `oracle(profits, given)` then returns a solution that
    holds the given elements, or None if there is none. With `shortcut`, enumeration ends as soon as a bound shows that
    the guarantee holds.
    """
    values = amounts("profits", profits, signed=True)
    setup = Setup(Guarded(oracle, ratio, takes_given, Linear()), limits(budgets, len(values)), epsilon, shortcut)
    return setup.subset(values, Linear(), max_calls)


def maximise_submodular(
    oracle: Solver,
    objective: Callable[[Sequence[int]], float],
    size: int,
    budgets: Budgets,
    *,
    ratio: float,
    epsilon: float = 0.01,
    takes_given: bool = False,
    max_calls: int | None = None,
    shortcut: bool = True,
) -> Subset:
    """`maximise` for a monotone submodular `objective` of `size` elements, which is 0 for none.

    `oracle(charges)` maximises the objective less the charges of the chosen elements, within `ratio`; an infinite
    charge bars an element. With `given`, the ratio is on what the other elements add. Greedy choice has no such ratio.
    """
    function = Submodular(lambda elements: number("the objective", objective(elements)))
    if (empty := objective(())) != 0:
        raise InputError(f"the objective must be 0 for no elements, not {empty!r}")
    size = count("size", size)
    setup = Setup(Guarded(oracle, ratio, takes_given, function), limits(budgets, size), epsilon, shortcut)
    return setup.subset(np.zeros(size), function, max_calls)


def most_calls(size: int, budgets: Budgets, *, ratio: float, epsilon: float = 0.01, takes_given: bool = False) -> int:
    """The most oracle calls that `maximise` or `maximise_submodular` can take on `size` elements."""
    size, unused = count("size", size), Guarded(lambda *_: (), ratio, takes_given, Linear())
    return Setup(unused, limits(budgets, size), epsilon, True).method().most_calls(size)


class Setup:
    """The method over checked arguments. The budgets share epsilon, and none takes more than half of the ratio."""

    def __init__(self, oracle: Guarded, budgets: list[Budget], epsilon: float, shortcut: bool) -> None:
        self._oracle, self._budgets, self._shortcut = oracle, budgets, shortcut
        weakest = oracle.ratio / (1 + 2 * len(budgets) * oracle.ratio)
        self._epsilon = min(number("epsilon", epsilon, positive=True, most=1), weakest / 2) / max(len(budgets), 1)

    def method(self, objective: Linear | None = None, max_calls: float = math.inf) -> Method:
        return Method(
            self._oracle,
            self._budgets,
            self._epsilon,
            shortcut=self._shortcut,
            objective=objective,
            max_calls=max_calls,
        )

    def subset(self, profits: Floats, objective: Linear, max_calls: int | None) -> Subset:
        allowed = allowance(max_calls, self.method().most_calls(len(profits)))
        return subset_of(self.method(objective, allowed).run(profits), profits, objective)


def subset_of(answer: Answer, profits: Floats, objective: Linear) -> Subset:
    if answer.selection is None:
        raise OracleError("the oracle's answers stay over the limit at any price")
    elements = np.sort(answer.selection.elements)
    return Subset(tuple(elements.tolist()), objective.value(profits, elements, ()), answer.ratio, answer.calls)


def allowance(max_calls: int | None, most: int) -> float:
    if max_calls is not None:
        return count("max_calls", max_calls, 1)
    if most > HOPELESS:
        raise InputError(
            f"this may take {most:,} oracle calls. Pass max_calls to start anyway; "
            "fewer budgets, a larger epsilon or takes_given=False need fewer"
        )
    return math.inf


def limits(budgets: Budgets, size: int) -> list[Budget]:
    """The budgets in whole units, so that the order of a sum cannot decide whether it fits."""
    try:
        pairs = [(weights, limit) for weights, limit in budgets]
    except (TypeError, ValueError):
        raise InputError("budgets must be a list of pairs (weights, limit)") from None
    checked = []
    for position, (weights, limit) in enumerate(pairs):
        most = number(f"the limit of budget {position}", limit)
        checked.append(in_units(amounts(f"the weights of budget {position}", weights, size), most))
    return checked


def in_units(weights: Floats, limit: float) -> Budget:
    row = whole_row(weights, limit, len(weights))
    return Budget(row.weight, int(row.tight[0]))
