"""The `example` and `demo` commands."""

import os
import shlex
from collections.abc import Callable, Collection, Mapping
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from textwrap import shorten
from typing import Annotated, Any

from typer import Argument, Exit

import replan
from replan.cli import INTERRUPTED
from replan.model.errors import InputError
from replan.samples import NAMES, Sample, Tables, sample
from replan.tables.files.folders import make_folder

SAMPLE_HELP = f"One of: {', '.join(NAMES)}."


def example(
    name: Annotated[str, Argument(metavar="NAME", help=SAMPLE_HELP)],
    folder: Annotated[Path, Argument(metavar="FOLDER", help="Where to write its tables: a folder, or FILE.xlsx.")],
) -> None:
    """Write a sample problem to edit."""
    import polars as pl

    from replan.tables.files.workbook_writing import write_workbook
    from replan.tables.files.writing import encode, write_files

    def frames(tables: Tables) -> dict[str, pl.DataFrame]:
        return {table: pl.DataFrame(rows, infer_schema_length=None) for table, rows in tables.items()}

    chosen, as_workbook = sample(name), folder.suffix.lower() == ".xlsx"
    later = folder.with_stem(f"{folder.stem}-disturbed") if as_workbook else folder / "disturbed"
    problems = {folder: frames(chosen.before | {"events": chosen.events})}
    problems |= {} if chosen.flags else {later: frames(chosen.after)}
    if as_workbook:
        _make_room(problems)
        write_files({path: write_workbook(path, sheets) for path, sheets in problems.items()})
    else:
        files = {where / f"{table}.csv": frame for where, tables in problems.items() for table, frame in tables.items()}
        _make_room(files)
        write_files({path: encode(path, frame) for path, frame in files.items()})
    events = folder if as_workbook else folder / "events.csv"
    planner = folder.with_suffix(".replan") if as_workbook else folder / f"{name}.replan"
    tables, happened, kept = (shlex.quote(str(path)) for path in (folder, events, planner))
    print(f"{chosen.story}\n  replan start {tables} {kept} {_flags(chosen.flags)}".rstrip())
    print(f"{chosen.disturbance}\n  replan update {kept} --events {happened} {_flags(chosen.aim)} --accept")


def _flags(keywords: Mapping[str, Any]) -> str:
    return " ".join(
        f"--{name.replace('_', '-')}" + f" {value}" * (value is not True) for name, value in keywords.items()
    )


def _make_room(paths: Collection[Path]) -> None:
    if taken := [path for path in paths if os.path.lexists(path)]:
        raise InputError(f"{taken[0]}: the file exists already; choose another place")
    for path in paths:
        make_folder(path.parent)


def _by_weekday(changes: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Within one week, a day's name is shorter than its date."""
    starts = ("old_start", "new_start")
    return [
        row | {key: f"{datetime.fromisoformat(row[key]):%a %H:%M}" for key in starts if row[key]} for row in changes
    ]


def demo(name: Annotated[str, Argument(metavar="[NAME]", help=SAMPLE_HELP)] = "wednesday") -> None:
    """Plan, disturb and re-plan a sample."""
    with TemporaryDirectory() as folder:
        _tell(sample(name), Path(folder, f"{name}.replan"))


def _tell(chosen: Sample, path: Path) -> None:
    from rich.console import Console

    from replan.report.history import event_label
    from replan.report.progress import reporter
    from replan.report.summary import headline
    from replan.report.terminal import changes_to_show, literal, show_changes, show_table
    from replan.report.wording import figure
    from replan.tables.problems.plans import own_plan

    console, before, first = Console(), chosen.problem(), None

    def say(line: str, style: str = "") -> None:
        console.print(literal(line, style), width=min(console.width, 80))

    def run(command: Callable[..., replan.Result], *arguments: Any, **settings: Any) -> replan.Result:
        with reporter(quiet=False) as progress:
            result = command(*arguments, progress=progress, time_limit=chosen.demo_seconds, **settings)
            if result.plan is None and result.stopped == "time":  # The machine is busy.
                result = command(*arguments, progress=progress, **settings)
        if result.stopped == "interrupt":
            raise Exit(INTERRUPTED)
        return result

    say(chosen.story, "bold")
    if not own_plan(before):
        first = run(replan.solve, before)
        planned = f": {len(first.plan or ()):,} items planned" * (before.objective != "items")
        say(f"{headline(first)}{planned} in {first.seconds:.1f} s.")
    planner = replan.Planner.create(path, before, first)
    old = planner.plan
    console.print()
    say(chosen.disturbance, "bold")
    for line in dict.fromkeys(shorten(event_label(event), 76, placeholder="...") for event in chosen.events):
        say(f"  {line}", "dim")
    past = [row for row in old if chosen.now and row["start"] < f"{chosen.now}:00"]
    if past:
        say(f"The {len(past)} items that have started stay as they were.")
    if chosen.change_price is not None:
        say(f"Any change that is not forced must earn more than {figure(chosen.change_price)}.")
    say(f"  replan update ... {_flags(chosen.aim)} --accept", "dim")
    console.print()
    second = run(planner.propose, chosen.events, **chosen.aim)
    one_week = past and len({datetime.fromisoformat(row["start"]).isocalendar().week for row in old}) == 1
    show_changes(console, _by_weekday(second.changes or []) if one_week else changes_to_show(second), 25)
    say(headline(second), "bold green")
    say(f"The planner keeps this as version {planner.accept(second)}, and replan undo would take it back.")
    console.print()
    # From scratch, a run knows the past and nothing else of the old plan.
    after = before.after(chosen.events)
    scratch = run(replan.update, after, past, now=chosen.now, change_price=0) if past else run(replan.solve, after)
    terms: dict[str, Any] = {key: value for key, value in chosen.aim.items() if key in ("now", "change_by")}
    verdicts = [replan.check(after, result.plan, old, **terms) for result in (second, scratch)]
    labels = {"profit": after.objective} | {key: key for key in ("added", "moved", "dropped", "change")}
    rows = [[label, *(figure(getattr(verdict, key)) for verdict in verdicts)] for key, label in labels.items()]
    if after.objective == "cost":
        rows[0][1:] = [figure(-verdict.profit) for verdict in verdicts]
    show_table(console, ["", "re-planned", "from scratch"], rows, len(rows), len(rows))
