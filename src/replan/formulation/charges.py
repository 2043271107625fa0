"""What a plan pays for when its items run, which no sum over columns can say: set-ups and timed rules."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from replan.formulation.columns import Choice
from replan.model.arrays import Floats, Ints
from replan.model.units import Unit


class Charging(NamedTuple):
    """A kind's part: the things that are paid for."""

    price: Floats
    reach: Floats
    """The most of each that a plan pays for."""
    blur: Floats
    """By how much that may be counted too low."""
    charge: Callable[[Choice, Ints], int | None]
    """At these rates; None if the choice breaks a rule of the kind."""


@dataclass(frozen=True, eq=False)
class Charges:
    """In units of profit."""

    rates: Ints
    most: int
    understated: int
    _charge: Callable[[Choice, Ints], int | None]
    _known: list[tuple[Choice, int | None]] = field(default_factory=list)

    @staticmethod
    def of(charging: Charging, unit: Unit) -> "Charges":
        rates = -unit.count(-charging.price)
        understated = rates @ charging.blur + (charging.price > 0) @ charging.reach * (not unit.exact)
        return Charges(rates, int(rates @ charging.reach * (1 + 1e-9)) + 1, int(-(-understated // 1)), charging.charge)

    def __call__(self, choice: Choice) -> int | None:
        """The engine asks about the same few plans again and again."""
        for known, charge in self._known.copy():
            if known is choice:
                return charge
        self._known[:] = [*self._known[-5:], (choice, charge := self._charge(choice, self.rates))]
        return charge
