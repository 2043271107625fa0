"""A synthetic conference of two days."""

from random import Random
from typing import Any

from replan.samples import Sample

ROOMS = {"Hall": 300, "Room A": 150, "Room B": 80}
SLOTS = [f"2027-06-{day:02}T{hour:02}:00" for day in (7, 8) for hour in (9, 10, 11, 14, 15, 16)]
TRACKS = ("data", "systems", "security", "languages", "teaching")
RULES: list[dict[str, Any]] = [
    {"rule": "one talk of a track at a time", "per": "track|start", "max": 1},
    {"rule": "a track keeps to one room", "per": "track", "distinct": "resource", "max": 1, "penalty": 40},
    {"rule": "each track on each day", "per": "track|start.day", "min": 2},
    {"rule": "one talk a day for a speaker", "per": "speaker|start.day", "max": 1},
]


def make() -> Sample:
    """A talk earns its audience, as far as the room has seats."""
    rng, options = Random(11), list[dict[str, Any]]()
    for number in range(30):
        talk = {"track": TRACKS[number % 5], "speaker": f"speaker-{1 + number % 22:02}", "required": "true"}
        audience = 10 * rng.randint(4, 26 - 4 * (number % 5))
        options += [
            {"item": f"talk-{number + 1:02}", "resource": room, "start": start, "duration": 50}
            | {"profit": min(audience, seats), **talk}
            for start in sorted(rng.sample(SLOTS, 8))
            for room, seats in ROOMS.items()
        ]
    return Sample(
        story="A synthetic conference: 30 talks in five tracks need a room and an hour that suits their speaker.",
        before={"options": options, "rules": RULES},
        disturbance="Room A is lost on the second afternoon.",
        events=[{"event": "close", "where": "resource=Room A", "start": "2027-06-08T14:00"}],
        keep="98%",
    )
