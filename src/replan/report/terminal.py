"""Results on a terminal. Users' text is printed as text, never as markup or control codes."""

import itertools
import re
import sys
from collections.abc import Iterable
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from replan.model.changes import slid_rows
from replan.model.description import DescriptionData
from replan.model.explanation import ExplanationData
from replan.model.frontier import FrontierData
from replan.model.result import ResultData, VerdictData
from replan.report.text import Outcome, summary_lines, warning_lines
from replan.report.wording import visible

MOST_ROWS = 20


def literal(value: Any, style: str = "") -> Text:
    return Text("" if value is None else visible(str(value)), style)


def say(console: Console, line: str, style: str = "") -> None:
    console.print(literal(line, style), soft_wrap=True)


def complain(lines: Iterable[str]) -> None:
    """On standard error."""
    for line in lines:
        print(visible(line), file=sys.stderr)


def show(outcome: Outcome, *, saved: bool) -> None:
    """`saved` says that the plan went to a file, and so need not be printed."""
    console = Console()
    if isinstance(outcome, ResultData) and outcome.slid and outcome._scene:
        show_changes(console, changes_to_show(outcome) + slid_rows(outcome._scene), MOST_ROWS)
    elif isinstance(outcome, ResultData | ExplanationData) and outcome.changes:
        show_changes(console, changes_to_show(outcome), MOST_ROWS)
    elif isinstance(outcome, ResultData) and outcome.plan and outcome.changes is None and not saved:
        columns = outcome.plan.columns[:6]
        rows = ([row[name] for name in columns] for row in outcome.plan)
        show_table(console, columns, rows, len(outcome.plan), MOST_ROWS, "--out FILE")
    for line in warning_lines(outcome.warnings):
        say(console, line, "bold yellow")
    headline, *lines = summary_lines(outcome)
    say(
        console,
        headline,
        "bold" if isinstance(outcome, DescriptionData) else "bold green" if _is_good(outcome) else "bold red",
    )
    for line in lines:
        say(console, line)


def _is_good(outcome: ResultData | VerdictData | FrontierData[Any] | ExplanationData) -> bool:
    if isinstance(outcome, FrontierData):
        return bool(outcome.points)
    if isinstance(outcome, ExplanationData):
        return outcome.possible is not False
    return bool(outcome) if isinstance(outcome, VerdictData) else outcome.plan is not None


def changes_to_show(outcome: ResultData | ExplanationData) -> list[dict[str, Any]]:
    """The name of a rota's shift says its day."""
    scene, changes = getattr(outcome, "_scene", None), outcome.changes or []
    timeless = {"old_start": None, "new_start": None}
    return [row | timeless for row in changes] if scene and scene.problem.reading.rota else changes


def show_changes(console: Console, changes: list[dict[str, Any]], most: int, flag: str = "--changes FILE") -> None:
    def place(change: dict[str, Any], side: str) -> str:
        resource, start = change.get(f"{side}_resource"), change.get(f"{side}_start")
        when = None if start is None else re.sub(r"(\d\d:\d\d):00(?!\.)", r"\1", str(start))
        when = when and re.sub(r"(?<=\d)T", " ", when)
        return " ".join(part for part in (resource, when) if part)

    rows = (
        [
            change["item"],
            change["change"],
            place(change, "old"),
            place(change, "new"),
            "forced" if change.get("forced") else "",
        ]
        for change in changes
    )
    show_table(console, ["item", "change", "from", "to", ""], rows, len(changes), most, flag)


def show_table(
    console: Console, header: list[str], rows: Iterable[list[Any]], count: int, most: int, flag: str = ""
) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name in header:
        table.add_column(literal(name), overflow="fold")
    for row in itertools.islice(rows, most):
        table.add_row(*map(literal, row))
    console.print(table)
    if count > most:
        say(console, f"... and {count - most:,} more; {flag} writes them all", "dim")
    console.print()
