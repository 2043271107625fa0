"""Seeded tiny problems that are network flows."""

from random import Random

from tests.support.cases import add_terms
from tests.support.exhaustive import AssignCase, ScheduleCase


def matching(seed, *, paper=False):
    rng, options, old = Random(seed), [], []
    bins = [{"resource": name, "size": rng.randint(1, 5)} for name in "ABC"]
    for item in range(rng.randint(1, 5)):
        places = rng.sample(["A", "B", "C", None], rng.randint(1, 2))
        options += [{"item": f"i{item}", "resource": place, "size": 2} for place in places]
        old += [{"item": f"i{item}", "resource": rng.choice("ABC")}] * (rng.random() < 0.65)
    return add_terms(rng, AssignCase(options, bins, old=old), paper=paper)


def periods(seed, *, paper=False):
    """Slots that are the same or do not meet."""
    rng, options, old = Random(seed), [], []
    for item in range(rng.randint(1, 5)):
        for _ in range(rng.randint(1, 2)):
            place = {"item": f"i{item}", "resource": rng.choice("AB"), "start": 2 * rng.randrange(2)}
            options.append(place | {"end": place["start"] + 2})
        old += [place] * (rng.random() < 0.65)
    return add_terms(rng, ScheduleCase(options, old=old), paper=paper)


def equal_rooms(seed, *, paper=False):
    """Each item has one slot, in any room, or in each room of a wing."""
    rng, options, old = Random(seed), [], []
    wings = rng.choice([[[None]], [["A", "B"], ["C"]]])
    for item in range(rng.randint(1, 5)):
        start, wing = rng.randint(0, 5), rng.choice(wings)
        span = {"item": f"i{item}", "start": start, "end": start + rng.randint(1, 5)}
        options += [span | {"resource": room} for room in wing]
        old += [span | {"resource": wing[0] or "A"}] * (rng.random() < 0.3)
    rooms = [{"resource": name} for name in "AB"] if wings == [[None]] else []
    case = add_terms(rng, ScheduleCase(options, rooms, old=old), paper=paper)
    for option in options * (seed % 4 > 0):
        option["profit"] = next(other["profit"] for other in options if other["item"] == option["item"])
    return case


FLOWS = {"matching": matching, "periods": periods, "equal rooms": equal_rooms}
