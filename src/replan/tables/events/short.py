"""The short forms of events, which are flags and keywords."""

import re
from collections.abc import Container, Iterator, Mapping, Sequence
from typing import Any, TypedDict

from replan.model.errors import InputError
from replan.model.problem import Problem
from replan.tables.cells.headers import flag
from replan.tables.events.rows import Event, quoted


class ShortForms(TypedDict, total=False):
    """`cancel` is one too, where it is no `threading.Event`."""

    set: str | Sequence[str] | None
    close: str | Sequence[str] | None
    missed: str | Sequence[str] | None
    actual: str | Sequence[str] | None
    pin: str | Sequence[str] | None


FORMS = {
    "set": "ITEM:COLUMN=VALUE",
    "close": "NAME[@START..END]",
    "missed": "ITEM",
    "cancel": "ITEM",
    "actual": "ITEM@START..END",
    "pin": "ITEM[@RESOURCE]",
}
"""In the order in which they apply."""


def cancels_items(cancel: Any) -> bool:
    return isinstance(cancel, str | list | tuple)


def short_events(forms: Mapping[str, Any], problem: Problem) -> Iterator[Event]:
    for word in FORMS:
        given = forms.get(word) or ()
        for text in [given] if isinstance(given, str) or not isinstance(given, Sequence) else given:
            if not isinstance(text, str) or not text.strip():
                raise InputError(f"{word} must be written as {FORMS[word]}, not {text!r}")
            yield _event(word, text.strip(), problem)


def _event(word: str, text: str, problem: Problem) -> Event:
    origin, things = flag(word, text), problem.uses.names if problem.uses else []
    known = {*problem.resources, *things} if word == "close" else problem.items.index
    name, rest = (text, "") if word in ("cancel", "missed") else _split(text, ":" if word == "set" else "@", known)
    field = "item" if word != "close" else "uses" if name in things and name not in problem.resources else "resource"
    where = f"{field}={quoted(name)}"
    if not name or (word == "set" and "=" not in rest) or (word == "actual" and ".." not in rest):
        raise InputError(f"{origin}: write it as {FORMS[word]}")
    if word in ("close", "actual"):
        start, dots, end = (part.strip() for part in rest.partition(".."))
        return Event(word, where=where, start=start or None, end=(end if dots else start) or None, origin=origin)
    return Event(word, where=where, set=f"resource={quoted(rest)}" if word == "pin" and rest else rest, origin=origin)


def _split(text: str, sign: str, known: Container[str]) -> tuple[str, str]:
    """A name may hold the sign itself, so the longest that is known counts."""
    ends = [match.start() for match in re.finditer(sign, text.partition("=")[0] if sign == ":" else text)]
    end = next((end for end in [len(text), *ends[::-1]] if text[:end].strip() in known), [len(text), *ends][-1])
    return text[:end].strip(), text[end + 1 :].strip()
