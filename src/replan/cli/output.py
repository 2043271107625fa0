"""Where a command's result goes: files, the terminal and the exit status."""

import json
import signal
import sys
from collections.abc import Callable
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from replan.cli import INTERRUPTED
from replan.model.errors import InputError

if TYPE_CHECKING:
    import polars as pl

    from replan.model.problem import Problem
    from replan.model.result import Result


@dataclass(frozen=True)
class PlanFiles:
    out: Annotated[Path | None, Option(metavar="FILE", help="Write the plan here.")] = None

    def __post_init__(self) -> None:
        from replan.tables.writing import check_target

        targets = [path for path in astuple(self) if path]
        for path in targets:
            check_target(path)
        if len({path.resolve() for path in targets}) < len(targets):
            raise InputError("--out and --changes name the same file")

    def tables(self, problem: "Problem", result: "Result") -> dict[Path, "pl.DataFrame"]:
        return {self.out: result.plan.to_polars()} if self.out and result.plan is not None else {}


@dataclass(frozen=True)
class UpdateFiles(PlanFiles):
    changes: Annotated[Path | None, Option(metavar="FILE", help="Write what was added, moved and dropped here.")] = None

    def tables(self, problem: "Problem", result: "Result") -> dict[Path, "pl.DataFrame"]:
        import polars as pl

        from replan.model.changes import change_columns

        files = super().tables(problem, result)
        if self.changes and result.plan is not None:
            files[self.changes] = pl.DataFrame(result.changes, schema=change_columns(problem), infer_schema_length=None)
        return files


@dataclass(frozen=True)
class Display:
    json: Annotated[bool, Option("--json", help="Print one JSON object in place of the summary.")] = False
    quiet: Annotated[bool, Option("--quiet", help="Print no summary and no progress.")] = False

    def run(self, files: PlanFiles, command: Callable[..., "Result"], problem: "Problem", **arguments: Any) -> int:
        """Run the command, deliver its result and return the exit status."""
        from replan.report.progress import reporter
        from replan.tables.writing import write_tables

        with reporter(quiet=self.quiet) as progress:
            result = command(problem, progress=progress, **arguments)
            signal.signal(signal.SIGINT, signal.SIG_IGN)  # The plan is about to be saved.
        write_tables(files.tables(problem, result))
        self.show(result, saved=files.out is not None)
        if result.plan is None and self.quiet and not self.json:
            print(*result.notes, sep="\n", file=sys.stderr)
        return INTERRUPTED if result.stopped == "interrupt" else 1 if result.plan is None else 0

    def show(self, outcome: Any, *, saved: bool = False) -> None:
        """`saved` says that the plan went to a file, and so need not be printed."""
        if self.json:
            print(json.dumps(outcome.to_dict(), allow_nan=False))
        elif not self.quiet:
            from replan.report import terminal

            terminal.show(outcome, saved=saved)
