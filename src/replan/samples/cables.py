"""A synthetic network of cable routes."""

from random import Random
from typing import Any

from replan.samples import Sample


def make() -> Sample:
    rng, side = Random(17), 8
    links: list[dict[str, Any]] = []
    for town in range(side * side):
        for other in (town + 1,) * (town % side < side - 1) + (town + side,) * (town < side * (side - 1)):
            ends = {"a": f"town-{town + 1:02}", "b": f"town-{other + 1:02}"}
            links.append(
                {
                    "item": f"link-{len(links) + 1:03}",
                    **ends,
                    "profit": rng.randint(20, 100),
                    "cost": rng.randint(10, 60),
                }
            )
    budgets = [{"budget": "cost", "limit": 1500}]
    return Sample(
        story="A synthetic network: lay the most valuable cables between 64 towns, with no loop, under a budget.",
        before={"options": links, "budgets": budgets},
        disturbance="Every ninth route becomes twice as dear.",
        events=[{"event": "set", "where": "item=" + "|".join(link["item"] for link in links[::9]), "set": "cost*=2"}],
    )
