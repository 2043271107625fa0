"""How a problem's tables were read, in words."""

from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np

from replan.model.arrays import Floats
from replan.model.description import DescriptionData
from replan.model.problem import ANY, GONE, Problem, Timing
from replan.report.rules import rule_in_words
from replan.report.wording import counted, figure
from replan.tables.cells.headers import UNUSED, folded
from replan.tables.problems.usage import columns_in_use, tables_of

AIMS = {"profit": "the most profit", "cost": "the least cost", "items": "the most items placed"}
MOST_RULES = 100


def description_of(problem: Problem) -> DescriptionData:
    return DescriptionData(
        kind=problem.kind,
        objective=problem.objective,
        items=len(problem.items.names),
        options=len(problem.options.item),
        resources=sum(map(bool, problem.resources)),
        limits=list(_limits(problem)),
        columns=list(_columns(problem)),
    )


def description_lines(found: DescriptionData) -> list[str]:
    places = f" on {counted(found.resources, 'resource')}" * bool(found.resources)
    sizes = f"{counted(found.items, 'item')} with {counted(found.options, 'option')}{places}"
    lines = [f"{found.kind}: {sizes}, for {AIMS[found.objective]}", "Limits"]
    of_rules = [limit for limit in found.limits if limit.startswith("the rule ")]
    hidden = {*of_rules[MOST_RULES:]} - {*of_rules[:MOST_RULES]}
    lines += [f"  {limit}" for limit in found.limits or ["none"] if limit not in hidden]
    lines += [f"  and {counted(len(of_rules) - MOST_RULES, 'more rule')}, which --json lists"] * bool(hidden)
    for (table, file), group in groupby(found.columns, itemgetter("table", "file")):
        rows = [(_label(row), row["use"] or "not used") for row in group]
        width = min(40, max(len(label) for label, _ in rows))
        lines += [f"{table.capitalize()}: {file}", *(f"  {label:<{width}}  {use}" for label, use in rows)]
    return lines


def _label(row: dict[str, Any]) -> str:
    if row["column"] is None:
        return f"({row['name']}, from a flag)"
    renamed = row["name"] and folded(row["name"]) != folded(row["column"])
    return f"{row['column']} as {row['name']}" if renamed else row["column"]


def _columns(problem: Problem) -> Iterator[dict[str, Any]]:
    usage = columns_in_use(problem)
    for role, table in tables_of(problem).items():
        rows = [(table.header(name), name, usage[role].get(name)) for name in table.cells.columns]
        rows += [(header, "", f"the {problem.objective} on this resource") for header in table.grid]
        for header, name, use in rows:
            ours = name if name and not name.endswith(UNUSED) else None
            yield {"table": role, "file": table.source, "column": header or None, "name": ours, "use": use}


def _limits(problem: Problem) -> Iterator[str]:
    items, resource = problem.items, problem.options.resource
    if problem.reading.rota:
        counts = (
            problem.source.cells["shift"].drop_nulls().value_counts().sort("count", "shift", descending=[True, False])
        )
        codes = ", ".join(f"{code} {count:,}" for code, count in counts.head(MOST_RULES).iter_rows())
        yield f"a person works one shift a day, and the shifts are: {codes}"
    if problem.timing:
        yield from _times(problem, problem.timing)
        yield from _order(problem)
    if sizing := problem.sizing:
        for name, capacity in zip(sizing.names, sizing.capacity):
            counts = name in ("count", "capacity") and not problem.source.find(name)
            subject = "the number of items is" if counts else f"{name} sums to"
            yield f"on each resource, {subject} at most {_range(capacity)}"
    for budget in problem.budgets:
        subject = "the number of items is" if budget.name.lower() == "count" else f"{budget.name} sums to"
        yield f"over the whole plan, {subject} at most {figure(budget.limit)}"
    yield from (rule_in_words(rule, problem.timing) for rule in (problem.rules.rules if problem.rules else ()))
    if problem.network:
        yield "the edges form no cycle" + ", and span each component" * problem.network.spanning
    named = (resource >= 0) & (resource != problem.no_resource)
    counts_of = {
        "options tied to the resource that they name": named.sum() * (problem.resources != [""]),
        "options that take no resource": ((resource >= 0) & ~named).sum(),
        "options that may use any resource": (resource == ANY).sum(),
        "options that cannot be used": (resource == GONE).sum(),
        "pairs of items in conflict": len(problem.conflicts),
        "things in uses, each held by one item at a time": len(problem.uses.names) if problem.uses else 0,
        "labels in apart, whose items never share a resource": len(problem.apart.names) if problem.apart else 0,
        "required items": items.required.sum(),
        "pinned items": items.pinned.sum(),
    }
    yield from (f"{what}: {count:,}" for what, count in counts_of.items() if count)


def _times(problem: Problem, timing: Timing) -> Iterator[str]:
    if timing.shared:
        yield f"at any time, the demands on a resource sum to at most {_range(timing.capacity)}"
    elif problem.no_resource < 0 or len(problem.resources) > 1:
        yield "a resource does one thing at a time"
    if problem.turnover:
        unit = timing.clock.duration_unit
        yield f"a resource stays taken for {figure(problem.turnover / unit)}{' min' * (unit > 1)} after each item"
    if len(timing.hours_start):
        first, last = map(timing.clock.spell, (timing.hours_start.min(), timing.hours_end.max()))
        owners = counted(len(np.unique(timing.hours_resource)), "resource")
        yield f"opening hours: {counted(len(timing.hours_start), 'row')} for {owners}, from {first} to {last}"
    room = timing.end - timing.start - timing.duration
    fixed, free = room <= timing.tolerance, np.isinf(room)
    for what, which in (
        ("at a fixed time", fixed),
        ("within a window or a day", ~fixed & ~free),
        ("at any time", free),
    ):
        if which.any():
            yield f"options {what}: {which.sum():,}"


def _order(problem: Problem) -> Iterator[str]:
    assert problem.timing is not None
    if problem.pause:
        yield "work stops while its resource is closed, and goes on when that opens"
    if links := problem.precedences:
        counts = {
            "of another type than FS": (~links.from_end | links.to_end).sum(),
            "with a lag": np.count_nonzero(links.lag),
            "with a max_lag": np.isfinite(links.max_lag).sum(),
        }
        some = "".join(f"; {count:,} {what}" for what, count in counts.items() if count)
        yield f"links, by which an item needs another and follows it: {len(links.lag):,}{some}"
    if milestones := np.count_nonzero(problem.timing.duration == 0):
        yield f"options that are milestones, and take no time: {milestones:,}"
    if setups := problem.setups:
        unit = problem.timing.clock.duration_unit
        sizes = [f"take up to {figure(setups.time.max() / unit)}{' min' * (unit > 1)}"] if setups.time.any() else []
        sizes += [f"cost up to {figure(setups.cost.max())}"] if setups.cost.any() else []
        between = "values of family" if problem.source.lookup("family") else "items"
        yield f"set-ups between {between}: {len(setups.time):,}" + f", which {' and '.join(sizes)}" * bool(sizes)


def _range(values: Floats) -> str:
    least, most = figure(values.min()), figure(values.max())
    return least if least == most else f"{least} to {most}, by resource"
