"""Re-planning for a user's own problem. Each element has a cost, and a solution's change is the sum of its costs."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from replan.lagrange.arguments import amounts, number
from replan.lagrange.budgeted import Budget
from replan.lagrange.guarded import Guarded, Solver
from replan.lagrange.objectives import Linear
from replan.lagrange.replanning import least_change
from replan.lagrange.subsets import Budgets, Setup, Subset, allowance, limits, subset_of
from replan.model.arrays import Floats, Ints
from replan.model.errors import InputError
from replan.model.units import Unit


@dataclass(frozen=True)
class Revision:
    """A new solution, and its change from the old one."""

    elements: tuple[int, ...]
    profit: float
    change: float
    reapproximation: tuple[float, float] | None
    """Proven: change <= r1 * the least change of any optimum, and profit >= r2 * the optimum."""
    calls: int


def reoptimise(
    oracle: Solver,
    profits: ArrayLike,
    costs: ArrayLike,
    budgets: Budgets = (),
    *,
    ratio: float,
    keep: float | None = None,
    epsilon: float = 0.01,
    takes_given: bool = False,
    max_calls: int | None = None,
    shortcut: bool = True,
) -> Revision:
    """Search for the least change that keeps a share of the profit found with no limit on change.

    By default the share is the guarantee of `maximise` with the costs as one more budget. With no other budget, that
    gives a (1, r * r / (1 + r) - epsilon)-reapproximation. A higher `keep` earns more, but proves nothing about the
    change. To fix the change instead, pass (costs, limit) to `maximise` as a budget.
    """
    values = amounts("profits", profits, signed=True)
    unit, steps = _whole("costs", amounts("costs", costs, len(values)))
    guarded, others = Guarded(oracle, ratio, takes_given, Linear()), limits(budgets, len(values))
    epsilon = number("epsilon", epsilon, positive=True, most=1) / (2 if others else 1)

    def setup(most: int | None) -> Setup:
        return Setup(guarded, others if most is None else [*others, Budget(steps, most)], epsilon, shortcut)

    threshold = setup(0).method().ratio or 0.0
    share = threshold if keep is None else number("keep", keep, most=1)
    searches = 1 + int(steps.sum()).bit_length()
    worst = setup(None).method().most_calls(len(values)) + searches * setup(0).method().most_calls(len(values))
    allowed, calls, sound = allowance(max_calls, worst), 0, share <= threshold

    def solve(most: int | None) -> Subset:
        nonlocal calls
        found = subset_of(setup(most).method(max_calls=allowed - calls).run(values), values, Linear())
        calls += found.calls
        return found

    def attempt(most: int) -> Subset | None:
        nonlocal sound
        if (found := solve(most)).profit >= share * first.profit:
            return found
        sound &= (found.guarantee or 0.0) >= share
        return None

    def change(found: Subset) -> int:
        return int(steps[list(found.elements)].sum())

    first = solve(None)
    best, failed = least_change(first, change, attempt, lambda: calls >= allowed)
    proven = change(best) == 0 or (sound and change(best) <= failed + 1)
    pair = (1.0, share * first.guarantee) if proven and first.guarantee else None
    return Revision(best.elements, best.profit, unit.amount(change(best)), pair, calls)


def reoptimise_exactly(oracle: Solver, profits: ArrayLike, costs: ArrayLike) -> Revision:
    """Of all optimal solutions, the one of least change, by one call of an exact oracle.

    Costs may be negative here, so an old element can earn back what dropping it would cost. The oracle gets whole
    numbers whose sums are exact in floating point.
    """
    values = amounts("profits", profits, signed=True)
    profit_unit, gains = _whole("profits", values)
    unit, steps = _whole("costs", amounts("costs", costs, len(values), signed=True))
    scale = int(np.abs(steps).sum()) + 1
    if (int(np.abs(gains).sum()) + 1) * scale > 2**53:
        raise InputError("profits and costs have too many digits together to be ordered exactly; round one of them")
    answer = Guarded(oracle, 1.0, False, Linear())((gains * scale - steps).astype(np.float64))
    assert answer is not None
    profit, change = int(gains[answer.elements].sum()), int(steps[answer.elements].sum())
    return Revision(tuple(answer.elements.tolist()), profit_unit.amount(profit), unit.amount(change), (1.0, 1.0), 1)


def _whole(name: str, values: Floats) -> tuple[Unit, Ints]:
    unit = Unit.of(values)
    if not unit.exact:
        raise InputError(f"{name} need a common unit; round them to a few decimal places")
    return unit, unit.count(values)
