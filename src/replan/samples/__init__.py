"""Synthetic sample problems, each with a disturbance to re-plan after."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any, cast

from replan.model.errors import InputError

NAMES = (
    "theatres",
    "machines",
    "videos",
    "sites",
    "clinics",
    "cables",
    "surgeons",
    "services",
    "shifts",
    "conference",
    "wednesday",
)
Tables = dict[str, list[dict[str, Any]]]


@dataclass(frozen=True)
class Sample:
    story: str
    before: Tables
    disturbance: str
    after: Tables
    keep: str = "99%"
    change_price: float | None = None
    """If given, the update is at this price, and `keep` does not apply."""
    now: str | None = None
    demo_seconds: float | None = None
    """The time limit of each of the demo's runs."""

    @property
    def aim(self) -> dict[str, Any]:
        """The keywords of its update."""
        aim = {"keep": self.keep} if self.change_price is None else {"change_price": self.change_price}
        return aim | ({"now": self.now} if self.now else {})


def sample(name: str) -> Sample:
    if name not in NAMES:
        raise InputError(f"there is no sample named {name}; choose from {', '.join(NAMES)}")
    return cast(Sample, import_module(f"replan.samples.{name}").make())
