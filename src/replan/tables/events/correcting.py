"""Where events meet the old plan: `actual` corrects it, and `pin` and `missed` must find their items in it."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from replan.model.entries import joined, no_rows, one_row, relinked, rows_of
from replan.model.events import Effect
from replan.model.matching import nearest_options
from replan.model.plan import Entries
from replan.model.problem import ANY, AnyProblem, Problem
from replan.tables.cells.durations import spelt_duration
from replan.tables.events.draft import Draft
from replan.tables.events.editing import spell_out_defaults
from replan.tables.events.placing import check_resource, place_in, rows_for
from replan.tables.events.rows import Event
from replan.tables.events.times import span_of
from replan.tables.problems.restrictions import spelt_times


def corrected(problem: AnyProblem, old: Entries | None, only: str | None = None) -> tuple[AnyProblem, Entries | None]:
    """Without an old plan, the events must say all that is needed."""
    if not any(effect.pending for effect in problem.events):
        return problem, old
    draft, plan = Draft(problem), relinked(old or no_rows(), problem)
    for effect in (each for each in problem.events if each.pending and only in (None, each.word)):
        event = draft.event = effect.pending
        if effect.word == "actual":
            for name in (name for name in effect.items if name in problem.items.index):
                plan = _with_actual(draft, event, plan, name)
        elif old is None:
            event.fail("event", f"{event.word}{' without a place' * (event.word == 'pin')} needs an old plan")
        elif not {*effect.items} & {*plan.names}:
            event.fail("where", f"the old plan does not have {effect.items[0]}" + _pin_hint(effect))
    draft.effects = [replace(effect, pending=None) for effect in draft.effects]
    problem = draft.finished()
    return problem, old and relinked(plan, problem)


def _pin_hint(effect: Effect) -> str:
    return "; say where it goes, or set required=true" * (effect.word == "pin")


def _with_actual(draft: Draft[Any], event: Event, plan: Entries, name: str) -> Entries:
    """The item gets one option, for just this place, and the plan gets that place."""
    problem: Problem = draft.problem
    timing, item, given = problem.timing, problem.items.index[name], place_in(event, problem, ("resource",))
    assert timing is not None
    check_resource(event, problem, resource := given.get("resource"))
    was, own = rows_of(plan, plan.item == item), np.flatnonzero(problem.options.item == item)
    start, end = span_of(event, problem, lambda: was.start if was.names else timing.start[own])
    named = {*problem.options.resource[own].tolist()}
    if resource is None and not was.names:
        if len(problem.resources) > 1 and (len(named) > 1 or min(named) <= ANY):
            event.fail("set", f"no old plan says where {name} is; write resource=... in set")
        resource = problem.resources[max(*named, 0)]
    if math.isinf(start) and not was.names:
        event.fail("start", f"the cell is empty, and no old plan has {name}")
    resource, start = (
        was.resource_names[0] if resource is None else resource,
        was.start[0] if math.isinf(start) else start,
    )
    place = relinked(one_row(name, resource, start), problem)
    option = nearest_options(problem, was if was.names and not given else place)[0]
    if math.isinf(end):
        length = timing.duration[option] if not was.names or math.isnan(was.end[0]) else was.end[0] - was.start[0]
        end = was.start[0] + length if was.names and was.start[0] + length > start else start + length
        if was.names and start != was.start[0]:
            draft.notes.add(f"{name} is taken to end at {timing.clock.spell(end)}. If it will not, give its end too.")
    if end <= start:
        event.fail("end", f"{event.end!r} is not after the start of {name}, {timing.clock.spell(start)}")
    _fix(draft, name, int(np.searchsorted(own, option)), resource, start, end)
    return joined(rows_of(plan, plan.item != item), replace(place, end=np.array([end])))


def _fix(draft: Draft[Any], name: str, kept: int, resource: str, start: float, end: float) -> None:
    """`kept` counts among the rows that the item had."""
    problem, options = draft.problem, draft.tables["options"]
    rows, clock = np.flatnonzero(options.cells["item"] == name), problem.timing.clock
    row, (first, last) = rows[min(kept, len(rows) - 1)], spelt_times(problem, np.array([start, end]))
    cells = {"start": first, "end": last, "required": "true", "pinned": "true"}
    if resource:
        cells["resource"] = resource
    if "duration" in options:
        cells["duration"] = spelt_duration(end - start, clock)
    spell_out_defaults(draft, cells)
    draft.write("options", np.array([row]), cells)
    draft.delete("options", rows[rows != row])
    draft.delete("pins", rows_for(draft, "pins", [name]))
    draft.append("actuals", {"item": name}, int(not len(rows_for(draft, "actuals", [name]))))
