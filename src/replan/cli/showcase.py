"""The `example` and `demo` commands."""

import os
import shlex
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit

import replan
from replan.cli import INTERRUPTED
from replan.model.errors import InputError
from replan.samples import NAMES, sample
from replan.tables.files.folders import make_folder

SAMPLE_HELP = f"One of: {', '.join(NAMES)}."


def example(
    name: Annotated[str, Argument(metavar="NAME", help=SAMPLE_HELP)],
    folder: Annotated[Path, Argument(metavar="FOLDER", help="Where to write its tables: a folder, or FILE.xlsx.")],
) -> None:
    """Write a sample problem to edit."""
    import polars as pl

    from replan.tables.files.workbook_writing import write_workbook
    from replan.tables.files.writing import write_files, write_tables

    chosen, as_workbook = sample(name), folder.suffix.lower() == ".xlsx"
    later = folder.with_stem(f"{folder.stem}-disturbed") if as_workbook else folder / "disturbed"
    plan = folder.with_stem(f"{folder.stem}-plan") if as_workbook else folder / "plan.csv"
    problems = {
        where: {table: pl.DataFrame(rows, infer_schema_length=None) for table, rows in tables.items()}
        for where, tables in ((folder, chosen.before), (later, chosen.after))
    }
    if as_workbook:
        _make_room(problems)
        write_files({path: write_workbook(path, sheets) for path, sheets in problems.items()})
    else:
        files = {where / f"{table}.csv": frame for where, tables in problems.items() for table, frame in tables.items()}
        _make_room(files)
        write_tables(files)
    first, second, planned = (shlex.quote(str(path)) for path in (folder, later, plan))
    print(f"{chosen.story}\n  replan solve {first} --out {planned}")
    print(f"{chosen.disturbance}\n  replan update {second} --from {planned} --keep {chosen.keep}")


def _make_room(paths: Collection[Path]) -> None:
    if taken := [path for path in paths if os.path.lexists(path)]:
        raise InputError(f"{taken[0]}: the file exists already; choose another place")
    for path in paths:
        make_folder(path.parent)


def demo(name: Annotated[str, Argument(metavar="[NAME]", help=SAMPLE_HELP)] = "theatres") -> None:
    """Plan, disturb and re-plan a sample."""
    from rich.console import Console

    from replan.report.progress import reporter
    from replan.report.summary import headline
    from replan.report.terminal import say, show_changes, show_table
    from replan.report.wording import figure

    chosen, console = sample(name), Console()
    before, after = (replan.Problem.from_tables(**tables) for tables in (chosen.before, chosen.after))  # type: ignore[arg-type]

    def run(command: Callable[..., replan.Result], *arguments: Any, **settings: Any) -> replan.Result:
        with reporter(quiet=False) as progress:
            result = command(*arguments, progress=progress, **settings)
        if result.stopped == "interrupt":
            raise Exit(INTERRUPTED)
        return result

    say(console, chosen.story, "bold")
    first = run(replan.solve, before)
    assert first.plan is not None
    planned = f": {len(first.plan):,} items planned" * (before.objective != "items")
    say(console, f"{headline(first)}{planned} in {first.seconds:.1f} s.")
    console.print()
    say(console, chosen.disturbance, "bold")
    second, scratch = run(replan.update, after, first.plan, keep=chosen.keep), run(replan.solve, after)
    show_changes(console, second.changes or [], 25)
    say(console, headline(second), "bold green")
    console.print()
    verdicts = [replan.check(after, result.plan, first.plan) for result in (second, scratch)]
    labels = {"profit": after.objective} | {key: key for key in ("added", "moved", "dropped", "change")}
    rows = [[label, *(figure(getattr(verdict, key)) for verdict in verdicts)] for key, label in labels.items()]
    show_table(console, ["", "re-planned", "from scratch"], rows, len(rows), len(rows))
