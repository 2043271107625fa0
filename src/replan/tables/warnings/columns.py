"""Columns that look as if they should count, and do not."""

import re
from collections.abc import Iterator

import numpy as np
import polars as pl

from replan.model.problem import Problem
from replan.tables.cells.durations import minutes_in
from replan.tables.cells.headers import COLUMNS, UNUSED, flag, folded, is_label, words_of
from replan.tables.cells.notes import some_of
from replan.tables.cells.sizes import mostly_numbers
from replan.tables.cells.table import FALSE, TRUE, Table
from replan.tables.cells.time_column import mostly_dates
from replan.tables.cells.units import unit_named
from replan.tables.problems.usage import Usage, tables_of

SAMPLE = 1000
"""Rows by which a column's sort is judged."""
EASILY_MISSED = {
    "options": ("profit", "resource", "duration", "required", "pinned", "add_cost", "move_cost", "drop_cost"),
    "resources": ("start", "end"),
}
"""Columns whose misspelling would go unnoticed."""
_FILLERS = re.compile(
    "total|max(imum)?|cap(acity)?|allocatable|available|avail|limits?|size|units?|num(ber)?|no|of|count|in|"
    "requests?|requested|required|needed|req|status|spec"
)
_SYNONYMS = {"cpu": "v?cpus?|cores?|processors?", "memory": "v?ram|mem|maxmem", "disk": "disks?|storage|maxdisk"}
_HEAD_COUNT = re.compile(
    r"\b(places?|seats?|slots?|spots?|spaces?|beds?|quota|max(imum)?|cap(acity)?|limit|people|persons|head ?count|"
    r"students|participants|positions|openings|vacancies|needed|size)\b"
)
_DAY = re.compile(r"(?!.*(birth|due|dead|creat|order|request|submi|updat|modif))(day|datum|(\w+ )?date)")


def unused(table: Table, used: dict[str, str]) -> list[str]:
    """The columns that have no use, and were not set aside on purpose."""
    return [name for name in table.cells.columns if name not in used and not name.endswith(UNUSED)]


def unused_amounts(table: Table, used: dict[str, str]) -> list[str]:
    """Those that hold numbers or sizes, and are no labels by their header."""
    names = (name for name in unused(table, used) if not is_label(table.header(name)))
    return [name for name in names if mostly_numbers(table.cells[name].head(SAMPLE), with_units=True)]


def unused_limits(problem: Problem, usage: Usage) -> Iterator[str]:
    """Columns of numbers in resources that limit nothing."""
    options, resources = problem.source, problem.resource_source
    if not resources or "resources.*" in problem.reading.ignore or problem.reading.rota:
        return
    idle = unused_amounts(resources, usage["resources"])
    if problem.timing and "start" in resources:  # These only say again what the hours say.
        idle = [name for name in idle if folded(name) not in ("duration", "date")]
    opening = f"of {resources.source} limits nothing"
    if problem.kind in ("select", "assign"):
        for size in unused_amounts(options, usage["options"]):
            if not (matches := [name for name in idle if _subject(name) and _subject(name) == _subject(size)]):
                continue
            matches = _likeliest(matches, size)
            idle = [name for name in idle if name not in matches]
            mend = flag("column", f"resources.{size}", matches[0] if len(matches) == 1 else "NAME")
            yield f"The column {' or '.join(matches)} {opening}. If it is the capacity for {size}, pass {mend}."
        counts = [name for name in idle if _may_count_items(resources, name)]
        if len(counts) == 1 and "count" not in usage["resources"]:
            idle.remove(counts[0])
            mend = flag("column", "resources.count", counts[0])
            yield f"The column {counts[0]} {opening}. If it is the most items on a resource, pass {mend}."
    if idle:
        several = len(idle) > 1
        subject = f"columns {some_of(idle, 10)} of {resources.source} limit" if several else None
        mend = "For a capacity, pass --column resources.SIZE=NAME, where SIZE is a column of the options."
        if problem.kind not in ("select", "assign"):
            mend = f"The {problem.kind} kind has no limit on sums for each resource."
        ignore = '--ignore "resources.*"' if several else flag("ignore", f"resources.{idle[0]}")
        start = f"The {subject} nothing" if several else f"The column {idle[0]} {opening}"
        yield f"{start}. {mend} If that is as meant, pass {ignore}."


def _likeliest(matches: list[str], size: str) -> list[str]:
    """Beside cores, a count of CPUs is one of sockets. Otherwise the same word beats a synonym."""
    cores = [name for name in matches if "cores" in words_of(name)]
    return cores or [name for name in matches if {*words_of(size)} <= {*words_of(name)}] or matches


def _subject(header: str) -> list[str]:
    """What a column measures, so that `# Cores` and `CPUs` agree."""
    words = [word for word in words_of(header) if not _FILLERS.fullmatch(word)]
    usual = [next((name for name, others in _SYNONYMS.items() if re.fullmatch(others, word)), word) for word in words]
    return sorted({word.removesuffix("s") for word in [word for word in usual if not unit_named(word)] or usual}) + (
        ["%"] * ("%" in header) + ["per"] * ("per" in words)
    )


def _may_count_items(resources: Table, name: str) -> bool:
    words, numbers = words_of(name), resources.cells[name].drop_nulls().cast(pl.Float64, strict=False)
    amount = any(unit_named(word) for word in words) or _SYNONYMS.keys() & _subject(name) or "min" in words
    return bool(_HEAD_COUNT.search(" ".join(words)) and not amount and (numbers % 1 == 0).fill_null(False).all())


def near_misses(problem: Problem, usage: Usage) -> Iterator[str]:
    """Unused columns that have nearly the name of one of ours, and cells of its sort."""
    tables = tables_of(problem)
    for role, names in EASILY_MISSED.items():
        if not (table := tables.get(role)) or not (spare := unused(table, usage[role])):
            continue
        for ours in names:
            priced = ours == "profit" and (problem.reading.minimise or problem.coverage)
            if ours in table or priced or (role == "resources" and not problem.timing):
                continue
            near = table.nearest(ours, 0.87, [name for name in spare if name not in COLUMNS["options"]])
            if (
                near
                and not (ours == "duration" and _is_length(problem, table.cells[near]))
                and _could_be(ours, near, table.cells[near].head(SAMPLE).drop_nulls())
            ):
                yield f"{table.source} has no column {ours}. If {near} is meant, pass {flag('column', ours, near)}."
    if problem.timing and problem.timing.clock.style != "date" and "start" in problem.source:
        yield from _unused_days(problem.source, usage["options"], problem.timing.clock.style)


def _is_length(problem: Problem, cells: pl.Series) -> bool:
    """Whether the column only says again how long each slot is, in some unit."""
    if not problem.timing:
        return False
    given = [
        minutes_in(cell or "") or number
        for cell, number in zip(cells.head(SAMPLE), cells.cast(pl.Float64, strict=False))
    ]
    ratio = np.array(given, float) / problem.timing.duration[:SAMPLE]
    return any(np.allclose(ratio * unit, 1, rtol=0.01) for unit in (1, 60, 3600, 86400))


def _could_be(ours: str, header: str, cells: pl.Series) -> bool:
    if not len(cells):
        return False
    if ours in ("required", "pinned"):
        return bool(cells.str.to_lowercase().is_in(TRUE + FALSE).all())
    if ours == "resource":
        return {*words_of(header)} <= {"resource", "resources", "id", "name"} or "resource" not in words_of(header)
    if ours in ("start", "end"):
        return bool(cells.str.contains(r"\d").all())
    return mostly_numbers(cells) or (ours == "duration" and minutes_in(cells[0]) is not None)


def _unused_days(options: Table, used: dict[str, str], style: str) -> Iterator[str]:
    for name in unused(options, used):
        if style == "time" and folded(name) != "date" and _DAY.fullmatch(" ".join(words_of(name))):
            cells = options.cells[name]
            if cells.drop_nulls().n_unique() > 1:
                mend = f"pass {flag('column', 'date', name)}" if mostly_dates(cells) else "give dates in a column date"
                yield f"The times of {options.source} are all read as one day's. If {name} gives the day, {mend}."
