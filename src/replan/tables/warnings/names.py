"""Names that count as different or as one, and were probably meant otherwise."""

from collections.abc import Iterator, Sequence

import polars as pl

from replan.model.problem import Problem
from replan.tables.cells.headers import flag
from replan.tables.cells.ids import alike, list_among, lookalike
from replan.tables.cells.table import Table


def alike_or_lists(problem: Problem) -> Iterator[str]:
    options, items = problem.source, problem.items.names
    ids = options.cells["item"] if len(options) == len(items) else items
    yield from in_column(options, "item", ids)
    if problem.resource_source:
        yield from in_column(problem.resource_source, "resource", problem.resources)
    else:
        yield from in_column(options, "resource", problem.resources, "an option has one resource")
    if not problem.reading.eligible and "resource" in options:
        lists = options.cells["resource"].filter(options.cells["resource"].str.contains(r"^\[.*\w[ ,;].*\w.*\]$"))
        if len(lists):
            mend = flag("eligible", options.header("resource"))
            yield f"In {options.source}, {lists[0]!r} is one resource. If it lists several, pass {mend}."
    if problem.apart:
        yield from in_column(options, "apart", problem.apart.names, "an item has one label")
    if problem.network:
        yield from in_column(options, "a or b", problem.network.nodes)
    if uses := problem.uses:
        advice = "to list several things, put | between them" + ", or pass --all-uses" * (not problem.reading.all_uses)
        yield from in_column(options, "uses", uses.names, advice, problem.resources)
        things = pl.Series(uses.names).filter(uses.resource < 0)
        if doubt := lookalike(things, problem.resources):
            yield f"In the column uses, {doubt}, and so does not have that resource's hours."


def in_column(
    table: Table, column: str, names: Sequence[str] | pl.Series, advice: str = "", others: Sequence[str] = ()
) -> Iterator[str]:
    """With `advice` on lists, also look for a name that lists others."""
    distinct, where = pl.Series(names, dtype=pl.String), f"In the column {column} of {table.source}"
    if advice and (name := list_among(distinct, others)):
        yield f"{where}, {name!r} is one name; {advice}."
    if pair := alike(distinct):
        yield f"{where}, {pair[0]!r} and {pair[1]!r} count as different."
