"""The shape of a frontier: where it is least known, which corners it can spare, and its knee."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

from replan.formulation.columns import Choice


@dataclass(frozen=True)
class Corner:
    change: int
    profit: int
    choice: Choice


def first_limits(corners: list[Corner], points: int) -> list[int]:
    """The least change itself, and a few limits that crowd towards it, since curves are steep at first."""
    least, most = corners[0].change, corners[-1].change
    spread = {least + round((most - least) * share) for share in (0.12, 0.3, 0.55)[: max(points - 3, 0)]}
    return sorted(spread - {most} | {least})


def next_limits(corners: list[Corner], tried: list[int], points: int, rounding: int) -> list[int]:
    """Limits that halve the longest stretches of the curve. Changes within `rounding` cannot be told apart.

    Where half a stretch held nothing, the rest is tried at once: in fine units, halving would take long to close it.
    """
    stretches = []
    for low, high in pairwise(corners):
        known, last = (
            max([low.change, *(limit for limit in tried if limit < high.change)]),
            high.change - 1 - 3 * rounding,
        )
        if known < last:
            barren = 2 * known >= low.change + high.change - 1
            limit = last if barren else min((known + high.change) // 2, last)
            stretches.append((_length(replace(low, change=known), high, corners), limit))
    wanted = min(points - len(corners), max(len(corners) - 1, 1))
    stretches.sort(reverse=True)
    return sorted(limit for length, limit in stretches[: max(wanted, 0)] if 2 * length > stretches[0][0])


def thinned(corners: list[Corner], points: int) -> list[Corner]:
    corners = corners.copy()
    while len(corners) > points:
        del corners[min(range(1, len(corners) - 1), key=lambda k: _length(corners[k - 1], corners[k + 1], corners))]
    return corners


def knee_of(corners: list[Corner]) -> Corner:
    """The corner farthest above the line between the ends; without one, the last."""
    first, last = corners[0], corners[-1]
    across, up = last.change - first.change, last.profit - first.profit
    return max(reversed(corners), key=lambda c: (c.profit - first.profit) * across - (c.change - first.change) * up)


def _length(low: Corner, high: Corner, corners: list[Corner]) -> float:
    """The distance between two corners on a plot whose axes span the curve."""
    across, up = corners[-1].change - corners[0].change, corners[-1].profit - corners[0].profit
    return math.hypot((high.change - low.change) / across, (high.profit - low.profit) / up)
