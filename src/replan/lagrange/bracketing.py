"""Bisecting on the price of a budget."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from replan.lagrange.arguments import OracleError, number

Solution = TypeVar("Solution")


@dataclass(frozen=True)
class Bracket(Generic[Solution]):
    """Two answers at nearly the same price, one on either side of the limit."""

    fitting: Solution
    fitting_price: float
    exceeding: Solution | None
    """None if the answer at price 0 fits."""
    exceeding_price: float
    calls: int


def bracket(
    solve: Callable[[float], Solution],
    weight: Callable[[Solution], float],
    limit: float,
    *,
    top_price: float,
    tolerance: float,
) -> Bracket[Solution]:
    """Bisect on the price of a limit, for any objective f and any weight of 0 or more, over solutions of any type.

    `solve(price)` maximises f - price * weight within a ratio r, and its answer at `top_price` must fit. For every
    a from 1 - r to 1, either f(fitting) >= a * r * OPT, or f(exceeding) >= ((1 - a) * OPT - tolerance) * its weight /
    limit. It takes at most 2 + ceil(log2(top_price * limit / tolerance)) calls.
    """
    limit, top_price = number("limit", limit), number("top_price", top_price, positive=True)
    tolerance = number("tolerance", tolerance, positive=True)

    def fits(answer: Solution) -> bool:
        return number("the weight of a solution", weight(answer)) <= limit

    if fits(free := solve(0.0)):
        return Bracket(free, 0.0, None, 0.0, 1)
    if not fits(dear := solve(top_price)):
        raise OracleError(f"the answer at top_price {top_price:g} weighs {weight(dear):g}, over the limit {limit:g}")
    return narrow(Bracket(dear, top_price, free, 0.0, 2), solve, fits, tolerance / limit if limit else math.inf)


def narrow(
    pair: Bracket[Solution],
    solve: Callable[[float], Solution],
    fits: Callable[[Solution], bool],
    width: float,
    stop: Callable[[], bool] = lambda: False,
) -> Bracket[Solution]:
    """Halve the bracket until its prices are `width` apart. `solve` need not be monotone in the price."""
    while pair.fitting_price - pair.exceeding_price > width and not stop():
        price = (pair.fitting_price + pair.exceeding_price) / 2
        if price in (pair.fitting_price, pair.exceeding_price):
            break
        answer = solve(price)
        if fits(answer):
            pair = Bracket(answer, price, pair.exceeding, pair.exceeding_price, pair.calls + 1)
        else:
            pair = Bracket(pair.fitting, pair.fitting_price, answer, price, pair.calls + 1)
    return pair
