"""The commands. Anything heavy is imported inside them, so that `--help` is quick."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option, Typer

import replan
from replan import samples
from replan.cli import flags

app = Typer(no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False, add_completion=False)
SAMPLE_HELP = f"One of: {', '.join(samples.NAMES)}."


def _print_version(asked: bool) -> None:
    if asked:
        print(f"replan {replan.__version__}")
        raise Exit


@app.callback()
def root(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Plan under budgets, re-plan with the least change, and prove how good the answer is."""


def _read(
    path: Path, budget: list[str] | None, column: list[str] | None, kind: str | None, spanning: bool, format: str | None
) -> "replan.Problem":
    budgets, columns = flags.limits(budget), flags.pairs("--column", "OURS=THEIRS", column)
    return replan.read(path, budgets=budgets, column=columns, kind=kind, spanning=spanning, format=format)


@app.command()
def solve(
    problem: flags.ProblemPath,
    out: flags.Out = None,
    budget: flags.Budgets = None,
    column: flags.Columns = None,
    kind: flags.Kind = None,
    spanning: flags.Spanning = False,
    format: flags.Format = None,
    time_limit: flags.TimeLimit = None,
    gap: flags.Gap = "0",
    seed: flags.Seed = 0,
    threads: flags.Threads = None,
    method: flags.Method = "auto",
    epsilon: flags.Epsilon = 0.01,
    oracle: flags.Oracle = None,
    json: flags.Json = False,
    quiet: flags.Quiet = False,
) -> None:
    """Find the most profitable plan."""
    from replan.cli.output import Output

    output, loaded = Output(json, quiet, out), _read(problem, budget, column, kind, spanning, format)
    settings = {
        "time_limit": time_limit,
        "gap": gap,
        "seed": seed,
        "threads": threads,
        "method": method,
        "epsilon": epsilon,
        "oracle": oracle,
    }
    raise Exit(output.run(replan.solve, loaded, **settings))


@app.command()
def update(
    problem: flags.ProblemPath,
    old: Annotated[Path, Option("--from", metavar="OLD", help="The plan to start from.")],
    keep: Annotated[
        str | None,
        Option(metavar="SHARE", help="Change the least that keeps this share of the best profit.  [default: 99%]"),
    ] = None,
    max_change: Annotated[float | None, Option(metavar="B", help="Earn the most within this much change.")] = None,
    out: flags.Out = None,
    changes: Annotated[
        Path | None, Option(metavar="FILE", help="Write what was added, moved and dropped here.")
    ] = None,
    budget: flags.Budgets = None,
    column: flags.Columns = None,
    kind: flags.Kind = None,
    spanning: flags.Spanning = False,
    format: flags.Format = None,
    time_limit: flags.TimeLimit = None,
    gap: flags.Gap = "0",
    seed: flags.Seed = 0,
    threads: flags.Threads = None,
    method: flags.Method = "auto",
    epsilon: flags.Epsilon = 0.01,
    oracle: flags.Oracle = None,
    json: flags.Json = False,
    quiet: flags.Quiet = False,
) -> None:
    """Re-plan with the least change."""
    from replan.cli.output import Output

    output, loaded = Output(json, quiet, out, changes), _read(problem, budget, column, kind, spanning, format)
    settings = {
        "time_limit": time_limit,
        "gap": gap,
        "seed": seed,
        "threads": threads,
        "method": method,
        "epsilon": epsilon,
        "oracle": oracle,
    }
    raise Exit(output.run(replan.update, loaded, old=old, keep=keep, max_change=max_change, **settings))


@app.command()
def check(
    problem: flags.ProblemPath,
    plan: Annotated[Path, Argument(metavar="PLAN", help="The plan to check.")],
    old: Annotated[Path | None, Option("--from", metavar="OLD", help="Also measure the change from this plan.")] = None,
    budget: flags.Budgets = None,
    column: flags.Columns = None,
    kind: flags.Kind = None,
    spanning: flags.Spanning = False,
    format: flags.Format = None,
    json: flags.Json = False,
    quiet: flags.Quiet = False,
) -> None:
    """List every rule that a plan breaks."""
    from replan.cli.output import Output

    verdict = replan.check(_read(problem, budget, column, kind, spanning, format), plan, old)
    Output(json, quiet).show(verdict)
    raise Exit(0 if verdict else 1)


@app.command()
def example(
    name: Annotated[str, Argument(metavar="NAME", help=SAMPLE_HELP)],
    folder: Annotated[Path, Argument(metavar="FOLDER", help="Where to write its tables.")],
) -> None:
    """Write a sample problem to edit."""
    from replan.cli.showcase import write_example

    write_example(name, folder)


@app.command()
def demo(name: Annotated[str, Argument(metavar="[NAME]", help=SAMPLE_HELP)] = "theatres") -> None:
    """Plan, disturb and re-plan a sample."""
    from replan.cli.showcase import run_demo

    raise Exit(run_demo(name))
