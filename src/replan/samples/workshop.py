"""A synthetic day in a workshop, whose orders are cut, machined and painted."""

from itertools import permutations
from random import Random

from replan.samples import Rows, Sample

DAY = "2027-03-01T"
MACHINES = {"cut": ["saw"], "machine": ["mill-1", "mill-2"], "paint": ["booth"]}
MINUTES = {"cut": [20, 30, 40], "machine": [50, 70, 90], "paint": [20, 30, 40]}
COLOURS = ["white", "red", "black"]
"""From light to dark. Cleaning the booth takes longer in the other direction."""
DUE = ["10:00", "11:00", "11:00", "12:00", "13:00", "13:00"]


def make() -> Sample:
    rng, operations = Random(5), Rows()
    for number, due in enumerate(DUE, 1):
        job, colour, weight = f"order-{number}", rng.choice(COLOURS), rng.choice([1, 1, 3])
        for step, machines in MACHINES.items():
            minutes = rng.choice(MINUTES[step])
            operations += [
                {"item": f"{job}-{step}", "job": job, "resource": machine, "start": DAY + "07:00", "end": DAY + "19:00"}
                | {"duration": minutes + 10 * older, "family": colour if step == "paint" else None}
                | {"due": DAY + due, "weight": weight}
                for older, machine in enumerate(machines)
            ]
    hours = [
        {"resource": machine, "start": DAY + "07:00", "end": DAY + "19:00"}
        for machines in MACHINES.values()
        for machine in machines
    ]
    cleaning = [
        {"resource": "booth", "from": a, "to": b, "time": 10 if COLOURS.index(a) < COLOURS.index(b) else 30}
        for a, b in permutations(COLOURS, 2)
    ]
    late = {"event": "set", "where": "item=order-3-cut", "set": f"start={DAY}10:00", "note": "the steel is late"}
    return Sample(
        story="A synthetic workshop: six orders are cut, milled and painted, and each late minute costs.",
        before={"options": operations, "resources": hours, "setups": cleaning},
        disturbance="The steel for order-3 comes at 10:00. Work that only slides is no change.",
        events=[late],
        change_price=30,
        change_by="order",
        flags={"job": "job", "minimise": "lateness"},
    )
