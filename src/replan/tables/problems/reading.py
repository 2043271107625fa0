"""What the user says about how to read a problem's tables."""

import csv
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from replan.model.errors import InputError
from replan.tables.cells.conventions import Conventions
from replan.tables.cells.headers import Role, folded
from replan.tables.cells.limits import LARGEST
from replan.tables.cells.zones import checked_zone
from replan.tables.files.frames import cell_text

FREE = ("resource", "start")
OF_ORDER = ("job", "operation", "after")
"""The keywords that name a column which puts items in order."""


@dataclass(frozen=True)
class Reading:
    """The fields are named after the keywords of `replan.read`."""

    conventions: Conventions = field(default_factory=Conventions)
    column: Mapping[str, str] = field(default_factory=dict)
    kind: str | None = None
    spanning: bool = False
    fill: Mapping[str, str] = field(default_factory=dict)
    unit: Mapping[str, str] = field(default_factory=dict)
    ignore: tuple[str, ...] = ()
    minimise: str | None = None
    free: tuple[str, ...] = ()
    number_rows: bool = False
    all_uses: bool = False
    grid: bool = False
    choices: tuple[str, ...] = ()
    score: Mapping[str, float | None] = field(default_factory=dict)
    """By folded word. None is no option."""
    where: tuple[str, ...] = ()
    eligible: str | None = None
    copies: str | None = None
    rota: bool = False
    off: tuple[str, ...] = ()
    pause: bool = False
    job: str | None = None
    operation: str | None = None
    after: str | None = None
    task_list: bool = False
    """No flag says this: the options have turned out to be a project tool's export."""

    @staticmethod
    def checked(keywords: Mapping[str, Any]) -> "Reading":
        given = keywords.get
        column, minimise = given("column"), given("minimise")
        if column and not (
            isinstance(column, Mapping) and all(isinstance(name, str) for name in (*column, *column.values()))
        ):
            raise InputError("column must map our column names to yours")
        for name in ("minimise", "eligible", "copies", *OF_ORDER):
            if not isinstance(given(name), str | None):
                raise InputError(f"{name} must be the name of a column, not {given(name)!r}")
        if given("end_inclusive") and given("end_exclusive"):
            raise InputError("give either --end-inclusive or --end-exclusive, not both")
        conventions = replace(
            Conventions.checked(given("date_order"), given("decimal"), given("encoding")),
            time_zone=checked_zone(given("time_zone")),
            end_inclusive=True if given("end_inclusive") else False if given("end_exclusive") else None,
        )

        reading = Reading(
            conventions,
            **{name: _texts(name, given(name)) for name in ("column", "fill", "unit")},  # type: ignore[arg-type]
            **{name: bool(given(name)) for name in ("spanning", "number_rows", "all_uses", "grid", "rota", "pause")},  # type: ignore[arg-type]
            kind=given("kind"),
            ignore=_names("ignore", given("ignore")),
            minimise=minimise,
            where=_names("where", given("where")),
            eligible=given("eligible"),
            copies=given("copies"),
            job=given("job"),
            operation=given("operation"),
            after=given("after"),
            free=tuple(map(folded, _names("free", given("free")))),
            choices=_listed("choices", given("choices")),
            off=_listed("off", given("off")),
            score={folded(word): _score(word, text) for word, text in _texts("score", given("score"), "no").items()},
        )
        reading._refuse_contradictions()
        return reading

    @property
    def order_columns(self) -> list[str]:
        return [name for name in (self.job, self.operation, self.after) if name]

    def role(self, name: str, ids: Iterable[str] = ()) -> Role:
        if name not in ("options", "plan"):
            return Role(name, self.column, ids)
        more = (*self.choices, *filter(None, [self.minimise, self.eligible, self.copies]), *self.order_columns)
        return Role(name, self.column, ids, more, numbered=self.number_rows, grid=self.grid and name == "options")

    def _refuse_contradictions(self) -> None:
        if both := {*self.free} & {*map(folded, self.off)}:
            raise InputError(f"give {min(both)} either to --off or to --free, not both")
        if not self.rota and (unknown := [what for what in self.free if what not in FREE]):
            raise InputError(f"--free {unknown[0]}: choose resource or start")
        if len({*map(folded, self.choices)}) < len(self.choices):
            raise InputError("--choices names a column twice")
        if self.off and not self.rota:
            raise InputError("--off names codes of a rota, and so needs --rota")
        if self.operation and not self.job:
            raise InputError("--operation gives the order within a job, and so needs --job")
        given = {
            "--job": self.job,
            "--after": self.after,
            "--rota": self.rota,
            "--copies": self.copies,
            "--free start": "start" in self.free,
            "--grid": self.grid,
            "--choices": self.choices,
            "--minimise": self.minimise,
            "--eligible": self.eligible,
            "--score": self.score,
            "--free resource": "resource" in self.free,
            "--number-rows": self.number_rows,
            "--column item": "item" in Role("options", self.column).mapping,
        }
        pairs = [("--choices", other) for other in ("--grid", "--minimise", "--score", "--free resource")]
        pairs += [("--eligible", other) for other in ("--grid", "--choices", "--free resource")]
        pairs += [("--rota", other) for other in given if other not in ("--rota", "--free resource")]
        for one, other in (*pairs, ("--grid", "--free resource"), ("--number-rows", "--column item")):
            if given[one] and given[other]:
                raise InputError(f"give either {one} or {other}, not both")


def _texts(keyword: str, given: Any, empty: str | None = None) -> dict[str, str]:
    """A mapping with its values as cells. `empty` stands for None."""
    if given and not (isinstance(given, Mapping) and all(isinstance(name, str | int) for name in given)):
        raise InputError(f"{keyword} must be a dict with names as its keys")
    texts, seen = dict[str, str](), dict[str, str]()
    for name, value in (given or {}).items():
        if not (text := (cell_text(value) or "").strip() or empty):
            raise InputError(f"--{keyword} {name}: the value is empty")
        if folded(seen.setdefault(folded(str(name)), text)) != folded(text):
            raise InputError(f"--{keyword} {name} is given twice, as {seen[folded(str(name))]} and as {text}")
        texts[str(name)] = text
    return texts


def _names(keyword: str, given: Any) -> tuple[str, ...]:
    names = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,) * bool(given)
    if not all(isinstance(name, str) and name.strip() for name in names):
        raise InputError(f"{keyword} must be a name or a list of names, not {given!r}")
    return tuple(name.strip() for name in names)


def _listed(keyword: str, given: Any) -> tuple[str, ...]:
    """Names, which one text may list with commas."""
    if isinstance(given, str):
        given = next(csv.reader([given.replace("\n", " ")], skipinitialspace=True), [])
    return _names(keyword, given)


def _score(word: str, text: str) -> float | None:
    if folded(text) in ("no", "false"):
        return None
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not abs(number) <= LARGEST:
        raise InputError(f"--score {word}={text}: write a number, or no")
    return number
