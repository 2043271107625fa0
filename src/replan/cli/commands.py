"""The commands that plan and check. Anything heavy is imported inside them, so that `--help` is quick."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Exit, Option

import replan
from replan.cli.flags import ChangeBy, Effort, Events, Now, OwnOld, Times, Tuning
from replan.cli.frontier import frontier
from replan.cli.output import Display, PlanFiles, UpdateFiles
from replan.cli.planner import Keeping, Proposing, start
from replan.cli.reading import ProblemPath, Reading
from replan.cli.settings import saved


def solve(
    problem: ProblemPath, files: PlanFiles, events: Events, reading: Reading, tuning: Tuning, display: Display
) -> None:
    """Find the most profitable plan."""
    raise Exit(display.run(files, replan.solve, reading.later(problem, None, events), **tuning.keywords()))


def update(
    *,
    problem: ProblemPath,
    old: OwnOld = None,
    keep: Annotated[
        str | None,
        Option(metavar="SHARE", help="Change the least that keeps this share of the best profit.  [default: 99%]"),
    ] = None,
    max_change: Annotated[float | None, Option(metavar="B", help="Earn the most within this much change.")] = None,
    change_price: Annotated[
        float | None, Option(metavar="P", help="Make a change only if it earns more than this.")
    ] = None,
    times: Times,
    keeping: Keeping,
    files: UpdateFiles,
    events: Events,
    reading: Reading,
    tuning: Tuning,
    display: Display,
) -> None:
    """Re-plan with the least change."""
    aim = {"old": old, "keep": keep, "max_change": max_change, "change_price": change_price, **times.keywords()}
    if not keeping.applies(problem, old):
        raise Exit(display.run(files, replan.update, reading.later(problem, old, events), **aim, **tuning.keywords()))
    from replan.api.calls import Unread

    proposing = Proposing(problem, reading, events, keeping)
    source = Unread(problem, lambda: proposing.planner.problem)
    raise Exit(display.run(files, proposing, source, proposing.store, **aim, **tuning.keywords()))


def check(
    *,
    problem: ProblemPath,
    plan: Annotated[
        Path | None, Argument(metavar="PLAN", help="The plan to check, unless it is the problem's own.")
    ] = None,
    old: Annotated[Path | None, Option("--from", metavar="OLD", help="Also measure the change from this plan.")] = None,
    times: Times,
    events: Events,
    reading: Reading,
    display: Display,
) -> None:
    """List every rule that a plan breaks."""
    verdict = replan.check(reading.read(problem, old or plan, events), plan, old, **times.keywords())
    display.show(verdict)
    raise Exit(0 if verdict else 1)


def explain(
    *,
    problem: ProblemPath,
    given: Annotated[str, Argument(metavar="PLAN", help="A plan that keeps the rules. Leave out the problem's own.")],
    item: Annotated[str | None, Argument(metavar="ITEM", help="The item to ask about.")] = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="Write the plan with the item forced in here.")] = None,
    now: Now = None,
    change_by: ChangeBy = None,
    events: Events,
    reading: Reading,
    effort: Effort,
    display: Display,
) -> None:
    """Say why an item is out, and what putting it in would take."""
    from replan.report.progress import reporter
    from replan.tables.files.writing import check_target

    if out:
        check_target(out)
    plan, item = (None, given) if item is None else (Path(given), item)
    loaded = reading.later(problem, plan, events)
    with reporter(loaded.objective, quiet=display.quiet) as progress:
        answer = replan.explain(
            loaded, plan, item, now=now, change_by=change_by, progress=progress, **effort.keywords()
        )
    if out and answer.plan is not None:
        answer.plan.write(out)
    display.show(answer)


def describe(
    *,
    context: Context,
    problem: ProblemPath,
    old: Annotated[Path | None, Option("--from", metavar="OLD", help="Also read this old plan.")] = None,
    save: Annotated[Path | None, Option(metavar="FILE.toml", help="Write the flags here, as a settings file.")] = None,
    events: Events,
    reading: Reading,
    display: Display,
) -> None:
    """Say how the tables were read, and solve nothing."""
    from replan.tables.files.writing import check_target, write_files

    if save:
        check_target(save, [".toml"])
    description = replan.describe(reading.read(problem, old, events), old)
    if save:
        write_files({save: saved(context, save)})
    display.show(description)


ALL: tuple[Callable[..., None], ...] = (solve, update, frontier, check, explain, describe, start)
