"""Planners, their events and versions, and the jobs that search."""

from typing import Annotated, Literal

from pydantic import Field

from replan.app.schema import Answer, Given
from replan.app.schema.reading import Fault, HowToRead
from replan.model.problem import ChangeBy

LONGEST_SEARCH = 3600
Time = str | int | float
Amount = Annotated[float, Field(ge=0)]
Seconds = Annotated[float, Field(gt=0, le=LONGEST_SEARCH)]
Format = Literal["original", "xlsx", "csv", "json", "ics", "notices", "html"]


class Event(Given):
    """A row of the table of events."""

    event: str
    table: str | None = None
    where: str | None = None
    set: str | dict[str, str | float | bool | None] | None = None
    start: Time | None = None
    end: Time | None = None
    note: str | None = None


class Terms(Given):
    """What happened, and how to seek repairs."""

    events: list[Event] = Field(default=[])
    now: Time | None = None
    """By default, that of the latest version."""
    notice: Amount | None = None
    change_price: Amount | None = None
    """With this, or with `max_change`, there is one repair. Otherwise there are a few along the curve."""
    max_change: Amount | None = None
    change_by: ChangeBy | None = None
    """With `order`, an item that only slides is no change."""
    time_limit: Seconds | None = None


class Draft(Terms):
    """The events that wait, as every tab sees them."""

    revision: int = 0
    """It rises with each edit. An edit must give the one that it starts from."""


class KeptDraft(Draft):
    proposal: str | None = None
    """The job that seeks repairs on these terms, if there is one."""


class Sample(Answer):
    name: str
    story: str
    disturbance: str
    events: list[Event]
    now: Time | None
    change_by: ChangeBy | None = None


class Order(HowToRead):
    """Give one of `sample`, `upload` and `retry`."""

    name: str | None = None
    """By default, a free one after the sample or the files."""
    sample: str | None = None
    upload: str | None = None
    retry: str | None = None
    """A job that made no planner, whose problem is taken again."""
    events: list[Event] = Field(default=[])
    """Applied before the first plan is sought."""
    time_limit: Seconds | None = None


class PlannerFile(Answer):
    name: str
    modified: str


class Version(Answer):
    version: int
    time: str
    note: str | None
    events: list[Event]
    now: Time | None
    profit: float | None
    change: float | None
    added: int | None
    moved: int | None
    dropped: int | None
    cancelled: int
    undoes: int | None


class Planner(Answer):
    name: str
    version: int
    history: list[Version]
    """Oldest first."""
    exports: list[Format]
    example: Sample | None
    """The sample that it was made from, until it has a second version."""


class Acceptance(Given):
    job: str
    choice: int
    note: str | None = None


class Undoing(Given):
    version: int
    """The latest. If another has been stored since, nothing is undone."""
    note: str | None = None


class Stored(Answer):
    version: int


class Question(Given):
    item: str
    job: str | None = None
    """With `choice`: ask about that repair, and not about the latest version."""
    choice: int | None = None


class Progress(Answer):
    stage: Literal["compiling", "profit", "change"]
    done: float
    text: str


class Choice(Answer):
    """A checked plan."""

    id: int
    title: str
    change: float
    profit: float
    """Minus the cost, where a cost is minimised."""
    bound: float | None
    """No plan with this much change or less has more profit."""
    added: int
    moved: int
    dropped: int
    summary: str
    proof: str
    proven: bool
    """Whether it is proven the best on its terms."""
    superseded: bool = False
    """The search has since found others to offer. It can still be accepted."""


class Clash(Answer):
    items: list[str]
    limits: list[str]
    rules: list[str] = Field(default=[])


class Job(Answer):
    id: str
    planner: str
    state: Literal["queued", "running", "done", "failed"] = "queued"
    progress: Progress | None = None
    stopped: bool = False
    """Whether it was asked to stop."""
    status: Literal["optimal", "feasible", "infeasible", "unknown"] | None = None
    version: int | None = None
    """1, once it has made its planner."""
    headline: str | None = None
    choices: list[Choice] = Field(default=[])
    """From the least change up."""
    clash: Clash | None = None
    reasons: list[str] = Field(default=[])
    """The answer to a question."""
    warnings: list[str] = Field(default=[])
    notes: list[str] = Field(default=[])
    errors: list[Fault] = Field(default=[])
