"""The flags that commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from replan.model.errors import InputError

ProblemPath = Annotated[Path, Argument(metavar="PROBLEM", help="A folder of tables, or one file of options.")]
Budgets = Annotated[
    list[str] | None, Option("--budget", metavar="NAME=LIMIT", help="Limit a column's sum, or count. Repeatable.")
]
Columns = Annotated[
    list[str] | None, Option("--column", metavar="OURS=THEIRS", help="Read your column as one of ours. Repeatable.")
]
Kind = Annotated[str | None, Option("--kind", metavar="KIND", help="Force the kind of problem.")]
Spanning = Annotated[bool, Option("--spanning", help="For a tree: span each component.")]
Format = Annotated[
    str | None,
    Option(
        "--format", metavar="NAME", help="PROBLEM is a file in dimacs, metis, orlib-gap, orlib-gap-max or orlib-mknap."
    ),
]
Out = Annotated[Path | None, Option("--out", metavar="FILE", help="Write the plan here.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object in place of the summary.")]
Quiet = Annotated[bool, Option("--quiet", help="Print no summary and no progress.")]
TimeLimit = Annotated[
    float | None, Option("--time-limit", metavar="SECONDS", help="Use this time, in place of a fixed amount of work.")
]
Gap = Annotated[str, Option("--gap", metavar="G", help="Stop at this proven gap, such as 0.01 or 1%.")]
Seed = Annotated[int, Option("--seed", metavar="N", help="The seed of the search.")]
Threads = Annotated[int | None, Option("--threads", metavar="N", help="Threads to use.  [default: all cores]")]
Method = Annotated[str, Option("--method", metavar="auto|lagrange", help="lagrange runs the paper's algorithms alone.")]
Epsilon = Annotated[float, Option("--epsilon", metavar="E", help="What the worst-case ratio may give up.")]
Oracle = Annotated[
    str | None,
    Option(
        "--oracle",
        metavar="NAME",
        help="The solver behind the worst-case ratio: local-ratio, configuration, greedy, halldorsson or highs.",
    ),
]


def pairs(flag: str, shape: str, given: list[str] | None) -> dict[str, str]:
    found = {}
    for text in given or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value):
            raise InputError(f"{flag} {text}: write it as {shape}")
        found[name] = value
    return found


def limits(given: list[str] | None) -> dict[str, float]:
    found = {}
    for name, value in pairs("--budget", "NAME=LIMIT", given).items():
        try:
            found[name] = float(value)
        except ValueError:
            raise InputError(f"--budget {name}={value}: the limit is not a number") from None
    return found
