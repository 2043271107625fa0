"""Results on a terminal. Users' text is printed as text, never as markup or control codes."""

import itertools
import re
from collections.abc import Iterable
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from replan.model.explanation import ExplanationData
from replan.model.frontier import FrontierData
from replan.model.result import ResultData, VerdictData
from replan.report import summary

_VISIBLE = {code: f"\\x{code:02x}" for code in (*range(32), *range(127, 160))}


def literal(value: Any, style: str = "") -> Text:
    return Text("" if value is None else str(value).translate(_VISIBLE), style)


def say(console: Console, line: str, style: str = "") -> None:
    console.print(literal(line, style), soft_wrap=True)


def show(outcome: ResultData | VerdictData | FrontierData[Any] | ExplanationData, *, saved: bool) -> None:
    if isinstance(outcome, FrontierData):
        _show_summary(Console(), summary.frontier_lines(outcome), good=bool(outcome.points))
    elif isinstance(outcome, ExplanationData):
        if outcome.changes:
            show_changes(Console(), outcome.changes, 20)
        _show_summary(Console(), summary.explanation_lines(outcome), good=outcome.possible is not False)
    elif isinstance(outcome, VerdictData):
        show_verdict(Console(), outcome)
    else:
        show_result(Console(), outcome, with_plan=not saved)


def show_result(console: Console, result: ResultData, *, most: int = 20, with_plan: bool = True) -> None:
    if result.changes:
        show_changes(console, result.changes, most)
    elif with_plan and result.plan and result.changes is None:
        rows = ([row[name] for name in result.plan.columns[:6]] for row in result.plan)
        show_table(console, result.plan.columns[:6], rows, len(result.plan), most, "--out FILE")
    _show_summary(console, summary.result_lines(result), good=result.plan is not None)


def show_verdict(console: Console, verdict: VerdictData) -> None:
    _show_summary(console, summary.verdict_lines(verdict), good=bool(verdict))


def show_changes(console: Console, changes: list[dict[str, Any]], most: int) -> None:
    def place(change: dict[str, Any], side: str) -> str:
        resource, start = change.get(f"{side}_resource"), change.get(f"{side}_start")
        when = None if start is None else re.sub(r"(\d\d:\d\d):00(?!\.)", r"\1", str(start)).replace("T", " ")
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
    show_table(console, ["item", "change", "from", "to", ""], rows, len(changes), most, "--changes FILE")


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


def _show_summary(console: Console, lines: list[str], *, good: bool) -> None:
    say(console, lines[0], "bold green" if good else "bold red")
    for line in lines[1:]:
        say(console, line)
