"""The synthetic week of theatres, disturbed when it is already under way."""

from random import Random

from replan.samples import Sample, theatres
from replan.samples.theatres import ROOMS, at, case

WEDNESDAY, THURSDAY = 2, 3


def make() -> Sample:
    week, rng, now = theatres.make().before, Random(3), at(WEDNESDAY, 10)
    urgent = [row for n in (1, 2) for row in case(rng, f"urgent-{n}", [WEDNESDAY, THURSDAY], urgent=True)]
    closing = ROOMS[2], at(WEDNESDAY, 8)
    hours = [row | {"end": now} if (row["resource"], row["start"]) == closing else row for row in week["resources"]]
    return Sample(
        story="A synthetic week: 170 cases ask for five theatres, under a budget for supplies.",
        before=week,
        disturbance="Wednesday, 10:00. Theatre 3 closes for the day, and two urgent cases arrive.",
        after=week | {"options": week["options"] + urgent, "resources": hours},
        change_price=200,
        now=now,
        demo_seconds=0.5,
    )
