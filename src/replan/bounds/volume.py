"""Lowering a Lagrangian bound by the volume algorithm: subgradient steps along a running average.

Unlike the original, each price has a scale of its own, and a step aims at a decrease and not at a target value.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from replan.bounds.tuning import VOLUME
from replan.formulation.goal import Goal
from replan.model.arrays import Floats, group_max
from replan.runtime.jit import kernel
from replan.runtime.time_budget import TimeBudget
from replan.runtime.tuning import nominal

UNPROVEN = 2**62
LEEWAY = 0.05
"""Prices are sought for limits this much looser. At one that plans only just meet, they would grow without end."""


class Relaxed(NamedTuple):
    """An exact optimum of a relaxed problem."""

    value: float
    """Its priced gain, plus the prices of the relaxation's own rows times their limits."""
    excess: Floats
    """How far it passes each of those rows."""
    weight: Floats
    """Its weight in each row of the goal."""
    seconds: float


def summed(parts: list[Relaxed]) -> Relaxed:
    return Relaxed(*(sum(figures[1:], figures[0]) for figures in zip(*parts)))


class Relaxation(Protocol):
    """A problem with some rules turned into priced rows, so that the rest can be solved exactly."""

    floor: Floats
    """The least price of each row: 0, or minus infinity for an equation."""

    def steps(self, sizes: Floats) -> Floats:
        """For each row, about how far its price must move to shift its excess by 1."""

    def solve(self, prices: Floats, row_prices: Floats) -> Relaxed: ...


@dataclass(frozen=True)
class Prices:
    bound: int
    """No plan gains more."""
    own: Floats
    """The prices of the relaxation's own rows."""
    row_prices: Floats
    """The prices of the goal's rows."""
    settled: bool = False
    """More steps would gain next to nothing."""
    sides: Floats | None = None
    """The prices of the side rules, if there are any."""
    aim: float = 0.01
    """What the last step aimed at, as a share of what the items are worth."""
    direction: Floats | None = None
    """The running average of a descent that was cut short. Without it, the next one would settle too soon."""

    def restarted(self, aim: float) -> "Prices":
        """As the start of a new descent."""
        return replace(self, settled=False, aim=aim, direction=None)

    def restated(self, factor: float, row_prices: Floats) -> "Prices":
        """As a start for a goal with other limits, whose gains are this many times as large."""
        sides = None if self.sides is None else self.sides * factor
        start = self.restarted(max(self.aim, VOLUME.warm_aim))
        return replace(start, bound=UNPROVEN, own=self.own * factor, row_prices=row_prices, sides=sides)


def prove(goal: Goal, relaxed: Relaxed, prices: Floats, row_prices: Floats) -> int:
    """The bound that a relaxed optimum proves, with more than the worst rounding error of its sums added."""
    reach = np.abs(goal.gain).astype(np.float64)
    for row_price, weight in zip(row_prices, goal.weight):
        reach += row_price * np.abs(weight)
    row_cost = row_prices * goal.limit
    magnitude = abs(relaxed.value) + np.abs(row_cost).sum() + np.abs(prices).sum()
    magnitude += group_max(goal.item, reach, goal.items, 0).sum()
    error = (goal.items + len(prices) + len(row_prices) + 16) * 2.0**-50 * magnitude
    return math.floor(relaxed.value + row_cost.sum() + error)


def descend(
    relaxation: Relaxation,
    goal: Goal,
    rows: Floats,
    row_prices: Floats,
    time: TimeBudget,
    *,
    enough: int,
    precision: float,
    first_aim: float = 0.01,
    resumed: Floats | None = None,
) -> Prices:
    """Lower the bound from these prices until it settles, falls to `enough`, or the time is over.

    It has settled when a step aims at less than `precision` of what the items are worth. `resumed` is the
    direction of the descent that it continues.
    """
    own, limit = len(rows), goal.limit + LEEWAY
    sizes = goal.sizes(row_prices)
    floor = np.concatenate([relaxation.floor, np.zeros(len(row_prices))])

    def evaluate(prices: Floats) -> tuple[float, Relaxed]:
        relaxed = relaxation.solve(prices[:own], prices[own:])
        time.spend(nominal(relaxed.seconds, jumps=len(prices)))
        slope[:own], slope[own:] = relaxed.excess, relaxed.weight - limit
        return relaxed.value + float((prices[own:] * limit).sum()), relaxed

    centre = np.maximum(np.concatenate([rows, row_prices]), floor)
    trial, slope, move = (np.zeros(len(centre)) for _ in range(3))
    direction = np.zeros(len(centre)) if resumed is None else resumed.copy()
    first_blend = VOLUME.first_blend if resumed is None else VOLUME.last_blend
    lowest, best = evaluate(centre)
    worth = float(sizes.sum())
    aim, misses, rounds = first_aim * worth, 0, 0
    while aim > precision * worth and lowest - LEEWAY * centre[own:].sum() >= enough + 0.99 and not time.over:
        if not rounds:
            # Row prices take longer strides: the other prices absorb most of what a change of row price would do.
            metric = np.concatenate([relaxation.steps(sizes), VOLUME.row_stride * goal.row_price_steps(sizes)])
            stride = sizes.mean() / np.maximum(goal.typical_weights, 1)
            norm, _ = _turn(centre, floor, metric, slope, float(resumed is None), direction, move)
        if norm <= 1e-18 * worth:
            aim = 0
            break
        # No row price much more than doubles in a step.
        length = aim / max(norm, aim * float((move[own:] / (centre[own:] + stride)).max(initial=0)))
        _step(centre, floor, move, length, trial)
        value, relaxed = evaluate(trial)
        rounds += 1
        if better := value < lowest:
            centre, trial, lowest, best, misses = trial, centre, value, relaxed, 0
        elif (misses := misses + 1) >= VOLUME.patience:
            aim, misses = aim * VOLUME.shrink, 0
        blend = max(VOLUME.last_blend, min(first_blend, 10 / rounds))
        norm, agreement = _turn(centre, floor, metric, slope, blend, direction, move)
        if better and agreement >= 0:
            aim = min(aim * VOLUME.grow, 1e6 * worth)
    rows, row_prices, settled = centre[:own], centre[own:], aim <= precision * worth
    found = Prices(prove(goal, best, rows, row_prices), rows, row_prices, settled, aim=aim / (worth or 1))
    return replace(found, direction=direction if rounds else resumed) if goal.rules and not settled else found


def call_descent_kernels() -> None:
    """A descent without time takes no step."""
    none = np.zeros(0)
    _turn(none, none, none, none, 1.0, none, none)
    _step(none, none, none, 1.0, none)


@kernel
def _step(centre: Floats, floor: Floats, move: Floats, length: float, trial: Floats) -> None:
    for row in range(len(centre)):
        trial[row] = max(move[row] * length + centre[row], floor[row])


@kernel
def _turn(
    centre: Floats, floor: Floats, metric: Floats, slope: Floats, share: float, direction: Floats, move: Floats
) -> tuple[float, float]:
    """Blend the slope into the direction, and set the next move. Returns its norm, and how the last one agreed."""
    norm = agreement = 0.0
    for row in range(len(centre)):
        agreement += slope[row] * move[row]
        heading = direction[row] = direction[row] + share * (slope[row] - direction[row])
        move[row] = metric[row] * heading * ((centre[row] > floor[row]) | (heading > 0))
        norm += move[row] * heading
    return norm, agreement
