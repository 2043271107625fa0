"""Items and obstacles in words."""

from collections.abc import Callable, Sequence

from replan.formulation.rows import Source
from replan.model.problem import Problem
from replan.reasons.occupancy import Obstacle


def listed(names: Sequence[str], most: int = 6) -> str:
    if len(names) > most + 1:
        return f"{', '.join(names[:most])} and {len(names) - most:,} more"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def arrows(count: int, step: Callable[[int], str], most: int = 12) -> str:
    """A chain of so many steps. Of a long one, only both ends are put into words."""
    if count <= most:
        return " -> ".join(map(step, range(count)))
    ends = [*map(step, range(most // 2))], [*map(step, range(count - most // 2 + 1, count))]
    return " -> ".join([*ends[0], f"{count - most + 1:,} more", *ends[1]])


def in_a_row(names: Sequence[str]) -> str:
    return arrows(len(names), names.__getitem__)


def passed_on(trail: list[int], item: int) -> list[int]:
    """The items by which a delay came, with one more. Of many, -1 stands for those in the middle."""
    return [*trail, item] if len(trail) < 6 else [trail[0], -1, *trail[-3:], item]


def by_way_of(problem: Problem, trail: list[int], item: int, least: int = 2) -> str:
    names = ["..." if other < 0 else problem.items.names[other] for other in (*trail, item)]
    return f", by the chain {in_a_row(names)}" * (len(trail) >= least)


def phrase(problem: Problem, obstacle: Obstacle) -> str:
    """What an item would do if it were placed in spite of the obstacle."""
    others, (source, subject, _, group) = listed([problem.items.names[item] for item in obstacle.items]), obstacle
    beside = f" beside {others}" * (len(obstacle.items) <= 3)
    if group:
        return f"break {group}"
    if source == Source.SIZE and problem.sizing:
        resource, size = divmod(subject, len(problem.sizing.names))
        return f"exceed the {problem.sizing.names[size]} of {problem.resources[resource]}{beside}"
    if source == Source.DEMAND:
        return f"exceed the capacity of {problem.resources[subject]}".removesuffix(" of ") + beside
    if source == Source.USES and problem.uses:
        return f"need {problem.uses.names[subject]} at the same time as {others}"
    if source == Source.APART and problem.apart:
        label = problem.apart.names[problem.apart.label[obstacle.items[0]]]
        return f"share a resource with {others}, though {label} keeps them apart"
    if source == Source.BUDGET:
        return f"exceed the budget {problem.budgets[subject].name}"
    if source == Source.OVERLAP:
        return f"overlap {others}" + ", counting the turnover" * bool(problem.turnover)
    return f"conflict with {others}" if source == Source.CONFLICT else f"close a cycle with {others}"
