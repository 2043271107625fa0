"""The times that an event names, on its problem's clock."""

import math
import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import polars as pl

from replan.model.arrays import Floats
from replan.model.errors import InputError
from replan.model.problem import Problem, Timing
from replan.tables.cells.date_order import date_order
from replan.tables.cells.dates import DAY
from replan.tables.cells.serials import are_fractions
from replan.tables.cells.spans import Spans
from replan.tables.cells.table import Table
from replan.tables.cells.time_column import CLOCK, DATE
from replan.tables.cells.times import one_clock
from replan.tables.events.rows import Event
from replan.tables.shapes.rota import day_span

_FAULT = re.compile(r".*?, column (start|end): (.*)")


def span_of(event: Event, problem: Problem, near: Callable[[], Floats]) -> tuple[float, float]:
    """An empty time is infinite. A clock time without a date is on the day of the times `near`, if they share one."""
    if not problem.timing:
        if event.start or event.end:
            event.fail("start" if event.start else "end", f"the {problem.kind} kind has no times; leave them out")
        return -math.inf, math.inf
    try:
        if problem.reading.rota and not re.search(r"\d:\d", f"{event.start} {event.end}"):
            return day_span(problem, event.start, event.end)
        start, end = _read(event, problem, problem.timing, near)
    except InputError as error:
        fault = _FAULT.match(str(error))
        event.fail(*(fault.groups() if fault else ("start", str(error))))
    if end <= start:
        hint = "; write START..END" * (event.source is None and event.start == event.end)
        event.fail("end", f"{event.end!r} is not after the start{hint}")
    return start, end


def _read(event: Event, problem: Problem, timing: Timing, near: Callable[[], Floats]) -> tuple[float, float]:
    clock, cells = timing.clock, pl.DataFrame({"start": [event.start], "end": [event.end]}).cast(pl.String)
    table = event.source or Table("", cells, np.ones(1, np.int64), problem.source.conventions)
    table = replace(table, cells=cells, notes=problem.source.notes)
    spans = Spans.read(table, date_order(table, [problem.source], clock.order))
    if clock.style != "number" and are_fractions(spans):
        spans = spans.fractions_as_clock_times()
    if clock.style == "date":
        spans = _with_days(event, spans.serials_as_dates().over_midnight(), timing, near)
    spans = spans.over_midnight().in_zone()
    if clock.offset is not None and not table.conventions.time_zone:
        spans = replace(spans, start=spans.start.in_zone(clock), end=spans.end.in_zone(clock))
    one_clock([spans.start, spans.end], replace(clock, bare=False))
    start, end = spans.start.universal[0], spans.end.universal[0]
    return -math.inf if math.isnan(start) else float(start), math.inf if math.isnan(end) else float(end)


def _with_days(event: Event, spans: Spans, timing: Timing, near: Callable[[], Floats]) -> Spans:
    table = spans.table
    if spans.has(CLOCK):
        times = spans.end.value if spans.has(DATE) else timing.clock.local((own := near())[np.isfinite(own)])
        if not len(times) or times.min() // DAY != times.max() // DAY:
            column = "start" if spans.start.sort[0] == CLOCK else "end"
            table.fail(0, column, f"{table.cells[column][0]!r} needs its date, since it could be on several days")
        spans = spans.on(times[:1] // DAY * DAY)
    if not spans.end.whole_days[0]:
        return spans
    said = table.conventions.end_inclusive
    if said or spans.end.value[0] == spans.start.day[0]:
        return replace(spans, end=replace(spans.end, value=spans.end.value + DAY))
    if said is None:
        table.warn(
            f"{event.origin}: the end {event.end} is read as the midnight before it. "
            "If it is the last day, pass --end-inclusive; if it is the first free one, --end-exclusive."
        )
    return spans
