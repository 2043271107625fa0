"""The three ways to state links, each as a table of precedences: that table itself, `--after` and `--job`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import polars as pl

from replan.model.arrays import Floats, Ints, group_max, ranges
from replan.model.errors import InputError, together
from replan.model.problem import ANY, Problem
from replan.tables.cells.headers import COLUMNS, flag
from replan.tables.cells.ids import number_ids
from replan.tables.cells.limits import check_limit
from replan.tables.cells.table import Table
from replan.tables.problems.multiplying import ORIGINAL, flagged_column
from replan.tables.problems.predecessors import predecessors_in
from replan.tables.problems.reading import Reading


@dataclass(frozen=True)
class ColumnLinks(Table):
    """Links that one column of the options states. Their faults are that column's."""

    column: str = ""

    def where(self, row: int, column: str) -> str:
        return super().where(row, self.column)


def is_linked(tables: Mapping[str, Table], reading: Reading) -> bool:
    return bool("precedences" in tables or reading.job or reading.after)


def with_no_resource(problem: Problem) -> Problem:
    """An option that names no resource takes none. Opening hours that name none either are everyone's working hours."""
    resources = problem.resource_source
    if "" not in problem.resources or (resources and not resources.blank("capacity").all()):
        return problem
    if resources:
        resource = np.where(problem.options.resource == ANY, 0, problem.options.resource)
        problem = replace(problem, options=replace(problem.options, resource=resource))
    return replace(problem, no_resource=problem.resources.index(""))


def stated_links(tables: Mapping[str, Table], reading: Reading) -> list[Table]:
    """The name of an item with copies stands for them all."""
    options = tables["options"]
    steps: list[Callable[[], Table | None]] = [lambda: tables.get("precedences")]
    steps += [partial(listed_links, options, reading)] * bool(reading.after and len(options))
    found = [_between_copies(table, options, reading) for table in together(*steps) if table]
    return found + ([job_links(options, reading)] if reading.job and len(options) else [])


def names_in(options: Table, reading: Reading) -> pl.Series:
    """All that a link may name."""
    names = options.labels("item")
    names = pl.concat([names, options.labels(ORIGINAL).alias(names.name)]) if reading.copies else names
    return names.drop_nulls().unique(maintain_order=True)


def as_frame(links: Table) -> pl.DataFrame:
    return pl.DataFrame(
        {name: links.cells.get_column(name, default=links.labels("")) for name in COLUMNS["precedences"]}
    )


def listed_links(options: Table, reading: Reading, names: pl.Series | None = None) -> Table:
    """`names` are needed if these are only some of the options."""
    column = flagged_column(options, "after", reading.after or "")
    cells = pl.DataFrame({"cell": options.labels(column), "after": options.labels("item")}).with_row_index("row")
    parts = predecessors_in(cells["cell"], names_in(options, reading) if names is None else names)
    cells = cells.unique(["cell", "after"], keep="first", maintain_order=True)
    links = cells.join(parts, on="cell", maintain_order="left_right")
    table = _of_column(options, column, links["row"].to_numpy(), links.select("before", "after", "type", "lag"))
    return replace(table, units={"lag": unit} if (unit := options.units.get(column)) else {})


def job_links(options: Table, reading: Reading) -> Table:
    """Items of a job that have the same operation may run side by side."""
    column, ids = flagged_column(options, "job", reading.job or ""), options.labels("item")
    first = np.flatnonzero(ids.is_first_distinct())
    item = np.arange(len(ids)) if len(first) == len(ids) else _numbered(ids.fill_null(""))
    job = one_for_each(
        options, column, item, np.where(options.blank(column), np.nan, _numbered(options.labels(column)))
    )
    original = _numbered(options.labels(ORIGINAL).fill_null(ids) if reading.copies else ids)[first]
    rank = original.astype(np.float64)
    if reading.operation:
        operation = flagged_column(options, "operation", reading.operation)
        rank = one_for_each(options, operation, item, _operations(options, operation))
        options.refuse((np.isnan(rank) & ~np.isnan(job))[item], operation, "the cell is empty, and the item has a job")
    chained = np.flatnonzero(~np.isnan(job))
    chained = chained[np.lexsort((rank[chained], job[chained]))]
    same_job = np.diff(job[chained]) == 0
    tied = same_job & (np.diff(rank[chained]) == 0)
    if len(ties := np.flatnonzero(tied & (np.diff(original[chained]) != 0))):
        one, other = first[chained[ties[0] : ties[0] + 2]].tolist()
        options.warn(
            f"{options.where(other, operation)}: {ids[other]!r} and {ids[one]!r} have the same operation in one job, "
            "so both are done, in any order. If they are alternatives, give them one id."
        )
    begins = np.append(np.flatnonzero(np.append(True, ~tied)[: len(chained)]), len(chained))
    step = np.repeat(np.arange(len(begins) - 1), np.diff(begins))
    later = np.flatnonzero(np.append(False, same_job)[begins[step]])
    check_limit(flag("job", reading.job or ""), int(np.diff(begins)[step[later] - 1].sum()), "rows")
    which, earlier = ranges(begins[step[later] - 1], begins[step[later]])
    before, after = first[chained[earlier]], first[chained[later[which]]]
    return _of_column(options, column, after, pl.DataFrame({"before": ids.gather(before), "after": ids.gather(after)}))


def one_for_each(options: Table, column: str, owner: Ints, values: Floats, what: str = "an item") -> Floats:
    """For each owner, the one value of its rows; NaN if they are all empty."""
    found = group_max(owner, np.nan_to_num(values, nan=-np.inf), int(owner.max(initial=-1)) + 1, -np.inf)
    cause = f"{{}} differs from another row's; {what} has one {column}"
    options.refuse(~np.isnan(values) & (values != found[owner]), column, cause)
    return np.where(np.isinf(found), np.nan, found)


def with_operations_named(options: Table, reading: Reading) -> Table:
    """Without ids, the rows with the same job and operation are the options of one item."""
    if "item" in options or not (reading.job and reading.operation and len(options)):
        return options
    job, operation = (options.ids(flagged_column(options, key, getattr(reading, key))) for key in ("job", "operation"))
    ids = (job + "-" + operation).alias("item")
    if ids.n_unique() < pl.DataFrame({"job": job, "operation": operation}).n_unique():
        raise InputError(f"{options.source}: its jobs and operations make no distinct ids; add a column item")
    options.note(f"The items of {options.source} are named by their job and operation, such as {ids[0]}.")
    return options.adding(ids)


def _numbered(cells: pl.Series) -> Ints:
    """In the order in which they first occur."""
    return number_ids(cells, cells.drop_nulls().unique(maintain_order=True), -1)


def _operations(options: Table, column: str) -> Floats:
    """Numbers, which may all follow the same word: Op 10, Op 20."""
    cells = options.cells[column]
    if cells.cast(pl.Float64, strict=False).null_count() > cells.null_count():
        parts = cells.str.extract_groups(r"^(?<word>[^\W\d]\D*?)[ .#_-]*(?<number>\d+)$").struct.unnest()
        if (
            parts["word"].null_count() == cells.null_count()
            and parts["word"].drop_nulls().str.to_lowercase().n_unique() == 1
        ):
            options = options.adding(parts["number"].alias(column))
    return options.numbers(column, np.nan)


def _of_column(options: Table, column: str, rows: Ints, cells: pl.DataFrame) -> Table:
    kept = (options.conventions, options.notes, options.separator)
    return ColumnLinks(options.source, cells, options.rows[rows], *kept, marks=options.marks, column=column)


def _between_copies(links: Table, options: Table, reading: Reading) -> Table:
    if not reading.copies or options.blank(ORIGINAL).all():
        return links
    copies = options.cells.select(name=ORIGINAL, copy="item").drop_nulls().unique(maintain_order=True)
    counts = copies["name"].value_counts()
    for side in ("before", *["after"] * (not isinstance(links, ColumnLinks))):
        named = links.need(side).to_frame("name").with_row_index("row")
        check_limit(links.source, int(named.join(counts, on="name")["count"].cast(pl.Int64).sum()), "rows")
        pairs = named.join(copies, on="name", how="left", maintain_order="left_right")
        links = links.at(pairs["row"].to_numpy()).adding(pairs["copy"].fill_null(pairs["name"]).alias(side))
    return links
