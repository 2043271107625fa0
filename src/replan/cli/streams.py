"""Standard output and error that outlive their reader, as in `replan solve ... | head`."""

import io
import os
import sys
from typing import Any

from replan.model.errors import InputError


class _Redirected(io.FileIO):
    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            os.dup2(os.open(os.devnull, os.O_WRONLY), self.fileno())
            if self.fileno() == 1 and not isinstance(error, BrokenPipeError):
                raise InputError(f"the standard output cannot be written ({error.strerror})") from None
            return len(data)


def guard_streams() -> None:
    """A closed pipe drops the text, and leaves the exit status to the run. Typer and Rich would each exit with 1."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
        elif stream is getattr(sys, f"__{name}__") and not stream.isatty():
            buffer = io.BufferedWriter(_Redirected(stream.fileno(), "w", closefd=False))
            setattr(sys, name, io.TextIOWrapper(buffer, stream.encoding, line_buffering=True))
        if hasattr(stream := getattr(sys, name), "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
