"""The errors that users are meant to see."""

from collections.abc import Callable
from typing import Any

MOST_LINES = 20


class InputError(ValueError):
    """A table, file or argument cannot be used. Each line of the message says where and why."""


class ConflictError(InputError):
    """A proposal was made for another version than the planner's latest."""


def together(*steps: Callable[[], Any]) -> list[Any]:
    """The result of each step. If any find bad input, the others still run, and one error reports it all."""
    results, faults = [], list[str]()
    for step in steps:
        try:
            results.append(step())
        except InputError as error:
            faults += str(error).split("\n")
    if faults := list(dict.fromkeys(faults)):
        raise InputError("\n".join(faults[:MOST_LINES] + ["... and more"] * (len(faults) > MOST_LINES)))
    return results
