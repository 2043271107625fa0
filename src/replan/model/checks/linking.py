"""The rules that tie items together across resources: things that they use, and labels that keep them apart."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from replan.model.arrays import Ints, ranges
from replan.model.checks.schedule import are_open, ends_of, open_until, slack_of, span
from replan.model.plan import Entries
from replan.model.problem import Apart, Problem, Uses


def double_uses(problem: Problem, uses: Uses, plan: Entries, option: Ints) -> Iterator[str]:
    timing = problem.timing
    assert timing is not None
    ends, slack = ends_of(problem, plan, option), slack_of(problem, plan)
    holder, pair = ranges(np.searchsorted(uses.option, option), np.searchsorted(uses.option, option, "right"))
    lasting, needed = (option < 0) | (ends != plan.start), open_until(problem, plan.start, ends)
    holder, pair = holder[lasting[holder]], pair[lasting[holder]]
    is_open = are_open(timing, uses.resource[uses.thing[pair]], plan.start[holder], needed[holder])
    outside = {*zip(holder[~is_open].tolist(), uses.thing[pair[~is_open]].tolist())}
    holders: dict[int, dict[int, bool]] = defaultdict(dict)
    """For each thing, its rows, and whether each uses it or is only placed on it."""
    thing_of = {resource: thing for thing, resource in enumerate(uses.resource.tolist()) if resource >= 0}
    for row, resource in enumerate(np.where(lasting, plan.resource, -1).tolist()):
        if resource in thing_of and not math.isnan(ends[row]) and (option[row] < 0 or timing.demand[option[row]] > 0):
            holders[thing_of[resource]][row] = False
    for row, thing in zip(holder.tolist(), uses.thing[pair].tolist()):
        holders[thing][row] = True
    for thing, rows in sorted(holders.items()):
        name, resource = uses.names[thing], int(uses.resource[thing])
        gap = problem.turnover * (resource >= 0)
        # Of the rows so far, the one that ends last among those placed on the thing, and among those that use it.
        last: dict[bool, int] = {}
        closed = list(zip(*uses.closed.only(uses.closed.owner == thing)[1:]))
        for row in sorted(rows, key=lambda row: plan.start[row]):
            start, end, using = plan.start[row], ends[row], rows[row]
            if (row, thing) in outside:
                yield f"{plan.names[row]} uses {name} outside its opening hours {span(timing, start, end)}"
            reach = start + slack if problem.pause else end - slack
            if using and any(since < reach and start + slack < until for since, until in closed):
                yield f"{plan.names[row]} uses {name} while that is closed, {span(timing, start, end)}"
            for other in (last[way] for way in last if using or way):
                pair_of = f"{plan.names[other]} and {plan.names[row]} both need {name}"
                if ends[other] > start + slack:
                    yield f"{pair_of} {span(timing, start, min(end, ends[other]))}"
                elif ends[other] + gap > start + slack:
                    yield f"{pair_of}, and leave less than the turnover {span(timing, ends[other], start)}"
            if using not in last or end > ends[last[using]]:
                last[using] = row


def together(apart: Apart, plan: Entries) -> Iterator[str]:
    first: dict[tuple[int, int], int] = {}
    for row, (item, resource) in enumerate(zip(plan.item.tolist(), plan.resource.tolist())):
        if item >= 0 and resource >= 0 and (label := int(apart.label[item])) >= 0:
            other = first.setdefault((label, resource), row)
            if plan.item[other] != item:
                pair, where = f"{plan.names[other]} and {plan.names[row]}", plan.resource_names[row]
                yield f"{pair} share {where}, though {apart.names[label]} keeps them apart"
