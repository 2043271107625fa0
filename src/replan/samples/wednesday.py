"""The synthetic week of theatres, disturbed when it is already under way."""

from random import Random

from replan.samples import Sample, added, theatres
from replan.samples.theatres import ROOMS, at, case

WEDNESDAY, THURSDAY = 2, 3


def make() -> Sample:
    week, rng, now = theatres.make().before, Random(3), at(WEDNESDAY, 10)
    urgent = [row for n in (1, 2) for row in case(rng, f"urgent-{n}", [WEDNESDAY, THURSDAY], urgent=True)]
    closing = {"event": "close", "where": f"resource={ROOMS[2]}", "start": now, "end": at(WEDNESDAY, 17)}
    return Sample(
        story="A synthetic week: 170 cases ask for five theatres, under a budget for supplies.",
        before=week,
        disturbance="Wednesday, 10:00. Theatre 3 closes for the day, and two urgent cases arrive.",
        events=[closing | {"note": "a leak"}, *added(urgent, "urgent")],
        change_price=200,
        now=now,
        demo_seconds=0.5,
    )
