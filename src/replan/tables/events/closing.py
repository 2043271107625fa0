"""The event `close`."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from replan.model.arrays import Ints
from replan.model.problem import Problem
from replan.model.spans import OwnedSpans
from replan.tables.cells.headers import folded
from replan.tables.cells.ids import nearest, number_ids
from replan.tables.cells.table import Table
from replan.tables.events.draft import Draft
from replan.tables.events.rows import Event, parts_of, unquoted, values_of
from replan.tables.events.selecting import rows_of
from replan.tables.events.times import span_of
from replan.tables.problems.exporting import hours_as_rows
from replan.tables.problems.restrictions import spelt_times
from replan.tables.problems.timing import read_timing


def close(draft: Draft[Any], event: Event) -> None:
    problem, conditions = draft.problem, parts_of(event.where)
    start, end = span_of(event, problem, lambda: _times_in(problem))
    column, sign, wanted = conditions[0].partition("=") if len(conditions) == 1 else ("", "", "")
    if sign and (folded(column) == "uses" or draft.tables["options"].lookup(column.strip()) == "uses"):
        _close_things(draft, event, [unquoted(word) for word in values_of(wanted.removeprefix("="))], start, end)
        return
    if not problem.timing:
        draft.list_resources()
    table = _described(draft.table("resources") if draft.table("resources") else draft.named_resources())
    rows = rows_of(event, table, problem.timing and problem.timing.clock, table.warn)
    listed = table.labels("resource").fill_null("")
    names = listed.gather(rows).unique(maintain_order=True).to_list()
    if not problem.timing:
        if len(names) == listed.n_unique():
            event.fail("where", "that closes every resource, which leaves nothing to plan")
        draft.delete("resources", np.flatnonzero(listed.is_in(names)))
    elif listed.is_in(names).sum() > len(rows):
        _close_openings(draft, rows, start, end)
    else:
        _record(draft, "resource", names, start, end)
    draft.touch(places=tuple(names), start=start, end=end)


def hours_in_table(draft: Draft[Any]) -> None:
    """Make the closures of resources part of their opening hours."""
    cells = hours_as_rows(draft.built())
    draft.delete("resources", np.arange(len(draft.table("resources"))))
    draft.append("resources", cells, cells.height)
    draft.delete("closures", np.flatnonzero(draft.table("closures").blank("uses")))


def _times_in(problem: Problem) -> Any:
    assert problem.timing is not None
    return np.append(problem.timing.start, problem.timing.hours_start)


def _described(resources: Table) -> Table:
    """What one row says of a resource holds for its other rows, unless they say otherwise."""
    if "resource" not in resources:
        return resources
    others = pl.exclude("resource", "start", "end")
    return replace(
        resources, cells=resources.cells.with_columns(others.forward_fill().backward_fill().over("resource"))
    )


def _close_things(draft: Draft[Any], event: Event, names: list[str], start: float, end: float) -> None:
    used = draft.tables["options"].labels("uses").drop_nulls().unique().to_list()
    things = sorted({thing.strip() for cell in used for thing in cell.split("|")})
    for name in names or [""]:
        if name not in things:
            event.fail("where", f"no option uses {name!r}{nearest(name, things)}")
    listed = {*draft.problem.resources, *draft.table("resources").labels("resource")}
    _record(draft, "resource", [name for name in names if name in listed], start, end)
    _record(draft, "uses", [name for name in names if name not in listed], start, end)
    draft.touch(places=tuple(names), start=start, end=end)


def _close_openings(draft: Draft[Any], rows: Ints, start: float, end: float) -> None:
    """Only some rows of a resource's hours match, so only those are closed."""
    problem = draft.built()
    some = problem.tables["resources"].at(rows)
    owner = number_ids(some.labels("resource").fill_null(""), problem.resources, 0)
    tables, free = list(problem.tables.values()), "start" in problem.reading.free
    linked = problem.precedences is not None
    hours = read_timing(problem.source, some, problem.options.resource, owner, tables, free=free, linked=linked).hours
    spans = OwnedSpans(hours.owner, np.maximum(hours.start, start), np.minimum(hours.end, end)).merged()
    _record(draft, "resource", [problem.resources[number] for number in spans.owner], spans.start, spans.end)


def _record(draft: Draft[Any], column: str, names: list[str], start: Any, end: Any) -> None:
    times = {side: spelt_times(draft.problem, np.full(len(names), at)) for side, at in (("start", start), ("end", end))}
    draft.append(
        "closures", {"resource": None, "uses": None, column: [name or None for name in names], **times}, len(names)
    )
