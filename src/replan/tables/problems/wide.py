"""From a row for each item to a row for each option: grids, and lists of choices."""

import re
from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl

from replan.model.arrays import Bools
from replan.model.errors import InputError, together
from replan.tables.cells.headers import COLUMNS, UNUSED, folded
from replan.tables.cells.limits import check_shape
from replan.tables.cells.notes import some_of
from replan.tables.cells.numerals import marks_in
from replan.tables.cells.sizes import mostly_numbers
from replan.tables.cells.table import Table
from replan.tables.files.extra_rows import TOTAL
from replan.tables.problems.filling import filled
from replan.tables.problems.profits import are_no_option, goal_of, no_option, scored
from replan.tables.problems.reading import Reading

NO_RESOURCE = {*COLUMNS["options"], "date"} - {"a", "b"}
"""The columns of a grid that keep their meaning."""


def from_grid(options: Table, resources: Table | None, reading: Reading, empty: str | None, kept: set[str]) -> Table:
    """`empty` is the value of an empty cell, if it has one. The columns in `kept` have another use."""
    free = [name for name in options.cells.columns if folded(name) not in NO_RESOURCE | kept and UNUSED not in name]
    free = [name for name in free if folded(options.header(name)) == folded(name)]
    if resources:
        names = _listed(options, free, resources, reading)
    else:
        names = {name: name for name in _holding_values(options, free, reading)}
    if not names:
        raise InputError(f"--grid: no column of {options.source} holds numbers. For words, pass --score WORD=NUMBER")
    if others := [name for name in free if name not in names]:
        options.note(f"These columns of {options.source} are not read as resources: {some_of(others, 10)}.")

    marks = tuple(sorted(marks_in(options.cells))) or options.marks

    def values(column: str) -> pl.Series:
        if folded(column) in options.repeated:
            raise InputError(f"{options.source}: there are two columns named {column}")
        table = replace(
            options, cells=options.cells[column].to_frame(), marks=marks, exact={column: options.exact.get(column, [])}
        )
        cells = scored(filled(table, {column: empty} if empty else {}), column, reading)
        cells = cells.set(are_no_option(cells, reading), None)
        table.adding(cells, plain=True).numbers(column, 0.0)
        return cells

    cells = pl.concat(together(*(partial(values, column) for column in names)))
    named = pl.Series(list(names.values())).gather(np.repeat(np.arange(len(names)), len(options)))
    rest = replace(options, cells=options.cells.drop(list(names)), grid=tuple(names))
    if goal_of(options, reading) and "duration" not in options and "end" not in options:
        cause = "{} has no duration on any resource"
        options.refuse(cells.is_null().to_numpy().reshape(len(names), -1).all(axis=0), "item", cause)
        return _long(rest, named, cells.alias("duration"), reading)
    return _long(rest, named, cells.alias(reading.minimise or "profit"), reading)


def from_choices(options: Table, reading: Reading) -> Table:
    def labels(name: str) -> pl.Series:
        if not (column := options.lookup(name)):
            hint = f"; the nearest is {near}" if (near := options.nearest(name)) else ""
            raise InputError(f"--choices: {options.source} has no column named {name}{hint}")
        return options.labels(column)

    count, named = len(reading.choices), pl.concat(together(*(partial(labels, name) for name in reading.choices)))
    pairs = pl.DataFrame({"row": np.tile(np.arange(len(options)), count), "resource": named})
    again = ~pairs.select(pl.struct(pl.all()).is_first_distinct()).to_series()
    earned = pl.Series("profit", np.repeat(np.arange(count, 0, -1), len(options))).cast(pl.String)
    return _long(options, named.forward_fill().backward_fill(), earned.set(named.is_null() | again, None), reading)


def _long(items: Table, resource: pl.Series, value: pl.Series, reading: Reading) -> Table:
    """`resource` and `value` hold one column of the items after another. An empty value is no option."""
    ids, count = items.ids("item"), len(items)
    if not (first := ids.is_first_distinct().to_numpy()).all():
        second = int(first.argmin())
        items.warn(
            f"{items.where(second, 'item')}: {ids[second]!r} has a second row, but is placed once. "
            "If each row is an item, pass --number-rows."
        )
    given: Bools = value.is_not_null().to_numpy(writable=True).reshape(-1, max(count, 1)).T
    # An item without an option keeps one that cannot be used, so that it is still known, and may be required.
    given[:, :1] |= ~given.any(axis=1, keepdims=True)
    row, column = np.nonzero(given)
    check_shape(items.source, len(row), items.cells.width + 2)
    table = replace(items, cells=items.cells[row], rows=items.rows[row])
    table = table.passing_over("resource").passing_over(value.name)
    table = table.adding(resource.gather(column * count + row).alias("resource"))
    return table.adding(value.gather(column * count + row).fill_null(no_option(reading)), plain=True)


def _listed(options: Table, free: list[str], resources: Table, reading: Reading) -> dict[str, str]:
    """The resource of each column that has one. A form puts it in brackets, after the question."""
    ids = resources.ids("resource").unique(maintain_order=True).to_list()
    known = {folded(name): name for name in ids} | {name: name for name in ids}
    names = {}
    for column in free:
        forms = (column, folded(column), column.removesuffix(".0"), folded(column.partition("[")[2].removesuffix("]")))
        if name := next((known[form] for form in forms if form in known), None):
            names[column] = name
    if not names:
        raise InputError(
            f"--grid: no column of {options.source} is named after a row of {resources.source}, which needs a row for "
            f"each resource and has {some_of(ids)}"
        )
    if absent := sorted({*ids} - {*names.values()}):
        options.warn(f"{options.source} has no column for these resources, so they stay empty: {some_of(absent)}.")
    return names


def _holding_values(options: Table, free: list[str], reading: Reading) -> list[str]:
    """Where answers are words, a column of numbers is no answer."""
    cells = {name: options.cells[name].drop_nulls() for name in free if not re.match(TOTAL, name)}
    words = [name for name in cells if reading.score.keys() & map(folded, cells[name].unique().head(1000))]
    numbers = (name for name in cells if mostly_numbers(cells[name]) or are_no_option(cells[name], reading).any())
    chosen = {*(words or numbers)}
    answers = {word for name in words for word in cells[name].unique().head(1000)}
    worded = {name for name in cells if answers & {*cells[name].unique().head(1000)}}
    return [name for name in cells if name in chosen | worded]
