"""The `example` and `demo` commands."""

import shlex
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit

import replan
from replan.cli import INTERRUPTED
from replan.model.errors import InputError
from replan.samples import NAMES, sample

SAMPLE_HELP = f"One of: {', '.join(NAMES)}."


def example(
    name: Annotated[str, Argument(metavar="NAME", help=SAMPLE_HELP)],
    folder: Annotated[Path, Argument(metavar="FOLDER", help="Where to write its tables.")],
) -> None:
    """Write a sample problem to edit."""
    import polars as pl

    from replan.tables.writing import write_tables

    chosen, later = sample(name), folder / "disturbed"
    files = {
        where / f"{table}.csv": pl.DataFrame(rows, infer_schema_length=None)
        for where, tables in ((folder, chosen.before), (later, chosen.after))
        for table, rows in tables.items()
    }
    if taken := [path for path in files if path.exists()]:
        raise InputError(f"{taken[0]}: the file exists already; choose another folder")
    try:
        later.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: the folder cannot be made ({error.strerror})") from None
    write_tables(files)
    plan = shlex.quote(str(folder / "plan.csv"))
    print(f"{chosen.story}\n  replan solve {shlex.quote(str(folder))} --out {plan}")
    print(f"{chosen.disturbance}\n  replan update {shlex.quote(str(later))} --from {plan} --keep {chosen.keep}")


def demo(name: Annotated[str, Argument(metavar="[NAME]", help=SAMPLE_HELP)] = "theatres") -> None:
    """Plan, disturb and re-plan a sample."""
    from rich.console import Console

    from replan.report.progress import reporter
    from replan.report.summary import figure, headline
    from replan.report.terminal import say, show_changes, show_table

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
    say(console, f"{headline(first)}: {len(first.plan):,} items planned in {first.seconds:.1f} s.")
    console.print()
    say(console, chosen.disturbance, "bold")
    second, scratch = run(replan.update, after, first.plan, keep=chosen.keep), run(replan.solve, after)
    show_changes(console, second.changes or [], 25)
    say(console, headline(second), "bold green")
    console.print()
    verdicts = [replan.check(after, result.plan, first.plan) for result in (second, scratch)]
    keys = ("profit", "added", "moved", "dropped", "change")
    rows = [[key, *(figure(getattr(verdict, key)) for verdict in verdicts)] for key in keys]
    show_table(console, ["", "re-planned", "from scratch"], rows, len(rows), len(rows))
