"""A batch on a terminal."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console

from replan.batches.result import Batch, Row
from replan.report.terminal import say, show_table
from replan.report.wording import figure

MOST_ROWS = 40


@contextmanager
def counter(total: int, *, quiet: bool) -> Iterator[Callable[[Row], None] | None]:
    """A bar on standard error, if that is a terminal."""
    if quiet or not sys.stderr.isatty():
        yield None
        return
    columns = bars.BarColumn(24), bars.TimeElapsedColumn(), bars.MofNCompleteColumn(), bars.TextColumn("problems")
    with bars.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=total)
        yield lambda _: bar.advance(task)


def show(batch: Batch) -> None:
    console, rows = Console(), batch.problems
    values = dict.fromkeys("cost" if row["objective"] == "cost" else "profit" for row in rows if "objective" in row)
    keys = [*(values or ["profit"]), "gap", *["change"] * any("change" in row for row in rows), "seconds"]
    cells = ([row["name"], row["status"], *(_cell(row, key) for key in keys)] for row in rows)
    show_table(console, ["problem", "status", *keys], cells, len(rows), MOST_ROWS, batch.summary.name)
    show_errors(batch)
    say(console, str(batch), "bold green" if batch else "bold red")


def show_errors(batch: Batch) -> None:
    """Why each problem without a plan has none, on standard error."""
    console = Console(stderr=True)
    for row in batch.problems:
        if not row["plan"] and (cause := row["error"] or " ".join(row.get("notes", ()))):
            say(console, f"{row['name']}: {cause}")


def _cell(row: Row, key: str) -> str:
    if key in ("profit", "cost") and row.get("profit") is not None:
        is_cost = row.get("objective") == "cost"
        return figure(0 - row["profit"] if is_cost else row["profit"]) * (is_cost == (key == "cost"))
    if (value := row.get(key)) is None:
        return ""
    if key == "seconds":
        return "skipped" if row["skipped"] else f"{value:.2f}"
    return f"{math.ceil(1e4 * value) / 100:g}%" if key == "gap" else figure(value)
