"""The `batch` command."""

import os
import signal
import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

import replan
from replan.cli import BAD_INPUT, FAULT, INTERRUPTED, NO_PLAN, OUT_OF_MEMORY
from replan.cli.cluster import Cluster
from replan.cli.flags import Events, Times, Tuning
from replan.cli.output import Display
from replan.cli.reading import Reading


def batch(
    *,
    problems: Annotated[list[Path], Argument(metavar="PROBLEM", help="Each is a folder of tables, or one file.")],
    out: Annotated[Path, Option(metavar="FOLDER", help="Write the plans and summary.csv here.")],
    old: Annotated[Path | None, Option("--from", metavar="OLD", help="Update each problem from this plan.")] = None,
    keep: Annotated[str | None, Option(metavar="SHARE", help="With --from: as for update.  [default: 99%]")] = None,
    max_change: Annotated[float | None, Option(metavar="B", help="With --from: as for update.")] = None,
    change_price: Annotated[float | None, Option(metavar="P", help="With --from: as for update.")] = None,
    times: Times,
    cluster: Cluster,
    events: Events,
    reading: Reading,
    tuning: Tuning,
    display: Display,
) -> None:
    """Plan many problems, and skip those that are done."""
    from replan.batches import terminal
    from replan.report.terminal import complain
    from replan.report.text import warning_lines

    aim = {"keep": keep, "max_change": max_change, "change_price": change_price, **times.keywords()}
    keywords = {"out": out, **aim, **events.keywords(), "reading": reading.keywords(), **tuning.keywords()}
    with cluster.executor() as executor, terminal.counter(len(problems), quiet=display.quiet) as progress:
        outcome = replan.batch(problems, old, executor=executor, progress=progress, **keywords)
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # All that is left is to say so.
    if not display.json:
        complain(warning_lines(outcome.warnings))
    if display.json:
        display.show(outcome)
    elif display.quiet:
        terminal.show_errors(outcome)
    else:
        terminal.show(outcome)
    if outcome.interrupted:
        sys.stdout.flush()
        os._exit(INTERRUPTED)  # Python would wait for a thread that is compiling.
    raise Exit(max(map(_exit_status, outcome.problems)))


def _exit_status(row: dict[str, Any]) -> int:
    if row["status"] == "failed":
        return OUT_OF_MEMORY if "MemoryError" in row["error"].partition(":")[0] else FAULT
    return 0 if row["plan"] else BAD_INPUT if row["status"] == "refused" else NO_PLAN
