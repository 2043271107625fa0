"""The rows of a table of events, and the text in their cells."""

import difflib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, NoReturn

from replan.model.errors import InputError, together
from replan.model.problem import Problem
from replan.tables.cells.headers import COLUMNS, Role, folded
from replan.tables.cells.notes import Notes
from replan.tables.cells.table import Table
from replan.tables.files.extra_rows import without_extra_rows
from replan.tables.files.frames import cell_text
from replan.tables.files.sources import load

HEADERS = ("event", "table", "where", "set", "start", "end", "note")
CELLS_OF = {
    "close": ("where", "start", "end"),
    "set": ("table", "where", "set"),
    "add": ("table", "where", "set"),
    "cancel": ("table", "where"),
    "pin": ("where", "set"),
    "actual": ("where", "set", "start", "end"),
    "missed": ("where",),
}
"""The events, and the cells that each reads beside its note."""
NEEDED = {"set": "set", "add": "set", "cancel": "where", "actual": "where", "missed": "where"}
KEPT_BY_EVENTS = ("closures", "pins")
"""Tables that only events make. Cancelling a row of one takes that event back."""
_LITERAL = r'"(?:[^"]|"")*"'
_PART = re.compile(rf"(?:[=|]\s*{_LITERAL}(?=\s*(?:[;|]|$))|[^;])+")
_ASSIGNMENT = re.compile(r"(.*?)\s*([-+*]?=)\s*(.*)", re.DOTALL)


class Assignment(NamedTuple):
    column: str
    sign: str
    value: str | None


@dataclass(frozen=True)
class Event:
    word: str
    table: str = "options"
    where: str = ""
    set: str = ""
    start: str | None = None
    end: str | None = None
    note: str = ""
    origin: str = ""
    """Its file and row, or its flag."""
    source: Table | None = None
    """Its row, which knows how its file spells times. A flag has none."""

    def fail(self, column: str, cause: str) -> NoReturn:
        raise InputError(f"{self.origin}{f', column {column}' * bool(self.source)}: {cause}")

    @property
    def label(self) -> str:
        subject = self.where.removeprefix("item=").removeprefix("resource=")
        span = f"{self.start or ''}..{self.end or ''}" * bool(self.start or self.end)
        table = self.table * ("table" in CELLS_OF[self.word] and self.table != "options")
        cells = self.set
        if self.word == "add" and (key := COLUMNS[self.table][0]) not in ("a", "before", "from"):
            named = (part.partition("=")[2] for part in parts_of(cells) if folded(part.partition("=")[0]) == key)
            subject, cells = (name, "") if (name := next(named, "").strip()) else (subject, cells)
        words = " ".join(filter(None, (self.word, table, subject, cells, span)))
        return (words if len(words) <= 120 else f"{words[:117]}...") + f" ({self.note})" * bool(self.note)

    def to_dict(self) -> dict[str, str | None]:
        cells = {name: getattr(self, name) if name in CELLS_OF[self.word] else None for name in HEADERS[1:-1]}
        return {"event": self.word} | {name: text or None for name, text in (cells | {"note": self.note}).items()}

    def assignments(self) -> list[Assignment]:
        found = []
        for part in parts_of(self.set):
            if not (match := _ASSIGNMENT.fullmatch(part)) or not match[1]:
                self.fail("set", f"{part!r} sets nothing; write COLUMN=VALUE, or use +=, -= or *=")
            found.append(Assignment(match[1], match[2], unquoted(match[3]) or None))
        return found


class _EventsRole(Role):
    @property
    def columns(self) -> tuple[str, ...]:
        return HEADERS


def quoted(text: str) -> str:
    """A value as a cell of `where` or `set` has it. In quotation marks, no sign in it has a meaning."""
    return '"' + text.replace('"', '""') + '"' if re.search(r'[;|"{}=<>]', text) else text


def unquoted(text: str) -> str:
    return text[1:-1].replace('""', '"').strip() if re.fullmatch(_LITERAL, text) else text


def parts_of(cell: str) -> list[str]:
    return [part.strip() for part in _PART.findall(cell) if part.strip()]


def values_of(text: str) -> list[str]:
    """The alternatives of a condition, still with their quotation marks."""
    return [word.strip() for word in re.findall(rf"\s*{_LITERAL}\s*(?=\||$)|[^|]+", text) if word.strip()]


def read_events(given: Any, problem: Problem, notes: Notes) -> list[Event]:
    """From a path, a frame, a list of dicts, or one dict."""
    if isinstance(given, Mapping) and isinstance(given.get("event"), str):
        given = [given]
    if isinstance(given, list | tuple):
        given = [_as_cells(row) if isinstance(row, Mapping) else row for row in given]
    role = _EventsRole("events")
    table = load(given, "events", role, problem.source.conventions, notes).named(role)
    if not len(table):
        return []
    if "event" not in table:
        raise InputError(f"{table.source}: a table of events needs a column event, with {', '.join(CELLS_OF)}")
    table = without_extra_rows(table, role)
    _check_other_columns(table, problem)
    return together(*(partial(_event, table, row) for row in range(len(table))))


def _as_cells(row: Mapping[Any, Any]) -> dict[Any, Any]:
    def text(pairs: Mapping[Any, Any]) -> str:
        return ";".join(f"{name}={quoted(cell_text(value) or '')}" for name, value in pairs.items())

    return {name: text(cell) if isinstance(cell, Mapping) else cell for name, cell in row.items()}


def _check_other_columns(table: Table, problem: Problem) -> None:
    """A condition in a column of its own would be passed over, and the event would match too much."""
    for name in (name for name in table.cells.columns if name not in HEADERS and not table.blank(name).all()):
        if near := difflib.get_close_matches(folded(name), HEADERS, 1, 0.75):
            table.refuse(~table.blank(name), name, f"events have no such column; is {near[0]} meant?")
        if folded(name) in COLUMNS["options"] or any(own.lookup(name) for own in problem.tables.values()):
            table.refuse(~table.blank(name), name, f"events have no such column; write {name}=... in where or set")
        table.note(f"The column {name} of {table.source} is not used.")


def _event(table: Table, row: int) -> Event:
    cells = {name: table.cells[name][row] if name in table else None for name in HEADERS}
    if (word := folded(cells["event"])) not in CELLS_OF:
        what = f"{cells['event']!r} is no event" if word else "the cell is empty"
        table.fail(row, "event", f"{what}; write one of {', '.join(CELLS_OF)}")
    name, tables = folded(cells["table"]) or "options", (*COLUMNS, *KEPT_BY_EVENTS)
    if name not in tables:
        table.fail(row, "table", f"{cells['table']!r} is no table; write one of {', '.join(tables)}")
    if name in KEPT_BY_EVENTS and word != "cancel":
        table.fail(row, "table", f"the {name} can only be cancelled; make one with the event close or pin")
    if not cells["table"] or name == ("resources" if word == "close" else "options"):
        cells["table"] = None
    for column in HEADERS[1:-1]:
        if cells[column] and column not in CELLS_OF[word]:
            hint = f"; write {column}=... in set" * (column in ("start", "end") and "set" in CELLS_OF[word])
            table.fail(row, column, f"the event {word} takes no {column}{hint}")
    if word in NEEDED and not parts_of(cells[NEEDED[word]] or "") and not (word == "add" and cells["where"]):
        table.fail(row, NEEDED[word], f"the cell is empty, and the event {word} needs it")
    texts = {column: cells[column] or "" for column in ("where", "set", "note")}
    origin, source = f"{table.source}, row {table.rows[row]}", table.at(slice(row, row + 1))
    return Event(word, name, start=cells["start"], end=cells["end"], origin=origin, source=source, **texts)
