"""The `frontier` command."""

import contextlib
import signal
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

import replan
from replan.cli import INTERRUPTED
from replan.cli.cluster import Cluster
from replan.cli.flags import Events, OwnOld, Times, Tuning
from replan.cli.output import Display, Report
from replan.cli.reading import ProblemPath, Reading
from replan.results.display import PAGE_ENDINGS


def _later_plans(folder: Path, count: int) -> Iterator[Path]:
    """The further plans of an earlier, longer curve, which would pass for this one's."""
    with contextlib.suppress(OSError):
        listed = (folder / "frontier.csv").read_text(errors="replace")
        while (name := f"plan-{(count := count + 1):02}.csv") in listed:
            yield folder / name


def frontier(
    *,
    problem: ProblemPath,
    old: OwnOld = None,
    points: Annotated[int, Option(metavar="N", min=2, help="The most plans on the curve.")] = 12,
    out: Annotated[Path | None, Option(metavar="FOLDER", help="Write the plans and frontier.csv here.")] = None,
    report: Report = None,
    times: Times,
    cluster: Cluster,
    events: Events,
    reading: Reading,
    tuning: Tuning,
    display: Display,
) -> None:
    """Show what each further change buys."""
    from replan.report.progress import reporter
    from replan.tables.files.folders import make_folder
    from replan.tables.files.writing import check_target, encode, write_files

    loaded = reading.later(problem, old, events)
    if out:
        make_folder(out)
    if report:
        check_target(report, PAGE_ENDINGS)
    with cluster.executor() as executor, reporter(loaded.objective, quiet=display.quiet) as progress:
        curve = replan.frontier(
            loaded, old, points=points, executor=executor, progress=progress, **times.keywords(), **tuning.keywords()
        )
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # The plans are about to be saved.
    plans = {out / f"plan-{k:02}.csv": point.plan.to_polars() for k, point in enumerate(curve.points, 1) if out}
    figures = curve.to_dict([str(path) for path in plans])
    files: dict[Path, bytes | None] = {path: encode(path, table) for path, table in plans.items()}
    if out and plans:
        import polars as pl

        rows = [{**point, "budgets": None, "plan": path.name} for point, path in zip(figures["points"], plans)]
        table = pl.DataFrame(rows, infer_schema_length=None).drop("budgets")
        files[out / "frontier.csv"] = encode(out / "frontier.csv", table)
        files |= dict.fromkeys(_later_plans(out, len(plans)))
    if report and loaded.problem:
        from replan.report.page import page
        from replan.report.view import View

        files[report] = page(View.of(curve))
    write_files(files)
    display.show(curve, figures, failed=not curve.points)
    raise Exit(INTERRUPTED if curve.stopped == "interrupt" else 0 if curve.points else 1)
