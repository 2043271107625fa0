"""A synthetic week of a ward's shifts. An item is a nurse's day, and its options are the shifts."""

from random import Random
from typing import Any

from replan.samples import Sample

DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
SHIFTS = {"early": (8, 3), "late": (8, 3), "night": (10, 2)}
"""The hours of each, and the nurses that it needs."""
RULES: list[dict[str, Any]] = [
    {"rule": "cover", "per": "day|shift", "min": "needed", "max": "needed"},
    {"rule": "a senior", "per": "day|shift", "then": "grade=senior", "penalty": 10},
    {"rule": "hours", "per": "nurse", "sum": "hours", "min": 16, "max": 42},
    {"rule": "rest", "per": "nurse|rest", "max": 1},
    {"rule": "nights", "where": "shift=night", "per": "nurse", "max": 2, "penalty": 3},
]


def _rest(day: int, shift: str) -> str | None:
    """A night and the next day's early shift share a value, so that a nurse can have only one of them."""
    night = {"night": day, "early": day - 1}.get(shift, -1)
    return f"after {DAYS[night]}" if night >= 0 else None


def make() -> Sample:
    rng = Random(5)
    options: list[dict[str, Any]] = [
        {"item": f"nurse-{number:02} {name}", "resource": shift, "profit": rng.randint(1, 5)}
        | {"nurse": f"nurse-{number:02}", "grade": "senior" if number <= 5 else "junior", "day": name}
        | {"shift": shift, "hours": hours, "needed": needed, "rest": _rest(day, shift)}
        for number in range(1, 15)
        for day, name in enumerate(DAYS)
        for shift, (hours, needed) in SHIFTS.items()
    ]
    return Sample(
        story="A synthetic ward: 14 nurses cover a week of shifts, by their wishes and within their hours.",
        before={"options": options, "rules": RULES},
        disturbance="nurse-03 is off sick from Tuesday to Thursday.",
        events=[{"event": "cancel", "where": "nurse=nurse-03;day=Tue|Wed|Thu", "note": "sick"}],
        keep="97%",
    )
