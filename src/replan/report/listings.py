"""The page's tables, with every cell as text."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from replan.model.frontier import Frontier
from replan.model.plan import Plan
from replan.report.charts.labels import short
from replan.report.steps import steps_line
from replan.report.summary import counted, figure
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
    places = any(key.startswith("old_") for key in changes[0])
    forced = "forced" in changes[0]

    def row(change: dict[str, Any]) -> list[str]:
        ends = (_cells([change.get(f"{side}_resource"), _time(change.get(f"{side}_start"))]) for side in ("old", "new"))
        why = ["forced" if change["forced"] else "chosen"] if forced else []
        return [
            *_cells([change["item"], change["change"]]),
            *(", ".join(filter(None, end)) for end in ends if places),
            *why,
            figure(change["cost"]),
        ]

    header = ["item", "change", *["from", "to"] * places, *["why"] * forced, "cost"]
    caption = f"The disturbance forced {sum(change['forced'] for change in changes):,} of them." if forced else ""
    title = counted(len(changes), "change")
    return Listing(title, caption, header, map(row, changes), len(changes), whole, ("cost",), "change")


def plan_listing(plan: Plan) -> Listing:
    frame = plan.to_polars()[:, :MOST_COLUMNS]
    rows = (
        _cells(_time(v) if name in ("start", "end") else v for name, v in row.items())
        for row in frame.iter_rows(named=True)
    )
    numeric = tuple(short(column.name) for column in frame if column.dtype.is_numeric())
    return Listing(
        f"{counted(len(plan), 'item')} planned", "", _cells(frame.columns), rows, len(plan), "--out FILE", numeric
    )


def steps_listing(steps: list[dict[str, Any]]) -> Listing:
    caption = "The steps of a wave can run together. Start a wave only when the one before it has ended."
    rows = (_cells(step.values()) for step in steps)
    return Listing(steps_line(steps), caption, list(COLUMNS), rows, len(steps), "--steps FILE")


def points_listing(frontier: Frontier) -> Listing:
    header = ["change", "profit", "bound", "gap", "gain per change", "added", "moved", "dropped"]
    rows, points = [], frontier.points
    for last, point in zip([None, *points], points):
        rate = figure(float(f"{(point.profit - last.profit) / (point.change - last.change):.3g}")) if last else ""
        figures = _cells([point.change, point.profit, point.bound])
        gap = f"{math.ceil(1e4 * point.gap) / 100:.2f}%"
        rows.append(["knee" * point.knee, *figures, gap, rate, *_cells([point.added, point.moved, point.dropped])])
    title = f"{counted(len(points), 'plan')} on the curve"
    return Listing(title, "", ["", *header], iter(rows), len(rows), "--json", tuple(header))


def _time(value: Any) -> Any:
    return re.sub(r"(\d\d:\d\d):00(?![.:])", r"\1", value).replace("T", " ") if isinstance(value, str) else value


def _cells(values: Iterable[Any]) -> list[str]:
    return ["" if v is None else figure(v) if isinstance(v, int | float) else short(str(v), 120) for v in values]
