"""A synthetic day of repair visits, with the journeys between districts as set-ups."""

from math import dist
from random import Random

from replan.samples import Rows, Sample

DAY = "2027-03-01T"
DISTRICTS = {"centre": (2, 1), "harbour": (9, -3), "hills": (-4, 9), "north": (3, 11), "west": (-9, -2)}
"""In kilometres from the depot."""
WINDOWS = [("08:00", "12:00"), ("10:00", "14:00"), ("12:00", "16:00")]


def make() -> Sample:
    rng, visits = Random(4), Rows()
    for number in range(1, 13):
        (start, end), minutes = rng.choice(WINDOWS), rng.choice([45, 60, 90])
        visits.append(
            {"item": f"visit-{number:02}", "start": DAY + start, "end": DAY + end, "duration": minutes}
            | {"profit": minutes + 10 * rng.randrange(2, 9), "family": rng.choice([*DISTRICTS])}
        )
    places = [(None, (0, 0)), *DISTRICTS.items()]
    journeys = [
        {"from": a, "to": b, "time": 5 + 5 * round(dist(here, there) / 2.5), "cost": round(dist(here, there) / 2)}
        for a, here in places
        for b, there in places
        if a or b
    ]
    vans = [{"resource": f"van-{number}", "start": DAY + "08:00", "end": DAY + "16:30"} for number in (1, 2, 3)]
    return Sample(
        story="A synthetic day: twelve customers ask for a visit in their window, and three vans leave one depot.",
        before={"options": visits, "resources": vans, "setups": journeys},
        disturbance="11:00. van-2 breaks down, and is out for the rest of the day.",
        events=[{"event": "close", "where": "resource=van-2", "start": DAY + "11:00", "note": "a breakdown"}],
        change_price=10,
        change_by="order",
        now=DAY + "11:00",
        demo_seconds=2,
    )
