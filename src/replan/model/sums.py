"""Sums of the input's own numbers, for the checker."""

import math
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal

from replan.model.clock import plain

ROUNDING = 1e-13
"""A sum of fractions may pass its limit by this share of it. Whole numbers get no such grace."""


def total(numbers: Iterable[float]) -> int | float:
    """The sum of the numbers as they were written, so that 0.1 and 0.2 make 0.3."""
    return plain(float(sum(Decimal(repr(float(number))) * times for number, times in Counter(numbers).items())))


def exceeds(weights: list[float], limit: float) -> bool:
    if all(weight.is_integer() for weight in weights) and float(limit).is_integer():
        return sum(map(int, weights)) > limit
    return math.fsum(weights) > limit + ROUNDING * abs(limit) + 2e-15 * math.fsum(map(abs, weights))
