"""The flags that say how to read a problem."""

from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import replan
from replan.api.keywords import from_text
from replan.cli.flags import Events

if TYPE_CHECKING:
    from replan.api.calls import Unread

ProblemPath = Annotated[
    Path, Argument(metavar="PROBLEM", help="A folder or workbook of tables, one file of options, or a planner.")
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
    fill: Annotated[
        list[str] | None,
        Option(metavar="COLUMN=VALUE", help="The value where a column is absent or empty. Repeatable."),
    ] = None
    unit: Annotated[
        list[str] | None, Option(metavar="COLUMN=UNIT", help="The unit of a column's bare numbers. Repeatable.")
    ] = None
    ignore: Annotated[list[str] | None, Option(metavar="COLUMN", help="Give this column no meaning. Repeatable.")] = (
        None
    )
    minimise: Annotated[
        str | None,
        Option(
            "--minimise",
            "--minimize",
            metavar="COLUMN",
            help="Place all items at the least sum of this column. It may also be makespan or lateness.",
        ),
    ] = None
    free: Annotated[
        list[str] | None,
        Option(
            metavar="resource|start",
            help="The file shows where items are now, and they may move. In a rota: a code for a free day. Repeatable.",
        ),
    ] = None
    number_rows: Annotated[bool, Option("--number-rows", help="Each row is an item, named by its number.")] = False
    all_uses: Annotated[
        bool, Option("--all-uses", help="Read uses as lists, split by commas too, and spread over rows.")
    ] = False
    grid: Annotated[bool, Option("--grid", help="A row for each item, and a column for each resource.")] = False
    rota: Annotated[bool, Option("--rota", help="A row for each person, a column for each day, and shifts.")] = False
    off: Annotated[str | None, Option(metavar="CODES", help="In a rota: the codes that mean away, as AL,sick.")] = None
    choices: Annotated[
        str | None, Option(metavar="A,B,C", help="These columns name an item's resources, best first.")
    ] = None
    score: Annotated[
        list[str] | None, Option(metavar="WORD=NUMBER", help="What a word earns; WORD=no is no option. Repeatable.")
    ] = None
    where: Annotated[
        list[str] | None, Option(metavar="[TABLE.]CONDITIONS", help="Read only the rows that match. Repeatable.")
    ] = None
    eligible: Annotated[str | None, Option(metavar="COLUMN", help="It lists the resources that an item may use.")] = (
        None
    )
    copies: Annotated[
        str | None, Option(metavar="COLUMN", help="The row stands for so many items, on different resources.")
    ] = None
    job: Annotated[str | None, Option(metavar="COLUMN", help="The items of each job follow each other.")] = None
    operation: Annotated[
        str | None, Option(metavar="COLUMN", help="It gives their order.  [default: that of the rows]")
    ] = None
    after: Annotated[
        str | None, Option(metavar="COLUMN", help="It lists an item's predecessors, as a, b or 3FS+2d.")
    ] = None
    time_zone: Annotated[
        str | None, Option(metavar="ZONE", help="Count days, and times without an offset, in this IANA zone.")
    ] = None
    end_inclusive: Annotated[bool, Option("--end-inclusive", help="An end without a time is the last day.")] = False
    end_exclusive: Annotated[bool, Option("--end-exclusive", help="It is the first free day.")] = False
    resources: TableFile = None
    budgets: TableFile = None
    conflicts: TableFile = None
    elements: TableFile = None
    covers: TableFile = None
    rules: TableFile = None
    precedences: TableFile = None
    setups: TableFile = None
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
    pause: Annotated[bool, Option("--pause", help="Work stops while its resource is closed, and then goes on.")] = False
    format: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="PROBLEM is a file in dimacs, metis, orlib-gap, orlib-gap-max, orlib-mknap, jobshop, fjs, psplib, "
            "rcpsp-max or patterson.",
        ),
    ] = None
    strict: Annotated[bool, Option("--strict", help="Treat a warning as an error.")] = False
    settings: Annotated[
        Path | None, Option(metavar="FILE", help="Take flags from here.  [default: replan.toml beside the problem]")
    ] = None

    def keywords(self) -> dict[str, Any]:
        """The arguments of `replan.read`."""
        return from_text(asdict(self))

    def read(self, path: Path, old: Path | None, events: Events) -> "replan.Problem":
        from replan.tables.problems.usage import columns_in_use
        from replan.tables.warnings.flags import refuse_idle

        problem = replan.read(path, old=old, **self.keywords())
        refuse_idle(problem, columns_in_use(problem), more_budgets=False)
        return problem.after(**events.keywords())

    def later(self, path: Path, old: Path | None, events: Events) -> "Unread":
        """The problem for a call to read, so that its time limit and a signal hold from the first row."""
        from replan.api.calls import Unread

        return Unread(path, partial(self.read, path, old, events))
