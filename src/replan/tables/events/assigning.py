"""The cells that an event's `set` gives to rows."""

import math
import operator
import re
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal, InvalidOperation

import numpy as np
import polars as pl

from replan.model.arrays import Ints
from replan.model.clock import Clock
from replan.model.errors import InputError
from replan.model.problem import Problem
from replan.tables.cells.date_order import date_order
from replan.tables.cells.dates import parse_moment
from replan.tables.cells.durations import minutes_in, signed_minutes, spelt_duration
from replan.tables.cells.headers import COLUMNS, folded
from replan.tables.cells.numerals import marks_in, spelt_number
from replan.tables.cells.table import LARGEST, Table
from replan.tables.cells.time_column import CLOCK, NUMBER, TimeColumn
from replan.tables.events.rows import Assignment, Event
from replan.tables.problems.conditions import number_in
from replan.tables.problems.filling import LENGTHS

OPERATIONS: dict[str, Callable[[Decimal, Decimal], Decimal]] = {
    "+=": operator.add,
    "-=": operator.sub,
    "*=": operator.mul,
}
_WITH_UNIT = re.compile(r"(.*\d)(\s*[^\W\d][\w/]*)")


def assigned(event: Event, problem: Problem, table: Table, rows: Ints) -> pl.DataFrame:
    """For each of the rows, the cells of the columns that are set. Later assignments see the earlier ones."""
    columns: dict[str, pl.Series] = {}
    for assignment in event.assignments():
        name = _column(event, problem, table, assignment.column)
        if assignment.sign == "=":
            columns[name] = pl.repeat(assignment.value, len(rows), dtype=pl.String, eager=True).alias(name)
            continue
        if name in columns:
            table = table.adding(table.labels(name).clone().scatter(rows, columns[name]).alias(name))
        try:
            table.at(rows).refuse(table.blank(name)[rows], name, "the cell is empty")
            columns[name] = pl.Series(name, _computed(problem, table, rows, name, assignment), pl.String)
        except InputError as error:
            event.fail("set", str(error).partition("\n")[0])
    return pl.DataFrame(list(columns.values()))


def _column(event: Event, problem: Problem, table: Table, name: str) -> str:
    known, reading = COLUMNS[event.table], problem.reading
    column = table.lookup(name) or (folded(name) if folded(name) in (*known, "date") else name)
    if column not in (*table.cells.columns, *known, "date"):
        near = table.nearest(name, 0.75, [*table.cells.columns, *known])
        ruled = "rules" in problem.tables and folded(name) in folded(problem.tables["rules"].cells.write_csv())
        if near and not ruled:
            event.fail("set", f"{table.source} has no column {name}; the nearest is {near}")
    spent = {table.lookup(each) for each in (reading.eligible, reading.copies, *reading.choices) if each}
    if event.table == "options" and (column in spent or folded(name) in map(folded, table.grid)):
        event.fail("set", f"the column {name} has become rows of options; add or cancel those, by item and resource")
    return column


def _computed(problem: Problem, table: Table, rows: Ints, column: str, assignment: Assignment) -> list[str]:
    clock, text, operation = (
        problem.timing and problem.timing.clock,
        assignment.value or "",
        OPERATIONS[assignment.sign],
    )
    if clock and clock.style != "number" and (column in ("start", "end") or _holds_times(problem, table, rows, column)):
        return _later(table, rows, column, clock, assignment)
    cells, scaled = table.plain(column).gather(rows).to_list(), assignment.sign == "*="
    timed = column in LENGTHS or (column == "time" and "from" in table)
    if clock and timed and any(signed_minutes(each) is not None for each in (text, *cells)):
        unit = table.units.get(column) or problem.source.units.get("duration", "min")
        operand = _amount(text, table)[0] if scaled else _minutes(text, table, unit)
        minutes = [operation(_minutes(cell, table, unit), operand) for cell in cells]
        if column == "duration" and min(minutes) <= 0 and (min(minutes) or not problem.precedences):
            raise InputError("that leaves no duration")
        return ["-" * (each < 0) + spelt_duration(60 * float(abs(each)), Clock("time")) for each in minutes]
    comma = table.conventions.decimal == "comma" or marks_in(table.cells.select(column)) == {"comma"}
    (operand, wanted), computed = _amount(text, table), []
    for cell in cells:
        number, unit = _amount(cell, table)
        if wanted and (scaled or wanted.strip() != unit.strip()):
            raise InputError(f"{text!r} does not suit {cell!r}; write a bare number, which is in the cell's unit")
        computed.append(spelt_number(float(operation(number, operand)), comma=comma) + unit)
    return computed


def _holds_times(problem: Problem, table: Table, rows: Ints, column: str) -> bool:
    """As a column of due dates does."""
    moments = (parse_moment(cell, "dmy") or parse_moment(cell, "mdy") for cell in table.cells[column].gather(rows[:20]))
    return problem.ordered and column not in (*LENGTHS, "time") and all(moments)


def _minutes(text: str, table: Table, unit: str) -> Decimal:
    if (minutes := signed_minutes(text)) is not None:
        return Decimal(repr(minutes))
    return _amount(text, table)[0] * Decimal(repr(minutes_in(f"1 {unit}")))


def _amount(text: str, table: Table) -> tuple[Decimal, str]:
    """A number, and the unit that follows it."""
    for digits, unit in ((text, ""), *([match.groups()] if (match := _WITH_UNIT.fullmatch(text)) else [])):
        try:
            if (number := Decimal(digits)).is_finite() and abs(number) <= LARGEST:
                return number, unit
        except InvalidOperation:
            if (spelt := number_in(digits, table.conventions, None, None)) is not None:
                return Decimal(repr(spelt)), unit
    raise InputError(f"{text!r} is not a number")


def _later(table: Table, rows: Ints, column: str, clock: Clock, assignment: Assignment) -> list[str]:
    text = assignment.value or ""
    if assignment.sign == "*=":
        raise InputError("a time cannot be multiplied")
    minutes = minutes_in(text)
    seconds = 60 * (float(_amount(text, table)[0]) if minutes is None else minutes)
    order = date_order(table, [], clock.order, only=None if column in ("start", "end") else column)
    times = TimeColumn.read(table.at(rows), column, order).serials_as_dates().fractions_as_clock_times()
    whole = times.whole_days & (column != "start") & bool(table.conventions.end_inclusive)
    value = times.value + 86_400 * whole + (seconds if assignment.sign == "+=" else -seconds)
    times.table.refuse((times.sort == NUMBER) | ((times.sort == CLOCK) & (value < 0)), column, "{} cannot be moved so")
    clocks = (
        Clock("time") if sort == CLOCK else replace(Clock("date"), offset=None if math.isnan(offset) else int(offset))
        for sort, offset in zip(times.sort, times.offset)
    )
    return [str(own.spell(time)) for own, time in zip(clocks, (value - np.nan_to_num(times.offset)).tolist())]
