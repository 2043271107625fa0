"""The links between items, as arrays."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from replan.model.arrays import Array, Ints, group_max
from replan.model.clock import plain
from replan.model.errors import together
from replan.model.order import Precedences
from replan.model.problem import Problem
from replan.tables.cells.ids import lookalike, nearest, number_ids
from replan.tables.cells.table import Table
from replan.tables.problems.cycles import impossible_cycle
from replan.tables.problems.lengths import lengths_in
from replan.tables.problems.links import ColumnLinks, stated_links
from replan.tables.problems.profits import INFINITE

TYPES = ("FS", "SS", "FF", "SF")
SPELT_OUT = r"(?i)^(?:(f)inish|(s)tart)[ _-]*(?:to)?[ _-]*(?:(f)inish|(s)tart)(?: \(..\))?$"
LONGEST_CHAIN = 12
"""Of the links that a message names."""
IMPOSSIBLE = "no plan can keep this cycle of links"
"""It is a warning, since the tables are sound: they have no plan, or none with those items."""


def read_precedences(problem: Problem, tables: Mapping[str, Table]) -> Precedences:
    stated = [table for table in stated_links(tables, problem.reading) if len(table)]
    empty = [np.zeros(0, kind) for kind in (np.int64, np.int64, bool, bool, np.float64, np.float64)]
    parts = together(*(partial(_read, problem, table) for table in stated))
    links = Precedences(*map(np.concatenate, zip(empty, *parts)))
    if cycle := cycle_in(problem, links):
        problem.source.warn(_in_words(problem, links, stated, *cycle))
    return links


def cycle_in(problem: Problem, links: Precedences) -> tuple[list[tuple[int, bool]], float] | None:
    """Each item takes as long as suits it best. What has really happened is no fault of the links."""
    timing, item, count = problem.timing, problem.options.item, len(problem.items.names)
    assert timing is not None
    shortest = -group_max(item, -timing.duration, count, -np.inf)
    longest = np.full(count, np.inf) if problem.pause else group_max(item, timing.duration, count, 0.0)
    if actuals := problem.tables.get("actuals"):
        past = number_ids(actuals.cells["item"], problem.items.names, -1)
        shortest[past[past >= 0]], longest[past[past >= 0]] = 0.0, np.inf
    return impossible_cycle(links, shortest, longest, max(timing.tolerance, 1e-9))


def _read(problem: Problem, table: Table) -> tuple[Array, ...]:
    if "max_lag" in table and (endless := table.cells["max_lag"].str.contains(INFINITE).fill_null(False)).any():
        table = table.adding(table.cells["max_lag"].set(endless, None))
    before, after, types, lag, max_lag = together(
        *(partial(_items, problem, table, side) for side in ("before", "after")),
        partial(_types, table),
        *(partial(lengths_in, problem, table, column) for column in ("lag", "max_lag")),
    )
    lag, max_lag = np.nan_to_num(lag), np.where(np.isnan(max_lag), np.inf, max_lag)

    def below(row: int) -> str:
        least = table.labels("lag")[row]
        return f"{table.cells['max_lag'][row]!r} is below the lag, which is {least or '0 if it is empty'}"

    together(
        lambda: table.refuse(before == after, "after", "{} cannot come after itself"),
        lambda: table.refuse(lag > max_lag, "max_lag", below),
    )
    return before, after, types % 2 == 0, types >= 2, lag, max_lag


def _items(problem: Problem, table: Table, column: str) -> Ints:
    ids, names = table.ids(column), problem.items.names
    item = number_ids(ids, names, -1)

    def cause(row: int) -> str:
        doubt = lookalike(ids[row : row + 1], names)
        listed = not isinstance(table, ColumnLinks) and any(sign in ids[row] for sign in ",;|")
        hint = f"; {doubt}" if doubt else "; write a row for each link" if listed else nearest(ids[row], names)
        return f"{problem.source.source} has no item {ids[row][:60]!r}{hint}"

    table.refuse(item < 0, column, cause)
    return item


def _types(table: Table) -> Ints:
    if table.blank("type").all():
        return np.zeros(len(table), np.int64)
    letters = table.cells["type"].fill_null("FS").str.replace(SPELT_OUT, "${1}${2}${3}${4}").str.to_uppercase()
    types = number_ids(letters, list(TYPES), -1)
    table.refuse(types < 0, "type", "{} is none of FS, SS, FF and SF")
    return types


def _in_words(
    problem: Problem, links: Precedences, stated: Sequence[Table], cycle: list[tuple[int, bool]], excess: float
) -> str:
    """It ends with the link that was stated last, which is the likeliest to be wrong."""
    assert problem.timing is not None
    firsts, names = np.cumsum([0, *map(len, stated)]), problem.items.names

    def origin(link: int) -> tuple[Table, int]:
        number = int(np.searchsorted(firsts, link, "right")) - 1
        return stated[number], link - int(firsts[number])

    def recency(position: int) -> tuple[bool, bool, int]:
        table, row = origin(cycle[position][0])
        return not table.rows[row], not isinstance(table, ColumnLinks), cycle[position][0]

    last = max(range(len(cycle)), key=recency) + 1
    cycle = cycle[last:] + cycle[:last]
    home, row = origin(cycle[-1][0])

    def step(link: int, backwards: bool) -> str:
        table, row = origin(link)
        place = f"row {table.rows[row]}" if table.rows[row] > 0 else "an added row"
        place += f" of {table.source}" * bool(table.source != home.source and table.rows[row])
        return f"{names[(links.before if backwards else links.after)[link]]} ({'max_lag of ' * backwards}{place})"

    shown = cycle if len(cycle) <= LONGEST_CHAIN else [*cycle[: LONGEST_CHAIN - 2], *cycle[-2:]]
    steps = [step(*each) for each in shown]
    steps[-2:-2] = [f"{len(cycle) - len(shown):,} more"] * (len(shown) < len(cycle))
    first, unit = names[(links.after if cycle[0][1] else links.before)[cycle[0][0]]], problem.timing.clock.duration_unit
    return (
        f"{home.where(row, 'max_lag' if cycle[-1][1] else 'after')}: {IMPOSSIBLE}: "
        f"{' -> '.join([first, *steps])}. It would put {first} {plain(round(excess / unit, 6)):,}{' min' * (unit > 1)} "
        "after itself, so none of these items can be planned."
    )
