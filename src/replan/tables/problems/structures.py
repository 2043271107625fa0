"""The tables that give the kinds without times their structure: capacities, conflicts, covers and edges."""

from functools import partial

import numpy as np
import polars as pl

from replan.model.arrays import Ints, distinct
from replan.model.errors import InputError, together
from replan.model.problem import Coverage, Network, Sizing
from replan.tables.cells.headers import folded
from replan.tables.cells.numerals import count_numbers
from replan.tables.cells.table import ERRORS, Table, lookalike, number_ids


def capacity_columns(options: Table, resources: Table | None) -> list[str]:
    """The columns of resources that options also has and that are mostly numbers. A stray word is an error later."""
    if resources is None:
        return []
    return [name for name in shared_columns(options, resources) if _mostly_numbers(resources.cells[name])]


def shared_columns(options: Table, resources: Table) -> list[str]:
    theirs = set(map(folded, options.cells.columns))
    return [name for name in resources.cells.columns if name != "resource" and folded(name) in theirs]


def _mostly_numbers(cells: pl.Series) -> bool:
    return 2 * (count_numbers(cells) + int(cells.is_in(ERRORS).sum())) >= max(cells.count(), 1)


def read_sizing(options: Table, resources: Table | None) -> Sizing:
    names = capacity_columns(options, resources)
    if resources is None or not names:
        raise InputError(
            f"{options.source}: an assignment needs a resources table with a numeric column that options also has"
        )
    _, *amounts = together(
        partial(resources.distinct_ids, "resource"),
        *(partial(options.amounts, options.find(name) or name, signed=False) for name in names),
        *(partial(resources.numbers, resources.find(name) or name, signed=False) for name in names),
    )
    return Sizing(names, np.array(amounts[: len(names)]), np.array(amounts[len(names) :]))


def read_conflicts(conflicts: Table | None, items: list[str]) -> Ints:
    if conflicts is None or not len(conflicts):
        return np.zeros((0, 2), np.int64)
    pairs = np.column_stack(together(*(partial(_known, conflicts, column, items, "options") for column in "ab")))
    return pairs if pairs.min() >= 0 else pairs[(pairs >= 0).all(axis=1)]


def read_coverage(tables: dict[str, Table], items: list[str]) -> Coverage:
    options, covers, elements = tables["options"], tables.get("covers"), tables.get("elements")
    if covers is None:
        raise InputError(f"{options.source}: the cover kind needs a covers table")
    if "profit" in options:
        options.note(f"The profit column of {options.source} is not counted: in a cover, the elements earn the profit.")
    if not len(covers):
        return Coverage(np.zeros(0), np.zeros(0, np.int64), np.zeros(0, np.int64))
    if elements is None or not len(elements):
        names = covers.ids("element").unique(maintain_order=True).to_list()
        profit = np.ones(len(names))
    else:
        names, profit = together(lambda: elements.distinct_ids("element").to_list(), elements.profits)
        elements.refuse(profit < 0, "profit", "the cover kind cannot honour a negative profit such as {}")
    item, element = _known(covers, "item", items, "options"), _known(covers, "element", names, "elements")
    item, element = np.divmod(distinct((item * len(names) + element)[(item >= 0) & (element >= 0)]), len(names))
    return Coverage(profit, item, element)


def read_network(options: Table, item: Ints, spanning: bool) -> Network:
    a, b = together(partial(options.ids, "a"), partial(options.ids, "b"))
    nodes = pl.concat([a, b]).unique(maintain_order=True).to_list()
    ends = np.sort(np.column_stack([number_ids(a, nodes, -1), number_ids(b, nodes, -1)]), axis=1)
    of_item = ends[np.unique(item, return_index=True)[1]]
    options.refuse(
        (ends != of_item[item]).any(axis=1), "a", "an item is one edge, but its options join different nodes"
    )
    return Network(nodes, of_item, spanning)


def _known(table: Table, column: str, names: list[str], home: str) -> Ints:
    """Each id's number, or -1 with a note: tables that outlive an item are no error."""
    numbers = number_ids(table.ids(column), names, -1)
    if len(unknown := np.flatnonzero(numbers < 0)):
        stray = table.cells[column][int(unknown[0])]
        first = f"{stray!r} at row {table.rows[unknown[0]]}, column {column}{lookalike(stray, names)}"
        table.note(
            f"Rows of {table.source} with an id that is not in {home} are skipped: {len(unknown):,}, such as {first}."
        )
    return numbers
