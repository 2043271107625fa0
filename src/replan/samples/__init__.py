"""Synthetic sample problems, each with a disturbance to re-plan after."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any, cast

from replan.model.errors import InputError

NAMES = ("theatres", "machines", "videos", "sites", "clinics", "cables", "surgeons", "services", "shifts", "conference")
Tables = dict[str, list[dict[str, Any]]]


@dataclass(frozen=True)
class Sample:
    story: str
    before: Tables
    disturbance: str
    after: Tables
    keep: str = "99%"


def sample(name: str) -> Sample:
    if name not in NAMES:
        raise InputError(f"there is no sample named {name}; choose from {', '.join(NAMES)}")
    return cast(Sample, import_module(f"replan.samples.{name}").make())
