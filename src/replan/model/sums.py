"""Sums of the input's own numbers, for the checker."""

import math
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal, localcontext
from fractions import Fraction
from itertools import accumulate

import numpy as np

from replan.model.arrays import Bools, Floats
from replan.model.clock import plain

LIMIT_GRACE, WEIGHT_GRACE = 1e-13, 2e-15
"""With long fractions, a sum may pass its limit by these shares of the limit and of those fractions."""
DECIMALS = 6


def is_short(numbers: Floats) -> Bools:
    """Whole numbers, and decimals of up to six places and 15 digits. These are taken to be exact."""
    short = numbers == np.trunc(numbers)
    for places in range(1, DECIMALS + 1) if not short.all() else ():
        short |= (np.round(numbers, places) == numbers) & (np.abs(numbers) < 10.0 ** (15 - places))
    return np.asarray(short)


def adds_exactly(numbers: Floats) -> bool:
    """Whether any sum of these floats is free of rounding."""
    return bool(np.all(numbers == np.trunc(numbers)) and np.abs(numbers).sum() < 2**52)


def total(numbers: Iterable[float]) -> int | float:
    """The sum of the numbers as they were written, so that 0.1 and 0.2 make 0.3."""
    return plain(float(_exact_sum(numbers)))


def net(numbers: Iterable[float], less: Fraction) -> int | float:
    return plain(float(Fraction(_exact_sum(numbers)) - less))


def excess(weights: list[float], limit: float) -> float:
    """How far the sum passes the limit; 0 if it does not, or only by the rounding of long fractions."""
    if math.fsum(weights) < limit - 1e-9 * math.fsum(map(abs, weights)):
        return 0.0
    over, numbers = float(_exact_sum([*weights, -limit])), np.array([*weights, limit], np.float64)
    long = np.abs(numbers[~is_short(numbers)])
    return over if over > (LIMIT_GRACE * abs(limit) + WEIGHT_GRACE * long.sum() if len(long) else 0) else 0.0


def to_nine_places(numbers: Floats) -> Floats:
    """A large number has no such digits, and rounding would only blur its last one."""
    small = np.abs(numbers) < 2**53 / 1e9
    return np.where(small, np.round(np.where(small, numbers, 0), 9), numbers)


def without_noise(numbers: Floats, tolerance: float = math.inf) -> Floats:
    """To nine places, where that changes only the last digit, and by at most `tolerance`: 0.1 + 0.2 becomes 0.3."""
    rounded, noise = to_nine_places(numbers), np.minimum(2 * np.spacing(np.abs(numbers)), tolerance)
    return np.where(np.abs(rounded - numbers) <= noise, rounded, numbers)


def tidy(numbers: Floats, size: Floats | None = None) -> Floats:
    """Without the last-digit noise of arithmetic on decimals of that size, or of their own."""
    with np.errstate(over="ignore", invalid="ignore"):
        rounded, noise = np.round(numbers, DECIMALS), 2 * np.spacing(np.abs(numbers if size is None else size))
        return np.where((numbers != np.trunc(numbers)) & (np.abs(rounded - numbers) <= noise), rounded, numbers)


def running_sums(numbers: Floats) -> Floats:
    """`np.cumsum` of the numbers as they were written."""
    for scale in 10.0 ** np.arange(DECIMALS + 1):
        if adds_exactly(whole := np.round(numbers * scale)) and np.array_equal(whole / scale, numbers):
            return np.asarray(np.cumsum(whole) / scale)
    with localcontext(prec=60):
        return np.array([*map(float, accumulate(map(Decimal, map(repr, numbers.tolist()))))])


def sum_of_products(*factors: Floats) -> Fraction:
    """Of the numbers as they were written."""
    products = np.prod(factors, axis=0)
    if all(map(adds_exactly, (*factors, products))):
        return Fraction(int(products.sum()))
    with localcontext(prec=80):
        columns = (map(Decimal, map(repr, each[products != 0].tolist())) for each in factors)
        return Fraction(sum(map(math.prod, zip(*columns))))


def _exact_sum(numbers: Iterable[float]) -> Decimal:
    numbers = list(numbers)
    if len(numbers) > 1000 and adds_exactly(floats := np.array(numbers, np.float64)):
        return Decimal(int(floats.sum()))
    with localcontext(prec=60):
        return sum((Decimal(repr(float(number))) * times for number, times in Counter(numbers).items()), Decimal())
