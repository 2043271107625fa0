"""A problem as tables that mean the same without the flags by which it was read."""

from typing import Any

import numpy as np
import polars as pl

from replan.model.clock import LAST
from replan.model.errors import InputError
from replan.model.hours import Spans, clear_of_closures
from replan.model.problem import ANY, GONE, Problem, Timing
from replan.tables.cells.headers import COLUMNS, folded
from replan.tables.cells.ids import number_ids
from replan.tables.cells.numerals import spelt_number, spelt_numbers
from replan.tables.cells.table import Table
from replan.tables.problems.budgets import amount_columns
from replan.tables.problems.multiplying import ORIGINAL
from replan.tables.problems.order_exporting import order_flags, room_for_order, with_order
from replan.tables.problems.profits import goal_of
from replan.tables.problems.restrictions import spelt_times
from replan.tables.problems.structures import capacity_columns

MAIN = ("options", "resources")
NUMBERS = {"resources": ("count", "capacity"), "elements": ("profit",), "rules": ("min", "max", "of", "penalty")}


def exported(problem: Problem) -> tuple[dict[str, pl.DataFrame], dict[str, Any]]:
    """The tables, and the few flags that no table can say."""
    tables = {name: table for name, table in problem.tables.items() if name in COLUMNS and len(table)}
    frames = {name: _plainly(table, NUMBERS.get(name, ())) for name, table in tables.items()}
    frames["options"] = _options(problem)
    if problem.timing and ("resources" in tables or len(problem.timing.hours_start)):
        frames["resources"] = hours_as_rows(problem)
    if sizing := problem.sizing:
        for name, size, capacity in zip(
            capacity_columns(problem.source, tables["resources"]), sizing.size, sizing.capacity
        ):
            frames["options"] = frames["options"].with_columns(spelt_numbers(problem.source.find(name) or name, size))
            frames["resources"] = frames["resources"].with_columns(spelt_numbers(name, capacity))
    budgets = {problem.source.lookup(budget.name) or budget.name: budget.limit for budget in problem.budgets}
    frames["budgets"] = pl.DataFrame(
        [pl.Series("budget", list(budgets), pl.String), spelt_numbers("limit", [*budgets.values()])]
    )
    frames = with_order(problem, frames)
    if problem.reading.copies and not problem.source.blank(ORIGINAL).all():
        apart = pl.DataFrame({"rule": ["copies"], "per": [f"{ORIGINAL}|resource"], "max": ["1"]})
        frames["rules"] = pl.concat([*[frames[name] for name in frames if name == "rules"], apart], how="diagonal")
    if "rules" in tables:
        frames |= {name: _with_headers(frames[name], tables[name], tables["rules"]) for name in MAIN if name in tables}
    frames["options"] = _around_closures(problem, frames["options"])
    return {name: frame for name, frame in frames.items() if frame.height or name == "options"}, _flags(problem)


def hours_as_rows(problem: Problem) -> pl.DataFrame:
    """The table of resources with a row for each opening, as closures have left them."""
    timing, table = problem.timing, problem.tables.get("resources")
    assert timing is not None
    if not table and "" in problem.resources and len(problem.resources) > 1:
        mend = (
            "give each its own, as hours need a table of them"
            if problem.no_resource >= 0
            else "give a table of resources"
        )
        raise InputError(f"{problem.source.source} has options without a resource; {mend}")
    always = np.setdiff1d(np.arange(len(problem.resources)), timing.hours_resource)
    owner, (first, last) = np.append(timing.hours_resource, always), _horizon(problem, timing)
    order = np.argsort(owner, kind="stable")
    frame = pl.DataFrame({"resource": [problem.resources[k] or None for k in owner[order]]}, {"resource": pl.String})
    if table:
        described = table.cells.drop("resource", "start", "end", *filter(None, [table.find("date")]), strict=False)
        listed = number_ids(table.labels("resource").fill_null(""), problem.resources, 0)
        values = pl.exclude("#").drop_nulls().unique(maintain_order=True).str.join("|").replace("", None)
        described = described.with_columns(pl.Series("#", listed)).group_by("#").agg(values).sort("#").drop("#")
        frame = frame.hstack(described[owner[order], :]) if described.width else frame
        frame = (
            frame.with_columns(spelt_numbers("capacity", timing.capacity[owner[order]]))
            if "capacity" in table
            else frame
        )
    for side, times in (("start", timing.hours_start), ("end", timing.hours_end)) if len(timing.hours_start) else ():
        times = np.append(np.nan_to_num(times, neginf=first, posinf=last), np.full(len(always), np.nan))
        frame = frame.with_columns(spelt_times(problem, times[order]).alias(side))
    return frame.drop("resource") if problem.resources == [""] else frame


def _horizon(problem: Problem, timing: Timing) -> tuple[float, float]:
    """Times that stand for no beginning and no end: between them there is room for all."""
    times = np.concatenate([timing.start, timing.end, timing.hours_start, timing.hours_end])
    times = np.concatenate([times, *(problem.uses.closed[1:] if problem.uses else ())])
    times, dated = times[np.isfinite(times)], timing.clock.style == "date"
    asked, added = room_for_order(problem)
    last = times.max(initial=asked) + np.ceil(timing.duration + problem.turnover).sum() + added
    return (float(times.min()), min(last, LAST - 86_400)) if dated else (times.min(initial=0), last)


def _options(problem: Problem) -> pl.DataFrame:
    table, options, items, timing = problem.tables["options"], problem.options, problem.items, problem.timing
    frame, reading = _plainly(table, amount_columns(problem)), problem.reading
    none = np.isin(np.arange(len(table)), problem.no_options)
    if problem.kind != "cover" and ((problem.objective != "items" and not goal_of(table, reading)) or none.any()):
        costs = reading.minimise and table.lookup(reading.minimise)
        profit = np.where(none, -np.inf, options.profit)
        frame = frame.with_columns(spelt_numbers(costs or "profit", -profit if costs else profit))
    for name, flags in (("required", items.required), ("pinned", items.pinned)):
        if name in table or flags.any() or (name == "required" and reading.minimise):
            frame = frame.with_columns(pl.Series(name, flags[options.item]).cast(pl.String))
    if problem.resources != [""]:
        named = (
            pl.Series([*problem.resources, None, None], dtype=pl.String)
            .replace("", None)
            .gather(options.resource % (len(problem.resources) + 2))
        )
        named = table.labels("resource").zip_with(pl.Series(options.resource == GONE), named).alias("resource")
        frame = frame.with_columns(named) if "resource" in table or (options.resource != ANY).any() else frame
    if not timing:
        return frame
    if "demand" in table:
        frame = frame.with_columns(spelt_numbers("demand", timing.demand))
    if "duration" in table or (timing.end - timing.start > timing.duration + timing.tolerance).any():
        frame = frame.with_columns(spelt_numbers("duration", timing.duration / timing.clock.duration_unit))
    sides = {"start": np.where(np.isinf(timing.end), np.nan, timing.start), "end": timing.end}
    times = (spelt_times(problem, own).alias(side) for side, own in sides.items())
    return frame.with_columns(column for column in times if column.name in table or column.count())


def _around_closures(problem: Problem, options: pl.DataFrame) -> pl.DataFrame:
    """An option that uses something closed becomes a row for each part of its window that is left."""
    timing, every = problem.timing, np.arange(options.height)
    if not (timing and problem.uses and len(problem.uses.closed.owner)):
        return options
    if problem.pause:
        name = problem.uses.names[problem.uses.closed.owner[0]]
        raise InputError(
            f"no table can say that work pauses while {name} is closed; list {name} among the resources, or keep the "
            "closure as an event"
        )
    left = clear_of_closures(problem, every, Spans(every, timing.start, timing.end))
    lost = np.setdiff1d(every, left.which)
    order = np.argsort(row := np.append(left.which, lost), kind="stable")
    start, end = np.append(left.start, timing.start[lost])[order], np.append(left.end, timing.end[lost])[order]
    cut, (first, last) = np.isfinite(start) | np.isfinite(end), _horizon(problem, timing)
    start, end = (np.where(cut, np.nan_to_num(times, neginf=first, posinf=last), np.nan) for times in (start, end))
    times = [spelt_times(problem, start).alias("start"), spelt_times(problem, end).alias("end")]
    durations = spelt_numbers("duration", timing.duration[row[order]] / timing.clock.duration_unit)
    options, none = options[row[order], :].with_columns(*times, durations), pl.Series(order >= len(left.which))
    if not len(lost):
        return options
    costs = problem.reading.minimise and problem.source.lookup(problem.reading.minimise)
    values = options[costs or "profit"] if costs or "profit" in options else pl.Series("profit", ["1"] * len(row))
    return options.with_columns(values.set(none, "inf" if costs else "-inf"))


def _plainly(table: Table, columns: Any) -> pl.DataFrame:
    """With a decimal point in these columns, and in any other whose numbers are all spelt otherwise."""
    frame = table.cells
    for name in frame.columns:
        if name in columns or (name not in COLUMNS["options"] and frame[name].str.contains(r"\d[.,]\d").any()):
            try:
                plain = table.plain(name)
            except InputError:
                continue
            if name in columns or plain.cast(pl.Float64, strict=False).count() == plain.count():
                frame = frame.with_columns(plain.str.replace(r"^([+-]?\d+\.\d{3})$", "${1}0"))
    return frame


def _with_headers(frame: pl.DataFrame, table: Table, rules: Table) -> pl.DataFrame:
    """A rule may name a column by its author's header."""
    text = folded(rules.cells.write_csv())
    renamed = {table.header(name): name for name in table.cells.columns if name in frame}
    known = {*map(folded, frame.columns)}
    return frame.with_columns(
        frame[name].alias(header)
        for header, name in renamed.items()
        if folded(header) not in {"", *known} and folded(header) in text
    )


def _flags(problem: Problem) -> dict[str, Any]:
    reading, clock = problem.reading, problem.timing and problem.timing.clock
    flags = {
        "kind": reading.kind,
        "spanning": reading.spanning,
        "minimise": reading.minimise and (problem.source.lookup(reading.minimise) or goal_of(problem.source, reading)),
        "time-zone": clock and clock.style == "date" and problem.source.conventions.time_zone,
        "date-order": "none" if reading.conventions.date_order == "none" else None,
        "turnover": clock and problem.turnover and spelt_number(problem.turnover / clock.duration_unit),
    }
    return {name: value for name, value in (flags | order_flags(problem)).items() if value}
