"""Rows that stand for several: an option for each eligible resource, and an item for each copy."""

import re
from collections.abc import Collection

import numpy as np
import polars as pl

from replan.model.arrays import Ints, ranges
from replan.model.errors import InputError
from replan.tables.cells.headers import flag
from replan.tables.cells.ids import parts_of
from replan.tables.cells.limits import MOST, check_limit
from replan.tables.cells.table import Table

ORIGINAL = "copy_of"
"""The column that names the row which a copy comes from. It is empty where there is only one."""
MOST_COPIES = 1_500_000


def with_eligible(options: Table, name: str, resources: Table | None) -> Table:
    """An empty cell leaves the row's own resource, or any."""
    column = flagged_column(options, "eligible", name)
    known = {*resources.labels("resource")} if resources else set()
    lists = {cell: _listed(cell, known) for cell in options.labels(column).drop_nulls().unique()}
    options.refuse(options.among(column, [cell for cell in lists if not lists[cell]]), column, "{} lists no resource")
    named = [lists[cell] if cell else [own] for cell, own in zip(options.cells[column], options.labels("resource"))]
    check_limit(flag("eligible", name), sum(map(len, named)), "rows")
    options = options.at(np.repeat(np.arange(len(options)), [len(each) for each in named]))
    return options.adding(pl.Series("resource", [each for some in named for each in some], pl.String))


def _listed(cell: str, known: Collection[str]) -> list[str]:
    """Spaces part names only in brackets, or where that makes them all known."""
    if cell in known:
        return [cell]
    bracketed = cell[0] + cell[-1] in ("[]", "()", "{}")
    parts = parts_of(f"[{cell[1:-1]}]" if bracketed else cell, r"[;|\n]" if re.search(r"[;|\n]", cell) else ",")
    if len(parts) != 1 or parts[0] in known:
        return parts
    quoted = re.findall(r"""'([^']+)'|"([^"]+)\"""", cell)
    words = ["".join(each) for each in quoted] if bracketed and quoted else parts[0].split()
    return list(dict.fromkeys(words)) if bracketed or all(word in known for word in words) else parts


def with_copies(tables: dict[str, Table], name: str) -> dict[str, Table]:
    """What other tables say of an item holds for each of its copies."""
    options = tables["options"]
    column, ids = flagged_column(options, "copies", name), options.ids("item")
    count = options.numbers(column, 1.0, signed=False)
    options.refuse(count % 1 != 0, column, "{} is not a whole number")
    options.refuse(
        np.cumsum(count) > max(MOST_COPIES, len(options)), column, f"there may be {MOST_COPIES:,} copies in all"
    )
    row, number = ranges(np.zeros(len(count), np.int64), count.astype(np.int64))
    copies, several = copy_names(ids.gather(row), number), ids.is_in(ids.filter(count > 1).implode())
    options.refuse(ids.is_in(copies.filter(number > 0).implode()).to_numpy(), "item", "{} is the name of a copy too")
    original = ids.zip_with(several, ids.clear(len(ids))).gather(row).alias(ORIGINAL)
    made = {"options": options.at(row).passing_over(ORIGINAL).adding(copies).adding(original)}
    most = dict(pl.DataFrame({"id": ids, "count": count.astype(np.int64)}).group_by("id").max().iter_rows())
    for role, columns in (("conflicts", "ab"), ("covers", ["item"])):
        for side in columns if role in tables and len(tables[role]) else ():
            made[role] = _for_each_copy(made.get(role, tables[role]), side, most)
    return tables | made


def copy_names(ids: pl.Series, number: Ints) -> pl.Series:
    """The first copy keeps the item's name, so that a plan outlives a change of the count."""
    return (ids + "#" + pl.Series(number + 1).cast(pl.String)).zip_with(pl.Series(number > 0), ids).alias(ids.name)


def _for_each_copy(table: Table, column: str, most: dict[str, int]) -> Table:
    count = np.array([max(most.get(item, 1), 1) for item in table.ids(column)])
    if count.sum() > MOST["rows"]:
        raise InputError(f"{table.source}: with the copies it has more than the limit of {MOST['rows']:,} rows")
    row, number = ranges(0 * count, count)
    return table.at(row).adding(copy_names(table.cells[column].gather(row), number))


def flagged_column(options: Table, name_of_flag: str, name: str) -> str:
    if not (column := options.lookup(name)):
        hint = f"; the nearest is {near}" if (near := options.nearest(name)) else ""
        raise InputError(f"{flag(name_of_flag, name)}: {options.source} has no column named {name}{hint}")
    return column
