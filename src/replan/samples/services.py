"""The synthetic virtual machines, as the replicas of services that rules spread over hosts and zones."""

from dataclasses import replace
from typing import Any

from replan.samples import Sample, Tables, machines

RULES: list[dict[str, Any]] = [
    {"rule": "one on a host", "per": "service|resource", "max": 1},
    {"rule": "two zones", "per": "service", "distinct": "resource.zone", "min": 2},
    {"rule": "spare memory", "per": "resource", "sum": "ram", "of": "resource.ram", "max": 95},
]


def _with_rules(tables: Tables) -> Tables:
    options = [row | {"service": f"service-{1 + k // 4:02}"} for k, row in enumerate(tables["options"])]
    hosts = [row | {"zone": f"zone-{'abc'[(int(row['resource'][-2:]) - 1) // 4]}"} for row in tables["resources"]]
    return {"options": options, "resources": hosts, "rules": RULES}


def make() -> Sample:
    fleet = machines.make()
    story = (
        "Synthetic services: each has four machines, on different hosts in two zones or more. Hosts keep spare memory."
    )
    return replace(fleet, story=story, before=_with_rules(fleet.before))
