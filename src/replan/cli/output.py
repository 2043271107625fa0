"""Where a command's result goes: files, the terminal and the exit status."""

import json
import math
import signal
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from replan.cli import INTERRUPTED
from replan.model.errors import InputError
from replan.results.display import CALENDAR, PAGE_ENDINGS
from replan.runtime.trace import show_trace

if TYPE_CHECKING:
    from replan.api.calls import Unread
    from replan.api.problem import Problem
    from replan.results.outcomes import Frontier, Result


Report = Annotated[Path | None, Option(metavar="FILE.html", help="Write a page to share here.")]
Store = Callable[["Result"], "Result"]
CURVE_POINTS = 8
LEAST_CURVE_SECONDS = 0.5


@dataclass(frozen=True)
class PlanFiles:
    out: Annotated[Path | None, Option(metavar="FILE", help="Write the plan here.")] = None
    report: Report = None
    write_back: Annotated[
        Path | None, Option(metavar="FILE", help="Write a copy of your own file, with the new places, here.")
    ] = None

    def __post_init__(self) -> None:
        from replan.tables.files.writing import ENDINGS, check_target

        flags: dict[Path, str] = {}
        for name, path in vars(self).items():
            if not isinstance(path, Path):
                continue
            endings = {"out": (*ENDINGS, CALENDAR), "report": PAGE_ENDINGS, "write_back": [path.suffix.lower()]}
            if name != "notices":
                check_target(path, endings.get(name, ENDINGS), math.inf if name == "write_back" else 1)
            if (other := flags.setdefault(path.resolve(), flag := name.replace("_", "-"))) != flag:
                raise InputError(f"--{other} and --{flag} name the same file")

    def check(self, problem: "Problem", old: Any = None) -> None:
        """Fail now if a file could not be made for this problem."""
        if self.out and self.out.suffix.lower() == CALENDAR:
            from replan.tables.shapes.calendar_copy import check_dates

            check_dates(problem)
        if self.write_back:
            from replan.tables.shapes.writing_back import check_copy

            check_copy(self.write_back, problem, old)

    def curve(self, problem: "Problem", result: "Result", arguments: dict[str, Any]) -> "Frontier | None":
        """The frontier that the page shows beside the result, which came from these arguments."""
        return None

    def steps_of(self, result: "Result") -> list[dict[str, Any]] | None:
        return None

    def write(self, problem: "Problem", result: "Result", curve: "Frontier | None", store: Store | None) -> "Result":
        """All the files or none. Returns the result with the warnings about them.

        `store` keeps the result: only once the files can be made, and before anyone can read of it in them.
        """
        from replan.results.exports import copy_for
        from replan.tables.files.writing import write_files

        files, doubts = self.contents(problem, result, curve), list[str]()
        if self.write_back and result._scene:
            files[self.write_back], doubts = copy_for(result._scene, self.write_back)
        if doubts and problem.strict:
            raise InputError("\n".join(doubts))
        proposed, result = result, store(result) if store else result
        try:
            write_files(files, self.folders())
        except InputError as error:
            if result.version == proposed.version:
                raise
            raise InputError(f"{error}; the plan itself is stored, as version {result.version}") from None
        return replace(result, notes=[*result.notes, *doubts], warnings=[*result.warnings, *doubts])

    def folders(self) -> list[Path]:
        return []

    def contents(self, problem: "Problem", result: "Result", curve: "Frontier | None") -> dict[Path, bytes | None]:
        files: dict[Path, bytes | None] = {}
        if self.out and result.plan is not None:
            files[self.out] = result.plan._encoded(self.out)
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

    notices: Annotated[
        Path | None, Option(metavar="FOLDER", help="Write what changes for each one who is affected here.")
    ] = None
    notices_by: Annotated[
        str | None, Option(metavar="FIELD", help="Whom the notices are for: a column.  [default: resource]")
    ] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.notices_by and not self.notices:
            raise InputError("--notices-by needs --notices FOLDER")
        if self.notices and self.notices.is_file():
            raise InputError(f"{self.notices}: this is a file; name a folder for the notices")

    def folders(self) -> list[Path]:
        return [self.notices] if self.notices else []

    def check(self, problem: "Problem", old: Any = None) -> None:
        super().check(problem, old)
        if self.notices:
            from replan.results.notices import column_of

            column_of(problem, self.notices_by or "resource")
        if self.steps and problem.kind != "assign":
            raise InputError(f"--steps is for the assign kind, and this problem's kind is {problem.kind}")

    def curve(self, problem: "Problem", result: "Result", arguments: dict[str, Any]) -> "Frontier | None":
        if not self.report or result.plan is None or result.stopped == "interrupt":
            return None
        from replan.api.functions import frontier

        problem = replace(problem, strict=False)  # The result has passed already.
        shared = {
            name: arguments[name]
            for name in ("old", "now", "leeway", "shift_cost", "change_by", "seed", "threads", "progress")
        }
        return frontier(problem, points=CURVE_POINTS, time_limit=max(result.seconds, LEAST_CURVE_SECONDS), **shared)

    def steps_of(self, result: "Result") -> list[dict[str, Any]] | None:
        return result.steps if self.steps else None

    def contents(self, problem: "Problem", result: "Result", curve: "Frontier | None") -> dict[Path, bytes | None]:
        import polars as pl

        from replan.model.changes import change_columns
        from replan.results.notices import in_folder, notices
        from replan.steps import COLUMNS
        from replan.tables.files.writing import encode

        files = super().contents(problem, result, curve)
        changes = result.changes + (result.slides or []) if self.changes and result.changes is not None else None
        tables = (self.changes, changes, change_columns(problem)), (self.steps, self.steps_of(result), COLUMNS)
        for path, rows, columns in tables:
            if path and rows is not None:
                files[path] = encode(path, pl.DataFrame(rows, schema=columns, infer_schema_length=None))
        if self.notices:  # Without a plan there are none, and those of an earlier run go.
            scene = result._scene
            files |= in_folder(self.notices, notices(scene, self.notices_by or "resource") if scene else {})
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

    def run(
        self,
        files: PlanFiles,
        command: Callable[..., "Result"],
        source: "Unread",
        store: Store | None = None,
        **arguments: Any,
    ) -> int:
        """Run the command, deliver its result and return the exit status."""
        from replan.report.progress import reporter

        def checked(read: Callable[[], "Problem"] = source.reader) -> "Problem":
            files.check(problem := read(), arguments.get("old"))
            return problem

        source.reader = checked
        with reporter(source.objective, quiet=self.quiet) as progress:
            result = command(source, progress=progress, **arguments)
            # From here on there is a plan to save. Unlike SIG_IGN, this lets a further run listen for Ctrl-C.
            signal.signal(signal.SIGINT, lambda *_: None)
            problem = None if _found_nothing(result) else source.problem
            curve = files.curve(problem, result, {**arguments, "progress": progress}) if problem else None
            signal.signal(signal.SIGINT, signal.SIG_IGN)
        if problem:
            result = files.write(problem, result, curve, store)
        failed = result.plan is None or not problem
        self.show(
            result,
            saved=bool(files.out or files.write_back) and not failed,
            steps=files.steps_of(result),
            failed=failed,
        )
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
