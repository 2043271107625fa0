"""Synthetic sample problems, each with a disturbance to re-plan after."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any, cast

from replan.model.errors import InputError

if TYPE_CHECKING:
    from replan.api.problem import Problem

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
    "rota",
    "workshop",
    "project",
    "visits",
)
Rows = list[dict[str, Any]]
Tables = dict[str, Rows]


@dataclass(frozen=True)
class Sample:
    story: str
    before: Tables
    disturbance: str
    events: Rows
    keep: str = "99%"
    change_price: float | None = None
    """If given, the update is at this price, and `keep` does not apply."""
    change_by: str | None = None
    now: str | None = None
    demo_seconds: float | None = None
    """The time limit of each of the demo's runs."""
    flags: Mapping[str, Any] = field(default_factory=dict)
    """The keywords by which its tables are read."""

    def problem(self) -> "Problem":
        from replan.api.problem import Problem

        tables: dict[str, Any] = self.before
        return Problem.from_tables(**tables, **self.flags)

    @cached_property
    def after(self) -> dict[str, Any]:
        """The tables as the events leave them, with the few keywords that no table can say."""
        from replan.tables.problems.exporting import exported

        frames, flags = exported(self.problem().after(self.events))
        keywords = {name.replace("-", "_"): value for name, value in flags.items()}
        return {name: frame.to_dicts() for name, frame in frames.items()} | keywords

    @property
    def aim(self) -> dict[str, Any]:
        """The keywords of its update."""
        aim = {"keep": self.keep} if self.change_price is None else {"change_price": self.change_price}
        return aim | {name: value for name in ("change_by", "now") if (value := getattr(self, name))}


def sample(name: str) -> Sample:
    if name not in NAMES:
        raise InputError(f"there is no sample named {name}; choose from {', '.join(NAMES)}")
    return cast(Sample, import_module(f"replan.samples.{name}").make())


def added(options: Rows, note: str) -> Rows:
    """The events that add these options."""
    cells = (";".join(f"{column}={value}" for column, value in row.items()) for row in options)
    return [{"event": "add", "set": text, "note": note} for text in cells]
