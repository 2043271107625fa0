"""Errors and warnings as the API gives them: with their file, row and column apart, and choices in place of flags."""

import re
from collections.abc import Iterable

from replan.app.mends import with_choices
from replan.app.schema.reading import Fault

PLACE = re.compile(r"(?P<file>.+?), (?:row|line) (?P<row>\d+)(?:, column (?P<column>.+?))?: (?P<cause>.+)", re.DOTALL)


class Refusal(Exception):
    """A request that is sound in itself, and cannot be met."""

    def __init__(self, status: int, cause: str) -> None:
        super().__init__(cause)
        self.status = status


def fault_of(line: str, files: Iterable[str] = ()) -> Fault:
    """`files` are those that a line may begin with."""
    place: dict[str, str | None] = {"cause": line}
    if match := PLACE.fullmatch(line):
        place = match.groupdict()
    elif file := next((name for name in files if line.startswith(f"{name}: ")), None):
        place = {"file": file, "cause": line.removeprefix(f"{file}: ")}
    cause, mends = with_choices(place.pop("cause") or "")
    return Fault.model_validate({**place, "cause": cause, "mends": mends})


def faults_of(error: Exception, files: Iterable[str] = ()) -> list[Fault]:
    return [fault_of(line, files) for line in str(error).split("\n")]


def own_fault(error: BaseException) -> Fault:
    if isinstance(error, MemoryError):
        return Fault(cause="replan ran out of memory. Try a smaller problem, or a larger machine.")
    cause = str(error).partition("\n")[0][:200]
    return Fault(cause=f"This is a fault in replan, not in your input: {type(error).__name__}({cause!r}).")
