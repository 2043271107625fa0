"""The verifier's part for order: links, set-ups, and change counted by turns."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise

from benchmarks.problem import Problem, Row, number

SIDES = {"F": "end", "S": "start"}


def sequences(rows: list[Row]) -> dict[str, list[Row]]:
    """Each resource's rows, by their starts."""
    found = defaultdict(list)
    for row in sorted(rows, key=lambda row: float(row["start"])):
        found[row.get("resource") or ""].append(row)
    return found


def link_faults(problem: Problem, placed: list[Row]) -> list[str]:
    at, faults = {row["item"]: row for row in placed}, []
    for link in problem.precedences:
        before, after, (since, until) = at.get(link["before"]), at.get(link["after"]), link.get("type") or "FS"
        if after and not before:
            faults.append(f"{link['after']} needs {link['before']}")
        elif after:
            gap = float(after[SIDES[until]]) - float(before[SIDES[since]])
            if not number(link, "lag") <= gap <= number(link, "max_lag", math.inf):
                faults.append(f"{link['after']} follows {link['before']} by {gap}")
    return faults


def setup_finder(problem: Problem) -> Callable[[str, Row | None, Row | None], Row]:
    """It gives the row of `setups` between two options on a resource. None is the first or last state."""
    rows = {(row.get("resource") or "", row["from"], row["to"]): row for row in problem.setups}

    def find(resource: str, *options: Row | None) -> Row:
        families = [option.get("family", option["item"]) if option else "" for option in options]
        return rows.get((resource, *families)) or rows.get(("", *families), {})

    return find


def setup_cost_and_faults(problem: Problem, placed: list[Row]) -> tuple[float, list[str]]:
    between, cost, faults = setup_finder(problem), 0.0, []
    for resource, sequence in sequences(placed).items() if problem.setups else ():
        hours = [row for row in problem.resources if row["resource"] == resource]
        opens = min((number(row, "start") for row in hours), default=0)
        closes = max((number(row, "end", math.inf) for row in hours), default=math.inf)
        for before, after in pairwise([None, *sequence, None]):
            setup, free = between(resource, before, after), float(before["end"]) if before else opens
            cost += number(setup, "cost")
            if free + number(setup, "time") > (float(after["start"]) if after else closes) + 1e-9:
                faults.append(f"there is no time for the set-up on {resource} from {free}")
    return cost, faults


def kept_turns(pairs: list[tuple[Row, Row]], old: list[Row]) -> set[str]:
    """The dearest items that keep their resources, and their order there."""
    cost, before, kept = {row["item"]: number(option, "move_cost", 1) for row, option in pairs}, sequences(old), set()
    for resource, sequence in sequences([row for row, _ in pairs]).items():
        turn = {row["item"]: k for k, row in enumerate(before.get(resource, []))}
        items, runs = [row["item"] for row in sequence if row["item"] in turn], [(0.0, -1, [])]
        for item in items if resource else ():
            worth, _, run = max((each for each in runs if each[1] < turn[item]), key=lambda each: each[0])
            runs.append((worth + cost[item], turn[item], [*run, item]))
        kept.update(max(runs, key=lambda each: each[0])[2] if resource else items)
    return kept
