"""Where a command's result goes: files, the terminal and the exit status."""

import json
import signal
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from replan.cli import INTERRUPTED
from replan.model.errors import InputError
from replan.results.display import PAGE_ENDINGS
from replan.runtime.trace import show_trace

if TYPE_CHECKING:
    from replan.api.calls import Unread
    from replan.api.problem import Problem
    from replan.results.outcomes import Frontier, Result


Report = Annotated[Path | None, Option(metavar="FILE.html", help="Write a page to share here.")]
CURVE_POINTS = 8
LEAST_CURVE_SECONDS = 0.5


@dataclass(frozen=True)
class PlanFiles:
    out: Annotated[Path | None, Option(metavar="FILE", help="Write the plan here.")] = None
    report: Report = None

    def __post_init__(self) -> None:
        from replan.tables.files.writing import check_target

        flags: dict[Path, str] = {}
        for flag, path in asdict(self).items():
            if path is None:
                continue
            if flag == "report":
                check_target(path, PAGE_ENDINGS)
            else:
                check_target(path)
            if (other := flags.setdefault(path.resolve(), flag)) != flag:
                raise InputError(f"--{other} and --{flag} name the same file")

    def check(self, problem: "Problem") -> None:
        """Fail now if a file could not be made for this problem."""

    def curve(self, problem: "Problem", result: "Result", arguments: dict[str, Any]) -> "Frontier | None":
        """The frontier that the page shows beside the result, which came from these arguments."""
        return None

    def steps_of(self, result: "Result") -> list[dict[str, Any]] | None:
        return None

    def contents(self, problem: "Problem", result: "Result", curve: "Frontier | None") -> dict[Path, bytes]:
        from replan.tables.files.writing import encode

        files = {self.out: encode(self.out, result.plan.to_polars())} if self.out and result.plan is not None else {}
        if self.report:
            from replan.report.page import page
            from replan.report.view import View

            files[self.report] = page(View.of(result, curve))
        return files


@dataclass(frozen=True)
class UpdateFiles(PlanFiles):
    changes: Annotated[Path | None, Option(metavar="FILE", help="Write what was added, moved and dropped here.")] = None
    steps: Annotated[
        Path | None, Option(metavar="FILE", help="For an assignment: write a safe order of moves here.")
    ] = None

    def check(self, problem: "Problem") -> None:
        if self.steps and problem.kind != "assign":
            raise InputError(f"--steps is for the assign kind, and this problem's kind is {problem.kind}")

    def curve(self, problem: "Problem", result: "Result", arguments: dict[str, Any]) -> "Frontier | None":
        if not self.report or result.plan is None or result.stopped == "interrupt":
            return None
        from replan.api.functions import frontier

        problem = replace(problem, strict=False)  # The result has passed already.
        shared = {
            name: arguments[name] for name in ("old", "now", "leeway", "shift_cost", "seed", "threads", "progress")
        }
        return frontier(problem, points=CURVE_POINTS, time_limit=max(result.seconds, LEAST_CURVE_SECONDS), **shared)

    def steps_of(self, result: "Result") -> list[dict[str, Any]] | None:
        return result.steps if self.steps else None

    def contents(self, problem: "Problem", result: "Result", curve: "Frontier | None") -> dict[Path, bytes]:
        import polars as pl

        from replan.model.changes import change_columns
        from replan.steps import COLUMNS
        from replan.tables.files.writing import encode

        files = super().contents(problem, result, curve)
        tables = (self.changes, result.changes, change_columns(problem)), (self.steps, self.steps_of(result), COLUMNS)
        for path, rows, columns in tables:
            if path and rows is not None:
                files[path] = encode(path, pl.DataFrame(rows, schema=columns, infer_schema_length=None))
        return files


def _found_nothing(result: "Result") -> bool:
    """Such a run must not replace the files of one that did."""
    from replan.engine.outcome import FOUND_NOTHING

    return FOUND_NOTHING in result.notes or (result.status == "unknown" and result.stopped in ("time", "interrupt"))


@dataclass(frozen=True)
class Display:
    json: Annotated[bool, Option("--json", help="Print one JSON object in place of the summary.")] = False
    quiet: Annotated[bool, Option("--quiet", help="Print no summary and no progress.")] = False
    verbose: Annotated[bool, Option("--verbose", help="Trace each phase of the run on standard error.")] = False

    def __post_init__(self) -> None:
        if self.verbose:
            show_trace()

    def run(self, files: PlanFiles, command: Callable[..., "Result"], source: "Unread", **arguments: Any) -> int:
        """Run the command, deliver its result and return the exit status."""
        from replan.report.progress import reporter
        from replan.tables.files.writing import write_files

        with reporter(source.objective, quiet=self.quiet) as progress:
            result = command(source, progress=progress, **arguments)
            # From here on there is a plan to save. Unlike SIG_IGN, this lets a further run listen for Ctrl-C.
            signal.signal(signal.SIGINT, lambda *_: None)
            problem = None if _found_nothing(result) else source.problem
            curve = files.curve(problem, result, {**arguments, "progress": progress}) if problem else None
            signal.signal(signal.SIGINT, signal.SIG_IGN)
        if problem:
            write_files(files.contents(problem, result, curve))
        failed = result.plan is None or not problem
        self.show(result, saved=files.out is not None and not failed, steps=files.steps_of(result), failed=failed)
        interrupted = any(run is not None and run.stopped == "interrupt" for run in (result, curve))
        return INTERRUPTED if interrupted else 1 if failed else 0

    def show(
        self,
        outcome: Any,
        figures: dict[str, Any] | None = None,
        *,
        saved: bool = False,
        failed: bool = False,
        steps: list[dict[str, Any]] | None = None,
    ) -> None:
        """`figures` stand in for the outcome's JSON. A `saved` plan is not printed; `failed` says there is none."""
        from replan.steps import counts

        if self.json:
            of_steps = {} if steps is None else {**counts(steps), "rules_at_end": outcome.rules_at_end}
            print(json.dumps((figures or outcome.to_dict()) | of_steps, allow_nan=False))
        if self.json and not self.quiet:
            return
        from replan.report import terminal
        from replan.report.steps import at_end_lines, steps_line
        from replan.report.text import other_notes, warning_lines

        if self.quiet:
            terminal.complain(
                warning_lines(outcome.warnings) + (other_notes(outcome) if failed and not self.json else [])
            )
        else:
            terminal.show(outcome, saved=saved)
            if steps is not None:
                print(steps_line(steps), *at_end_lines(outcome.rules_at_end), sep="\n")
