"""The table `setups`, and when each resource is in its first and its last state."""

from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl

from replan.model.arrays import Bools, Floats, Ints, group_max
from replan.model.errors import together
from replan.model.order import FIRST_OR_LAST, Setups
from replan.model.problem import ANY, GONE, AnyProblem, Problem, Timing
from replan.model.spans import OwnedSpans
from replan.tables.cells.ids import misspelt, number_ids
from replan.tables.cells.notes import some_of
from replan.tables.cells.table import Table
from replan.tables.problems.lengths import first_moment, lengths_in
from replan.tables.problems.multiplying import ORIGINAL

UNKNOWN = GONE
"""A family that no option has."""
SKIPPED = "Such set-ups are skipped"
_DEPOT = r"(?i)^(0|depot|base|home|hub|office|warehouse|start|end|idle|initial|none|empty|clean)\b"


def families_of(problem: Problem) -> pl.Series:
    """For each option. Without the column, the copies of an item are of one family."""
    options = problem.source
    if column := options.lookup("family"):
        return options.labels(column)
    items = options.labels("item")
    return options.labels(ORIGINAL).fill_null(items) if problem.reading.copies else items


def read_setups(problem: Problem, table: Table) -> Setups:
    timing, own = problem.timing, families_of(problem)
    assert timing is not None
    names = own.drop_nulls().unique(maintain_order=True).to_list()
    source, target, time, cost = together(
        *(partial(_families, table, side, names) for side in ("from", "to")),
        partial(lengths_in, problem, table, "time"),
        partial(table.numbers, "cost", 0.0, signed=False),
    )
    resource = np.where(table.blank("resource"), ANY, number_ids(table.labels("resource"), problem.resources, GONE))
    known = (source != UNKNOWN) & (target != UNKNOWN) & (resource != GONE)
    key = pl.Series(((resource + 2) * (len(names) + 2) + source + 2) * (len(names) + 2) + target + 2)
    together(
        lambda: table.refuse(time < 0, "time", "{} is negative"),
        lambda: table.refuse(known & ~key.is_first_distinct().to_numpy(), "to", partial(_repeated, table, key)),
        lambda: _refuse_shared(problem, table, np.where(known, resource, GONE)),
        lambda: _refuse_milestones(problem, table),
    )
    _warn_of_unknown(problem, table, names, {"from": source, "to": target, "resource": resource})
    rows = (each[known] for each in (resource, source, target, np.nan_to_num(time), cost))
    return Setups(names, number_ids(own, names, FIRST_OR_LAST), *rows, *first_and_last(timing))  # type: ignore[call-arg]


def first_and_last(timing: Timing) -> tuple[Floats, Floats]:
    """For each resource, before any closure."""
    count = len(timing.capacity)
    return _ends_of_hours(timing, np.full(count, first_moment(timing)), np.full(count, np.inf))


def with_hours_spelt_out(problem: Problem, resources: Ints) -> Timing:
    """Those of the resources that are always open get the hours from their first state on, so that these can close."""
    timing, setups = problem.timing, problem.setups
    assert timing is not None
    if not setups or not len(
        always := np.setdiff1d(resources, [*np.unique(timing.hours_resource), problem.no_resource])
    ):
        return timing
    return timing.with_hours(timing.hours.followed_by(OwnedSpans(always, setups.opens[always], setups.closes[always])))


def within_hours(problem: AnyProblem) -> AnyProblem:
    """With the first and last states at the ends of the hours as they are now."""
    if not (problem.timing and (setups := problem.setups)):
        return problem
    opens, closes = _ends_of_hours(problem.timing, setups.opens, setups.closes)
    return replace(problem, setups=replace(setups, opens=opens, closes=closes))


def _ends_of_hours(timing: Timing, opens: Floats, closes: Floats) -> tuple[Floats, Floats]:
    """`opens` and `closes` hold where there are no hours."""
    owner, count = timing.hours_resource, len(opens)
    first, last = (group_max(owner, times, count, -np.inf) for times in (-timing.hours_start, timing.hours_end))
    timed = np.bincount(owner, minlength=count) > 0
    return np.where(timed & np.isfinite(first), -first, opens), np.where(timed, last, closes)


def _families(table: Table, column: str, names: list[str]) -> Ints:
    table.need(column)
    return np.where(table.blank(column), FIRST_OR_LAST, number_ids(table.labels(column), names, UNKNOWN))


def _repeated(table: Table, key: pl.Series, row: int) -> str:
    first = table.rows[int((key == key[row]).arg_max() or 0)]
    pair = " to ".join(repr(table.cells[side][row] or "") for side in ("from", "to"))
    return f"the set-up from {pair} is in {f'row {first}' if first > 0 else 'an added row'} too"


def _refuse_shared(problem: Problem, table: Table, resource: Ints) -> None:
    timing, on = problem.timing, problem.options.resource
    assert timing is not None
    shared: Bools = timing.capacity != 1
    partly = on[(timing.demand != 1) & (on != GONE)]
    shared[slice(None) if ANY in partly else partly] = True
    shared &= np.arange(len(shared)) != problem.no_resource
    if not shared.any():
        return

    def cause(row: int) -> str:
        name = problem.resources[resource[row] if resource[row] >= 0 else int(shared.argmax())]
        mend = "; name the others in the column resource" * bool(resource[row] == ANY and not shared.all())
        return f"set-ups need a resource that holds one item at a time, and {name!r} is shared{mend}"

    table.refuse(np.append(shared, [False, True])[resource], "resource", cause)


def _refuse_milestones(problem: Problem, table: Table) -> None:
    assert problem.timing is not None
    placed = ~np.isin(problem.options.resource, [GONE, *[problem.no_resource] * (problem.no_resource >= 0)])
    cause = f"an item on a resource needs a duration above zero, since {table.source} has set-ups"
    problem.source.refuse((problem.timing.duration == 0) & placed, "duration", cause)


def _warn_of_unknown(problem: Problem, table: Table, families: list[str], numbers: dict[str, Ints]) -> None:
    what = "family" if problem.source.lookup("family") else "item"
    spare = _has_more_families(table, families, numbers["from"], numbers["to"])
    for column, number in numbers.items():
        if not len(rows := np.flatnonzero(number == UNKNOWN)):
            continue
        unknown, placed = table.cells[column].gather(rows).unique(maintain_order=True), column == "resource"
        doubt, mend = misspelt(unknown, problem.resources if placed else families), ""
        if not placed and len(depots := unknown.filter(unknown.str.contains(_DEPOT))):
            mend = f" If {depots[0]!r} is where a resource begins and ends, leave that cell empty."
        elif not placed and what == "item" and len(rows) == np.count_nonzero(number != FIRST_OR_LAST):
            mend = " If a column of the options holds them, pass --column family=NAME."
        remark = (
            f"{table.where(int(rows[0]), column)}: there is no {'resource' if placed else what} "
            f"{some_of([*map(repr, unknown[:6])])}{f'; {doubt}' if doubt else ''}. {SKIPPED}: {len(rows):,}.{mend}"
        )
        table.notes.add(remark, warn=bool(placed or doubt or mend or not spare))
    if problem.resources == [""] and not problem.no_resource:
        table.warn(f"{table.source} has no effect, since no option of {problem.source.source} names a resource.")


def _has_more_families(table: Table, families: list[str], source: Ints, target: Ints) -> bool:
    """As a standing table has: it knows all of today's, and each other one occurs on both sides."""
    left, right = (
        {*table.cells[side].filter(own == UNKNOWN).unique()} for side, own in (("from", source), ("to", target))
    )
    return bool(left) and left == right and bool(np.isin(np.arange(len(families)), np.append(source, target)).all())
