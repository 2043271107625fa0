"""Items and obstacles in words."""

from collections.abc import Sequence

from replan.model.problem import Problem
from replan.reasons.occupancy import Obstacle


def listed(names: Sequence[str], most: int = 6) -> str:
    if len(names) > most + 1:
        return f"{', '.join(names[:most])} and {len(names) - most:,} more"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def phrase(problem: Problem, obstacle: Obstacle) -> str:
    """What an item would do if it were placed in spite of the obstacle."""
    others, name = listed([problem.items.names[item] for item in obstacle.items]), obstacle.name
    return {
        "overlap": f"overlap {others}" + ", counting the turnover" * bool(problem.turnover),
        "capacity": f"exceed {name}" + f" beside {others}" * (len(obstacle.items) <= 3),
        "uses": f"need {name} at the same time as {others}",
        "apart": f"share a resource with {others}, though {name} keeps them apart",
        "conflict": f"conflict with {others}",
        "cycle": f"close a cycle with {others}",
        "budget": f"exceed the budget {name}",
    }[obstacle.rule]
