"""The commands that keep a planner."""

import json
import signal
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

import replan
from replan.cli import INTERRUPTED, NO_PLAN
from replan.cli.flags import Events, Now, OwnOld, Tuning
from replan.cli.output import Display
from replan.cli.reading import ProblemPath, Reading
from replan.model.errors import InputError

if TYPE_CHECKING:
    from replan.api.calls import Unread

PlannerPath = Annotated[Path, Argument(metavar="FILE.replan", help="The planner's file.")]
Note = Annotated[str | None, Option(metavar="TEXT", help="A note to keep with the version.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object in place of the summary.")]


@dataclass(frozen=True)
class Keeping:
    accept: Annotated[bool, Option("--accept", help="For a planner: store the result as its next version.")] = False
    note: Note = None
    fresh: Annotated[
        Path | None, Option(metavar="PROBLEM", help="For a planner: take its tables from this fresh export.")
    ] = None

    def applies(self, problem: Path, old: Path | None) -> bool:
        """Whether the update is the planner's own proposal."""
        from replan.store.database import is_planner

        if self.note is not None and not self.accept:
            raise InputError("--note needs --accept, which stores it")
        if (own := is_planner(problem) and old is None) or not (self.accept or self.fresh):
            return own
        need = (
            "starts from the planner's own plan; leave out --from" if is_planner(problem) else "needs a planner's file"
        )
        raise InputError(
            f"--{'accept' if self.accept else 'fresh'} {need}"
            + "; make one with replan start" * (not is_planner(problem))
        )


class Proposing:
    """In place of `replan.update`."""

    def __init__(self, path: Path, reading: Reading, events: Events, keeping: Keeping) -> None:
        from replan.api.problem import refuse_reading_flags

        refuse_reading_flags(path, keywords := reading.keywords())
        self.planner, self._keeping, self._strict = replan.Planner.open(path), keeping, reading.strict
        self._keywords = {name: keywords[name] for name in ("budget", "turnover")} | events.keywords()
        self._keywords["pause"] = reading.pause or None

    def __call__(self, source: "Unread", old: None, **keywords: Any) -> "replan.Result":
        source.read()
        result = self.planner.propose(problem=self._keeping.fresh, **self._keywords, **keywords)
        if self._strict and result.warnings:
            raise InputError("\n".join(result.warnings))
        if result._proposal:
            source.problem = result._proposal.problem
        return result

    def store(self, result: "replan.Result") -> "replan.Result":
        if not self._keeping.accept or result.plan is None:
            return result
        if result.stopped == "interrupt":
            return replace(result, notes=[*result.notes, "The run was interrupted, so nothing was stored."])
        version = self.planner.accept(result, self._keeping.note)
        return replace(result, version=version, notes=[*result.notes, _stored(version, self.planner.path)])


def start(
    *,
    problem: ProblemPath,
    file: PlannerPath,
    old: OwnOld = None,
    note: Note = None,
    now: Now = None,
    events: Events,
    reading: Reading,
    tuning: Tuning,
    display: Display,
) -> None:
    """Make a planner: one file that keeps a plan and its history."""
    from replan.engine.outcome import FOUND_NOTHING
    from replan.report.progress import reporter
    from replan.store.database import check_new
    from replan.tables.problems.plans import own_plan

    check_new(file)
    loaded = reading.read(problem, old, events)
    if old or loaded.stored or own_plan(loaded):
        planner = replan.Planner.create(file, loaded, old, note=note, now=now)
        verdict = replan.check(planner.problem)
        said = [_stored(1, file), *[f"To mend the plan, run replan update {file}."] * (not verdict)]
        verdict = replace(verdict, notes=[*verdict.notes, *said])
        display.show(verdict, verdict.to_dict() | {"version": 1})
        return
    if now is not None:
        raise InputError("--now needs a plan, which says what has started")
    with reporter(lambda: loaded.objective, quiet=display.quiet) as progress:
        result = replan.solve(loaded, progress=progress, **tuning.keywords())
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    if not (failed := result.plan is None or FOUND_NOTHING in result.notes):
        replan.Planner.create(file, loaded, result, note=note)
        result = replace(result, version=1, notes=[*result.notes, _stored(1, file)])
    display.show(result, saved=True, failed=failed)
    raise Exit(INTERRUPTED if result.stopped == "interrupt" else NO_PLAN if failed else 0)


def _stored(version: int, file: Path) -> str:
    return f"Stored as version {version} of {file}."


def history(
    file: PlannerPath,
    version: Annotated[int | None, Option("--at", metavar="N", help="Show this version, with its changes.")] = None,
    since: Annotated[
        int | None, Option(metavar="N", help="Compare with this version.  [default: the one before]")
    ] = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="Write that version's plan here.")] = None,
    as_json: Json = False,
) -> None:
    """List a planner's versions, or compare two."""
    from replan.report.history import show_history, show_version

    planner = replan.Planner.open(file)
    rows = planner.history
    if version is None and since is None and out is None:
        print(json.dumps({"versions": rows})) if as_json else show_history(rows)
        return
    shown = planner.at(len(rows) if version is None else version)
    since = max(shown.version - 1, 1) if since is None else since
    changes = planner.compare(since, shown.version)
    if out:
        shown.plan.write(out)
    row = rows[shown.version - 1] | {"since": since, "changes": changes}
    print(json.dumps(row)) if as_json else show_version(row)


def undo(
    file: PlannerPath,
    to: Annotated[int | None, Option(metavar="N", help="Go back to this version.  [default: the one before]")] = None,
    note: Note = None,
    as_json: Json = False,
) -> None:
    """Go back, by a new version that is equal to an earlier one."""
    planner = replan.Planner.open(file)
    version = planner.undo(note, to=to)
    equal = version - 2 if to is None else to
    print(
        json.dumps(planner.history[version - 1])
        if as_json
        else f"Version {version} of {file} is equal to version {equal}."
    )
