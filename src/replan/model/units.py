"""Amounts as whole numbers, so that sums and comparisons are exact."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from replan.model.arrays import Floats, Ints

ROOM = 2**60
"""No sum of whole amounts passes this, which leaves room to add a few of them in 64 bits."""


@dataclass(frozen=True)
class Unit:
    """The amount that counts as 1. It is `exact` if it divides every amount it was made for."""

    size: Fraction
    exact: bool

    @staticmethod
    def of(amounts: Floats, terms: int) -> "Unit":
        """The largest decimal unit of the amounts; failing that, the finest in which `terms` of them can be added."""
        top = float(np.abs(amounts).max(initial=0))
        for decimals in range(16):
            scale = 10.0**decimals
            if top * scale > min(2**53 if decimals == 0 else 2**46, ROOM / max(terms, 1)):
                break
            if _whole(amounts[:64] * scale, decimals) and _whole(amounts * scale, decimals):
                step = int(np.gcd.reduce(np.rint(amounts * scale).astype(np.int64), initial=0))
                return Unit(Fraction(step or 1, 10**decimals), exact=True)
        return Unit(Fraction(2) ** max(math.frexp(top * max(terms, 1) / ROOM)[1], -1000), exact=False)

    def count(self, amounts: Floats) -> Ints:
        """The amounts in units, rounded up if the unit is not exact."""
        units = amounts * float(self.size.denominator) / float(self.size.numerator)
        return (np.rint(units) if self.exact else np.ceil(units)).astype(np.int64)

    def within(self, limit: float) -> int:
        """The most units that do not pass the limit, allowing for floating-point error in either."""
        written = Fraction(repr(float(limit)))
        if not (self.exact and written.denominator == 1):
            written += abs(written) * Fraction(5, 10**16 if self.exact else 10**14)
        return max(-2 * ROOM, min(2 * ROOM, math.floor(written / self.size)))

    def amount(self, units: int) -> float:
        return float(units * self.size)


def _whole(scaled: Floats, decimals: int) -> bool:
    error = 0.0 if decimals == 0 else 5e-16
    return bool(np.all(np.abs(scaled - np.rint(scaled)) <= error * np.abs(scaled)))
