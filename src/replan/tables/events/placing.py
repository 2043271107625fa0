"""The events that speak of items' places: `pin`, `actual` and `missed`."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from replan.model.arrays import Ints
from replan.model.problem import GONE, Problem
from replan.tables.cells.ids import nearest
from replan.tables.events.draft import Draft
from replan.tables.events.editing import matched
from replan.tables.events.rows import Event
from replan.tables.events.times import span_of
from replan.tables.problems.restrictions import spelt_times


def pin(draft: Draft[Any], event: Event) -> None:
    names, place = _items(draft, event), place_in(event, draft.problem, ("resource", "start"))
    draft.delete("pins", rows_for(draft, "pins", names))
    if not place:
        draft.append("pins", {"item": names, "resource": None, "start": None}, len(names))
        draft.touch(items=tuple(names), pending=event)
        return
    problem = draft.built()
    check_resource(event, problem, place.get("resource"))
    items = [problem.items.index[name] for name in names]
    own = np.flatnonzero(np.isin(problem.options.item, items))
    if "start" in place and not problem.timing:
        event.fail("set", f"the {problem.kind} kind has no start")
    timed = replace(event, start=place.get("start"))
    start = span_of(timed, problem, lambda: _starts(problem, own))[0]
    cells = {
        "item": names,
        "resource": place.get("resource"),
        "start": spelt_times(problem, np.full(len(names), start)),
    }
    draft.append("pins", cells, len(names))
    draft.touch(items=tuple(names))
    options = draft.built().options
    if homeless := np.setdiff1d(items, options.item[own][options.resource[own] != GONE]).tolist():
        name = problem.items.names[homeless[0]]
        event.fail("set", f"no option of {name} allows that place; add or edit one with an earlier event")


def actual(draft: Draft[Any], event: Event) -> None:
    _need_times(draft, event)
    names = _items(draft, event)
    place_in(event, draft.problem, ("resource",))
    span_of(event, draft.problem, lambda: np.zeros(1))  # Its day is the old plan's, but its spelling is checked now.
    draft.touch(items=tuple(names), pending=event)


def missed(draft: Draft[Any], event: Event) -> None:
    _need_times(draft, event)
    names = _items(draft, event)
    if len(told := rows_for(draft, "actuals", names)):
        name = draft.table("actuals").cells["item"][int(told[0])]
        event.fail("where", f"{name} has actual times; correct them with another event actual")
    draft.delete("pins", rows_for(draft, "pins", names))
    draft.touch(items=tuple(names), pending=event)


def place_in(event: Event, problem: Problem, parts: tuple[str, ...]) -> dict[str, str]:
    """What `set` says of a place."""
    place = {}
    for column, sign, value in event.assignments():
        name = problem.source.lookup(column) or column.lower()
        if name not in parts or sign != "=" or value is None:
            event.fail("set", f"the event {event.word} takes only {' and '.join(f'{part}=...' for part in parts)}")
        place[name] = value
    return place


def check_resource(event: Event, problem: Problem, name: str | None) -> None:
    if name is not None and name not in problem.resources:
        event.fail("set", f"there is no resource {name!r}{nearest(name, problem.resources)}")


def _items(draft: Draft[Any], event: Event) -> list[str]:
    table, rows = matched(draft, event)
    return table.labels("item").gather(rows).drop_nulls().unique(maintain_order=True).to_list()


def rows_for(draft: Draft[Any], table: str, names: list[str]) -> Ints:
    return np.flatnonzero(draft.table(table).labels("item").is_in(pl.Series(names, dtype=pl.String).implode()))


def _starts(problem: Problem, option: Ints) -> Any:
    assert problem.timing is not None
    start, last = problem.timing.start[option], (problem.timing.end - problem.timing.duration)[option]
    return np.append(start, last) if np.isfinite(start).all() else problem.timing.hours_start


def _need_times(draft: Draft[Any], event: Event) -> None:
    if not draft.problem.timing:
        event.fail("event", f"{event.word} is for schedules, and this problem's kind is {draft.problem.kind}")
