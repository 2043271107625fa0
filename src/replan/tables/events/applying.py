"""Events, one after the other."""

from collections.abc import Callable, Mapping
from typing import Any

from replan.model.problem import AnyProblem
from replan.tables.events import closing, editing, placing
from replan.tables.events.draft import Draft
from replan.tables.events.rows import Event, read_events
from replan.tables.events.short import short_events

HANDLERS: dict[str, Callable[[Draft[Any], Event], None]] = {
    "close": closing.close,
    "set": editing.set_cells,
    "add": editing.add_rows,
    "cancel": editing.cancel_rows,
    "pin": placing.pin,
    "actual": placing.actual,
    "missed": placing.missed,
}


def after(problem: AnyProblem, given: Any, short: Mapping[str, Any]) -> AnyProblem:
    """`given` is a table of events, or None. The `short` forms follow it."""
    if given is None and not any(short.values()):
        return problem
    draft = Draft(problem)
    events = [] if given is None else read_events(given, problem, draft.notes)
    for event in [*events, *short_events(short, problem)]:
        draft.event = event
        HANDLERS[event.word](draft, event)
    return draft.finished()
