"""A plan with all that is needed to draw it. It is laid out in columns, since it may have very many items."""

from typing import Literal

from replan.app.schema import Answer
from replan.app.schema.reading import Fault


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


class Picture(Answer):
    kind: str
    layout: Literal["timeline", "rota", "bins", "table"]
    objective: Literal["profit", "cost", "items"]
    profit: float
    penalty: float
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
