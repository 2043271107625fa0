"""Minimising a smooth convex function of prices that may not be negative, by projected L-BFGS."""

from collections import deque
from collections.abc import Callable

import numpy as np

from replan.bounds.tuning import LBFGS
from replan.model.arrays import Floats
from replan.runtime.time_budget import TimeBudget


def _dot(a: Floats, b: Floats) -> float:
    return float(np.einsum("i,i", a, b))  # Not BLAS, whose sums depend on its threads.


def minimise(
    evaluate: Callable[[Floats], tuple[float, Floats]],
    prices: Floats,
    metric: Floats,
    precision: float,
    enough: float,
    time: TimeBudget,
) -> Floats:
    """`evaluate` gives the value and the slope, and `metric` guesses the inverse curvature.

    Ends when ten steps gain less than `precision`, or at a value of `enough`.
    """
    value, slope = evaluate(prices)
    history: deque[tuple[Floats, Floats]] = deque(maxlen=LBFGS.memory)
    values = deque([value], maxlen=11)
    while not time.over and value > enough and (len(values) <= 10 or values[0] - value > precision):
        movable = (prices > 0) | (slope < 0)
        direction, length = (
            _newton(slope * movable, metric, [(step * movable, turn * movable) for step, turn in history]),
            1.0,
        )
        while True:
            trial = np.maximum(prices - length * direction, 0)
            trial_value, trial_slope = evaluate(trial)
            if (
                trial_value < value + 1e-4 * min(_dot(slope, trial - prices), 0)
                or (length := length / LBFGS.backtrack) < 1e-5
                or time.over
            ):
                break
        if trial_value < value:
            history.append((trial - prices, trial_slope - slope))
            prices, value, slope = trial, trial_value, trial_slope
            values.append(value)
        elif history:
            history.clear()
        else:
            break
    return prices


def _newton(slope: Floats, metric: Floats, history: list[tuple[Floats, Floats]]) -> Floats:
    """The slope times the inverse curvature that the steps and the slope's turns imply."""
    pairs = [
        (step, turn, curve) for step, turn in history if (curve := _dot(step, turn)) > 1e-12 * _dot(turn * metric, turn)
    ]
    direction, shares = slope.copy(), []
    for step, turn, curve in reversed(pairs):
        shares.append(_dot(step, direction) / curve)
        direction -= shares[-1] * turn
    direction *= metric * (pairs[-1][2] / _dot(pairs[-1][1] * metric, pairs[-1][1]) if pairs else LBFGS.first_step)
    for (step, turn, curve), share in zip(pairs, reversed(shares)):
        direction += (share - _dot(turn, direction) / curve) * step
    return direction
