"""The `frontier` command."""

import json
import signal
import sys
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

import replan
from replan.cli import INTERRUPTED
from replan.cli.cluster import Cluster
from replan.cli.flags import Old, Tuning
from replan.cli.output import Display
from replan.cli.reading import ProblemPath, Reading


def frontier(
    *,
    problem: ProblemPath,
    old: Old,
    points: Annotated[int, Option(metavar="N", help="The most plans on the curve.")] = 12,
    out: Annotated[Path | None, Option(metavar="FOLDER", help="Write the plans and frontier.csv here.")] = None,
    cluster: Cluster,
    reading: Reading,
    tuning: Tuning,
    display: Display,
) -> None:
    """Show what each further change buys."""
    from replan.report.progress import reporter
    from replan.tables.folders import make_folder
    from replan.tables.writing import write_tables

    loaded = reading.read(problem)
    if out:
        make_folder(out)
    with cluster.executor() as executor, reporter(quiet=display.quiet) as progress:
        curve = replan.frontier(loaded, old, points=points, executor=executor, progress=progress, **tuning.keywords())
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # The plans are about to be saved.
    plans = {out / f"plan-{k:02}.csv": point.plan.to_polars() for k, point in enumerate(curve.points, 1) if out}
    figures = curve.to_dict([str(path) for path in plans])
    if out and plans:
        import polars as pl

        rows = [{**point, "plan": path.name} for point, path in zip(figures["points"], plans)]
        tables = {**plans, out / "frontier.csv": pl.DataFrame(rows, infer_schema_length=None).drop("budgets")}
        write_tables(tables)
    if display.json:
        print(json.dumps(figures, allow_nan=False))
    elif display.quiet and not curve.points:
        print(*curve.notes, sep="\n", file=sys.stderr)
    else:
        display.show(curve)
    raise Exit(INTERRUPTED if curve.stopped == "interrupt" else 0 if curve.points else 1)
