"""What events hold against a problem beside its own tables: closures, and pins."""

from dataclasses import replace

import numpy as np
import polars as pl

from replan.model.arrays import Floats, ranges
from replan.model.hours import with_closed_hours
from replan.model.problem import ANY, GONE, AnyProblem, Problem
from replan.model.spans import OwnedSpans
from replan.tables.cells.conventions import Conventions
from replan.tables.cells.ids import number_ids
from replan.tables.cells.table import Table
from replan.tables.cells.time_column import TimeColumn
from replan.tables.problems.setups import with_hours_spelt_out, within_hours


def restricted(problem: AnyProblem) -> AnyProblem:
    """Doing this again changes nothing."""
    if closures := problem.tables.get("closures"):
        problem = _closed(problem, closures)
    return _pinned(problem, pins) if (pins := problem.tables.get("pins")) else problem


def spelt_times(problem: Problem, times: Floats) -> pl.Series:
    """As these tables hold them. One that is not finite is an empty cell."""
    clock = problem.timing and replace(problem.timing.clock, bare=False)
    distinct, which = np.unique(times, return_inverse=True)
    texts = [str(clock.spell(time)) if clock and np.isfinite(time) else None for time in distinct.tolist()]
    return pl.Series(texts, dtype=pl.String).gather(which)


def _times(table: Table, column: str, empty: float) -> Floats:
    times = TimeColumn.read(replace(table, conventions=Conventions(decimal="point")), column, None).universal
    return np.where(np.isnan(times), empty, times)


def _closed(problem: AnyProblem, closures: Table) -> AnyProblem:
    assert problem.timing is not None
    start, end = _times(closures, "start", -np.inf), _times(closures, "end", np.inf)
    resource = number_ids(closures.labels("resource").fill_null(""), problem.resources, -1)
    uses, of_resource = problem.uses, closures.blank("uses")
    if uses and not of_resource.all():
        thing = number_ids(closures.labels("uses"), uses.names, -1)
        uses = replace(uses, closed=OwnedSpans(thing, start, end).only(thing >= 0))
    closed = OwnedSpans(resource, start, end).only(of_resource & (resource >= 0))
    timing = with_closed_hours(with_hours_spelt_out(problem, closed.owner), closed)
    return within_hours(replace(problem, timing=timing, uses=uses))


def _pinned(problem: AnyProblem, pins: Table) -> AnyProblem:
    items, options, timing = problem.items, problem.options, problem.timing
    item = np.array([items.index.get(name, -1) for name in pins.cells["item"]])
    pins, item = pins.only(item >= 0), item[item >= 0]
    start, named = _times(pins, "start", np.nan), ~pins.blank("resource")
    placed = named | ~np.isnan(start)
    required, pinned = items.required.copy(), items.pinned.copy()
    required[item[placed]], pinned[item] = True, ~placed

    marked = np.zeros(len(required), bool)
    marked[item[placed]] = True
    own = np.flatnonzero(marked[options.item])
    own = own[np.argsort(options.item[own], kind="stable")]
    pin, position = ranges(*(np.searchsorted(options.item[own], item, side) for side in ("left", "right")))
    option, resource = own[position], options.resource.copy()
    wanted = np.where(named, number_ids(pins.labels("resource"), problem.resources, GONE), ANY)[pin]
    allowed = (wanted == ANY) | (resource[option] == ANY) | (resource[option] == wanted)
    if timing and (timed := ~np.isnan(start[pin])).any():
        begins, ends, fixed = timing.start.copy(), timing.end.copy(), option[timed]
        begins[fixed], ends[fixed] = start[pin[timed]], start[pin[timed]] + timing.duration[fixed]
        allowed &= (begins >= timing.start - timing.tolerance)[option] & (ends <= timing.end + timing.tolerance)[option]
        timing = replace(timing, start=begins, end=ends)
    resource[option] = np.where(allowed, np.where(wanted == ANY, resource[option], wanted), GONE)
    return replace(
        problem,
        items=items.flagged(required, pinned),
        options=replace(options, resource=resource),
        timing=timing,
        no_options=np.union1d(problem.no_options, option[~allowed]),
    )
