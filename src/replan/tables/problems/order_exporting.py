"""What a problem says of order, as tables that mean the same without the flags by which it was read."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from replan.model.arrays import Floats, Ints
from replan.model.order import Precedences, Setups
from replan.model.problem import Problem
from replan.model.rules import Rule
from replan.tables.cells.numerals import spelt_numbers
from replan.tables.problems.goals import job_column
from replan.tables.problems.lengths import times_in
from replan.tables.problems.precedences import TYPES
from replan.tables.problems.profits import goal_of
from replan.tables.problems.restrictions import spelt_times
from replan.tables.problems.setups import families_of

Frames = dict[str, pl.DataFrame]
NO_LINKS = "no_links"
"""An empty column for `--after`. A table without rows would count for nothing, and so allow no milestones."""


def with_order(problem: Problem, frames: Frames) -> Frames:
    """The frames of options and rules have a row for each of their tables'."""
    if not problem.timing:
        return frames
    frames, options, reading = dict(frames), problem.source, problem.reading
    if links := problem.precedences:
        frames["precedences"] = _links(problem, links)
        ruled = {each.name for rule in (problem.rules.rules if problem.rules else ()) for each in rule.fields()}
        listed = {reading.after and options.lookup(reading.after)} - {None, *ruled}
        frames["options"] = frames["options"].drop(listed)
        if not len(links.lag):
            frames["options"] = frames["options"].with_columns(pl.lit(None, pl.String).alias(NO_LINKS))
    if setups := problem.setups:
        frames["setups"] = _setups(problem, setups)
        if reading.copies and not options.lookup("family"):
            frames["options"] = frames["options"].with_columns(families_of(problem).alias("family"))
    if goal_of(options, reading) == "lateness" and (due := options.lookup("due")):
        times = times_in(problem, options, due, ends=True)
        frames["options"] = frames["options"].with_columns(spelt_times(problem, times).alias(due))
    for name, cells in _limits_on_time(problem, frames):
        frames[name] = frames[name].with_columns(cells)
    return frames


def order_flags(problem: Problem) -> dict[str, Any]:
    options, reading, links = problem.source, problem.reading, problem.precedences
    flags = {"pause": problem.pause, "after": links and not len(links.lag) and NO_LINKS}
    if goal_of(options, reading) == "lateness" and job_column(problem) != options.find("job"):
        flags |= {"job": job_column(problem), "operation": reading.operation and options.lookup(reading.operation)}
    return flags


def room_for_order(problem: Problem) -> tuple[float, float]:
    """The latest time that a rule asks for, and the time that all lags and set-ups could add."""
    links, setups, rules = problem.precedences, problem.setups, problem.rules.rules if problem.rules else ()
    lags = np.maximum(links.lag, -links.max_lag).clip(0).sum() if links else 0.0
    changes = (len(problem.items.names) + 1) * setups.time.max(initial=0) if setups else 0.0
    latest = {
        measure: max((np.nanmax([0, *rule.limits.least]) for rule in rules if rule.time == measure), default=0.0)
        for measure in ("start", "end", "span")
    }
    return max(latest["start"], latest["end"]), float(np.ceil(lags + changes + latest["span"]))


def _links(problem: Problem, links: Precedences) -> pl.DataFrame:
    names = problem.items.names
    columns = [_named("before", names, links.before), _named("after", names, links.after)]
    if (types := ~links.from_end + 2 * links.to_end).any():
        columns.append(_named("type", list(TYPES), types))
    columns += [_lengths(problem, "lag", links.lag)] if links.lag.any() else []
    columns += [_lengths(problem, "max_lag", links.max_lag)] if np.isfinite(links.max_lag).any() else []
    return pl.DataFrame(columns)


def _setups(problem: Problem, setups: Setups) -> pl.DataFrame:
    columns = [_named("from", setups.names, setups.source), _named("to", setups.names, setups.target)]
    columns.append(_lengths(problem, "time", setups.time))
    columns += [] if problem.tables["setups"].blank("cost").all() else [spelt_numbers("cost", setups.cost)]
    columns += [_named("resource", problem.resources, setups.resource)] if (setups.resource >= 0).any() else []
    return pl.DataFrame(columns)


def _limits_on_time(problem: Problem, frames: Frames) -> Iterator[tuple[str, pl.Series]]:
    """Flags may have said how to read their dates and units."""
    if not (problem.rules and (table := problem.tables.get("rules"))) or table.blank("time").all():
        return
    rules = problem.rules.rules
    first = sum(rule.name == goal_of(problem.source, problem.reading) for rule in rules)
    first -= int((table.labels("rule") == goal_of(problem.source, problem.reading)).sum() if first else 0)

    def spelt(rule: Rule, values: Floats) -> pl.Series:
        return _lengths(problem, "", values) if rule.time == "span" else spelt_times(problem, values)

    for row, rule in enumerate(rules[first : first + len(table)]):
        for side, values in (("min", rule.limits.least), ("max", rule.limits.most)) if rule.time else ():
            if not (text := table.labels(side)[row]):
                continue
            prefix, _, rest = text.partition(".")
            name, text = ("resources", rest) if prefix.lower() == "resource" else ("options", text)
            column = problem.tables[name].lookup(text) if name in problem.tables else None
            if field := next(
                (f for f in rule.limited_by if column and f.name.removeprefix("resource.") == column), None
            ):
                if column and column not in ("start", "end", "duration") and column in frames[name]:
                    yield name, frames[name][column].replace(field.texts, spelt(rule, field.numbers))
            elif not column and len(values) and not np.ptp(values):
                yield "rules", frames["rules"][side].clone().scatter(row, spelt(rule, values[:1]))


def _named(column: str, names: list[str], numbers: Ints) -> pl.Series:
    return pl.Series(column, [*names, None], pl.String).gather(np.where(numbers < 0, len(names), numbers))


def _lengths(problem: Problem, column: str, lengths: Floats) -> pl.Series:
    assert problem.timing is not None
    cells = spelt_numbers(column, lengths / problem.timing.clock.duration_unit)
    return cells.set(pl.Series(~np.isfinite(lengths)), None)
