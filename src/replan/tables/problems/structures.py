"""The tables that give the kinds without times their structure: capacities, conflicts, covers and edges."""

from collections.abc import Iterator
from functools import partial
from itertools import chain

import numpy as np
import polars as pl

from replan.model.arrays import Floats, Ints, distinct
from replan.model.errors import InputError, together
from replan.model.problem import Coverage, Network, Sizing
from replan.tables.cells.headers import flag, folded, is_label
from replan.tables.cells.ids import misspelt, number_ids
from replan.tables.cells.sizes import Sizes, in_one_unit, mostly_numbers
from replan.tables.cells.table import Table
from replan.tables.warnings.names import in_column

HEAD_COUNTS = ("count", "capacity")


def capacity_columns(options: Table, resources: Table | None) -> list[str]:
    """The columns of resources that options also has and that are mostly sizes. A stray word is an error later."""
    if resources is None:
        return []

    def have_units(name: str) -> bool:
        sizes = options.cells[options.find(name) or name].head(1000)
        return not is_label(name) and all(mostly_numbers(c, with_units=True) for c in (resources.cells[name], sizes))

    shared = shared_columns(options, resources)
    return [name for name in shared if mostly_numbers(resources.cells[name]) or have_units(name)]


def head_count_columns(options: Table, resources: Table | None) -> list[str]:
    """The columns of resources that limit the number of items, outside schedules."""
    if resources is None:
        return []
    return [
        name
        for name in HEAD_COUNTS
        if name in resources and not options.find(name) and mostly_numbers(resources.cells[name])
    ]


def shared_columns(options: Table, resources: Table) -> list[str]:
    theirs = set(map(folded, options.cells.columns))
    return [name for name in resources.cells.columns if name != "resource" and folded(name) in theirs]


def read_sizing(options: Table, resources: Table | None) -> Sizing:
    names, counts = capacity_columns(options, resources), head_count_columns(options, resources)
    if resources is None or not (names or counts):
        raise InputError(
            f"{options.source}: an assignment needs a resources table with count, or with a numeric column that "
            "options also has"
        )

    def sized(name: str) -> tuple[str, Floats, Floats]:
        taken = Sizes.read("options", options, options.find(name) or name)
        offered = Sizes.read("resources", resources, resources.find(name) or name)
        size, capacity = together(
            lambda: taken.numbers.amounts(taken.column, signed=False),
            lambda: offered.numbers.numbers(offered.column, signed=False),
        )
        (size, capacity), unit = in_one_unit((taken, size), (offered, capacity))
        return f"{name} in {unit}" if unit else name, size, capacity

    def counted(name: str) -> tuple[str, Floats, Floats]:
        return name, np.ones(len(options)), resources.numbers(name, signed=False)

    _, *limits = together(
        partial(resources.distinct_ids, "resource"),
        *(partial(sized, name) for name in names),
        *(partial(counted, name) for name in counts),
    )
    shown, sizes, capacities = zip(*limits)
    return Sizing(list(shown), np.array(sizes), np.array(capacities))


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
        profit, doubts = np.ones(len(names)), in_column(covers, "element", names, "write a row for each")
    else:
        names, profit = together(
            lambda: elements.distinct_ids("element").to_list(),
            lambda: elements.numbers("profit", None if "profit" in elements else 1.0),
        )
        doubts = chain(in_column(elements, "element", names), _no_profit(elements))
        elements.refuse(profit < 0, "profit", "the cover kind cannot honour a negative profit such as {}")
    for doubt in doubts:
        covers.warn(doubt)
    item, element = _known(covers, "item", items, "options"), _known(covers, "element", names, "elements")
    item, element = np.divmod(distinct((item * len(names) + element)[(item >= 0) & (element >= 0)]), len(names))
    return Coverage(profit, item, element)


def _no_profit(elements: Table) -> Iterator[str]:
    if "profit" not in elements and (near := elements.nearest("profit", 0.87)):
        yield f"{elements.source} has no column profit. If {near} is meant, pass {flag('column', 'profit', near)}."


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
        cells = table.cells[column]
        doubt = misspelt(cells.gather(unknown), names)
        first = f"{cells[int(unknown[0])]!r} at row {table.rows[unknown[0]]}, column {column}"
        skipped = f"Rows of {table.source} with an id that is not in {home} are skipped: {len(unknown):,}"
        remark = f"{skipped}, such as {first}{f'; {doubt}' if doubt else ''}."
        table.notes.add(remark, warn=bool(doubt) or len(unknown) == len(table))
    return numbers
