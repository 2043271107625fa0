"""The flags that say how to read a problem."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import replan
from replan.model.errors import InputError

ProblemPath = Annotated[
    Path, Argument(metavar="PROBLEM", help="A folder or workbook of tables, or one file of options.")
]

TableFile = Annotated[
    Path | None, Option(metavar="FILE", help="Take this table from here; FILE.xlsx#SHEET names a sheet.")
]


@dataclass(frozen=True)
class Reading:
    budget: Annotated[
        list[str] | None, Option(metavar="NAME=LIMIT", help="Limit a column's sum, or count. Repeatable.")
    ] = None
    column: Annotated[
        list[str] | None, Option(metavar="OURS=THEIRS", help="Read your column as one of ours. Repeatable.")
    ] = None
    resources: TableFile = None
    budgets: TableFile = None
    conflicts: TableFile = None
    elements: TableFile = None
    covers: TableFile = None
    date_order: Annotated[
        str | None,
        Option(
            metavar="ORDER",
            help="For 01/02/03: day-first, month-first or year-first. For numbers as dates: serial or none.",
        ),
    ] = None
    decimal: Annotated[
        str | None, Option(metavar="point|comma", help="The decimal mark, for numbers such as 1.234.")
    ] = None
    encoding: Annotated[str | None, Option(metavar="NAME", help="The code page of files that are not Unicode.")] = None
    kind: Annotated[str | None, Option("--kind", metavar="KIND", help="Force the kind of problem.")] = None
    spanning: Annotated[bool, Option("--spanning", help="For a tree: span each component.")] = False
    turnover: Annotated[
        str | None, Option(metavar="GAP", help="For a schedule: leave this long between items on a resource.")
    ] = None
    format: Annotated[
        str | None,
        Option(metavar="NAME", help="PROBLEM is a file in dimacs, metis, orlib-gap, orlib-gap-max or orlib-mknap."),
    ] = None

    def keywords(self) -> dict[str, Any]:
        """The arguments of `replan.read`."""
        return {
            **asdict(self),
            "turnover": None if self.turnover is None else _turnover(self.turnover),
            "budget": _limits(self.budget),
            "column": _pairs("--column", "OURS=THEIRS", self.column),
        }

    def read(self, path: Path, old: Path | None = None) -> "replan.Problem":
        return replan.read(path, old=old, **self.keywords())


def _turnover(text: str) -> float:
    hours, colon, minutes = text.rpartition(":")
    try:
        return float(minutes) + (60 * int(hours) if colon else 0)
    except ValueError:
        raise InputError(f"--turnover {text}: write a number, or hours and minutes such as 0:15") from None


def _pairs(flag: str, shape: str, given: list[str] | None) -> dict[str, str]:
    found = {}
    for text in given or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value):
            raise InputError(f"{flag} {text}: write it as {shape}")
        found[name] = value
    return found


def _limits(given: list[str] | None) -> dict[str, float]:
    found = {}
    for name, value in _pairs("--budget", "NAME=LIMIT", given).items():
        try:
            found[name] = float(value)
        except ValueError:
            raise InputError(f"--budget {name}={value}: the limit is not a number") from None
    return found
