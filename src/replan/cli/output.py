"""Where a command's result goes: files, the terminal and the exit status."""

import json
import signal
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from replan.cli import INTERRUPTED
from replan.model.changes import change_columns
from replan.model.errors import InputError
from replan.model.problem import Problem
from replan.model.result import Result, Verdict
from replan.report.progress import reporter
from replan.tables.writing import check_target, write_tables


@dataclass(frozen=True)
class Output:
    as_json: bool
    quiet: bool
    plan_file: Path | None = None
    changes_file: Path | None = None

    def __post_init__(self) -> None:
        targets = [path for path in (self.plan_file, self.changes_file) if path]
        for path in targets:
            check_target(path)
        if len({path.resolve() for path in targets}) < len(targets):
            raise InputError("--out and --changes name the same file")

    def run(self, command: Callable[..., Result], problem: Problem, **arguments: Any) -> int:
        """Run the command, deliver its result and return the exit status."""
        with reporter(quiet=self.quiet) as progress:
            result = command(problem, progress=progress, **arguments)
            signal.signal(signal.SIGINT, signal.SIG_IGN)  # The plan is about to be saved.
        files = {}
        if result.plan is not None and self.plan_file:
            files[self.plan_file] = result.plan.to_polars()
        if result.plan is not None and self.changes_file:
            files[self.changes_file] = pl.DataFrame(
                result.changes, schema=change_columns(problem), infer_schema_length=None
            )
        write_tables(files)
        self.show(result)
        if result.plan is None and self.quiet and not self.as_json:
            print(*result.notes, sep="\n", file=sys.stderr)
        return INTERRUPTED if result.stopped == "interrupt" else 1 if result.plan is None else 0

    def show(self, outcome: Result | Verdict) -> None:
        if self.as_json:
            print(json.dumps(outcome.to_dict(), allow_nan=False))
        elif not self.quiet:
            from rich.console import Console

            from replan.report import terminal

            if isinstance(outcome, Verdict):
                terminal.show_verdict(Console(), outcome)
            else:
                terminal.show_result(Console(), outcome, with_plan=self.plan_file is None)
