"""Errors, uploads, and how files were understood."""

from typing import Any, Literal

from pydantic import Field

from replan.app.schema import Answer, Given

Role = Literal[
    "options", "resources", "budgets", "conflicts", "elements", "covers", "rules", "precedences", "setups", "plan"
]


class Mend(Answer):
    label: str
    reading: dict[str, Any]
    """Keywords to add to the reading."""


class Fault(Answer):
    cause: str
    file: str | None = None
    """A file, `FILE#SHEET`, `events`, or `request` for the request itself."""
    row: int | None = None
    column: str | None = None
    mends: list[Mend] = Field(default=[])


class Errors(Answer):
    errors: list[Fault]


class Reading(Given):
    """The keywords of `replan.read`, without those that name files."""

    column: dict[str, str] | None = None
    fill: dict[str, str | float | bool] | None = None
    unit: dict[str, str] | None = None
    score: dict[str, str | float] | None = None
    budget: dict[str, str | float] | None = None
    ignore: list[str] | None = None
    where: list[str] | None = None
    free: list[str] | None = None
    choices: list[str] | None = None
    off: list[str] | None = None
    minimise: str | None = None
    eligible: str | None = None
    copies: str | None = None
    job: str | None = None
    operation: str | None = None
    after: str | None = None
    kind: str | None = None
    format: str | None = None
    turnover: float | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    time_zone: str | None = None
    pause: bool = False
    rota: bool = False
    grid: bool = False
    number_rows: bool = False
    all_uses: bool = False
    spanning: bool = False
    end_inclusive: bool = False
    end_exclusive: bool = False
    strict: bool = False


class HowToRead(Given):
    tables: dict[Role, str] = Field(default={})
    """For each table, and for the present plan, its file or `FILE#SHEET`. If this is empty, the names decide."""
    reading: Reading = Reading()


class Upload(Answer):
    id: str
    files: list[str]
    most_bytes: int
    """Of one file."""


class Row(Answer):
    number: int
    cells: list[str | None]


class Sheet(Answer):
    source: str
    headers: list[str]
    rows: list[Row]
    """The first few, and those that errors point at."""
    count: int
    codes: list[str]
    """What the cells of a rota hold."""


class Column(Answer):
    table: str
    column: str | None
    """The file's header."""
    name: str | None
    use: str | None


class Understanding(Answer):
    name: str
    """A name for the planner that is still free."""
    sources: list[str]
    """Each file, or each sheet of a workbook."""
    tables: dict[Role, str]
    reading: dict[str, Any]
    has_plan: bool = False
    """Whether the files say where the items are now."""
    sheets: dict[Role, Sheet]
    summary: str | None = None
    limits: list[str] = Field(default=[])
    columns: list[Column] = Field(default=[])
    errors: list[Fault] = Field(default=[])
    """If there are any, no planner can be made."""
    warnings: list[Fault] = Field(default=[])
    notes: list[Fault] = Field(default=[])
