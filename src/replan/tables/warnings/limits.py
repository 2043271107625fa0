"""Limits and profits that are in force, but hardly as they were meant."""

import re
from collections.abc import Iterator

import numpy as np

from replan.model.problem import ANY, GONE, Problem, Sizing, Timing
from replan.tables.cells.headers import Role, flag, is_label, words_of
from replan.tables.problems.structures import capacity_columns, head_count_columns
from replan.tables.problems.usage import Usage
from replan.tables.warnings.columns import unused_amounts

_SIZE = re.compile(r"\b(size|weight|load|volume|length|hours|minutes|guests|people|attendees|quantity|qty|amount)\b")
_BYTES = re.compile(r"(?i)mem|ram|disk|storage")
_ROOMS = re.compile(r"\b(\w*room|hall|auditorium|aula|theat(re|er)|seat|audience|attendee)s?\d*\b")
SEATS = 10
"""A capacity from here on may well count seats, and not items at a time."""


def doubtful_capacities(problem: Problem, usage: Usage) -> Iterator[str]:
    if problem.sizing:
        yield from _sizes(problem, problem.sizing)
        yield from _head_count(problem, problem.sizing, usage)
    if problem.timing and "capacity" in usage.get("resources", ()) and "demand" not in problem.source:
        yield from _seats(problem, problem.timing)
    elif problem.timing and "capacity" in usage.get("resources", ()):
        yield from _audiences(problem, problem.timing)


def _sizes(problem: Problem, sizing: Sizing) -> Iterator[str]:
    options, resources = problem.source, problem.resource_source
    for name, shown, size, capacity in zip(
        capacity_columns(options, resources), sizing.names, sizing.size, sizing.capacity
    ):
        capacity = capacity[capacity > 0]
        if is_label(name) and resources.header(name) == name:
            yield (
                f"The column {name} is in both {options.source} and {resources.source}, and so is read as a size and "
                f"a capacity. If it is none, pass {flag('ignore', name)}."
            )
        elif size.any() and len(capacity) and shown == name:
            too_large = (len(size) > 2 and size.min() > capacity.max()) or np.median(size[:10_000]) > 4 * capacity.max()
            too_small = _BYTES.search(name) and 250 * size.max() < capacity.min() and size.sum() < capacity.min()
            if too_large or too_small:
                mend = " ".join(flag("unit", f"{role}.{name}", "UNIT") for role in ("options", "resources"))
                yield (
                    f"The sizes in {name} go up to {size.max():,.12g}, the capacities up to {capacity.max():,.12g}. "
                    f"If their units differ, pass {mend}."
                )


def _head_count(problem: Problem, sizing: Sizing, usage: Usage) -> Iterator[str]:
    options, resources = problem.source, problem.resource_source
    if "capacity" not in head_count_columns(options, resources) or "a size" in usage["options"].values():
        return
    amounts = unused_amounts(options, usage["options"])
    never_reached = sizing.capacity[sizing.names.index("capacity")].min() >= len(problem.items.names)
    if sizes := [name for name in amounts if _SIZE.search(" ".join(words_of(name)))] or amounts * bool(never_reached):
        header, size = resources.header("capacity") or "capacity", sizes[0] if len(sizes) == 1 else "SIZE"
        yield (
            f"The column {header} of {resources.source} is read as the most items on a resource. If it limits their "
            f"{' or '.join(sizes[:3])}, pass {flag('column', f'resources.{size}', header)}; if not, "
            f"{flag('column', 'resources.count', header)}."
        )


def _seats(problem: Problem, timing: Timing) -> Iterator[str]:
    resources = problem.resource_source
    if (least := timing.capacity.min()) < SEATS or resources.header("capacity").lower() != "capacity":
        return
    starts = np.sort(timing.start)
    if (np.arange(1, len(starts) + 1) - np.searchsorted(np.sort(timing.end), starts, "right")).max() <= least:
        yield (
            f"The column capacity of {resources.source} lets {least:,.12g} or more items share a resource at once. "
            "If it counts seats, pass --ignore resources.capacity."
        )


def _audiences(problem: Problem, timing: Timing) -> Iterator[str]:
    """Talks do not share a room, however many seats are left."""
    options, resources = problem.source, problem.resource_source
    headers = options.header("demand"), *(resources.header(name) for name in ("resource", "capacity"))
    roomy = _ROOMS.search(" ".join(words_of(" ".join([*headers, *problem.resources[:20]]))))
    said = "demand" in Role("options", problem.reading.column).mapping
    if roomy and not said and timing.capacity.max() >= max(SEATS, 2 * timing.demand.min()):
        yield (
            f"Items share a resource of {resources.source} at the same time while their demand fits its capacity. "
            "If those are people and seats, pass --ignore demand --ignore resources.capacity, and add a rule whose "
            "where is demand>{resource.capacity}. If they may share, pass --column demand=demand."
        )


def nothing_to_earn(problem: Problem) -> Iterator[str]:
    profit, needed = problem.options.profit, problem.items.required.any() or problem.items.pinned.any()
    spanning = problem.network and problem.network.spanning
    if not (needed or spanning or problem.rules or problem.coverage) and profit.max() <= 0 and profit.min() < 0:
        yield "No option earns anything and no item is required, so the empty plan is best. Pass --fill required=true."


def no_limit(problem: Problem) -> Iterator[str]:
    """A selection that nothing limits, though its tables suggest that something should."""
    reading, options, resource = problem.reading, problem.source, problem.options.resource
    if problem.rules:
        return
    if problem.kind in ("cover", "tree") and problem.resource_source and (resource == ANY).all():
        yield f"{problem.resource_source.source} limits nothing: the {problem.kind} kind has no use for resources."
    if problem.kind != "select" or not len(options):
        return
    limited = problem.budgets or len(problem.conflicts)
    adapted = reading.number_rows or reading.grid or reading.choices or reading.minimise or reading.column
    listed = bool(problem.resource_source) and not (resource == GONE).any() and (not limited or (resource == ANY).all())
    if problem.resource_source and unused_amounts(problem.resource_source, {"resource": ""}):
        return  # Those columns have a warning of their own.
    if listed or (adapted and not limited and len(problem.resources) > 1):
        yield "Nothing limits what a resource takes. For one item on each, pass --fill resources.count=1."
    elif adapted and not limited:
        yield (
            "Nothing limits the plan: there are no times, capacities, budgets or conflicts. "
            "replan describe shows how the columns were read."
        )
