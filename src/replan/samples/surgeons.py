"""The synthetic week of operating theatres, with surgeons and rules."""

from dataclasses import replace
from typing import Any

from replan.samples import Sample, Tables, theatres

RULES: list[dict[str, Any]] = [
    {"rule": "surgeon's day", "per": "surgeon|start.day", "sum": "duration", "max": 360},
    {"rule": "overtime", "per": "resource|start.day", "sum": "duration", "max": 480, "penalty": 6},
    {"rule": "each specialty", "per": "specialty", "min": 15},
]


def _with_rules(tables: Tables) -> Tables:
    """Each specialty has three surgeons, who take its cases in turn."""
    options = []
    for row in tables["options"]:
        surgeon = f"{row['specialty']}-{1 + int(row['item'].rpartition('-')[2]) % 3}"
        options.append(row | {"surgeon": surgeon, "uses": surgeon})
    return tables | {"options": options, "rules": RULES}


def make() -> Sample:
    week = theatres.make()
    story = "A synthetic week of theatres with rules: surgeons' hours, overtime, and 15 cases for each specialty."
    return replace(week, story=story, before=_with_rules(week.before), after=_with_rules(week.after))
