"""Times as whole ticks, whatever their size or fractions."""

import math
from dataclasses import dataclass

import numpy as np

from replan.model.arrays import Floats, Ints
from replan.model.errors import InputError
from replan.model.units import ROOM


@dataclass(frozen=True)
class Ticks:
    """Tick 0 is `offset / scale` after `origin`, and each tick is `step / scale` long."""

    scale: float
    origin: float
    offset: int = 0
    step: int = 1
    grace: float = 0.0
    """If no decimal grid holds the times: the overlap that the checker takes for a float's error."""

    @property
    def exact(self) -> bool:
        """If not, spans are counted a little short, so that whatever the checker accepts also fits in ticks."""
        return not self.grace

    @staticmethod
    def of(times: Floats, durations: Floats, resources: int, tail: float, tolerance: float) -> "Ticks":
        """The coarsest ticks that hold these times and durations, with room for a `tail` after the last time."""
        length = float(np.ptp(times)) + tail
        finest = ROOM / resources / (max(length, float(durations.max(initial=0))) + 2)
        if finest < 1:
            raise InputError("the times span too long a stretch for this many resources; use a coarser unit")
        values = np.concatenate([each[each != np.trunc(each)] for each in (times, durations)])
        top = float(np.abs(values).max(initial=0))
        fraction, noise, scale = _split(values)[0], float(np.spacing(top)), 1.0
        # Any float lies near a grid that is as fine as its own error, which would prove nothing.
        while scale <= finest and 1 / scale >= max(256 * noise, 1e-6 * min(top, 1)):
            if _on_grid(fraction[-64:], scale, noise) and _on_grid(fraction, scale, noise):
                grid = Ticks(scale, math.trunc(times.min()))
                first, step = grid.at(times.min(keepdims=True))[0], np.gcd.reduce(grid.lasting(durations))
                step = step if step == 1 else np.gcd.reduce(grid.at(times) - first, initial=step)
                return Ticks(scale, grid.origin, int(first), int(step) or 1)
            scale *= 10
        grace = min(tolerance, max(64 * float(np.spacing(top + tail)), 1e-9))
        scale = 2.0 ** math.floor(math.log2(min(16 / grace, ROOM / resources / (length + durations.max(initial=0)))))
        if (durations * scale < 2).any():
            raise InputError("some spans are too short to tell from zero beside the other times; leave out far times")
        return Ticks(scale, float(times.min()), grace=grace)

    def at(self, times: Floats) -> Ints:
        if not self.exact:
            return np.rint(np.clip((times - self.origin) * self.scale, -2 * ROOM, 2 * ROOM)).astype(np.int64)
        return (self._whole(times, self.origin) - self.offset) // self.step

    def lasting(self, durations: Floats) -> Ints:
        if not self.exact:
            return np.maximum(((durations - 2 * self.grace) * self.scale).astype(np.int64) - 1, 1)
        return np.maximum(self._whole(durations, 0) // self.step, 1)

    def apart(self, gaps: Floats) -> Ints:
        """Differences between times, of either sign, to the nearest tick."""
        if not self.exact:
            return np.rint(np.clip(gaps * self.scale, -2 * ROOM, 2 * ROOM)).astype(np.int64)
        return self._whole(gaps, 0) // self.step

    def time(self, ticks: Ints) -> Floats:
        if not self.exact:
            return self.origin + ticks / self.scale
        since = ticks * self.step + self.offset
        whole, part = np.divmod(since, int(self.scale))
        # One division gives the nearest float, if its dividend is exact.
        near = (np.abs(whole + self.origin) + abs(self.origin)) * self.scale < 2**52
        return np.where(near, (since + self.origin * self.scale) / self.scale, whole + self.origin + part / self.scale)

    def _whole(self, values: Floats, origin: float) -> Ints:
        if self.scale == 1:
            since = values - float(origin)
            return np.rint(np.clip(since, -2.0 * ROOM, 2.0 * ROOM, out=since), out=since).astype(np.int64)
        fraction, whole = _split(values)
        whole = np.clip(whole - origin, -2 * ROOM / self.scale, 2 * ROOM / self.scale)
        return whole.astype(np.int64) * int(self.scale) + np.rint(fraction * self.scale).astype(np.int64)


def _split(values: Floats) -> tuple[Floats, Floats]:
    """`np.modf`, which is several times slower."""
    values = np.clip(values, -1e300, 1e300)
    whole = np.trunc(values)
    return values - whole, whole


def _on_grid(values: Floats, scale: float, noise: float) -> bool:
    return bool(np.all(np.abs(np.rint(values * scale) / scale - values) <= 1.5 * noise))
