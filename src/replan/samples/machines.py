"""Synthetic virtual machines on hosts."""

from random import Random

from replan.samples import Sample


def make() -> Sample:
    rng, machines = Random(3), []
    for number in range(1, 121):
        cores = rng.choice([1, 2, 2, 4, 4, 8, 16])
        ram = cores * rng.choice([2, 4, 4, 8])
        machines.append(
            {"item": f"vm-{number:03}", "cores": cores, "ram": ram, "required": "true", "move_cost": 1 + ram // 32}
        )
    hosts = [
        {"resource": f"host-{number:02}", "cores": 64, "ram": 256 + 128 * (number % 3 == 0)} for number in range(1, 13)
    ]
    return Sample(
        story="Synthetic virtual machines: all 120 must run on twelve hosts, within their cores and memory.",
        before={"options": machines, "resources": hosts},
        disturbance="host-02 is drained for repair. A move costs more the more memory it copies.",
        events=[{"event": "close", "where": "resource=host-02", "note": "repair"}],
        keep="100%",
    )
