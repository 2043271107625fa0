"""Times as whole ticks, whatever their size or fractions."""

from dataclasses import dataclass

import numpy as np

from replan.model.arrays import Floats, Ints
from replan.model.errors import InputError
from replan.model.units import ROOM


@dataclass(frozen=True)
class Ticks:
    """Tick 0 is `origin / scale`, and each tick is `step / scale` long."""

    scale: float
    origin: int
    step: int
    exact: bool
    """If not, spans are counted a little short, so that whatever fits in truth also fits in ticks."""

    @staticmethod
    def of(times: Floats, durations: Floats, resources: int, tail: float) -> "Ticks":
        """The coarsest ticks that hold these times and durations, with room for a `tail` after the last time."""
        top = max(float(np.abs(times).max()) + tail, float(durations.max(initial=0))) or 1.0
        noise, length = float(np.spacing(top)), float(np.ptp(times)) + tail
        if (length + 8) * resources > ROOM:
            raise InputError("the times span too long a stretch for this many resources; use a coarser unit")
        values = np.concatenate([times, durations])
        scale = 1.0
        while not (exact := _on_grid(values[-64:], scale, noise) and _on_grid(values, scale, noise)):
            if 10 * scale * noise > 0.25 or (10 * scale * length + 8) * resources > ROOM or scale > 1e250:
                break
            scale *= 10
        whole = np.rint(values * scale).astype(np.int64)
        origin = int(whole[: len(times)].min())
        whole[: len(times)] -= origin
        return Ticks(scale, origin, (int(np.gcd.reduce(whole)) or 1) if exact else 1, exact)

    def at(self, times: Floats) -> Ints:
        return (np.rint(times * self.scale).astype(np.int64) - self.origin) // self.step

    def lasting(self, durations: Floats) -> Ints:
        whole = np.rint(durations * self.scale).astype(np.int64) // self.step
        return np.maximum(whole if self.exact else whole - 2, 1)

    def time(self, ticks: Ints) -> Floats:
        return (ticks * self.step + self.origin) / self.scale


def _on_grid(values: Floats, scale: float, noise: float) -> bool:
    return bool(np.all(np.abs(np.rint(values * scale) / scale - values) <= 1.5 * noise))
