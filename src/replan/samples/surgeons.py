"""The synthetic week of operating theatres, with surgeons and rules."""

from dataclasses import replace
from typing import Any

from replan.samples import Rows, Sample, theatres

RULES: list[dict[str, Any]] = [
    {"rule": "surgeon's day", "per": "surgeon|start.day", "sum": "duration", "max": 360},
    {"rule": "overtime", "per": "resource|start.day", "sum": "duration", "max": 510, "penalty": 3},
    {"rule": "each specialty", "per": "specialty", "min": 15},
]


def _with_surgeons(cases: Rows) -> Rows:
    """Each specialty has three surgeons, who take its cases in turn."""
    options = []
    for row in cases:
        surgeon = f"{row['specialty']}-{1 + int(row['item'].rpartition('-')[2]) % 3}"
        options.append(row | {"surgeon": surgeon, "uses": surgeon})
    return options


def make() -> Sample:
    week = theatres.make(_with_surgeons)
    story = "A synthetic week of theatres with rules: surgeons' hours, overtime, and 15 cases for each specialty."
    return replace(week, story=story, before=week.before | {"rules": RULES})
