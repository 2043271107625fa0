"""A plan with all that is needed to draw it. It is laid out in columns, since it may have very many items."""

from typing import Literal

from pydantic import ConfigDict

from replan.app.schema import Answer
from replan.app.schema.reading import Fault

OPTIONAL_KEYS = ConfigDict(json_schema_serialization_defaults_required=False)
"""A key that has a default is left out where it does not apply."""


class Field(Answer):
    name: str
    values: list[str]
    codes: list[int]
    """For each item or resource, the position of its value, or -1."""


class Items(Answer):
    name: list[str]
    listed: int
    """So many are in the tables. The rest have been cancelled."""
    resource: list[int]
    """-1 for an item that is left out."""
    start: list[float | None]
    end: list[float | None]
    required: list[int]
    pinned: list[int]
    """By the column `pinned`, or because they have started."""
    pins: list[int]
    """By an event."""
    fields: list[Field]


class Resources(Answer):
    name: list[str]
    gone: list[int]
    """Those that the tables no longer have."""
    closed: list[int]
    """Those that an event has closed for a time."""
    fields: list[Field]


class Hours(Answer):
    """A resource that has none is always open."""

    resource: list[int]
    start: list[float]
    end: list[float]


class Clock(Answer):
    style: Literal["number", "date", "time"]
    """A time is the problem's own number, or seconds on the wall's clock since 1970, or since midnight."""
    offsets: list[tuple[float | None, int]]
    """If times are written with offsets: each in seconds, after the time from which it holds."""


class Size(Answer):
    name: str
    size: list[float]
    capacity: list[float | None]


class Change(Answer):
    item: int
    change: Literal["added", "moved", "dropped", "cancelled"]
    resource: int
    """With `start` and `end`, where it was."""
    start: float | None
    end: float | None
    forced: bool | None
    cause: str | None
    events: list[int]
    """The rows, from 1, of the events that forced it."""


class Violation(Answer):
    text: str
    items: list[int]
    rule: str | None


class Budget(Answer):
    name: str
    used: float
    limit: float


class Group(Answer):
    group: str
    measure: float
    min: float | None
    max: float | None


class Rule(Answer):
    model_config = OPTIONAL_KEYS
    name: str
    row: int | None
    """Its position in the table, from 1."""
    cells: dict[str, str]
    words: str
    hard: bool
    off: int
    """How many groups are."""
    penalty: float
    nearest: Group | None
    """The group that is furthest off, or else nearest to a limit."""
    time: Literal["end", "start", "span"] | None = None
    """If it measures that. The figures of `nearest` are then times, or lengths of time."""


class Links(Answer):
    before: list[int]
    after: list[int]
    type: list[Literal["FS", "SS", "FF", "SF"]]
    lag: list[float | None]
    max_lag: list[float | None]
    in_table: list[bool]
    """Whether it is a row of `precedences`, and does not come from a column of the options."""
    broken: list[int]
    """The positions of those that the plan does not keep."""


class Spans(Answer):
    item: list[int]
    start: list[float]
    end: list[float]


class Crew(Answer):
    """A group of a rule per `moment`."""

    rule: str
    group: str
    min: float | None
    max: float | None
    peak: float
    off: bool
    times: list[float]
    load: list[float]
    """Between each two times."""


class Ordering(Answer):
    """A length of time is in seconds, unless the problem's times are plain numbers."""

    links: Links
    setups: Spans
    pauses: Spans | None
    """Null unless work stops while its resource is closed."""
    slid: Spans
    """Where the items were whose new start is no change, since change is counted by order."""
    slack: list[float | None]
    """For each item. This and `critical` are empty if the plan has violations."""
    critical: list[int]
    """The items of the critical path, in turn."""
    crews: list[Crew]
    """Up to 40, with those that are off first."""
    crew_count: int
    no_resource: int
    """The entry of `resources` that stands for none, or -1."""


class Picture(Answer):
    model_config = OPTIONAL_KEYS
    kind: str
    layout: Literal["timeline", "rota", "bins", "table"]
    objective: Literal["profit", "cost", "items"]
    profit: float
    penalty: float
    bound: float | None = None
    """Of a stored version: no plan for it has more profit."""
    items: Items
    resources: Resources
    clock: Clock | None
    now: float | None
    hours: Hours
    periods: list[tuple[float, float]]
    """When anything can happen."""
    things: list[str]
    """What options use."""
    sizes: list[Size]
    columns: dict[str, list[str]]
    """Of each table."""
    budgets: list[Budget]
    rules: list[Rule]
    """Up to 500, with those that are off first."""
    rule_count: int
    order: Ordering | None = None
    """Only if it matters what comes after what."""
    changes: list[Change] | None
    violations: list[Violation]
    """Up to 2,000."""
    violation_count: int
    warnings: list[str]
    notes: list[str]


class Checked(Answer):
    picture: Picture | None
    """The latest version as the events leave it, without a repair."""
    errors: list[Fault]
    """Why the events cannot be applied."""


class Option(Answer):
    resource: str | None
    """Any, if this is null."""
    start: float | None
    end: float | None
    duration: float | None
