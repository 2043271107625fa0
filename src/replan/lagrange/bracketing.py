"""Bisecting on the price of a budget."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

Solution = TypeVar("Solution")


@dataclass(frozen=True)
class Bracket(Generic[Solution]):
    """Two answers at nearly the same price, one on either side of the limit."""

    fitting: Solution
    fitting_price: float
    exceeding: Solution
    exceeding_price: float


def narrow(
    bracket: Bracket[Solution],
    solve: Callable[[float], Solution],
    fits: Callable[[Solution], bool],
    width: float,
    stop: Callable[[], bool],
) -> Bracket[Solution]:
    """Halve the bracket until its prices are `width` apart. `solve` need not be monotone in the price."""
    while bracket.fitting_price - bracket.exceeding_price > width and not stop():
        price = (bracket.fitting_price + bracket.exceeding_price) / 2
        if price in (bracket.fitting_price, bracket.exceeding_price):
            break
        answer = solve(price)
        if fits(answer):
            bracket = Bracket(answer, price, bracket.exceeding, bracket.exceeding_price)
        else:
            bracket = Bracket(bracket.fitting, bracket.fitting_price, answer, price)
    return bracket
