"""A synthetic project: a shop is refitted in working hours, by a crew of four."""

from datetime import date, timedelta

from replan.samples import Rows, Sample

MONDAY, WEEKS, CREW = date(2027, 3, 1), 6, 4
TASKS = {
    "keys handed over": ("site", 0, 0),
    "strip out": ("site", 16, 4),
    "build walls": ("site", 24, 2),
    "lay pipes": ("plumber", 16, 1),
    "run cables": ("electrician", 24, 1),
    "fit shop front": ("site", 24, 2),
    "plaster": ("site", 16, 2),
    "lay screed": ("site", 8, 3),
    "paint": ("site", 24, 2),
    "lay floor": ("site", 16, 2),
    "fit sinks": ("plumber", 8, 0),
    "fit lights": ("electrician", 16, 1),
    "wire sign": ("electrician", 8, 1),
    "fit counters": ("site", 16, 3),
    "ready to open": ("site", 0, 0),
}
"""Each with its resource, its hours of work and its fitters."""
LINKS = [
    ("keys handed over", "strip out", "FS", None),
    ("strip out", "build walls", "FS", None),
    ("strip out", "lay pipes", "FS", None),
    ("strip out", "fit shop front", "FS", None),
    ("build walls", "run cables", "SS", "4 h"),
    ("build walls", "plaster", "FS", None),
    ("run cables", "plaster", "FF", None),
    ("lay pipes", "lay screed", "FS", None),
    ("plaster", "paint", "FS", "48 h"),
    ("lay screed", "lay floor", "FS", "72 h"),
    ("paint", "fit lights", "SS", "24 h"),
    ("lay floor", "fit sinks", "FS", None),
    ("lay floor", "fit counters", "FS", None),
    ("paint", "fit counters", "FS", None),
    ("fit shop front", "wire sign", "FS", None),
    *((last, "ready to open", "FS", None) for last in ("fit sinks", "fit lights", "wire sign", "fit counters")),
]


def make() -> Sample:
    tasks: Rows = [
        {"item": name, "resource": resource, "duration": f"{hours} h", "fitters": fitters}
        for name, (resource, hours, fitters) in TASKS.items()
    ]
    days = [MONDAY + timedelta(weeks=week, days=day) for week in range(WEEKS) for day in range(5)]
    hours: Rows = [
        {"resource": resource, "capacity": capacity, "start": f"{day}T08:00", "end": f"{day}T16:00"}
        for resource, capacity in (("site", CREW), ("plumber", 1), ("electrician", 1))
        for day in days
    ]
    return Sample(
        story="A synthetic project: a shop is refitted in working hours, with four fitters, as early as can be.",
        before={
            "options": tasks,
            "resources": hours,
            "precedences": [dict(zip(("before", "after", "type", "lag"), link)) for link in LINKS],
            "rules": [{"rule": "fitters", "per": "moment", "sum": "fitters", "max": CREW}],
        },
        disturbance="Tuesday, 12:00. Stripping out has uncovered rot, and takes a day and a half longer.",
        events=[{"event": "set", "where": "item=strip out", "set": "duration=28 h", "note": "rot"}],
        change_price=120,
        change_by="order",
        now=f"{days[1]}T12:00",
        flags={"pause": True, "minimise": "makespan"},
    )
