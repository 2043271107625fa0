"""The page's tables, with every cell as text."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from operator import itemgetter
from typing import Any

import numpy as np

from replan.model.frontier import FrontierData
from replan.model.plan import Entries, PlanData
from replan.model.problem import Timing
from replan.report.charts.labels import short
from replan.report.rules import Standings, ranked
from replan.report.steps import at_end_lines, steps_line
from replan.report.summary import frontier_rows
from replan.report.wording import counted, figure
from replan.steps import COLUMNS

MOST_COLUMNS = 8


@dataclass(frozen=True)
class Listing:
    title: str
    caption: str
    header: list[str]
    rows: Iterator[list[str]]
    count: int
    whole: str
    """How to get the rows that the page has no room for."""
    numeric: tuple[str, ...] = ()
    badges: str = ""
    """The column whose cells name a sort of change."""


def changes_listing(changes: list[dict[str, Any]], whole: str) -> Listing:
    columns: dict[str, Callable[[dict[str, Any]], Any]] = {"item": itemgetter("item"), "change": itemgetter("change")}
    if any(key.startswith("old_") for key in changes[0]):
        columns |= {"from": partial(_place, "old"), "to": partial(_place, "new")}
    caption = ""
    if "forced" in changes[0]:
        columns["why"] = lambda change: f"forced: {change['cause']}" if change["forced"] else _chosen(change)
        caption = f"The disturbance forced {sum(change['forced'] for change in changes):,} of them."
    columns["cost"] = itemgetter("cost")
    rows = (_cells(cell(change) for cell in columns.values()) for change in changes)
    return Listing(
        counted(len(changes), "change"), caption, list(columns), rows, len(changes), whole, ("cost",), "change"
    )


def _chosen(change: dict[str, Any]) -> str:
    return f"chosen: {change['cause']}" if change["cause"] else "chosen"


def cancelled_listing(old: Entries, timing: Timing | None, whole: str) -> Listing:
    rows = np.flatnonzero(old.item < 0).tolist()
    places = (
        {"old_resource": old.resource_names[k], "old_start": timing and timing.clock.spell(old.start[k])} for k in rows
    )
    cells = (_cells([old.names[row], _place("old", place)]) for row, place in zip(rows, places))
    caption = "The tables no longer have them, so they cost no change."
    return Listing(f"{counted(len(rows), 'item')} cancelled", caption, ["item", "from"], cells, len(rows), whole)


def plan_listing(plan: PlanData) -> Listing:
    frame = plan.to_polars()[:, :MOST_COLUMNS]
    rows = (
        _cells(_time(v) if name in ("start", "end") else v for name, v in row.items())
        for row in frame.iter_rows(named=True)
    )
    numeric = tuple(short(column.name) for column in frame if column.dtype.is_numeric())
    return Listing(
        f"{counted(len(plan), 'item')} planned", "", _cells(frame.columns), rows, len(plan), "--out FILE", numeric
    )


def rules_listings(rules: Standings, penalty: float, whole: str) -> Iterator[Listing]:
    """A row for each rule, and one for each group that is off or at a limit."""
    notable = dict(ranked(rules))
    off = {name: sum(bool(row["off"]) for row in rules[name]["groups"]) for name in notable | dict(rules)}
    rows = (_cells([name, rules[name]["penalty"], n, len(rules[name]["groups"]) - n]) for name, n in off.items())
    caption = f"The soft rules cost {figure(penalty)} in all." * bool(penalty)
    figures = ("penalty", "groups off", "groups at a limit")
    yield Listing(counted(len(rules), "rule"), caption, ["rule", *figures], rows, len(rules), whole, figures)
    groups = [(name, row) for name in notable for row in rules[name]["groups"]]
    groups.sort(key=lambda pair: (-(pair[1]["penalty"] or 0), -pair[1]["off"]))
    keys = ("measure", "min", "max", "off", "penalty")
    cells = (_cells([name, row["group"], *(row[key] for key in keys)]) for name, row in groups)
    if groups:
        title = f"{counted(len(groups), 'group')} off or at a limit"
        yield Listing(title, "", ["rule", "group", *keys], cells, len(groups), whole, keys)


def steps_listing(steps: list[dict[str, Any]], at_end: list[str]) -> Listing:
    caption = "The steps of a wave can run together. Start a wave only when the one before it has ended."
    caption = " ".join([caption, *(short(line, 2000) for line in at_end_lines(at_end))])
    rows = (_cells(step.values()) for step in steps)
    return Listing(steps_line(steps), caption, list(COLUMNS), rows, len(steps), "--steps FILE")


def points_listing(frontier: FrontierData[Any]) -> Listing:
    header, *rows = frontier_rows(frontier)
    counts = ["added", "moved", "dropped"]
    cells = (
        [knee, *row, *_cells(getattr(point, name) for name in counts)]
        for (*row, knee), point in zip(rows, frontier.points)
    )
    title, figures = f"{counted(len(rows), 'plan')} on the curve", (*header[:-1], *counts)
    return Listing(title, "", ["", *figures], cells, len(rows), "frontier.points", figures)


def _place(side: str, change: dict[str, Any]) -> str:
    return ", ".join(filter(None, _cells([change.get(f"{side}_resource"), _time(change.get(f"{side}_start"))])))


def _time(value: Any) -> Any:
    return re.sub(r"(\d\d:\d\d):00(?![.:])", r"\1", value).replace("T", " ") if isinstance(value, str) else value


def _cells(values: Iterable[Any]) -> list[str]:
    return ["" if v is None else figure(v) if isinstance(v, int | float) else short(str(v), 120) for v in values]
