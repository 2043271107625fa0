"""A synthetic week of operating theatres."""

from collections.abc import Callable
from datetime import datetime, timedelta
from random import Random
from typing import Any

from replan.samples import Rows, Sample, added

MONDAY = datetime(2027, 3, 1)
ROOMS = [f"Theatre {number}" for number in range(1, 6)]
SPECIALTIES = {
    "general": (ROOMS[:3], [60, 90, 120, 150]),
    "orthopaedics": (ROOMS[2:], [90, 120, 180, 210]),
    "urology": (ROOMS[1:4], [45, 60, 75, 120]),
    "eyes": ([ROOMS[0], ROOMS[4]], [30, 45, 60]),
}


def at(day: int, hour: int) -> str:
    return (MONDAY + timedelta(days=day, hours=hour)).isoformat(timespec="minutes")


def case(rng: Random, name: str, days: list[int], *, urgent: bool) -> list[dict[str, Any]]:
    """A case may go in its specialty's rooms, on the days or half days that its surgeon operates."""
    specialty = rng.choice(list(SPECIALTIES))
    rooms, lengths = SPECIALTIES[specialty]
    minutes = rng.choice(lengths)
    amounts = {
        "duration": minutes,
        "profit": round(minutes * rng.uniform(6, 14)),
        "cost": 10 * round(minutes * rng.uniform(0.3, 0.9)),
    }
    hours = {day: rng.choice([(8, 17), (8, 13), (12, 17)]) for day in days}
    return [
        {"item": name, "resource": room, "start": at(day, first), "end": at(day, last), **amounts}
        | {"specialty": specialty, "required": "true" if urgent else "false"}
        for day, (first, last) in hours.items()
        for room in rooms
    ]


def make(with_columns: Callable[[Rows], Rows] = list) -> Sample:
    rng = Random(7)
    cases = [
        row for n in range(1, 171) for row in case(rng, f"case-{n:03}", sorted(rng.sample(range(5), 2)), urgent=False)
    ]
    urgent = [row for n in range(1, 5) for row in case(rng, f"urgent-{n}", [rng.randrange(3)], urgent=True)]
    hours = [{"resource": room, "start": at(day, 8), "end": at(day, 17)} for room in ROOMS for day in range(5)]
    closing = {"event": "close", "where": f"resource={ROOMS[2]}", "start": at(2, 8), "end": at(2, 17)}
    budgets = [{"budget": "cost", "limit": 75_000}]
    return Sample(
        story="A synthetic week: 170 cases ask for five operating theatres, under a budget for supplies.",
        before={"options": with_columns(cases), "resources": hours, "budgets": budgets},
        disturbance="Theatre 3 closes on Wednesday, and four urgent cases arrive.",
        events=[closing, *added(with_columns(urgent), "urgent")],
    )
