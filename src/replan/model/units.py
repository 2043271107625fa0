"""Amounts as whole numbers, so that sums and comparisons are exact, or err in a known direction."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from replan.model.arrays import Floats, Ints
from replan.model.sums import DECIMALS, LIMIT_GRACE, WEIGHT_GRACE, is_short

ROOM = 2**60
"""No sum of whole amounts passes this, which leaves room to add a few of them in 64 bits."""
NOISE = 5e-16
"""A float stands for any fraction within this share of it."""


@dataclass(frozen=True)
class Unit:
    """The amount that counts as 1."""

    size: Fraction
    rounded: int = 0
    """How many of the amounts it does not divide. Each of those is counted up to one unit too high."""

    @property
    def exact(self) -> bool:
        return not self.rounded

    @staticmethod
    def of(amounts: Floats, room: float = ROOM) -> "Unit":
        """The amounts' greatest common divisor; failing that, the finest power of ten in which they can be added."""
        finest = room / (2 * float(np.abs(amounts).sum()) or 1.0)
        parts, off = 1, amounts[amounts != np.trunc(amounts)]
        while len(off) and parts <= min(finest, ROOM) and (further := _denominator(float(off[0]))):
            parts, off = math.lcm(parts, further), off[1:]
            scaled = np.modf(off)[0] * float(parts)
            off = off[np.abs(scaled - np.rint(scaled)) > NOISE * float(parts) * np.abs(off)]
        if not len(off) and parts <= min(finest, ROOM):
            return Unit(Fraction(_divisor(Unit(Fraction(1, parts)).count(amounts)) or 1, parts))
        places = math.floor(math.log10(min(finest, 1e290)))
        divides = is_short(amounts) if places >= DECIMALS else np.modf(amounts / 10.0 ** max(-places, 0))[0] == 0
        return Unit(Fraction(10) ** -places, max(int((~divides).sum()), 1))

    def count(self, amounts: Floats) -> Ints:
        """The amounts in units. Whole parts and short decimals are converted without a float's loss of digits."""
        parts, step = self.size.denominator, self.size.numerator
        if self.exact and parts == 1:
            units = np.rint(amounts, out=np.empty(np.shape(amounts), np.int64), casting="unsafe")
            return units // step if step > 1 else units
        fraction, whole = np.modf(amounts)
        if self.exact:
            return (whole.astype(np.int64) * parts + np.rint(fraction * parts).astype(np.int64)) // step
        if step > 1:
            return np.ceil(amounts / step).astype(np.int64)
        # A long fraction that is a float's error above a multiple counts as that multiple.
        long = np.ceil((fraction - 2 * NOISE * np.abs(amounts)) * float(parts)).astype(np.int64)
        micro, scale = np.rint(fraction * 10**DECIMALS).astype(np.int64), Fraction(parts, 10**DECIMALS)
        short = -(-micro * min(scale.numerator, ROOM) // scale.denominator)
        return np.asarray(whole.astype(np.int64) * min(parts, ROOM) + np.where(is_short(amounts), short, long))

    def within(self, limit: Fraction) -> int:
        """The most units that do not pass the limit."""
        return max(-2 * ROOM, min(2 * ROOM, math.floor(limit / self.size)))

    def amount(self, units: int) -> float:
        return float(units * self.size)

    def limits(self, limits: Floats, amounts: Floats, terms: int) -> tuple[Ints, Ints]:
        """Limits for sums of so many amounts: the checker accepts all within the first, and none past the second."""
        broken = amounts[amounts != np.trunc(amounts)]
        long, negative = np.abs(broken[~is_short(broken)]).sum(), -amounts[amounts < 0].sum()
        size, short = np.abs(limits), is_short(limits)
        least = np.minimum(0.9 * LIMIT_GRACE * size, np.where(short, 0.5 / 10**DECIMALS, np.inf))
        most = 1.1 * LIMIT_GRACE * size + 2 * WEIGHT_GRACE * np.minimum(long, size + 2 * negative)
        tight, loose = (
            np.array(
                [self.within(written(a) + Fraction(b)) for a, b in zip(limits, grace * (~short | (long > 0)))], int
            )
            for grace in (least, most)
        )
        return tight, loose + min(self.rounded, terms)


class WholeRow(NamedTuple):
    """Plans are sought within the `tight` limits, and claims are proven for the `loose` ones."""

    weight: Ints
    tight: Ints
    loose: Ints
    unit: Unit


def whole_row(weights: Floats, limits: Floats | float, terms: int) -> WholeRow:
    """Weights, of which a sum has at most `terms`, and one or more limits on such sums."""
    unit, (limits, which) = Unit.of(weights), np.unique(limits, return_inverse=True)
    if not unit.exact:
        # What cannot fit anyway must not make the unit coarser for the rest.
        weights = np.minimum(weights, math.ceil(2 * (limits.max(initial=0) - weights[weights < 0].sum())) + 1.0)
        unit = Unit.of(weights)
    counted = unit.count(weights)
    tight, loose = np.minimum(unit.limits(limits, weights, terms), 2 * np.maximum(counted, 0).sum())[:, np.ravel(which)]
    return WholeRow(counted, tight, loose, unit)


def written(number: float) -> Fraction:
    return Fraction(repr(float(number)))


def _divisor(units: Ints) -> int:
    """The greatest common one. The first few mostly show that it is 1."""
    return 1 if np.gcd.reduce(units[:1000], initial=0) == 1 else int(np.gcd.reduce(units, initial=0))


def _denominator(amount: float) -> int:
    """That of the short decimal or simple fraction which the amount stands for, or 0."""
    if float(f"{amount:.13g}") == amount:
        return Fraction(f"{amount:.13g}").denominator
    simple = Fraction(amount).limit_denominator(10**6)
    return simple.denominator if abs(simple - Fraction(amount)) <= NOISE * abs(amount) else 0
