"""The two ways to make a problem: from files, and from tables in memory."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, Unpack

from replan.api.keywords import TABLES, settings_of, with_settings
from replan.model import problem as model
from replan.model.errors import InputError
from replan.runtime.interpreter import refuse_after_fork
from replan.store.database import Database, is_planner
from replan.tables.cells.notes import Notes
from replan.tables.events.short import ShortForms
from replan.tables.files.benchmark_formats import read_format
from replan.tables.files.sources import find_tables
from replan.tables.problems.budgets import with_limits
from replan.tables.problems.building import from_tables, maps_limits
from replan.tables.problems.linking import with_turnover
from replan.tables.problems.plans import load_plan
from replan.tables.problems.reading import Reading
from replan.tables.problems.revising import with_pause
from replan.tables.warnings.review import reviewed, warned

PathLike = str | os.PathLike[str]


@dataclass(frozen=True, repr=False, eq=False)
class Problem(model.Problem):
    """What may be planned, and under which rules. Make one with `replan.read` or `Problem.from_tables`."""

    @staticmethod
    def from_tables(
        options: Any,
        *,
        resources: Any = None,
        budgets: Any = None,
        conflicts: Any = None,
        elements: Any = None,
        covers: Any = None,
        rules: Any = None,
        precedences: Any = None,
        setups: Any = None,
        kind: str | None = None,
        spanning: bool = False,
        turnover: float | None = None,
        pause: bool = False,
        column: Mapping[str, str] | None = None,
        date_order: str | None = None,
        decimal: str | None = None,
        encoding: str | None = None,
        fill: Mapping[str, Any] | None = None,
        unit: Mapping[str, str] | None = None,
        ignore: str | Sequence[str] | None = None,
        minimise: str | None = None,
        minimize: str | None = None,
        free: str | Sequence[str] | None = None,
        number_rows: bool = False,
        all_uses: bool = False,
        grid: bool = False,
        rota: bool = False,
        off: str | Sequence[str] | None = None,
        choices: str | Sequence[str] | None = None,
        score: Mapping[str, float | str | None] | None = None,
        where: str | Sequence[str] | None = None,
        eligible: str | None = None,
        copies: str | None = None,
        job: str | None = None,
        operation: str | None = None,
        after: str | None = None,
        time_zone: str | None = None,
        end_inclusive: bool = False,
        end_exclusive: bool = False,
        strict: bool = False,
        settings: PathLike | Literal[False] | None = None,
    ) -> Problem:
        """Build a problem from pandas or Polars frames, lists of dicts, dicts of columns, or paths.

        `budgets` may also map each name to its limit. The other keywords are those of `replan.read`.
        """
        return _made(None, {**locals(), "budget": None})

    def after(self, events: Any = None, *, cancel: Sequence[str] | None = None, **short: Unpack[ShortForms]) -> Problem:
        """The problem after these events: a path, a frame or a list of dicts, or their short forms."""
        from replan.api.edits import Edits

        return Edits.of(locals()).after_events(self)

    def write(self, path: PathLike) -> None:
        """Write its tables, all or none, as a folder of CSV files or as FILE.xlsx. They are read back without flags."""
        from replan.api.writing import write_problem

        write_problem(self, Path(path))


def read(
    path: PathLike,
    *,
    resources: Any = None,
    budgets: Any = None,
    conflicts: Any = None,
    elements: Any = None,
    covers: Any = None,
    rules: Any = None,
    precedences: Any = None,
    setups: Any = None,
    budget: Mapping[str, float] | None = None,
    column: Mapping[str, str] | None = None,
    kind: str | None = None,
    spanning: bool = False,
    turnover: float | None = None,
    pause: bool = False,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    format: str | None = None,
    old: Any = None,
    fill: Mapping[str, Any] | None = None,
    unit: Mapping[str, str] | None = None,
    ignore: str | Sequence[str] | None = None,
    minimise: str | None = None,
    minimize: str | None = None,
    free: str | Sequence[str] | None = None,
    number_rows: bool = False,
    all_uses: bool = False,
    grid: bool = False,
    rota: bool = False,
    off: str | Sequence[str] | None = None,
    choices: str | Sequence[str] | None = None,
    score: Mapping[str, float | str | None] | None = None,
    where: str | Sequence[str] | None = None,
    eligible: str | None = None,
    copies: str | None = None,
    job: str | None = None,
    operation: str | None = None,
    after: str | None = None,
    time_zone: str | None = None,
    end_inclusive: bool = False,
    end_exclusive: bool = False,
    strict: bool = False,
    settings: PathLike | Literal[False] | None = None,
) -> Problem:
    """Read a folder or a workbook of tables, one file of options, or a planner's file.

    `resources` to `setups` give that table from elsewhere, as a path or in memory. `budget`, or a `budgets` that maps
    names to limits, adds to or overrides the budgets. `column` maps our column names to yours.
    `spanning` makes a tree span each component. `turnover` is the least gap between two items on a resource.
    With `pause`, work stops while its resource is closed, and goes on when it opens.
    `date_order` ("day-first", "month-first"), `decimal` ("point", "comma") and `encoding` settle what the files leave
    open; the dates of the plan `old` may settle the first too. `format` reads a benchmark format, such as "dimacs".

    `fill` gives the value of a column where it is absent or empty, `unit` the unit of its bare numbers, and `ignore`
    sets columns aside. `minimise` names a column of costs. `free` ("resource", "start") says that the file only shows
    where items are now. `number_rows` makes each row an item, and `all_uses` reads `uses` as lists, also across rows.
    `grid` reads a column for each resource, `choices` columns that name resources, and `score` words as numbers.
    `rota` reads people against days, with shift codes in the cells, and `off` lists the codes that mean away.
    `where` reads only the rows that match. `eligible` names a column that lists an item's resources, and `copies` one
    that says how many items the row stands for. `time_zone` is an IANA name. An end that is a date alone is the last
    day with `end_inclusive`, and the first free one with `end_exclusive`.
    `job` names a column whose items follow each other, in the order of the column `operation` or of their rows, and
    `after` one that lists each item's predecessors. `minimise` may also be "makespan" or "lateness".
    With `strict`, each warning is an error, here and in the functions that are given the problem.
    `settings` is a file of further keywords: by default `replan.toml` in the problem's folder, and none if False.
    """
    keywords = dict(locals())
    if not isinstance(keywords.pop("path"), str | os.PathLike):
        raise InputError("expected a problem or its path; for tables in memory, use Problem.from_tables")
    return _of_planner(Path(path), keywords) if is_planner(path) else _made(path, keywords)


def _of_planner(path: Path, keywords: Mapping[str, Any]) -> Problem:
    from replan.store.versions import load

    refuse_after_fork()
    refuse_reading_flags(path, keywords)
    (database := Database(path)).verify()
    problem = Problem(**vars(load(database, database.head().version)))
    problem = with_pause(problem, keywords["pause"] or None)
    problem = with_turnover(with_limits(problem, keywords["budget"]), keywords["turnover"])
    return warned(replace(problem, strict=True), []) if keywords["strict"] else problem


def refuse_reading_flags(path: Path, keywords: Mapping[str, Any]) -> None:
    usable = ("budget", "turnover", "pause", "strict", "settings", "old")
    if given := [name for name, value in keywords.items() if not (name in usable or value is None or value is False)]:
        raise InputError(
            f"{path}: a planner keeps its own tables and flags, so --{given[0].replace('_', '-')} has no effect. "
            "Change them with events, or with a fresh export"
        )


def _made(path: PathLike | None, keywords: dict[str, Any]) -> Problem:
    refuse_after_fork()
    if (minimize := keywords.pop("minimize")) is not None:
        if keywords["minimise"] not in (None, minimize):
            raise InputError("give either minimise or minimize, not both")
        keywords["minimise"] = minimize
    if (settings := settings_of(keywords.pop("settings"), path)) is None:
        return _from_keywords(path, keywords, Notes())
    limits = keywords["budgets"] if maps_limits(keywords["budgets"]) else None
    if limits and not keywords["budget"]:  # These too win over the file's.
        keywords |= {"budgets": None, "budget": limits}
    try:
        return _from_keywords(path, with_settings(keywords, settings), Notes([f"Flags were read from {settings}."]))
    except InputError as error:
        if str(error).startswith(f"{settings}:"):
            raise
        raise InputError(f"{error} (with the flags in {settings})") from None


def _from_keywords(path: PathLike | None, keywords: Mapping[str, Any], notes: Notes) -> Problem:
    reading, limits = Reading.checked(keywords), keywords["budgets"] if maps_limits(keywords["budgets"]) else None
    given = {name: keywords[name] for name in TABLES if keywords[name] is not None}
    if limits is not None:
        del given["budgets"]
    if path is None:
        found = {"options": keywords["options"]}
    elif keywords["format"] is None:
        found = find_tables(Path(path), reading.role("options"), given, notes)
    else:
        found = read_format(path, keywords["format"])
    plan, by_name = None, found.keys() - given.keys() if keywords.get("format") is None else ()
    with contextlib.suppress(InputError):  # Its faults are reported when it is read against the problem.
        plan = (
            None
            if keywords.get("old") is None or is_planner(keywords["old"])
            else load_plan(keywords["old"], "the old plan", reading)
        )
    problem = from_tables(found | given, reading, notes, plan, (limits, keywords["budget"]), by_name)
    problem = replace(with_turnover(problem, keywords["turnover"]), strict=bool(keywords["strict"]))
    return Problem(**vars(reviewed(problem)))
